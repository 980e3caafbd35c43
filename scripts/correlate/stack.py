"""Add up the events' cells into the stack."""

from collections.abc import Iterable

import numpy as np

from corecoda.bands import STACK_UPSAMPLING
from corecoda.cells import Cells
from corecoda.errors import InputError
from corecoda.stack import Stack
from scripts.correlate.bins import Bins, lag_count, mean_distance_deg
from scripts.interpolate import HALF_WIDTH, sample_at, with_lead


def stack_cells(
    events: Iterable[Cells], bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Stack:
    """Add up one or more events, holding one at a time."""
    count, distance_sum = np.zeros(bins.shape, np.int64), np.zeros(bins.shape)
    total, step_s = np.zeros(()), 0.0
    for cells in events:
        total, step_s = (
            total + with_lead(cells.ccf_sum, cells.early_sum).astype(float),
            cells.step_s,
        )
        count += cells.count
        distance_sum += cells.distance_sum_deg
    if not count.any():
        raise InputError(
            f"no two stations are nearer than {bins.max_distance_deg:g}° without sharing a site; "
            "raise stack.max_distance_deg"
        )
    total /= np.maximum(count, 1)[..., None]
    fine_s = step_s / STACK_UPSAMPLING
    lag_s = np.arange(lag_count(max_lag_s, fine_s) + 1) * fine_s
    ccf = np.empty((*bins.shape, len(lag_s)), np.float32)
    for start in range(0, len(lag_s), 512):
        ccf[..., start : start + 512] = sample_at(
            total, step_s, lag_s[start : start + 512] + HALF_WIDTH * step_s
        )
    mean_deg = mean_distance_deg(distance_sum, count, bins.distance_deg[:, None])
    return Stack(lag_s, bins.distance_deg, bins.phi_edges_deg, ccf, count, mean_deg, component)
