"""Stop the run if the modes' degrees leave out much of the coda, in a band or in the window.

Inputs:
    modes: The normal modes of the Earth that the wildcard `earth` names.
Outputs:
    passed: An empty file, for which the rules that use these modes wait.
"""

from corecoda import store
from corecoda.files import write_text
from corecoda.synthetic.modes import Modes
from scripts.runner.job import running_job
from scripts.simulate.degrees import check_degrees

with running_job() as job:
    modes = store.read_fields(job.path("modes"), Modes)
    check_degrees(modes, job.settings["bands_s"], job.settings["window_s"], job.wildcards.earth)
    write_text(job.path("passed"), "")
