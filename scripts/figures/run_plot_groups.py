"""Draw the groups' residuals."""

from scripts.figures.regions import groups_figure
from scripts.figures.style import save
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    table = job.path("table")
    save(groups_figure(read_rows(table)), job.paths("groups"), is_simulated(table), job.component)
