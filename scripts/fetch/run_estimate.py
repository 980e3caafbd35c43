"""Print how much the study downloads."""

from scripts.catalog.events import read_events
from scripts.fetch.fdsn.estimate import describe
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.s3.transfer import describe_transfers
from scripts.runner.job import running_job

with running_job() as job:
    if job.paths("estimate"):
        print(describe(job.path("estimate"), job.path("events").with_name("waveforms")))
        waveforms, policy = job.settings["waveforms"], RetryPolicy.of(job)
        for line in describe_transfers(job.path("estimate"), waveforms, policy):
            print(line)
    else:
        count = len(read_events(job.path("events")))
        simulated = job.settings["waveforms"]["source"] == "synthetic"
        how = "simulated" if simulated else "read in place"
        print(f"Waveforms: {count} event{'s' * (count != 1)}, {how}. Nothing to fetch: 0 GB.")
