"""Tabulate the threshold angle and Γ of the configured phases and bands against distance."""

from corecoda.files import write_csv
from scripts.config.phases import read_phases
from scripts.runner.job import running_job
from scripts.theory.phases import phase_angles

with running_job() as job:
    config = job.settings
    distances_deg = range(int(config["theory"]["max_distance_deg"]) + 1)
    model = config["picks"]["ray_model"]
    rows = list(
        phase_angles(read_phases(config["phases"]), config["bands_s"], distances_deg, model)
    )
    write_csv(job.path("table"), list(rows[0]), rows)
