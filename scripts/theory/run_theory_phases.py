"""Compare the threshold angle θ₀ with the angles at which the study's phases arrive.

Inputs:
    None. The settings give the phases, the bands and the model for the rays.
Outputs:
    table: θ₀, the angle of incidence and Γ, for each phase, band and whole degree of distance.
"""

from scripts.config.phases import read_phases
from scripts.runner.job import running_job
from scripts.theory.phases import phase_angles
from scripts.theory.tables import write_table

with running_job() as job:
    phases = read_phases(job.settings["phases"])
    distances_deg = range(int(job.settings["theory"]["max_distance_deg"]) + 1)
    ray_model = job.settings["picks"]["ray_model"]
    rows = phase_angles(phases, job.settings["bands_s"], distances_deg, ray_model)
    write_table(job.path("table"), rows)
