"""Peaks and troughs of traces that are aligned on a phase's ray time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.components import UNEVEN
from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.pick.polarization import carries
from scripts.preprocess.interpolate import window_at

SIGNS = {"peak": 1, "trough": -1}
# In centre periods. A feature that moves no further than this cannot be the next cycle's.
REACH = 0.25
# In longest periods: 50 to 150 s on either side of the ray time, for a band of 15–50 s.
NOISE_SPAN = (1.0, 3.0)


@dataclass(frozen=True)
class Aligned:
    """`traces[bin]` around the ray time at the bin's mean distance.

    `problems[bin]` says why a bin cannot show the phase, and such a bin has no weight. Beside the
    arrival, a trace is NaN where another phase crosses it.
    """

    offsets_s: np.ndarray
    traces: np.ndarray
    weights: np.ndarray
    ray_time_s: np.ndarray
    problems: list[str]
    section: Section
    band_s: tuple[float, float]

    @property
    def period_s(self) -> float:
        return centre_period_s(self.band_s)

    def mean(self, bins: np.ndarray | slice) -> np.ndarray:
        """The mean of some bins along the moveout, with every pair counting alike."""
        traces, weights = self.traces[bins], self.weights[bins]
        used = weights > 0
        # Where some bins are crossed, the rest are scaled up to the noise level of all.
        held = weights[used] @ ~np.isnan(traces[used]) * weights.sum()
        return weights[used] @ np.nan_to_num(traces[used]) / np.sqrt(np.where(held, held, np.nan))

    def find(self, trace: np.ndarray, feature: str, near_s: float) -> tuple[float, float]:
        """The offset of the feature within reach of `near_s`, and its SNR; NaN if there is none."""
        found_s, height = nearest_top(
            SIGNS[feature] * trace, self.offsets_s, near_s, REACH * self.period_s
        )
        return float(found_s), float(height / self.noise(trace))

    def noise(self, trace: np.ndarray) -> float:
        """The RMS to either side of the arrival."""
        return float(noise_beside(trace, self.offsets_s, self.band_s))


def align(
    section: Section, curve: RayCurve, band_s: tuple[float, float], others: Iterable[RayCurve] = ()
) -> Aligned:
    """Cut each bin's trace around the phase."""
    step_s = float(section.lag_s[1])
    offsets_s = ray_offsets_s(step_s, band_s)
    ray_time_s = curve.time_s(section.mean_distance_deg)
    traces = around_rays(section.ccf, step_s, ray_time_s, band_s, section.component not in UNEVEN)
    cut_short = np.isnan(traces[:, np.abs(offsets_s) <= band_s[1]]).any(axis=1)
    traces[crossed(curve, others, section.mean_distance_deg, offsets_s, band_s)] = np.nan
    no_ray = np.isnan(ray_time_s) | ~curve.in_range(section.distance_deg)
    too_late = "later than correlate.max_lag_s allows"
    too_early = "too near lag 0 for this component" if section.component in UNEVEN else too_late
    problems = np.select(
        [section.count == 0, no_ray, cut_short & (ray_time_s < section.lag_s[-1] / 2), cut_short],
        ["no pairs", "no such ray at this distance", too_early, too_late],
        "",
    )
    silent = ~carries(section.component, curve, section.distance_deg) & (problems == "")
    problems = np.where(
        silent, f"this phase has next to no motion on {section.component}", problems
    )
    weights = np.where(problems == "", section.count, 0)
    return Aligned(offsets_s, traces, weights, ray_time_s, problems.tolist(), section, band_s)


def ray_offsets_s(step_s: float, band_s: tuple[float, float]) -> np.ndarray:
    """The lags that are kept around a ray time: the arrival, and the noise beside it."""
    half = round(NOISE_SPAN[1] * band_s[1] / step_s)
    return np.arange(-half, half + 1) * step_s


def around_rays(
    traces: np.ndarray,
    step_s: float,
    ray_time_s: np.ndarray,
    band_s: tuple[float, float],
    even: bool = True,
) -> np.ndarray:
    """Traces [..., distance, lag] at `ray_offsets_s` from their ray times; NaN past their end."""
    half = len(ray_offsets_s(step_s, band_s)) // 2
    return window_at(traces, step_s, np.nan_to_num(ray_time_s), half, even)


def crossed(
    curve: RayCurve,
    others: Iterable[RayCurve],
    distance_deg: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> np.ndarray:
    """[distance, offset]: the part of a phase's noise windows that other phases take up.

    A bin that would keep under a quarter of its windows keeps all, and overstates its noise.
    """
    reach_s, lag_s = NOISE_SPAN[0] * band_s[1], curve.time_s(distance_deg)[:, None] + offsets_s
    beside, taken = np.abs(offsets_s) > reach_s, np.zeros(lag_s.shape, bool)
    for other in others:
        taken |= beside & (np.abs(lag_s - other.time_s(distance_deg)[:, None]) < reach_s)
    return taken & (taken.sum(axis=1, keepdims=True) <= 0.75 * beside.sum())


def noise_beside(
    traces: np.ndarray, offsets_s: np.ndarray, band_s: tuple[float, float]
) -> np.ndarray:
    """The RMS of traces [..., offset] to either side of the arrival; infinite if there is none."""
    beside = traces[..., np.abs(offsets_s) >= NOISE_SPAN[0] * band_s[1]]
    known = ~np.isnan(beside)
    rms = np.sqrt((beside**2).sum(axis=-1, where=known) / np.maximum(known.sum(axis=-1), 1))
    return np.where(rms > 0, rms, np.inf)


def tops(traces: np.ndarray, offsets_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The offset and height of each positive local maximum, by a parabola; NaN at other samples."""
    left, middle, right = traces[..., :-2], traces[..., 1:-1], traces[..., 2:]
    is_top = (middle > left) & (middle >= right) & (middle > 0)
    shift = (right - left) / np.where(is_top, 2 * (2 * middle - left - right), np.nan)
    step_s = offsets_s[1] - offsets_s[0]
    return offsets_s[1:-1] + shift * step_s, middle + shift * (right - left) / 4


def highest_top_s(trace: np.ndarray, offsets_s: np.ndarray, near_s: float, reach_s: float) -> float:
    """The offset of the highest maximum within reach of `near_s`, or NaN."""
    found_s, height = tops(trace, offsets_s)
    near = np.abs(found_s - near_s) <= reach_s
    return float(found_s[near][height[near].argmax()]) if near.any() else np.nan


def nearest_top(
    traces: np.ndarray, offsets_s: np.ndarray, near_s: float, reach_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """For traces [..., offset], the maximum nearest to `near_s`; NaN if none is within reach."""
    found_s, height = tops(traces, offsets_s)
    miss_s = np.fmin(np.abs(found_s - near_s), np.inf)
    best = (*np.indices(miss_s.shape[:-1], sparse=True), miss_s.argmin(axis=-1))
    near = miss_s[best] <= reach_s
    return np.where(near, found_s[best], np.nan), np.where(near, height[best], np.nan)
