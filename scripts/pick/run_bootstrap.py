"""Draw events at random, for the spread of each pick.

Inputs:
    picks: picks.csv of one band and component.
    correlations: Of each event in the stack.
    rays: The phases' ray times.
Outputs:
    table: bootstrap.csv.
"""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from scripts.correlate.jobs import read_stacking
from scripts.pick.bootstrap import BOOTSTRAP_COLUMNS, bootstrap_rows
from scripts.pick.tables import is_simulated, read_picks
from scripts.runner.job import running_job

with running_job() as job:
    rows = bootstrap_rows(
        store.read_used_cells(job.paths("correlations")),
        read_picks(job.path("picks")),
        store.read_rays(job.path("rays")),
        band_of(job.wildcards.band),
        job.settings["stack"]["distance_bin_deg"],
        job.settings["bootstrap"],
        read_stacking(job),
    )
    write_csv(job.path("table"), BOOTSTRAP_COLUMNS, rows, is_simulated(job.path("picks")))
