"""Stack the events."""

from corecoda import store
from scripts.correlate.bins import Bins
from scripts.correlate.stack import stack_cells
from scripts.job import running_job
from scripts.preprocess.quality import read_tally

with running_job() as job:
    # Checked here, since a job that fails loses its outputs and quality.csv tells the cause.
    read_tally(job.path("tally")).require_an_event(job.path("quality"))
    paths, max_lag_s = job.paths("correlations"), job.settings["correlate"]["max_lag_s"]
    stack = stack_cells(
        store.read_used_cells(paths), Bins.from_config(job.settings), max_lag_s, job.component
    )
    simulated = any(store.read_provenance(path).simulated for path in paths)
    settings = store.read_provenance(paths[0]).then(job.settings).settings
    store.write_stack(job.path("stack"), stack, store.Provenance(settings, simulated))
