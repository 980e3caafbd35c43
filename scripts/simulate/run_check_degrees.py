"""Check that the modes' degrees can serve the bands and the window."""

from corecoda import store
from corecoda.files import write_text
from corecoda.synthetic.modes import Modes, check_degrees
from scripts.job import Job, run


def main(job: Job) -> None:
    modes = store.read_fields(job.path("modes"), Modes)
    check_degrees(modes, job.settings["bands_s"], job.settings["window_s"], job.text("earth"))
    write_text(job.path("passed"), "")


if __name__ == "__main__":
    run(main)
