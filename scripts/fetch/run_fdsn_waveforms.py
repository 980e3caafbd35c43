"""Download one event's records."""

from functools import partial

from scripts.config.sources import source_kind
from scripts.fetch.fdsn.fallback import spare_responses
from scripts.fetch.fdsn.request import read_order
from scripts.fetch.fdsn.service import Patience, Service
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import SIMULATED_NOTE, read_plan
from scripts.job import running_job

with running_job() as job:
    config, patience = job.settings, Patience.of(job)
    plan, order = read_plan(job.path("plan")), read_order(job.path("request"))
    folder, more = job.path("contents").parent, None
    for simulated in ("simulated.mseed", SIMULATED_NOTE):  # the folder may serve as an archive
        (folder / simulated).unlink(missing_ok=True)
    if source_kind(config, "stations.inventory") == "fdsn":
        stations = Service("station", config["stations"]["inventory"], patience)
        evaluated = job.path("plan").parents[1] / "responses"
        more = partial(spare_responses, stations, folder.parents[1] / "stations", evaluated, plan)
    provider, restricted = config["waveforms"]["source"], config["fdsn"]["restricted"]
    service = Service("dataselect", provider, patience, restricted)
    chunk_channels = job.snakemake.config["fdsn"]["chunk_channels"]  # changes no result
    download = Download(service, folder, plan, order, config, chunk_channels, more)
    download.run().write(job.path("contents"))
