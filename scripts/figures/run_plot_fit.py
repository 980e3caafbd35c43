"""Draw the fitted layers, and the phases' sensitivity with depth."""

from scripts.figures.models import fit_figure, sensitivity_figure
from scripts.figures.style import save
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    layers, trade_offs, kernels = (
        read_rows(job.path(n)) for n in ("table", "trade_offs", "kernels")
    )
    simulated = is_simulated(job.path("table"))
    save(fit_figure(layers, trade_offs), job.paths("fit"), simulated)
    save(sensitivity_figure(kernels), job.paths("sensitivity"), simulated)
