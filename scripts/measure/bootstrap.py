"""The spread of each pick over random draws of events (Xia Fig. 8).

The stack is linear, so all the draws of one size are one matrix product over per-event sums.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.bands import STACK_UPSAMPLING, centre_period_s
from corecoda.cells import Cells
from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG
from scripts.interpolate import interpolation
from scripts.measure.features import REACH, SIGNS, nearest_top
from scripts.measure.jackknife import FEWEST_BLOCKS
from scripts.measure.picks import Pick

BOOTSTRAP_COLUMNS = [
    *("phase", "distance_deg", "feature", "events", "mean_s", "std_s"),
    *("followed", "drawn", "status"),
]
FEWEST_SIZES = 4  # enough to see a trend
# If more draws than this are lost, those that remain understate the spread.
MIN_FOLLOWED = 0.9


@dataclass(frozen=True)
class EventSums:
    """What each event adds to each pick's bin: `windows[pick, event, offset]` around it."""

    offsets_s: np.ndarray
    windows: np.ndarray
    count: np.ndarray
    distance_sum_deg: np.ndarray


def draw_sizes(configured: Iterable[int], events: int) -> list[int]:
    """The configured sizes that the study can fill, the whole, and more if these are few."""
    sizes = {size for size in configured if size < events} | {events}
    if len(sizes) < FEWEST_SIZES and max(configured) > events:
        sizes |= {max(2, round(events * part / FEWEST_SIZES)) for part in range(1, FEWEST_SIZES)}
    return sorted(size for size in sizes if size <= events)


def draw_weights(events: int, size: int, draws: int, seed: int, replace: bool = True) -> np.ndarray:
    """[draw, event]: how often each event was drawn, whatever other sizes are asked for."""
    rng = np.random.default_rng([seed, size])
    if replace:
        return rng.multinomial(size, np.full(events, 1 / events), draws).astype(np.float32)
    return rng.permuted(np.tile(np.arange(events) < size, (draws, 1)), axis=1).astype(np.float32)


def bootstrap_rows(
    events: Iterable[Cells],
    picks: Sequence[Pick],
    curves: Mapping[str, RayCurve],
    band_s: tuple[float, float],
    distance_bin_deg: float,
    settings: Mapping[str, Any],
) -> Iterator[dict[str, Any]]:
    """A row for each pick over all ϕ and each size, or one that says why there is none."""
    picks = [pick for pick in picks if pick.phi_deg == ALL_PHI_DEG and pick.pairs]
    good = [pick for pick in picks if pick.status == "ok"]
    period_s = centre_period_s(band_s)
    sums = _event_sums(events, good, period_s, distance_bin_deg)
    total = sums.count.shape[1]
    weights = {}
    for size in draw_sizes(settings["sizes"], total):
        replace = settings["replace"] or size == total  # the only subset of this size is the whole
        drawn = "with replacement" if replace else "without replacement"
        weights[size, drawn] = draw_weights(
            total, size, settings["draws"], settings["seed"], replace
        )
    number = {pick.key: index for index, pick in enumerate(good)}
    for pick in picks:
        row = {"phase": pick.phase, "distance_deg": pick.distance_deg, "feature": pick.feature}
        index = number.get(pick.key)
        if index is None:
            yield row | {"events": total, "status": f"no pick ({pick.status})"}
        elif np.count_nonzero(sums.count[index]) < 2:
            status = "one event: a spread needs two or more"
            yield row | {"events": total, "mean_s": pick.time_s, "status": status}
        else:
            for (size, drawn), draws in weights.items():
                times_s = _times_s(sums, index, draws, pick, curves[pick.phase], period_s)
                yield row | {"events": size, "drawn": drawn} | _summary(times_s)


def phi_difference_errors_s(
    events: Iterable[Cells],
    pairs: Sequence[tuple[Pick, Pick]],
    curves: Mapping[str, RayCurve],
    band_s: tuple[float, float],
    distance_bin_deg: float,
    draws: int,
    seed: int,
) -> list[float]:
    """The standard error of each pair's difference, from the same draws of events for both.

    It is NaN where the draws cannot tell: with few events, or if too many draws lose a feature.
    """
    picks, period_s = [pick for pair in pairs for pick in pair], centre_period_s(band_s)
    sums = _event_sums(events, picks, period_s, distance_bin_deg)
    total = sums.count.shape[1]
    weights, errors_s = draw_weights(total, total, draws, seed), []
    for index, pair in enumerate(pairs):
        rows = [2 * index, 2 * index + 1]
        fewest = np.count_nonzero(sums.count[rows], axis=1).min()
        both = weights[(weights @ sums.count[rows].T).all(axis=1)]
        first_s, second_s = (
            _times_s(sums, row, both, pick, curves[pick.phase], period_s)
            for row, pick in zip(rows, pair, strict=True)
        )
        std_s = _summary(second_s - first_s).get("std_s", np.nan)
        # A bootstrap's variance is too low by (n - 1) / n.
        errors_s.append(std_s / np.sqrt(1 - 1 / fewest) if fewest >= FEWEST_BLOCKS else np.nan)
    return errors_s


def _event_sums(
    events: Iterable[Cells], picks: Sequence[Pick], period_s: float, distance_bin_deg: float
) -> EventSums:
    """Keep only the few samples around each pick, so that memory hardly grows with the events."""
    bins = [round(pick.distance_deg / distance_bin_deg) for pick in picks]
    windows, count, distance_sum = [], [], []
    kernels, offsets_s, in_range = None, np.empty(0), np.empty(0)
    for cells in events:
        if kernels is None:
            half = int(np.ceil(2 * REACH * period_s * STACK_UPSAMPLING / cells.step_s)) + 1
            offsets_s = np.arange(-half, half + 1) * cells.step_s / STACK_UPSAMPLING
            kernels = [
                interpolation(cells.ccf_sum.shape[-1], cells.step_s, pick.time_s + offsets_s)
                for pick in picks
            ]
            phi_deg = (np.arange(cells.count.shape[1]) + 0.5) * 90 / cells.count.shape[1]
            low, high = np.reshape([pick.phi_deg for pick in picks], (-1, 2)).T[..., None]
            in_range = (phi_deg > low) & (phi_deg < high)
        around = [
            cells.ccf_sum[bin_][:, at][phi].sum(axis=0) @ kernel
            for bin_, phi, (at, kernel) in zip(bins, in_range, kernels, strict=True)
        ]
        windows.append(np.array(around, np.float32).reshape(len(picks), len(offsets_s)))
        count.append((cells.count[bins] * in_range).sum(axis=1))
        distance_sum.append((cells.distance_sum_deg[bins] * in_range).sum(axis=1))
    return EventSums(offsets_s, *(np.stack(parts, 1) for parts in (windows, count, distance_sum)))


def _times_s(
    sums: EventSums, index: int, draws: np.ndarray, pick: Pick, curve: RayCurve, period_s: float
) -> np.ndarray:
    """The pick's time in each draw that has pairs in the bin, NaN where it is lost."""
    windows, reach_s = SIGNS[pick.feature] * sums.windows[index].astype(float), REACH * period_s
    # A pick that was moved by hand lies off the stack's own feature, and its draws move with it.
    own_s, _ = nearest_top(windows.sum(axis=0), sums.offsets_s, 0.0, reach_s)
    draws = draws[draws @ sums.count[index] > 0]
    found_s, _ = nearest_top(draws @ windows, sums.offsets_s, float(own_s), reach_s)
    # Each draw has its own mean distance, and the moveout across the bin is no error.
    distance_deg = (draws @ sums.distance_sum_deg[index]) / (draws @ sums.count[index])
    moveout_s = curve.time_s(distance_deg) - curve.time_s(pick.mean_distance_deg)
    return pick.time_s + found_s - own_s - moveout_s


def _summary(times_s: np.ndarray) -> dict[str, Any]:
    found_s = times_s[~np.isnan(times_s)]
    followed = len(found_s) / max(len(times_s), 1)
    if followed < MIN_FOLLOWED or len(found_s) < 2:
        status = f"unstable: the feature is lost in {1 - followed:.0%} of the draws"
        return {"followed": round(followed, 3), "status": status}
    mean_s, std_s = round(float(found_s.mean()), 3), round(float(found_s.std(ddof=1)), 4)
    return {"mean_s": mean_s, "std_s": std_s, "followed": round(followed, 3), "status": "ok"}
