"""Draw the fitted layers, and the phases' sensitivity with depth.

Inputs:
    table: The fitted change of each layer, with its error bar.
    trade_offs: The correlations between the layers' errors.
    kernels: The shift of each phase for a change at each depth.
Outputs, each as PNG and PDF:
    fit: The layers' changes and their trade-offs.
    sensitivity: The kernels against depth.
"""

from scripts.figures.models import fit_figure, sensitivity_figure
from scripts.figures.output import save_figure
from scripts.pick.tables import is_simulated, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    layers = read_rows(job.path("table"))
    trade_offs = read_rows(job.path("trade_offs"))
    kernels = read_rows(job.path("kernels"))
    simulated = is_simulated(job.path("table"))
    save_figure(fit_figure(layers, trade_offs), job, "fit", simulated)
    save_figure(sensitivity_figure(kernels), job, "sensitivity", simulated)
