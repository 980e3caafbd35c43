"""Ask the event service for what the kept catalogue lacks."""

import json

from scripts.catalog.events import write_events
from scripts.fetch.fdsn.events import fetch_events
from scripts.fetch.fdsn.service import Patience, Service
from scripts.job import Job, run


def main(job: Job) -> None:
    patience = Patience(**json.loads(job.text("patience")))
    service = Service("event", job.settings["events"]["catalog"], patience)
    write_events(job.path("events"), fetch_events(service, job.path("kept"), job.settings))


if __name__ == "__main__":
    run(main)
