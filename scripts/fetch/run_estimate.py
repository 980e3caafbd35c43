"""Print how much the study downloads."""

from scripts.catalog.events import read_catalog
from scripts.fetch.fdsn.estimate import describe
from scripts.job import Job, run


def main(job: Job) -> None:
    if job.paths("estimate"):
        print(describe(job.path("estimate"), job.path("waveforms")))
    else:
        count = len(read_catalog(job.paths("events")))
        simulated = job.settings["waveforms"]["source"] == "synthetic"
        how = "simulated" if simulated else "read in place"
        print(f"Waveforms: {count} event{'s' * (count != 1)}, {how}. Nothing to fetch: 0 GB.")


if __name__ == "__main__":
    run(main)
