"""Download one event's records."""

from functools import partial

from scripts.config.sources import source_kind
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.request import read_request
from scripts.fetch.fdsn.service import RetryPolicy, Service
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import SIMULATED_NOTE, read_plan
from scripts.fetch.selection import Selection
from scripts.job import running_job

with running_job() as job:
    config, policy = job.settings, RetryPolicy.of(job)
    plan, request = read_plan(job.path("plan")), read_request(job.path("request"))
    folder, more = job.path("contents").parent, None
    for simulated in ("simulated.mseed", SIMULATED_NOTE):  # the folder may serve as an archive
        (folder / simulated).unlink(missing_ok=True)
    if source_kind(config, "stations.inventory") == "fdsn":
        stations = Service("station", config["stations"]["inventory"], policy)
        evaluated = job.path("plan").parents[1] / "responses"
        more = partial(
            fallback_responses, stations, folder.parents[1] / "stations", evaluated, plan
        )
    provider, restricted = config["waveforms"]["source"], config["fdsn"]["restricted"]
    service = Service("dataselect", provider, policy, restricted)
    chunk_channels = job.snakemake.config["fdsn"]["chunk_channels"]  # changes no result
    selection, enough = Selection.from_config(config), config["fdsn"]["next_channel_below"]
    needs_response = config["preprocess"]["response"] == "remove"
    download = Download(
        service, folder, plan, request, selection, enough, needs_response, chunk_channels, more
    )
    download.run().write(job.path("contents"))
