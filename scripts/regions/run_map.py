"""Time the pairs of each cell of a map, and of each angle to the spin axis."""

import os

# The events are worked on side by side, and BLAS threads would only get in their way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from corecoda.files import write_csv
from scripts.regions.anisotropy import ANISOTROPY_COLUMNS
from scripts.regions.atlas import MAP_COLUMNS, SPIN_COLUMNS, Atlas
from scripts.regions.subset_jobs import SubsetJob
from scripts.runner.job import running_job

with running_job() as job:
    study, keys = SubsetJob(job), job.settings["map"]
    sizes = keys["cell_deg"], keys["max_distance_deg"]
    atlas = Atlas(*sizes, study.reference.bins, study.choices, study.spin_angle)
    sums, simulated = study.sums(atlas.select), study.made.simulated
    write_csv(job.path("cells"), MAP_COLUMNS, atlas.map_rows(sums), simulated)
    rows, fits = atlas.spin_rows(sums)
    write_csv(job.path("angles"), SPIN_COLUMNS, rows, simulated)
    write_csv(job.path("fits"), ANISOTROPY_COLUMNS, fits, simulated)
