"""Stack the events."""

from functools import partial

from corecoda import store
from scripts.correlate.bins import Bins
from scripts.correlate.jobs import read_stacking
from scripts.correlate.nonlinear import restack
from scripts.correlate.stack import picked_ranges, stack_cells
from scripts.preprocess.quality import read_tally
from scripts.runner.job import running_job

with running_job() as job:
    # Checked here, since a job that fails loses its outputs and quality.csv tells the cause.
    read_tally(job.path("tally")).require_an_event(job.path("quality"))
    paths, max_lag_s = job.paths("correlations"), job.settings["correlate"]["max_lag_s"]
    events, stacking = partial(store.read_used_cells, paths), read_stacking(job)
    stack = stack_cells(events(), Bins.from_config(job.settings), max_lag_s, job.component)
    if stacking.method != "linear":
        stack = restack(stack, events, picked_ranges(job.settings["picks"]), stacking)
    simulated = any(store.read_provenance(path).simulated for path in paths)
    settings = store.read_provenance(paths[0]).then(job.settings).settings
    store.write_stack(job.path("stack"), stack, store.Provenance(settings, simulated))
