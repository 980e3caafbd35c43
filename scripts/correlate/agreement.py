"""How well each event agrees with the rest, and which events a study keeps.

The measure is ours. It uses only the lags away from the phases, so that choosing events by it
cannot pull an arrival toward the time that most events give.
"""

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
POINTS_TO_POLE = 200  # at which a ray time is looked up, from a bin's edge to 0° or 180°


def free_lags(
    cells: Cells, bins: Bins, curves: Iterable[RayCurve], band_s: Sequence[float]
) -> np.ndarray:
    """A mask [distance, lag] of the lags away from every phase.

    As ϕ rises, an arrival moves toward its time at 0° or 180°, so all of that way is left out. So
    are the first lags, which would outweigh the rest.

    Args:
        cells: Of any event. They give the lags.
        bins: Of those cells.
        curves: The phases' ray times.
        band_s: The shortest and the longest period.
    """
    lag_s = np.arange(cells.ccf_sum.shape[-1]) * cells.step_s
    margin_s = MARGIN * band_s[1]

    edges_deg = bins.distance_deg[:, None] + np.array([-0.5, 0.5]) * bins.distance_bin_deg
    poles_deg = 180 * np.round(edges_deg / 180)
    to_poles_deg = np.linspace(edges_deg.clip(0, 180), poles_deg, POINTS_TO_POLE, axis=-1)
    apparent_deg = to_poles_deg.reshape(len(edges_deg), -1)  # [distance bin, point]

    free = np.tile(lag_s > margin_s, (len(edges_deg), 1))
    for curve in curves:
        time_s = curve.time_s(apparent_deg)  # NaN where there is no ray, which fmin and fmax skip
        earliest_s = np.fmin.reduce(time_s, axis=1, keepdims=True) - margin_s
        latest_s = np.fmax.reduce(time_s, axis=1, keepdims=True) + margin_s
        is_near_phase = (lag_s >= earliest_s) & (lag_s <= latest_s)
        free &= ~is_near_phase
    return free


def agreements(events: Callable[[], Iterable[Cells]], free: np.ndarray) -> np.ndarray:
    """Each event's correlation coefficient with the stack of all the others.

    It compares cell with cell, so that an event is not blamed for its distances or its ϕ.

    Args:
        events: It yields them all, and is called twice.
        free: From `free_lags`. No other lag counts.

    Returns:
        [event], from −1 to 1, or NaN for an event that shares no cell with another.
    """
    total_sum = np.zeros(())
    total_count = np.zeros((), int)
    for cells in events():
        total_sum = total_sum + cells.ccf_sum
        total_count = total_count + cells.count
    return np.array([_agreement(cells, total_sum, total_count, free) for cells in events()])


def _agreement(
    cells: Cells, total_sum: np.ndarray, total_count: np.ndarray, free: np.ndarray
) -> float:
    """Σ w x·y / √(Σ w x·x  Σ w y·y) over cells, for the event's mean x and the others' mean y."""
    is_shared = (cells.count > 0) & (cells.count < total_count)
    distance_bin, _ = np.nonzero(is_shared)
    is_free = free[distance_bin]
    own_sum = cells.ccf_sum[is_shared] * is_free
    other_sum = total_sum[is_shared] * is_free - own_sum
    own_count = cells.count[is_shared]
    other_count = total_count[is_shared] - own_count

    # A cell counts by the inverse of the variance of the difference between the two means.
    weight = own_count * other_count / (own_count + other_count)
    product = weight / (own_count * other_count) @ np.vecdot(own_sum, other_sum)
    own_power = weight / own_count**2 @ np.vecdot(own_sum, own_sum)
    other_power = weight / other_count**2 @ np.vecdot(other_sum, other_sum)
    both_powers = own_power * other_power
    return product / math.sqrt(both_powers) if both_powers > 0 else math.nan


def event_rows(
    events: Sequence[Event], pairs: Sequence[int], agreement: np.ndarray, best: int | None
) -> list[dict[str, Any]]:
    """The rows of event_quality.csv.

    Args:
        events: All of the study's.
        pairs: [event], its number of pairs in the cells.
        agreement: [event], from `agreements`.
        best: How many events to keep, or None for all that have pairs.
    """
    with_pairs = [index for index, count in enumerate(pairs) if count]
    if best and best < len(with_pairs) and np.isnan(agreement).all():
        raise InputError(
            "stacking.best_events: no event can be judged, as they share no bin or the phases "
            "take up every lag; list fewer phases, raise correlate.max_lag_s, or set it to null"
        )
    # Ranked by the digits that the table shows, so that rounding errors decide nothing.
    score = np.nan_to_num(agreement.round(4), nan=-np.inf)
    best_first = sorted(with_pairs, key=lambda i: (-score[i], -pairs[i], events[i].id))
    rank = {index: place for place, index in enumerate(best_first, start=1)}
    kept = set(best_first[:best] if best else best_first)

    rows = []
    for index, event in enumerate(events):
        if not math.isnan(agreement[index]):
            status = "ok"
        elif pairs[index]:
            status = "nothing to compare with"
        else:
            status = "no pairs"
        rows.append(
            {
                "event": event.id,
                "magnitude": event.magnitude,
                "pairs": pairs[index],
                "agreement": round(agreement[index], 4),
                "rank": rank[index] if status == "ok" else None,
                "kept": index in kept,
                "status": status,
            }
        )
    return rows


def kept_events_text(rows: Iterable[dict[str, Any]]) -> str:
    """The ids of the events that `event_rows` keeps, one to a line."""
    return "".join(f"{row['event']}\n" for row in rows if row["kept"])
