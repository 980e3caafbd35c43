"""Add up the events' cells into the linear stack, in which every pair counts alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from corecoda.bands import STACK_UPSAMPLING
from corecoda.cells import Cells
from corecoda.errors import InputError
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.correlate.bins import Bins, lag_count, mean_distance_deg
from scripts.preprocess.interpolate import HALF_WIDTH, interpolation, with_lead

LAGS_PER_BLOCK = 256  # that are interpolated at once, from the few samples near them


def stack_cells(
    events: Iterable[Cells], bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Stack:
    """The mean folded correlation of each cell over all pairs of all events, on finer lags.

    Args:
        events: One or more, from `sum_cells`. Only one is held at a time.
        bins: Their cells.
        max_lag_s: The stack's last lag.
        component: ZZ, RR, TT, ZR or RZ.
    """
    count = np.zeros(bins.shape, np.int64)
    distance_sum_deg = np.zeros(bins.shape)
    ccf_sum = np.zeros(1)  # the first event gives it its shape
    step_s = 0.0
    for cells in events:
        count += cells.count
        distance_sum_deg += cells.distance_sum_deg
        ccf_sum = ccf_sum + with_lead(cells.ccf_sum, cells.early_sum)
        step_s = cells.step_s
    if not count.any():
        raise InputError(
            f"no two stations are nearer than {bins.max_distance_deg:g}° without sharing a site; "
            "raise stack.max_distance_deg"
        )

    mean_ccf = np.divide(ccf_sum, np.maximum(count, 1)[..., None], out=ccf_sum)
    fine_step_s = step_s / STACK_UPSAMPLING
    lag_s = np.arange(lag_count(max_lag_s, fine_step_s) + 1) * fine_step_s
    upsample = upsampler(mean_ccf.shape[-1], step_s, lag_s)
    return Stack(
        lag_s=lag_s,
        distance_deg=bins.distance_deg,
        phi_edges_deg=bins.phi_edges_deg,
        ccf=upsample(mean_ccf),
        count=count,
        mean_distance_deg=mean_distance_deg(distance_sum_deg, count, bins.distance_deg[:, None]),
        component=component,
    )


def upsampler(length: int, step_s: float, lag_s: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that interpolates traces [..., sample] from `with_lead`, as float32 [..., lag].

    Args:
        length, step_s: The number of the traces' samples, and the time between them.
        lag_s: [lag], where they are wanted.
    """
    after_first_sample_s = lag_s + HALF_WIDTH * step_s
    blocks = np.split(after_first_sample_s, range(LAGS_PER_BLOCK, len(lag_s), LAGS_PER_BLOCK))
    kernels = [interpolation(length, step_s, block) for block in blocks]

    def upsample(traces: np.ndarray) -> np.ndarray:
        rows = traces.reshape(-1, length)
        parts = [rows[:, samples] @ kernel.astype(traces.dtype) for samples, kernel in kernels]
        fine_rows = np.concatenate(parts, axis=1, dtype=np.float32)
        return fine_rows.reshape(*traces.shape[:-1], len(lag_s))

    return upsample


def picked_ranges(picks: Mapping[str, Any]) -> list[Sequence[float]]:
    """The ranges of ϕ, in degrees, in which a study picks, by the config's `picks`."""
    return [ALL_PHI_DEG, *picks["phi_ranges_deg"], *picks["compare_phi_deg"]]
