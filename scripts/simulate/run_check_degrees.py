"""Check that the modes' degrees can serve the bands and the window."""

from corecoda import store
from corecoda.files import write_text
from corecoda.synthetic.modes import Modes
from scripts.runner.job import running_job
from scripts.simulate.degrees import check_degrees

with running_job() as job:
    modes = store.read_fields(job.path("modes"), Modes)
    check_degrees(modes, job.settings["bands_s"], job.settings["window_s"], job.wildcards.earth)
    write_text(job.path("passed"), "")
