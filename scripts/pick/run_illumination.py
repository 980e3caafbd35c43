"""Judge each phase's illumination."""

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from corecoda.sphere import unit_vectors
from scripts.correlate.jobs import read_stacking
from scripts.pick.bootstrap import phi_difference_errors_s
from scripts.pick.illumination import ILLUMINATION_COLUMNS, Illumination, compared_picks
from scripts.pick.tables import is_simulated, read_picks, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    events, pairs = zip(*map(store.read_pair_counts, job.paths("correlations")), strict=True)
    stack, curves = store.read_stack(job.path("stack")), store.read_rays(job.path("rays"))
    band_s, bin_deg = band_of(job.wildcards.band), job.settings["stack"]["distance_bin_deg"]
    picks, bootstrap = read_picks(job.path("picks")), read_rows(job.path("bootstrap"))
    compared = compared_picks(
        picks, [*map(stack.snapped, job.settings["picks"]["compare_phi_deg"])]
    )
    cells, drawn = store.read_used_cells(job.paths("correlations")), job.settings["bootstrap"]
    errors_s = phi_difference_errors_s(
        cells, [*compared.values()], curves, band_s, bin_deg, **drawn, stacking=read_stacking(job)
    )
    sources = unit_vectors([each.latitude for each in events], [each.longitude for each in events])
    lit = Illumination(sources, np.array(pairs), bin_deg, band_s[1], job.settings["illumination"])
    rows = lit.rows(picks, bootstrap, compared, errors_s, curves)
    write_csv(job.path("table"), ILLUMINATION_COLUMNS, rows, is_simulated(job.path("picks")))
