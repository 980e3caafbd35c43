"""Draw how the radial models rank."""

from scripts.figures.models import ranking_figure
from scripts.figures.style import save
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    figure = ranking_figure(read_rows(job.path("table")), read_rows(job.path("by_phase")))
    save(figure, job.paths("ranking"), is_simulated(job.path("table")))
