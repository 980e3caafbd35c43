"""The spread of each pick over random draws of events (Xia Fig. 8).

Each draw is stacked by the study's method. All the draws of one size are matrix products over
per-event sums.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from corecoda.bands import STACK_UPSAMPLING, centre_period_s
from corecoda.cells import Cells
from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG
from scripts.correlate import nonlinear
from scripts.correlate.nonlinear import LINEAR, Stacking
from scripts.pick.features import REACH, SIGNS, nearest_top
from scripts.pick.picks import Pick
from scripts.preprocess.interpolate import HALF_WIDTH, interpolation

FEWEST_EVENTS = 5  # the scatter of fewer says next to nothing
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

    stacking: Stacking
    offsets_s: np.ndarray
    traces: list[tuple[int, int]]  # each pick's range of ϕ and distance bin
    quadratures: np.ndarray  # of the windows, for the phase-weighted stack
    whole: Sequence[np.ndarray]  # [event][range, distance, lag], for the robust stack
    count: np.ndarray
    distance_sum_deg: np.ndarray
    windows: np.ndarray
    _weights: dict[tuple[int, int], dict[bytes, np.ndarray]] = field(
        default_factory=dict, init=False
    )

    def stacked(self, index: int, draws: np.ndarray) -> np.ndarray:
        """[draw, offset]: the stacks around a pick, each to a scale of its own."""
        windows, count = self.windows[index].astype(float), self.count[index]
        if self.stacking.method == "robust":
            return self._robust_weights(index, draws) / np.maximum(count, 1) @ windows
        if self.stacking.method == "linear":
            return draws @ windows
        shares = draws * count / (draws @ count)[:, None]
        mean_phasor = shares @ nonlinear.phasors(windows, self.quadratures[index])
        return nonlinear.phase_weighted(draws @ windows, mean_phasor, self.stacking.phase_power)

    def _robust_weights(self, index: int, draws: np.ndarray) -> np.ndarray:
        """The picks of one trace share its weights, so those of the last trace are kept."""
        assert self.stacking.free is not None
        trace, count = self.traces[index], self.count[index]
        if trace not in self._weights:
            self._weights.clear()
        known, key = self._weights.setdefault(trace, {}), draws.tobytes()
        if key not in known:
            sums = np.array([event[trace] for event in self.whole])
            gram = nonlinear.mean_gram(sums, count, self.stacking.free[trace[1]])
            known[key] = nonlinear.robust_weights(gram, draws * (count > 0))
        return known[key]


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
    stacking: Stacking = LINEAR,
) -> Iterator[dict[str, Any]]:
    """A row for each pick over all ϕ and each size, or one that says why there is none."""
    picks = [pick for pick in picks if pick.phi_deg == ALL_PHI_DEG and pick.pairs]
    good = [pick for pick in picks if pick.status == "ok"]
    period_s = centre_period_s(band_s)
    sums = _event_sums(events, good, period_s, distance_bin_deg, stacking)
    total = sums.count.shape[1]
    weights = {}
    for size in draw_sizes(settings["sizes"], total):
        replace = settings["replace"] or size == total  # the only subset of this size is the whole
        drawn = "with replacement" if replace else "without replacement"
        weights[size, drawn] = draw_weights(
            total, size, settings["draws"], settings["seed"], replace
        )
    number = {pick.key: index for index, pick in enumerate(good)}
    rows: dict[tuple, list[dict[str, Any]]] = {}
    for pick in sorted(picks, key=lambda pick: pick.distance_deg):
        index = number.get(pick.key)
        if index is None:
            rows[pick.key] = [{"events": total, "status": f"no pick ({pick.status})"}]
        elif np.count_nonzero(sums.count[index]) < 2:
            status = "one event: a spread needs two or more"
            rows[pick.key] = [{"events": total, "mean_s": pick.time_s, "status": status}]
        else:
            times_s = _times_s(sums, index, weights.values(), pick, curves[pick.phase], period_s)
            rows[pick.key] = [
                {"events": size, "drawn": drawn} | _summary(each_s)
                for (size, drawn), each_s in zip(weights, times_s, strict=True)
            ]
    for pick in picks:
        names = {"phase": pick.phase, "distance_deg": pick.distance_deg, "feature": pick.feature}
        yield from (names | row for row in rows[pick.key])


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
    """The standard error of each pair's difference, from the same draws of events for both.

    It is NaN where the draws cannot tell: with few events, or if too many draws lose a feature.
    """
    picks, period_s = [pick for pair in pairs for pick in pair], centre_period_s(band_s)
    sums = _event_sums(events, picks, period_s, distance_bin_deg, stacking)
    total = sums.count.shape[1]
    weights, errors_s = draw_weights(total, total, draws, seed), []
    for index, pair in enumerate(pairs):
        rows = [2 * index, 2 * index + 1]
        fewest = np.count_nonzero(sums.count[rows], axis=1).min()
        both = weights[(weights @ sums.count[rows].T).all(axis=1)]
        first_s, second_s = (
            next(_times_s(sums, row, [both], pick, curves[pick.phase], period_s))
            for row, pick in zip(rows, pair, strict=True)
        )
        std_s = _summary(second_s - first_s).get("std_s", np.nan)
        # A bootstrap's variance is too low by (n - 1) / n.
        errors_s.append(std_s / np.sqrt(1 - 1 / fewest) if fewest >= FEWEST_EVENTS else np.nan)
    return errors_s


def _event_sums(
    events: Iterable[Cells],
    picks: Sequence[Pick],
    period_s: float,
    distance_bin_deg: float,
    stacking: Stacking,
) -> EventSums:
    """Keep only the few samples around each pick, so that memory hardly grows with the events.

    The robust stack needs the whole traces too.
    """
    ranges = sorted({ALL_PHI_DEG, *(pick.phi_deg for pick in picks)})
    traces = [(ranges.index(p.phi_deg), round(p.distance_deg / distance_bin_deg)) for p in picks]
    range_, bin_ = np.array(traces, int).reshape(-1, 2).T
    count, distance_sum, windows, quadratures, whole = [], [], [], [], []
    around = None
    for cells in events:
        around = around or _Around(cells, picks, period_s)
        width_deg = 90 / cells.count.shape[1]
        spans = [slice(round(low / width_deg), round(high / width_deg)) for low, high in ranges]
        count.append(np.array([cells.count[:, phi].sum(axis=1) for phi in spans])[range_, bin_])
        sums_deg = [cells.distance_sum_deg[:, phi].sum(axis=1) for phi in spans]
        distance_sum.append(np.array(sums_deg)[range_, bin_])
        sums = np.array([nonlinear.range_sums(cells, phi) for phi in spans])
        windows.append(around.windows(sums, range_, bin_))
        if stacking.method == "phase_weighted":
            turned = nonlinear.quadrature(sums, cells.early_sum is None)
            quadratures.append(around.windows(turned, range_, bin_))
        elif stacking.method == "robust":
            whole.append(sums)
    assert around
    parts = [np.stack(each, 1) for each in (count, distance_sum, windows)]
    turned = np.stack(quadratures, 1) if quadratures else np.empty(0)
    return EventSums(stacking, around.offsets_s, traces, turned, whole, *parts)


class _Around:
    """Interpolates each pick's trace at `offsets_s` from its time."""

    def __init__(self, cells: Cells, picks: Sequence[Pick], period_s: float) -> None:
        half = int(np.ceil(2 * REACH * period_s * STACK_UPSAMPLING / cells.step_s)) + 1
        self.offsets_s = np.arange(-half, half + 1) * cells.step_s / STACK_UPSAMPLING
        taps = 2 * (half // STACK_UPSAMPLING + HALF_WIDTH + 2)
        self._at = np.zeros((len(picks), taps), int)
        self._kernels = np.zeros((len(picks), taps, len(self.offsets_s)))
        for row, pick in enumerate(picks):
            lags_s = np.abs(pick.time_s + self.offsets_s) + HALF_WIDTH * cells.step_s
            at, kernel = interpolation(HALF_WIDTH + cells.ccf_sum.shape[-1], cells.step_s, lags_s)
            self._at[row, : len(at)], self._kernels[row, : len(at)] = at, kernel

    def windows(self, sums: np.ndarray, range_: np.ndarray, bin_: np.ndarray) -> np.ndarray:
        samples = sums[range_[:, None], bin_[:, None], self._at]
        return (samples[:, None] @ self._kernels)[:, 0].astype(np.float32)


def _times_s(
    sums: EventSums,
    index: int,
    sets: Iterable[np.ndarray],
    pick: Pick,
    curve: RayCurve,
    period_s: float,
) -> Iterator[np.ndarray]:
    """For each set of draws, the pick's time in those with pairs in the bin; NaN where lost."""
    sign, reach_s, count = SIGNS[pick.feature], REACH * period_s, sums.count[index]
    # A pick that was moved by hand lies off the stack's own feature, and its draws move with it.
    (whole,) = sums.stacked(index, np.ones((1, len(count))))
    own_s, _ = nearest_top(sign * whole, sums.offsets_s, 0.0, reach_s)
    for draws in (each[each @ count > 0] for each in sets):
        stacks = sign * sums.stacked(index, draws)
        found_s, _ = nearest_top(stacks, sums.offsets_s, float(own_s), reach_s)
        # Each draw has its own mean distance, and the moveout across the bin is no error.
        distance_deg = (draws @ sums.distance_sum_deg[index]) / (draws @ count)
        moveout_s = curve.time_s(distance_deg) - curve.time_s(pick.mean_distance_deg)
        yield pick.time_s + found_s - own_s - moveout_s


def _summary(times_s: np.ndarray) -> dict[str, Any]:
    found_s = times_s[~np.isnan(times_s)]
    followed = len(found_s) / max(len(times_s), 1)
    if followed < MIN_FOLLOWED or len(found_s) < 2:
        status = f"unstable: the feature is lost in {1 - followed:.0%} of the draws"
        return {"followed": round(followed, 3), "status": status}
    mean_s, std_s = round(float(found_s.mean()), 3), round(float(found_s.std(ddof=1)), 4)
    return {"mean_s": mean_s, "std_s": std_s, "followed": round(followed, 3), "status": "ok"}
