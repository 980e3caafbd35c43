"""Gather quality.csv."""

import logging

from corecoda.files import write_csv
from scripts.job import Job, run
from scripts.preprocess.quality import QUALITY_COLUMNS, Tally


def main(job: Job) -> None:
    tally = Tally()
    write_csv(job.path("table"), QUALITY_COLUMNS, tally.count(job.paths("events")))
    tally.write(job.path("tally"))
    logging.getLogger("corecoda").info(tally.summary())


if __name__ == "__main__":
    run(main)
