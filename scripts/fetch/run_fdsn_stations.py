"""Ask the station service for what the kept metadata lacks."""

from scripts.catalog.events import read_catalog
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.service import Patience, Service
from scripts.fetch.plan import read_entries
from scripts.job import running_job

with running_job() as job:
    patience = Patience.of(job)
    service = Service("station", job.settings["stations"]["inventory"], patience)
    recorded = None
    if job.paths("archive"):
        recorded = {entry.code for entry in read_entries(job.path("archive"))}
    elif job.settings["waveforms"]["source"] == "synthetic":  # it brings its own instruments
        recorded = set()
    events, path = read_catalog(job.paths("events")), job.path("contents")
    fetch_inventory(service, path.parent, events, job.settings, recorded).write(path)
