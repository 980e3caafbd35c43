"""What the jobs that combine events share.

Each such job has the events' files as its input `correlations`.
"""

from functools import partial

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from corecoda.records import Event
from corecoda.stack import Stack
from scripts.correlate.agreement import free_lags
from scripts.correlate.bins import Bins
from scripts.correlate.nonlinear import Stacking, restack
from scripts.correlate.stack import picked_ranges, stack_cells
from scripts.runner.job import Job


def read_free_lags(job: Job) -> np.ndarray:
    """[distance, lag]: the lags of the events' cells that lie away from the study's phases."""
    cells = store.read_cells(job.path("correlations"))
    curves = store.read_rays(job.path("rays"))
    band_s = band_of(job.wildcards.band)
    return free_lags(cells, Bins.from_config(job.settings), curves.values(), band_s)


def read_stacking(job: Job) -> Stacking:
    """How the study combines its events."""
    keys = job.settings["stacking"]
    needs_free_lags = keys["method"] == "robust" and job.paths("correlations")
    free = read_free_lags(job) if needs_free_lags else None
    return Stacking(keys["method"], keys["phase_power"], free)


def read_events(job: Job) -> tuple[list[Event], np.ndarray]:
    """The events, and their numbers of pairs [event, distance bin]."""
    events, pair_counts = zip(*map(store.read_pair_counts, job.paths("correlations")), strict=True)
    return list(events), np.array(pair_counts)


def read_provenance(job: Job) -> store.Provenance:
    """The settings of the events and of this job. It is simulated if any event is."""
    by_event = [store.read_provenance(path) for path in job.paths("correlations")]
    settings = by_event[0].then(job.settings).settings
    return store.Provenance(settings, simulated=any(each.simulated for each in by_event))


def stack_events(job: Job) -> Stack:
    """The linear stack, with the sections of the study's method if that is another."""
    events = partial(store.read_used_cells, job.paths("correlations"))
    max_lag_s = job.settings["correlate"]["max_lag_s"]
    linear = stack_cells(events(), Bins.from_config(job.settings), max_lag_s, job.component)
    stacking = read_stacking(job)
    if stacking.method == "linear":  # the job then has no ranges of ϕ among its settings
        return linear
    return restack(linear, events, picked_ranges(job.settings["picks"]), stacking)
