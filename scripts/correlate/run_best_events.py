"""List the events that the study keeps, as the output of a checkpoint.

Inputs:
    kept: Their ids, from the rule `event_quality`.
Outputs:
    events: A copy of that list.
"""

from corecoda.files import write_text
from scripts.runner.job import running_job

with running_job() as job:
    write_text(job.path("events"), job.path("kept").read_text(encoding="utf-8"))
