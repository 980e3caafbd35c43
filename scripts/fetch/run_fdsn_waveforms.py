"""Download one event's records."""

from functools import partial

from scripts.config.sources import source_kind
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.outages import note_failures
from scripts.fetch.fdsn.request import read_request
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import SIMULATED_NOTE, read_plan, responses_folder
from scripts.fetch.selection import Selection
from scripts.runner.job import running_job

with running_job() as job:
    config, policy = job.settings, RetryPolicy.of(job)
    plan, request = read_plan(job.path("plan")), read_request(job.path("request"))
    folder, more = job.path("contents").parent, None
    # The folder may serve as an archive.
    for simulated in ("simulated.mseed", "horizontals.mseed", SIMULATED_NOTE):
        (folder / simulated).unlink(missing_ok=True)
    stations = None
    if source_kind(config, "stations.inventory") == "fdsn":
        stations = Centres("station", config["stations"]["inventory"], policy)
        kept, evaluated = folder.parents[1] / "stations", responses_folder(job.path("plan"))
        more = partial(fallback_responses, stations, request.listings, kept, evaluated, plan)
    unwatched = job.snakemake.config["fdsn"]  # of which these keys change no result
    chunk_channels, token_file = unwatched["chunk_channels"], unwatched["token_file"]
    source, endpoint = config["waveforms"]["source"], config["waveforms"]["s3_endpoint"]
    restricted = config["fdsn"]["restricted"]
    centres = Centres("dataselect", source, policy, restricted, token_file, endpoint)
    selection, enough = Selection.from_config(config), config["fdsn"]["next_channel_below"]
    if job.snakemake.params.horizontals:
        selection = selection.horizontals()
    needs_response = config["preprocess"]["response"] == "remove"
    contents = Download(
        centres, folder, plan, request, selection, enough, needs_response, chunk_channels, more
    ).run()
    note_failures(job.path("contents"), centres.failures + (stations.failures if stations else []))
    contents.write(job.path("contents"))
