"""List the events that the study keeps."""

import csv

from corecoda.files import write_text
from scripts.job import running_job

with running_job() as job, job.path("table").open(encoding="utf-8", newline="") as stream:
    kept = [row["event"] for row in csv.DictReader(stream) if row["kept"] == "true"]
    write_text(job.path("events"), "\n".join(kept))
