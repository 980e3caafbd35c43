"""Gather quality.csv."""

import logging

from corecoda.files import write_csv
from scripts.preprocess.quality import Tally, component_rows, quality_columns
from scripts.runner.job import running_job

with running_job() as job:
    tally = Tally()
    autocorrelations = job.settings["stack"]["autocorrelations"]
    events = component_rows(job.paths("verticals"), job.paths("horizontals"), autocorrelations)
    write_csv(job.path("table"), quality_columns(job.component), tally.count(events))
    tally.write(job.path("tally"))
    logging.getLogger("corecoda").info(tally.summary())
