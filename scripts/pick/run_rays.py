"""Tabulate the phases' ray times.

Inputs:
    None but the config.
Outputs:
    rays: Each phase's time and incidence angle against distance, from TauP.
"""

from corecoda import store
from scripts.pick.rays import study_curves
from scripts.runner.job import running_job

with running_job() as job:
    store.write_rays(job.path("rays"), study_curves(job.settings), job.settings)
