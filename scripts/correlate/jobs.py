"""What the jobs that combine events read alike."""

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from scripts.correlate.agreement import free_lags
from scripts.correlate.bins import Bins
from scripts.correlate.nonlinear import Stacking
from scripts.runner.job import Job


def read_free_lags(job: Job) -> np.ndarray:
    """[distance, lag]: the lags of the events' cells that lie away from the study's phases."""
    cells, curves = store.read_cells(job.path("correlations")), store.read_rays(job.path("rays"))
    band_s = band_of(job.wildcards.band)
    return free_lags(cells, Bins.from_config(job.settings), curves.values(), band_s)


def read_stacking(job: Job) -> Stacking:
    """How the study combines its events."""
    keys = job.settings["stacking"]
    robust = keys["method"] == "robust" and job.paths("correlations")
    return Stacking(keys["method"], keys["phase_power"], read_free_lags(job) if robust else None)
