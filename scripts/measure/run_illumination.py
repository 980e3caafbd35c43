"""Judge each phase's illumination."""

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from corecoda.sphere import unit_vectors
from scripts.job import running_job
from scripts.measure.illumination import ILLUMINATION_COLUMNS, Judge
from scripts.measure.tables import is_simulated, read_picks, read_rows

with running_job() as job:
    events, pairs = zip(*map(store.read_pair_counts, job.paths("correlations")), strict=True)
    stack = store.read_stack(job.path("stack"))
    judge = Judge(
        unit_vectors([event.latitude for event in events], [event.longitude for event in events]),
        np.array(pairs),
        job.settings["stack"]["distance_bin_deg"],
        [stack.snapped(phi_deg) for phi_deg in job.settings["picks"]["compare_phi_deg"]],
        band_of(job.wildcards.band)[1],
        job.settings["illumination"],
    )
    picks, bootstrap = read_picks(job.path("picks")), read_rows(job.path("bootstrap"))
    rows = judge.rows(picks, bootstrap, store.read_rays(job.path("rays")))
    write_csv(job.path("table"), ILLUMINATION_COLUMNS, rows, is_simulated(job.path("picks")))
