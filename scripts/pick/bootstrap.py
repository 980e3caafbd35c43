"""The spread of each pick over random draws of events (Xia et al. 2026, Fig. 8).

Each draw is stacked by the study's method, and the pick's feature is found again in it. All the
draws of one size are one matrix product over the events' windows.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.cells import Cells
from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG
from scripts.correlate.nonlinear import LINEAR, Stacking
from scripts.pick.features import SAME_CYCLE_PERIODS, SIGNS, nearest_top
from scripts.pick.picks import Pick
from scripts.pick.windows import PickWindows

FEWEST_EVENTS = 5  # the scatter of fewer says next to nothing
BOOTSTRAP_COLUMNS = [
    *("phase", "distance_deg", "feature", "events", "mean_s", "std_s"),
    *("followed", "drawn", "status"),
]
FEWEST_SIZES = 4  # enough to see a trend
# If more draws than this are lost, those that remain understate the spread.
MIN_FOLLOWED = 0.9


class Draws(NamedTuple):
    """The draws of one number of events."""

    size: int
    with_replacement: bool
    weights: np.ndarray  # [draw, event], from `draw_weights`


def bootstrap_rows(
    events: Iterable[Cells],
    picks: Sequence[Pick],
    curves: Mapping[str, RayCurve],
    band_s: tuple[float, float],
    distance_bin_deg: float,
    settings: Mapping[str, Any],
    stacking: Stacking = LINEAR,
) -> Iterator[dict[str, Any]]:
    """The rows of bootstrap.csv: for each pick over all ϕ, one for each size or one to say why not.

    Args:
        events: Those of the stack that was picked.
        picks: Any. Those of a range of ϕ, or of a bin without pairs, are passed over.
        curves: Each phase's ray times.
        band_s: The shortest and the longest period.
        distance_bin_deg: The width of the events' distance bins.
        settings: The config's `bootstrap`.
        stacking: How the study combines its events.
    """
    picks = [pick for pick in picks if pick.phi_deg == ALL_PHI_DEG and pick.pairs]
    # In order of distance, the picks of one trace follow each other and share its robust weights.
    timed = sorted((pick for pick in picks if pick.status == "ok"), key=lambda p: p.distance_deg)
    period_s = centre_period_s(band_s)
    windows = PickWindows(events, timed, period_s, distance_bin_deg, stacking)
    all_draws = _draws_of_each_size(windows.event_count, settings)

    spreads = {}
    for index, pick in enumerate(timed):
        follower = _Follower(windows, index, pick, curves[pick.phase], period_s)
        spreads[pick.key] = _spreads(follower, all_draws)

    for pick in picks:
        names = {"phase": pick.phase, "distance_deg": pick.distance_deg, "feature": pick.feature}
        no_pick = {"events": windows.event_count, "status": f"no pick ({pick.status})"}
        for row in spreads.get(pick.key, [no_pick]):
            yield names | row


def phi_difference_errors_s(
    events: Iterable[Cells],
    pairs: Sequence[tuple[Pick, Pick]],
    curves: Mapping[str, RayCurve],
    band_s: tuple[float, float],
    distance_bin_deg: float,
    draws: int,
    seed: int,
    stacking: Stacking = LINEAR,
) -> list[float]:
    """The standard error of the difference between two picks, from the same draws for both.

    Args:
        events, curves, band_s, distance_bin_deg, stacking: As for `bootstrap_rows`.
        pairs: Each holds one feature's picks in two ranges of ϕ.
        draws, seed: The number of draws of all the events, with replacement, and their seed.

    Returns:
        An error in s for each pair. It is NaN where the draws cannot tell: with few events, or if
        too many draws lose a feature.
    """
    picks = [pick for pair in pairs for pick in pair]
    period_s = centre_period_s(band_s)
    windows = PickWindows(events, picks, period_s, distance_bin_deg, stacking)
    weights = draw_weights(windows.event_count, windows.event_count, draws, seed)

    errors_s = []
    for number, (first, second) in enumerate(pairs):
        at_first = _Follower(windows, 2 * number, first, curves[first.phase], period_s)
        at_second = _Follower(windows, 2 * number + 1, second, curves[second.phase], period_s)
        errors_s.append(_difference_error_s(at_first, at_second, weights))
    return errors_s


def draw_sizes(configured: Iterable[int], events: int) -> list[int]:
    """The numbers of events to draw, in a study of `events`.

    They are the configured sizes that it can fill, and the whole. If these are few because the
    study is small, even fractions of the whole are added.
    """
    sizes = {size for size in configured if size < events} | {events}
    if len(sizes) < FEWEST_SIZES and max(configured) > events:
        sizes |= {max(2, round(events * part / FEWEST_SIZES)) for part in range(1, FEWEST_SIZES)}
    return sorted(size for size in sizes if size <= events)


def draw_weights(events: int, size: int, draws: int, seed: int, replace: bool = True) -> np.ndarray:
    """[draw, event]: how often each event was drawn, whatever other sizes are asked for.

    Args:
        events, size: The number of events in the study, and in each draw.
        draws, seed: The number of draws, and their seed.
        replace: Whether an event can be drawn twice.
    """
    generator = np.random.default_rng([seed, size])
    if replace:
        equal_chances = np.full(events, 1 / events)
        return generator.multinomial(size, equal_chances, draws).astype(np.float32)
    first_events = np.tile(np.arange(events) < size, (draws, 1))
    return generator.permuted(first_events, axis=1).astype(np.float32)


def _draws_of_each_size(events: int, settings: Mapping[str, Any]) -> list[Draws]:
    all_draws = []
    for size in draw_sizes(settings["sizes"], events):
        replace = settings["replace"] or size == events  # the only subset of this size is the whole
        weights = draw_weights(events, size, settings["draws"], settings["seed"], replace)
        all_draws.append(Draws(size, replace, weights))
    return all_draws


class _Follower:
    """Finds a feature again in draws of the events, for the pick `index` of `windows`."""

    def __init__(
        self, windows: PickWindows, index: int, pick: Pick, curve: RayCurve, period_s: float
    ) -> None:
        self.pick = pick
        self.count = windows.count[index]  # [event], its pairs in the pick's bin
        self._windows = windows
        self._index = index
        self._curve = curve
        self._reach_s = SAME_CYCLE_PERIODS * period_s
        # A pick that was moved by hand lies off the stack's feature, and its draws move with it.
        every_event_once = np.ones((1, windows.event_count))
        (self._feature_s,) = self._offsets_s(every_event_once, near_s=0.0)

    def has_pairs(self, draws: np.ndarray) -> np.ndarray:
        """A mask of those draws [draw, event] that have any pair in the pick's bin."""
        return draws @ self.count > 0

    def times_s(self, draws: np.ndarray) -> np.ndarray:
        """The pick's time in each of some draws that have pairs; NaN where the feature is lost."""
        found_s = self._offsets_s(draws, near_s=self._feature_s)
        # Each draw has its own mean distance, and the moveout across the bin is no error.
        distance_deg = (draws @ self._windows.distance_sum_deg[self._index]) / (draws @ self.count)
        ray_time_s = self._curve.time_s
        moveout_s = ray_time_s(distance_deg) - ray_time_s(self.pick.mean_distance_deg)
        return self.pick.time_s + found_s - self._feature_s - moveout_s

    def _offsets_s(self, draws: np.ndarray, near_s: float) -> np.ndarray:
        upright = SIGNS[self.pick.feature] * self._windows.stacked(self._index, draws)
        found_s, _ = nearest_top(upright, self._windows.offsets_s, near_s, self._reach_s)
        return found_s


def _spreads(follower: _Follower, all_draws: list[Draws]) -> list[dict[str, Any]]:
    """One pick's part of each of its rows."""
    if np.count_nonzero(follower.count) < 2:
        status = "one event: a spread needs two or more"
        return [{"events": len(follower.count), "mean_s": follower.pick.time_s, "status": status}]
    rows = []
    for draws in all_draws:
        times_s = follower.times_s(draws.weights[follower.has_pairs(draws.weights)])
        drawn = "with replacement" if draws.with_replacement else "without replacement"
        rows.append({"events": draws.size, "drawn": drawn} | _summary(times_s))
    return rows


def _difference_error_s(first: _Follower, second: _Follower, weights: np.ndarray) -> float:
    events = min(np.count_nonzero(first.count), np.count_nonzero(second.count))
    if events < FEWEST_EVENTS:
        return math.nan
    draws = weights[first.has_pairs(weights) & second.has_pairs(weights)]
    differences_s = second.times_s(draws) - first.times_s(draws)
    std_s = _summary(differences_s).get("std_s", math.nan)
    # A bootstrap's variance is too low by (n − 1) / n.
    return std_s / math.sqrt(1 - 1 / events)


def _summary(times_s: np.ndarray) -> dict[str, Any]:
    """The mean and standard deviation of the draws' times, unless too many are NaN."""
    found_s = times_s[~np.isnan(times_s)]
    followed = len(found_s) / max(len(times_s), 1)
    if followed < MIN_FOLLOWED or len(found_s) < 2:
        status = f"unstable: the feature is lost in {1 - followed:.0%} of the draws"
        return {"followed": round(followed, 3), "status": status}
    return {
        "mean_s": round(float(found_s.mean()), 3),
        "std_s": round(float(found_s.std(ddof=1)), 4),
        "followed": round(followed, 3),
        "status": "ok",
    }
