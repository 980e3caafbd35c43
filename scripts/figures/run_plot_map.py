"""Draw the residuals on a map, and against the angle to the spin axis."""

from corecoda import store
from scripts.figures.regions import map_figure, spin_figure
from scripts.figures.style import save
from scripts.pick.tables import read_rows
from scripts.runner.job import running_job

with running_job() as job:
    cells, angles, fits = (read_rows(job.path(name)) for name in ("cells", "angles", "fits"))
    simulated = store.read_provenance(job.path("memory")).simulated
    save(map_figure(cells), job.paths("map"), simulated, job.component)
    save(spin_figure(angles, fits), job.paths("spin"), simulated, job.component)
