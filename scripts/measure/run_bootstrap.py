"""Draw events at random, for the spread of each pick."""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from scripts.job import Job, run
from scripts.measure.bootstrap import BOOTSTRAP_COLUMNS, bootstrap_rows
from scripts.measure.tables import is_simulated, read_picks


def main(job: Job) -> None:
    rows = bootstrap_rows(
        store.read_used_cells(job.paths("correlations")),
        read_picks(job.path("picks")),
        store.read_rays(job.path("rays")),
        band_of(job.text("band")),
        job.settings["stack"]["distance_bin_deg"],
        job.settings["bootstrap"],
    )
    write_csv(job.path("table"), BOOTSTRAP_COLUMNS, rows, is_simulated(job.path("picks")))


if __name__ == "__main__":
    run(main)
