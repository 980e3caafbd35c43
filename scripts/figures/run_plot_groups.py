"""Draw the groups' residuals."""

from scripts.figures.regions import groups_figure
from scripts.figures.style import save
from scripts.job import running_job
from scripts.measure.tables import is_simulated, read_rows

with running_job() as job:
    table = job.path("table")
    save(groups_figure(read_rows(table)), job.paths("groups"), is_simulated(table), job.component)
