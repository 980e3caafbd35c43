"""Give each event its share of the metadata and the archive."""

import json
import logging
from dataclasses import replace

from corecoda.files import write_if_changed, write_text
from scripts.catalog.events import read_donors, read_events, with_tensors
from scripts.config.sources import source_kind
from scripts.fetch.fdsn.request import make_request, write_requests
from scripts.fetch.plan import event_json, read_channels, read_contents, read_entries
from scripts.fetch.planning import plan_events, station_count
from scripts.fetch.selection import Selection
from scripts.runner.job import running_job

with running_job() as job:
    settings, work = job.settings, job.path("sizes").parent
    selection, source = Selection.from_config(settings), settings["waveforms"]["source"]
    events, catalog = read_events(job.path("events")), read_events(job.path("unfiltered"))
    entries = read_entries(job.path("archive")) if job.paths("archive") else None
    channels = read_channels(job.path("channels"))
    window_s, magnitude = settings["window_s"], settings["flags"]["other_event_magnitude"]
    closed, unmarked, listings = [], None, []
    if job.paths("listing"):
        listed = read_contents(job.path("listing")).settings
        selection = replace(selection, members=set(listed["members"]))
        unmarked, listings = set(listed["unmarked"]), listed["listings"]
        if job.paths("estimate") and not settings["fdsn"]["restricted"]:
            closed = listed["closed"]
    elif source != "synthetic":
        # Downloaded and simulated metadata lack the excluded channels, so their own jobs warn.
        selection.warn_of_idle_exclusions(each.code for each in [*channels, *(entries or ())])
    sizes, requests = dict[str, int](), {}
    params = job.snakemake.params
    for part in selection.parts(params.horizontals)[not params.verticals :]:
        plans = plan_events(events, catalog, channels, entries, part, source, window_s, magnitude)
        for plan in plans:
            name = f"horizontals/{plan.event.id}" if part.horizontal else plan.event.id
            write_if_changed(work / "plan" / f"{name}.json", plan.to_json())
            sizes[plan.event.id] = max(station_count(plan), sizes.get(plan.event.id, 0))
            if job.paths("estimate"):
                requests[name] = make_request(
                    plan, part, settings["bands_s"], source, closed, unmarked, listings
                )
    if job.paths("estimate"):
        write_requests(requests, job.path("estimate"))
    tensors = settings["reference"]["tensors"]
    events = with_tensors(events, read_donors(tensors, events) if tensors else [])
    lacking = sum(event.tensor_nm is None for event in events)
    if lacking and source_kind(settings, "events.catalog") == "fdsn":
        logging.getLogger("corecoda").warning(
            "%d of %d events have no moment tensor, which widens the residuals' error bars; "
            "reference.tensors can name a catalogue that has them",
            lacking,
            len(events),
        )
    for event in events:
        write_if_changed(work / "sources" / f"{event.id}.json", event_json(event))
    write_text(job.path("sizes"), json.dumps(sizes))
