"""Download one event's records: its verticals, or its horizontals.

Inputs:
    plan: The event, its window and its channels.
    request: What to ask for, best first.
    retry: A file that changes when an earlier run left this download unfinished.
Outputs:
    contents: Which file holds each record, and why a channel has none. The miniSEED files lie
        beside it. They are no output, so that a rerun keeps them.
"""

from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.credentials import Credentials
from scripts.fetch.fdsn.event_download import download_event
from scripts.fetch.fdsn.outages import note_failures
from scripts.fetch.fdsn.request import read_request
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.runner.job import running_job

with running_job() as job:
    # These are no params, so that a new login or size of chunk reruns no finished download.
    policy = RetryPolicy.of(job)
    credentials = Credentials.from_config(job.snakemake.config)
    chunk_channels = job.snakemake.config["fdsn"]["chunk_channels"]

    source = job.settings["waveforms"]["source"]
    s3_endpoint = job.settings["waveforms"]["s3_endpoint"]
    contents, failures = download_event(
        job.path("plan"),
        read_request(job.path("request")),
        job.path("contents").parent,
        Centres("dataselect", source, policy, credentials, s3_endpoint),
        job.settings,
        policy=policy,
        horizontals=job.snakemake.params.horizontals,
        chunk_channels=chunk_channels,
    )
    note_failures(job.path("contents"), failures)
    contents.write(job.path("contents"))
