"""Stack the events, for one band and component.

Inputs:
    correlations: Of each event that the study keeps.
    tally, quality: What became of the records, to say why if none is usable.
    rays: The phases' ray times, for the robust stack only.
Outputs:
    stack: stack.h5.
"""

from corecoda import store
from scripts.correlate.jobs import read_provenance, stack_events
from scripts.preprocess.quality import read_tally
from scripts.runner.job import running_job

with running_job() as job:
    # Checked here, since a job that fails loses its outputs and quality.csv tells the cause.
    read_tally(job.path("tally")).require_an_event(job.path("quality"))
    store.write_stack(job.path("stack"), stack_events(job), read_provenance(job))
