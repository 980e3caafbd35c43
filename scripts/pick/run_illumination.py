"""Give each phase and distance bin the illumination test, for one band and component.

Inputs:
    picks, bootstrap: Those two tables.
    correlations: Of each event in the stack, for the error of a pick's change with ϕ.
    stack: It gives the edges of the ϕ bins.
    rays: The phases' ray times and incidence angles.
Outputs:
    table: illumination.csv.
"""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from corecoda.sphere import unit_vectors
from scripts.correlate.jobs import read_events, read_stacking
from scripts.pick.bootstrap import phi_difference_errors_s
from scripts.pick.illumination import ILLUMINATION_COLUMNS, Illumination, compared_picks
from scripts.pick.tables import is_simulated, read_picks, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    band_s = band_of(job.wildcards.band)
    distance_bin_deg = job.settings["stack"]["distance_bin_deg"]
    curves = store.read_rays(job.path("rays"))
    picks = read_picks(job.path("picks"))

    stack = store.read_stack(job.path("stack"))
    compared_deg = [stack.snapped(each) for each in job.settings["picks"]["compare_phi_deg"]]
    compared = compared_picks(picks, compared_deg)
    errors_s = phi_difference_errors_s(
        store.read_used_cells(job.paths("correlations")),
        list(compared.values()),
        curves,
        band_s,
        distance_bin_deg,
        draws=job.settings["bootstrap"]["draws"],
        seed=job.settings["bootstrap"]["seed"],
        stacking=read_stacking(job),
    )

    events, pair_counts = read_events(job)
    illumination = Illumination(
        sources=unit_vectors([e.latitude for e in events], [e.longitude for e in events]),
        pairs=pair_counts,
        distance_bin_deg=distance_bin_deg,
        longest_period_s=band_s[1],
        thresholds=job.settings["illumination"],
    )
    rows = illumination.rows(picks, read_rows(job.path("bootstrap")), compared, errors_s, curves)
    write_csv(job.path("table"), ILLUMINATION_COLUMNS, rows, is_simulated(job.path("picks")))
