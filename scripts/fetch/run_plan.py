"""Give each event its share of the metadata and the archive."""

import json

from corecoda.files import write_if_changed, write_text
from scripts.catalog.events import catalog_files, read_catalog, with_tensors
from scripts.fetch.fdsn.request import write_orders
from scripts.fetch.plan import event_json, read_channels, read_entries
from scripts.fetch.planning import plan_events, station_count
from scripts.job import running_job

with running_job() as job:
    events, catalog = read_catalog(job.paths("events")), read_catalog(job.paths("unfiltered"))
    entries = read_entries(job.path("archive")) if job.paths("archive") else None
    channels, sizes = read_channels(job.path("channels")), {}
    for plan in plan_events(events, catalog, channels, entries, job.settings):
        path = job.path("sizes").with_name("plan") / f"{plan.event.id}.json"
        write_if_changed(path, plan.to_json())
        sizes[plan.event.id] = station_count(plan)
    if job.paths("estimate"):
        plans = (job.path("sizes").with_name("plan") / f"{event}.json" for event in sizes)
        write_orders(plans, job.paths("listing"), job.settings, job.path("estimate"))
    tensors = job.settings["reference"]["tensors"]
    for event in with_tensors(events, read_catalog(catalog_files(tensors)) if tensors else []):
        path = job.path("sizes").with_name("sources") / f"{event.id}.json"
        write_if_changed(path, event_json(event))
    write_text(job.path("sizes"), json.dumps(sizes))
