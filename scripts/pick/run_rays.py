"""Tabulate the phases' ray times."""

from dataclasses import replace

import numpy as np

from corecoda import store
from corecoda.rays import ray_curve
from scripts.config.phases import read_phases
from scripts.runner.job import running_job

with running_job() as job:
    bins, model = job.settings["stack"], job.settings["picks"]["ray_model"]
    reach_deg = bins["max_distance_deg"] + bins["distance_bin_deg"]
    curves = {
        phase.name: replace(
            ray_curve(phase.rays, reach_deg, model, phase.branch),
            range_deg=np.array(phase.distance_deg, float),
        )
        for phase in read_phases(job.settings["phases"])
    }
    store.write_rays(job.path("rays"), curves, job.settings)
