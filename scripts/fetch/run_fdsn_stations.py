"""Ask the station service for what the kept metadata lacks."""

import json

from scripts.catalog.events import read_catalog
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.service import Patience, Service
from scripts.fetch.plan import read_entries
from scripts.job import Job, run


def main(job: Job) -> None:
    patience = Patience(**json.loads(job.text("patience")))
    service = Service("station", job.settings["stations"]["inventory"], patience)
    recorded = None
    if job.paths("index"):
        recorded = {entry.code for entry in read_entries(job.path("index"))}
    elif job.settings["waveforms"]["source"] == "synthetic":  # it brings its own instruments
        recorded = set()
    events, path = read_catalog(job.paths("events")), job.path("contents")
    fetch_inventory(service, path.parent, events, job.settings, recorded).write(path)


if __name__ == "__main__":
    run(main)
