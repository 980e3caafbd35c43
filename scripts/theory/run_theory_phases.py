"""Tabulate the threshold angle and Γ of the configured phases and bands against distance."""

from corecoda.files import write_csv
from scripts.job import Job, run
from scripts.theory.phases import phase_angles


def main(job: Job) -> None:
    config = job.settings
    distances_deg = range(int(config["theory"]["max_distance_deg"]) + 1)
    model = config["picks"]["ray_model"]
    rows = list(phase_angles(config["phases"], config["bands_s"], distances_deg, model))
    write_csv(job.path("table"), list(rows[0]), rows)


if __name__ == "__main__":
    run(main)
