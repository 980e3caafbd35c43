"""Ask the station service for what the kept metadata lacks."""

from scripts.catalog.events import read_events
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.outages import note_failures
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.plan import read_entries
from scripts.fetch.selection import Selection
from scripts.runner.job import running_job

with running_job() as job:
    policy = RetryPolicy.of(job)
    centres = Centres("station", job.settings["stations"]["inventory"], policy)
    recorded = None
    if job.paths("archive"):
        recorded = {entry.code for entry in read_entries(job.path("archive"))}
    elif job.settings["waveforms"]["source"] == "synthetic":  # it brings its own instruments
        recorded = set()
    events, path = read_events(job.path("events")), job.path("contents")
    selection, window_s = Selection.from_config(job.settings), job.settings["window_s"]
    kinds = job.snakemake.params.verticals, job.snakemake.params.horizontals
    contents = fetch_inventory(centres, path.parent, events, selection, window_s, recorded, *kinds)
    note_failures(path, centres.failures)
    contents.write(path)
