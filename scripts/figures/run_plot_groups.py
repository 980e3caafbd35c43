"""Draw the groups' residuals.

Inputs:
    table: The residual of each group of pairs and each phase.
Outputs:
    groups: Those residuals before and after the corrections, as PNG and PDF.
"""

from scripts.figures.output import save_figure
from scripts.figures.regions import groups_figure
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    rows = read_rows(job.path("table"))
    simulated = is_simulated(job.path("table"))
    save_figure(groups_figure(rows), job, "groups", simulated)
