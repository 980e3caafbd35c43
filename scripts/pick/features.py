"""Peaks and troughs of traces that are aligned on a phase's ray time.

An offset is a lag less the ray time. A feature is a peak or a trough.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.components import UNEVEN
from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.pick.polarization import carries
from scripts.preprocess.interpolate import window_at

SIGNS = {"peak": 1, "trough": -1}  # times which a feature is a local maximum
# A feature that moves by no more than this many centre periods cannot be the next cycle's.
SAME_CYCLE_PERIODS = 0.25
# In longest periods: 50 to 150 s on either side of the ray time, for a band of 15–50 s.
NOISE_SPAN = (1.0, 3.0)
MOST_CROSSED = 0.75  # the share of its noise windows that a bin gives up to other phases


@dataclass(frozen=True)
class Aligned:
    """Each distance bin's trace of a section, around the ray time at the bin's mean distance."""

    offsets_s: np.ndarray  # [offset]
    traces: np.ndarray  # [bin, offset]; beside the arrival, NaN where another phase crosses
    weights: np.ndarray  # [bin]: its number of pairs, or 0 if it has a problem
    ray_time_s: np.ndarray  # [bin]
    problems: list[str]  # why each bin cannot show the phase; empty if it can
    section: Section
    band_s: tuple[float, float]

    @property
    def period_s(self) -> float:
        """The band's centre period, at which an arrival rings."""
        return centre_period_s(self.band_s)

    def mean(self, bins: np.ndarray | slice) -> np.ndarray:
        """[offset]: the mean of some bins along the moveout, with every pair counting alike."""
        has_weight = self.weights[bins] > 0
        weights = self.weights[bins][has_weight]
        traces = self.traces[bins][has_weight]
        weighted_sum = weights @ np.nan_to_num(traces)

        # Where some bins are crossed, the rest are scaled to the noise level of all. Elsewhere the
        # divisor is simply the sum of the weights.
        weight_present = weights @ ~np.isnan(traces)
        squared_divisor = weight_present * weights.sum()
        return weighted_sum / np.sqrt(np.where(squared_divisor > 0, squared_divisor, np.nan))

    def find(self, trace: np.ndarray, feature: str, near_s: float) -> tuple[float, float]:
        """The offset in s of a feature, and its signal-to-noise ratio; NaN if none is in reach.

        Args:
            trace: [offset], one of `traces` or a `mean`.
            feature: peak or trough.
            near_s: The offset at which to look for it.
        """
        upright = SIGNS[feature] * trace
        same_cycle_s = SAME_CYCLE_PERIODS * self.period_s
        found_s, height = nearest_top(upright, self.offsets_s, near_s, same_cycle_s)
        return float(found_s), float(height / self.noise(trace))

    def noise(self, trace: np.ndarray) -> float:
        """The RMS of a trace [offset] to either side of the arrival."""
        return float(noise_beside(trace, self.offsets_s, self.band_s))


def align(
    section: Section, curve: RayCurve, band_s: tuple[float, float], others: Iterable[RayCurve] = ()
) -> Aligned:
    """Cut each bin's trace around a phase.

    Args:
        section: A stack's traces for one range of ϕ.
        curve: The phase's ray times.
        band_s: The shortest and the longest period.
        others: The ray times of the phases that must not count as noise.
    """
    step_s = float(section.lag_s[1])
    offsets_s = ray_offsets_s(step_s, band_s)
    ray_time_s = curve.time_s(section.mean_distance_deg)
    is_even = section.component not in UNEVEN
    traces = around_rays(section.ccf, step_s, ray_time_s, band_s, is_even)

    at_arrival = np.abs(offsets_s) <= band_s[1]
    is_cut_short = np.isnan(traces[:, at_arrival]).any(axis=1)
    problems = _problems(section, curve, ray_time_s, is_cut_short)
    weights = np.where(problems == "", section.count, 0)

    traces[crossed(curve, others, section.mean_distance_deg, offsets_s, band_s)] = np.nan
    return Aligned(offsets_s, traces, weights, ray_time_s, problems.tolist(), section, band_s)


def _problems(
    section: Section, curve: RayCurve, ray_time_s: np.ndarray, is_cut_short: np.ndarray
) -> np.ndarray:
    """[bin]: the first reason why it cannot show the phase, or an empty string."""
    component = section.component
    has_no_ray = np.isnan(ray_time_s) | ~curve.in_range(section.distance_deg)
    # An even trace goes on through lag 0, so only the others can be cut short at their start.
    is_early = (ray_time_s < section.lag_s[-1] / 2) & (component in UNEVEN)
    has_no_motion = ~carries(component, curve, section.distance_deg)
    applies = {
        "no pairs": section.count == 0,
        "no such ray at this distance": has_no_ray,
        "too near lag 0 for this component": is_cut_short & is_early,
        "later than correlate.max_lag_s allows": is_cut_short,
        f"this phase has next to no motion on {component}": has_no_motion,
    }
    return np.select(list(applies.values()), list(applies), default="")


def ray_offsets_s(step_s: float, band_s: tuple[float, float]) -> np.ndarray:
    """The offsets, `step_s` apart, that are kept: the arrival, and the noise beside it."""
    half = round(NOISE_SPAN[1] * band_s[1] / step_s)
    return np.arange(-half, half + 1) * step_s


def around_rays(
    traces: np.ndarray,
    step_s: float,
    ray_time_s: np.ndarray,
    band_s: tuple[float, float],
    even: bool = True,
) -> np.ndarray:
    """Interpolate traces at `ray_offsets_s` from their ray times.

    Args:
        traces: [..., distance, lag], from lag 0 and `step_s` apart.
        ray_time_s: [distance].
        band_s: The shortest and the longest period.
        even: Whether a negative lag has the value of the positive one.

    Returns:
        [..., distance, offset]. It is NaN beyond the traces' ends.
    """
    half = len(ray_offsets_s(step_s, band_s)) // 2
    return window_at(traces, step_s, np.nan_to_num(ray_time_s), half, even)


def crossed(
    curve: RayCurve,
    others: Iterable[RayCurve],
    distance_deg: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> np.ndarray:
    """A mask [distance, offset] of the part of a phase's noise windows that other phases take up.

    A bin that would keep under a quarter of its windows keeps all, and overstates its noise.

    Args:
        curve, others: The ray times of the phase, and of the others. Its own may be among them.
        distance_deg: [distance].
        offsets_s: [offset], from the phase's ray time.
        band_s: The shortest and the longest period.
    """
    half_width_s = NOISE_SPAN[0] * band_s[1]  # of an arrival
    lag_s = curve.time_s(distance_deg)[:, None] + offsets_s
    is_noise = np.abs(offsets_s) > half_width_s
    is_crossed = np.zeros(lag_s.shape, bool)
    for other in others:
        from_other_s = lag_s - other.time_s(distance_deg)[:, None]
        is_crossed |= is_noise & (np.abs(from_other_s) < half_width_s)
    leaves_enough = is_crossed.sum(axis=1, keepdims=True) <= MOST_CROSSED * is_noise.sum()
    return is_crossed & leaves_enough


def noise_beside(
    traces: np.ndarray, offsets_s: np.ndarray, band_s: tuple[float, float]
) -> np.ndarray:
    """The RMS of traces [..., offset] to either side of the arrival, without their NaNs.

    It is infinite where nothing is left, so that nothing stands above it.
    """
    is_noise = np.abs(offsets_s) >= NOISE_SPAN[0] * band_s[1]
    noise = traces[..., is_noise]
    is_known = ~np.isnan(noise)
    sum_of_squares = (noise**2).sum(axis=-1, where=is_known)
    rms = np.sqrt(sum_of_squares / np.maximum(is_known.sum(axis=-1), 1))
    return np.where(rms > 0, rms, np.inf)


def tops(traces: np.ndarray, offsets_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each positive local maximum, placed by the parabola through its three samples.

    Args:
        traces: [..., offset].
        offsets_s: [offset], evenly spaced.

    Returns:
        The offsets in s and the heights, for every sample but the first and the last. They are NaN
        at the samples that are no such maximum.
    """
    before = traces[..., :-2]
    middle = traces[..., 1:-1]
    after = traces[..., 2:]
    is_maximum = (middle > before) & (middle >= after) & (middle > 0)
    curvature = np.where(is_maximum, 2 * middle - before - after, np.nan)
    rise = after - before
    shift = rise / (2 * curvature)  # in samples
    step_s = offsets_s[1] - offsets_s[0]
    return offsets_s[1:-1] + shift * step_s, middle + shift * rise / 4


def highest_top_s(trace: np.ndarray, offsets_s: np.ndarray, near_s: float, reach_s: float) -> float:
    """The offset of a trace's highest local maximum within `reach_s` of `near_s`, or NaN."""
    maxima_s, heights = tops(trace, offsets_s)
    in_reach = np.abs(maxima_s - near_s) <= reach_s
    if not in_reach.any():
        return np.nan
    return float(maxima_s[in_reach][heights[in_reach].argmax()])


def nearest_top(
    traces: np.ndarray, offsets_s: np.ndarray, near_s: float, reach_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """For traces [..., offset], the offset and height of the local maximum nearest to `near_s`.

    Both are NaN for a trace that has none within `reach_s`.
    """
    maxima_s, heights = tops(traces, offsets_s)
    away_s = np.fmin(np.abs(maxima_s - near_s), np.inf)  # fmin makes NaN infinite
    each_trace = np.indices(away_s.shape[:-1], sparse=True)
    nearest = (*each_trace, away_s.argmin(axis=-1))
    in_reach = away_s[nearest] <= reach_s
    found_s = np.where(in_reach, maxima_s[nearest], np.nan)
    return found_s, np.where(in_reach, heights[nearest], np.nan)
