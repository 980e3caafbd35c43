"""Gather quality.csv."""

import logging

from corecoda.files import write_csv
from scripts.job import running_job
from scripts.preprocess.quality import QUALITY_COLUMNS, Tally

with running_job() as job:
    tally = Tally()
    write_csv(job.path("table"), QUALITY_COLUMNS, tally.count(job.paths("events")))
    tally.write(job.path("tally"))
    logging.getLogger("corecoda").info(tally.summary())
