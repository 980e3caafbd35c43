"""Ask the event service for what the kept catalogue lacks."""

from pathlib import Path

from scripts.catalog.events import write_events
from scripts.fetch.fdsn.events import fetch_events
from scripts.fetch.fdsn.service import Patience, Service
from scripts.job import running_job

with running_job() as job:
    patience = Patience.of(job)
    service = Service("event", job.settings["events"]["catalog"], patience)
    cache = Path(job.snakemake.config["output"], "catalog")
    write_events(job.path("events"), fetch_events(service, cache, job.settings))
