"""Tabulate the phases' ray times."""

from corecoda import store
from corecoda.rays import ray_curve
from scripts.job import running_job

with running_job() as job:
    bins, model = job.settings["stack"], job.settings["picks"]["ray_model"]
    reach_deg = bins["max_distance_deg"] + bins["distance_bin_deg"]
    curves = {phase: ray_curve(phase, reach_deg, model) for phase in job.settings["phases"]}
    store.write_rays(job.path("rays"), curves, job.settings)
