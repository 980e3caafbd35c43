"""The observed and the expected stack around each phase, with random draws of both."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from corecoda.cells import Cells, mean_distance_deg
from corecoda.lags import to_lags
from corecoda.pairs import Bins, Pairs
from corecoda.rays import RayCurve
from corecoda.spectra import Spectra
from scripts.correlate.correlate import cross_sums
from scripts.interpolate import HALF_WIDTH, window_at
from scripts.measure.bootstrap import draw_weights
from scripts.measure.features import NOISE_SPAN

# With fewer events than this their scatter is too poorly known, and stations are drawn instead.
FEWEST_EVENTS = 10
STATIONS_PER_BLOCK = 32
# A study's events are alike, most often thrusts, so the errors of their mean mechanisms add up and
# no draw of events shows it. Between none and all of that variance is shared; this is the middle.
SHARED_STYLE = 0.5

# The pair table, the observed spectra, and the expected ones for each mechanism.
Stations = tuple[Pairs, Spectra, Sequence[Spectra]]


@dataclass(frozen=True)
class EventTwin:
    """One event, observed and expected. `stations()` is called only if stations are drawn."""

    observed: Cells
    expected: np.ndarray  # [mechanism, distance, lag]
    ellipticity_s: np.ndarray  # [phase, distance]
    stations: Callable[[], Stations]


@dataclass
class Twins:
    """Sums over pairs, [..., phase, distance, offset], around the ray time of each event's bin.

    Index 0 of `whole` and `draws` is the observed, less its ellipticity, and 1 the expected.
    `mechanisms` is what the unknown tensors add to the expected, if all have one style of faulting.
    """

    offsets_s: np.ndarray
    whole: np.ndarray
    draws: np.ndarray
    mechanisms: np.ndarray | None
    count: np.ndarray
    distance_sum_deg: np.ndarray
    ellipticity_sum_s: np.ndarray
    event_count: np.ndarray
    resampled: str
    small_sample: float  # a bootstrap's variance is too low by (n - 1) / n


@dataclass(frozen=True)
class Windows:
    """Cuts traces around the phases."""

    curves: Sequence[RayCurve]
    band_s: tuple[float, float]
    step_s: float

    @property
    def offsets_s(self) -> np.ndarray:
        half = round(NOISE_SPAN[1] * self.band_s[1] / self.step_s)
        return np.arange(-half, half + 1) * self.step_s

    def cut(
        self, traces: np.ndarray, distance_deg: np.ndarray, later_s: np.ndarray | float = 0
    ) -> np.ndarray:
        """[..., distance, lag] to [..., phase, distance, offset], with zeros past the last lag."""
        centres_s = np.array([curve.time_s(distance_deg) for curve in self.curves]) + later_s
        half = len(self.offsets_s) // 2
        parts = [window_at(traces, self.step_s, np.nan_to_num(at), half) for at in centres_s]
        return np.nan_to_num(np.stack(parts, axis=-3)).astype(np.float32)


def gather_twins(
    events: Iterable[EventTwin], count: int, windows: Windows, bins: Bins, draws: int, seed: int
) -> Twins:
    """Add up `count` events, one at a time. A draw takes the same events or stations of both."""
    by_event = count >= FEWEST_EVENTS
    shape = (len(windows.curves), bins.shape[0], len(windows.offsets_s))
    twins = Twins(
        windows.offsets_s,
        whole=np.zeros((2, *shape)),
        draws=np.zeros((2, draws, *shape), np.float32),
        mechanisms=None,
        count=np.zeros(shape[1], np.int64),
        distance_sum_deg=np.zeros(shape[1]),
        ellipticity_sum_s=np.zeros(shape[:2]),
        event_count=np.zeros(shape[1], int),
        resampled="events" if by_event else "stations",
        small_sample=count / (count - 1) if by_event else 1.0,
    )
    weights, rng = draw_weights(count, count, draws, seed), np.random.default_rng([seed, 0])
    for index, event in enumerate(events):
        pairs, distance_sum = event.observed.count.sum(1), event.observed.distance_sum_deg.sum(1)
        distance_deg = mean_distance_deg(distance_sum, pairs, bins.distance_deg)
        observed = windows.cut(event.observed.ccf_sum.sum(1), distance_deg, event.ellipticity_s)
        each = windows.cut(event.expected, distance_deg)
        both = np.stack([observed, each.mean(axis=0)])
        twins.whole += both
        twins.count += pairs
        twins.distance_sum_deg += distance_sum
        twins.ellipticity_sum_s += pairs * event.ellipticity_s
        twins.event_count += pairs > 0
        if by_event:
            twins.draws += weights[:, index, None, None, None] * both[:, None]
        else:
            change = _station_draws(event, distance_deg, windows, bins, draws, rng)
            twins.draws += both[:, None] + change
        if len(each) > 1:
            # The true mechanism is a new draw, and the mean of a few is itself uncertain.
            widen = (len(each) + 1) / (len(each) - 1)
            # A draw of stations holds none of the mechanisms' scatter, so all of it is added.
            styles = np.sqrt(widen * (SHARED_STYLE if by_event else 1)) * (each - both[1])
            twins.mechanisms = styles if twins.mechanisms is None else twins.mechanisms + styles
    return twins


def _station_draws(
    event: EventTwin,
    distance_deg: np.ndarray,
    windows: Windows,
    bins: Bins,
    draws: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """[2, draw, ...]: how the sums change when stations are drawn with replacement.

    A pair counts w + w' - 1 times if its stations are drawn w and w' times. That is their product
    to first order, and needs only each station's sum over its own pairs.
    """
    pairs, observed, expected = event.stations()
    total, rows = len(observed.channels), bins.shape[0]
    extra = rng.multinomial(total, np.full(total, 1 / total), draws).astype(np.float32) - 1
    cell = bins.cell_of(pairs)
    first, second, row = pairs.first[cell >= 0], pairs.second[cell >= 0], cell[cell >= 0]
    own, other = np.concatenate([first, second]), np.concatenate([second, first])
    row, lags = np.tile(row // bins.shape[1], 2), event.expected.shape[-1] + HALF_WIDTH
    change = np.zeros((2, draws, len(windows.curves), rows, len(windows.offsets_s)), np.float32)
    for start in range(0, total, STATIONS_PER_BLOCK):
        size = min(STATIONS_PER_BLOCK, total - start)
        mine = (own >= start) & (own < start + size)
        place = own[mine], other[mine], (own[mine] - start) * rows + row[mine]
        for side, versions in enumerate(([observed], expected)):
            cross = np.zeros((size * rows, observed.values.shape[1]), np.float32)
            for spectra in versions:
                sums = cross_sums(spectra.values, *place)
                cross[: len(sums)] += sums / len(versions)
            traces = to_lags(cross, observed)[:, :lags].reshape(size, rows, -1)
            around = windows.cut(traces, distance_deg, 0 if side else event.ellipticity_s)
            change[side] += np.tensordot(extra[:, start : start + size], around, 1)
    return change
