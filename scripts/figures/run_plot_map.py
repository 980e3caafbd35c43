"""Draw the residuals on a map, and against the angle to the spin axis.

Inputs:
    cells: The residuals of the map's cells.
    angles: The residuals by the angle between the ray and the spin axis.
    fits: The anisotropy that is fitted to them.
    fit: Read only for whether the data are simulated.
Outputs, each as PNG and PDF:
    map: The cells' residuals beside the predicted ones.
    spin: The residuals against the angle, with the fit.
"""

from corecoda import store
from scripts.figures.output import save_figure
from scripts.figures.regions import map_figure, spin_figure
from scripts.pick.tables import read_rows
from scripts.runner.job import running_job

with running_job() as job:
    cells = read_rows(job.path("cells"))
    angles = read_rows(job.path("angles"))
    fits = read_rows(job.path("fits"))
    simulated = store.read_provenance(job.path("fit")).simulated
    save_figure(map_figure(cells), job, "map", simulated)
    save_figure(spin_figure(angles, fits), job, "spin", simulated)
