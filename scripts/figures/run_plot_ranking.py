"""Draw how the radial models rank.

Inputs:
    table: How well each model's expected correlations match the observed ones.
    by_phase: The same for each phase alone.
Outputs:
    ranking: How far each model lies behind the best, as PNG and PDF.
"""

from scripts.figures.models import ranking_figure
from scripts.figures.output import save_figure
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    overall = read_rows(job.path("table"))
    by_phase = read_rows(job.path("by_phase"))
    simulated = is_simulated(job.path("table"))
    save_figure(ranking_figure(overall, by_phase), job, "ranking", simulated)
