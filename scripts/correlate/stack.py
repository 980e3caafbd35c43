"""Add up the events' cells into the stack."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from corecoda.bands import STACK_UPSAMPLING
from corecoda.cells import Cells
from corecoda.errors import InputError
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.correlate.bins import Bins, lag_count, mean_distance_deg
from scripts.preprocess.interpolate import HALF_WIDTH, interpolation, with_lead


def stack_cells(
    events: Iterable[Cells], bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Stack:
    """Add up one or more events, holding one at a time."""
    count, distance_sum = np.zeros(bins.shape, np.int64), np.zeros(bins.shape)
    total, step_s = np.zeros(1), 0.0
    for cells in events:
        total, step_s = total + with_lead(cells.ccf_sum, cells.early_sum), cells.step_s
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
    ccf = upsampler(total.shape[-1], step_s, lag_s)(total)
    mean_deg = mean_distance_deg(distance_sum, count, bins.distance_deg[:, None])
    return Stack(lag_s, bins.distance_deg, bins.phi_edges_deg, ccf, count, mean_deg, component)


def upsampler(length: int, step_s: float, lag_s: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that gives traces [..., lag] from `with_lead` at the lags of a stack."""
    blocks = np.array_split(lag_s + HALF_WIDTH * step_s, range(256, len(lag_s), 256))
    kernels = [interpolation(length, step_s, block) for block in blocks]

    def finer(traces: np.ndarray) -> np.ndarray:
        rows = traces.reshape(-1, length)
        parts = [rows[:, at] @ kernel.astype(traces.dtype) for at, kernel in kernels]
        return np.concatenate(parts, 1, dtype=np.float32).reshape(*traces.shape[:-1], len(lag_s))

    return finer


def picked_ranges(picks: Mapping[str, Any]) -> list[Sequence[float]]:
    """The ranges of ϕ in which a study picks, by the config's `picks`."""
    return [ALL_PHI_DEG, *picks["phi_ranges_deg"], *picks["compare_phi_deg"]]
