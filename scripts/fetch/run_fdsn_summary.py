"""Count the records that the download brought, and fail with the commonest reason if none came.

Inputs:
    verticals, horizontals: The contents of each event's downloads.
Outputs:
    total: The number of records.
"""

from corecoda.files import write_text
from scripts.fetch.fdsn.summary import count_records
from scripts.runner.job import running_job

with running_job() as job:
    count = count_records(job.paths("verticals") + job.paths("horizontals"))
    write_text(job.path("total"), f"{count}\n")
