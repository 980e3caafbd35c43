"""Give each event its share of the metadata and the archive."""

import json

from corecoda.files import write_if_changed, write_text
from scripts.catalog.events import catalog_files, read_catalog, with_tensors
from scripts.fetch.fdsn.request import make_request, write_requests
from scripts.fetch.plan import event_json, read_channels, read_contents, read_entries
from scripts.fetch.planning import plan_events, station_count
from scripts.fetch.selection import Selection
from scripts.job import running_job

with running_job() as job:
    settings, work = job.settings, job.path("sizes").parent
    selection, source = Selection.from_config(settings), settings["waveforms"]["source"]
    events, catalog = read_catalog(job.paths("events")), read_catalog(job.paths("unfiltered"))
    entries = read_entries(job.path("archive")) if job.paths("archive") else None
    channels = read_channels(job.path("channels"))
    window_s, magnitude = settings["window_s"], settings["flags"]["other_event_magnitude"]
    closed = []
    if job.paths("estimate") and job.paths("listing") and not settings["fdsn"]["restricted"]:
        closed = read_contents(job.path("listing")).settings["closed"]
    sizes, requests = {}, {}
    plans = plan_events(events, catalog, channels, entries, selection, source, window_s, magnitude)
    for plan in plans:
        write_if_changed(work / "plan" / f"{plan.event.id}.json", plan.to_json())
        sizes[plan.event.id] = station_count(plan)
        if job.paths("estimate"):
            bands_s = settings["bands_s"]
            requests[plan.event.id] = make_request(plan, selection, bands_s, source, closed)
    if job.paths("estimate"):
        write_requests(requests, job.path("estimate"))
    tensors = settings["reference"]["tensors"]
    for event in with_tensors(events, read_catalog(catalog_files(tensors)) if tensors else []):
        write_if_changed(work / "sources" / f"{event.id}.json", event_json(event))
    write_text(job.path("sizes"), json.dumps(sizes))
