"""Time the pairs of each cell of a map, and of each angle to the spin axis.

Inputs:
    correlations, sources, plans: Each event's spectra and pairs, tensor and stations' elevations.
    modes, rays: The reference's normal modes, and each phase's ray times.
    fit: What the whole study has fitted and chosen.

Outputs:
    cells, angles, fits: map.csv, spin.csv and anisotropy.csv.
"""

from functools import partial

from corecoda import store
from corecoda.files import write_csv
from scripts.regions.anisotropy import ANISOTROPY_COLUMNS
from scripts.regions.atlas import MAP_COLUMNS, SPIN_COLUMNS, Atlas, AtlasSelector
from scripts.regions.job_inputs import read_set_study, trace_spin_angle
from scripts.runner.job import running_job

with running_job() as job:
    study = read_set_study(job)
    keys = job.settings["map"]
    spin_angle = partial(trace_spin_angle, job)
    selector = AtlasSelector(study, keys["cell_deg"], keys["max_distance_deg"], spin_angle)
    atlas = Atlas(study, selector, job.snakemake.threads)

    write_table = partial(write_csv, simulated=store.read_provenance(job.path("fit")).simulated)
    write_table(job.path("cells"), MAP_COLUMNS, atlas.map_rows())
    write_table(job.path("angles"), SPIN_COLUMNS, atlas.spin_rows())
    write_table(job.path("fits"), ANISOTROPY_COLUMNS, atlas.anisotropy_rows())
