"""Print how much the study downloads, and whether each centre will send it.

Inputs:
    events: The study's earthquakes.
    estimate: The channels and bytes of each event's request, if the study downloads its records.
Outputs:
    None, so that it prints each time that it is asked for.
"""

from scripts.fetch.fdsn.credentials import Credentials
from scripts.fetch.fdsn.preview import preview
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.runner.job import running_job

with running_job() as job:
    lines = preview(
        job.path("events"),
        job.paths("estimate"),
        job.settings["waveforms"],
        RetryPolicy.of(job),
        Credentials.from_config(job.snakemake.config),
    )
    for line in lines:
        print(line, flush=True)
