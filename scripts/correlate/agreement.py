"""How well each event agrees with the rest, and which events a study keeps."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from corecoda.cells import Cells
from corecoda.errors import InputError
from corecoda.rays import RayCurve
from corecoda.records import Event
from scripts.correlate.bins import Bins

EVENT_COLUMNS = ["event", "magnitude", "pairs", "agreement", "rank", "kept", "status"]
MARGIN = 2  # longest periods, for an arrival's wavelet and its shift from the ray time


def free_lags(
    cells: Cells, bins: Bins, curves: Iterable[RayCurve], band_s: Sequence[float]
) -> np.ndarray:
    """[distance, lag]: the lags away from every phase, by which alone events may be judged.

    As ϕ rises, an arrival moves toward its time at 0° or 180°, so all of that way is left out. So
    are the first lags, which would outweigh the rest.
    """
    lag_s, margin_s = np.arange(cells.ccf_sum.shape[-1]) * cells.step_s, MARGIN * band_s[1]
    edges_deg = bins.distance_deg[:, None] + np.array([-0.5, 0.5]) * bins.distance_bin_deg
    poles_deg = 180 * np.round(edges_deg / 180)
    seen_deg = np.linspace(edges_deg.clip(0, 180), poles_deg, 200, axis=-1).reshape(
        len(edges_deg), -1
    )
    free = np.tile(lag_s > margin_s, (len(seen_deg), 1))
    for curve in curves:
        time_s = curve.time_s(seen_deg)
        early_s, late_s = np.fmin.reduce(time_s, axis=1), np.fmax.reduce(time_s, axis=1)
        free &= ~((lag_s >= early_s[:, None] - margin_s) & (lag_s <= late_s[:, None] + margin_s))
    return free


def agreements(events: Callable[[], Iterable[Cells]], free: np.ndarray) -> np.ndarray:
    """Each event's correlation coefficient with the stack of all others, over the `free` lags.

    It compares cell with cell, so that an event is not blamed for its distances or its ϕ. It is
    NaN for an event that shares no cell. `events()` yields them all, and is called twice.
    """
    total, count = np.zeros(()), np.zeros((), int)
    for cells in events():
        total, count = total + cells.ccf_sum, count + cells.count
    found = []
    for cells in events():
        shared = (cells.count > 0) & (cells.count < count)
        own_count, other_count = cells.count[shared], (count - cells.count)[shared]
        lags, sums = free[np.nonzero(shared)[0]], cells.ccf_sum[shared]
        own, others = sums * lags, (total[shared] - sums) * lags
        # A cell counts by the inverse of the variance of the difference between the two means.
        weight = own_count * other_count / count[shared]
        product = weight / (own_count * other_count) @ np.vecdot(own, others)
        power = weight / own_count**2 @ np.vecdot(own, own)
        power *= weight / other_count**2 @ np.vecdot(others, others)
        found.append(product / math.sqrt(power) if power > 0 else math.nan)
    return np.array(found)


def event_rows(
    events: Sequence[Event], pairs: Sequence[int], agreement: np.ndarray, best: int | None
) -> list[dict[str, Any]]:
    """The rows of event_quality.csv. With `best`, only that many events are kept."""
    used = [index for index, count in enumerate(pairs) if count]
    score = np.nan_to_num(agreement.round(4), nan=-np.inf)
    order = sorted(used, key=lambda index: (-score[index], -pairs[index], events[index].id))
    if best and best < len(used) and np.isnan(agreement).all():
        raise InputError(
            "stacking.best_events: no event can be judged, as they share no bin or the phases "
            "take up every lag; list fewer phases, raise correlate.max_lag_s, or set it to null"
        )
    rank, rows = {index: place for place, index in enumerate(order, 1)}, []
    for index, event in enumerate(events):
        judged = not math.isnan(agreement[index])
        problem = "nothing to compare with" if pairs[index] else "no pairs"
        rows.append(
            {
                "event": event.id,
                "magnitude": event.magnitude,
                "pairs": pairs[index],
                "agreement": round(agreement[index], 4),
                "rank": rank[index] if judged else None,
                "kept": index in rank and rank[index] <= (best or len(used)),
                "status": "ok" if judged else problem,
            }
        )
    return rows
