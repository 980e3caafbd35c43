"""A residual and its error bar.

The residual is the shift of the observed stack against the expected one. Its uncertainty is one
standard error, which adds three independent parts in quadrature:

    resampling  the jackknife's error over blocks of lapse time and over events
    source      the systematic error from the source memory and from unknown moment tensors
    widening    how far disjoint parts of the data disagree, beyond what the jackknife allows

The widening is ours. It catches what no resampling sees, such as a time that depends on the period.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corecoda.tapers import ramp
from scripts.residuals.jackknife import SIGNIFICANT_SIGMAS, Estimate
from scripts.residuals.matching import Match, Sensitivity, match, sensitivity
from scripts.residuals.phase_stack import OVERALL, BlockTraces

# The halves of the data that are timed again: by lapse time, by period, and by distance.
PARTS = ("early", "late", "long", "short", "near", "far")
OVERALL_PARTS = ("near", "far")  # a single bin has none of these
CORNER_WIDTH = 0.2  # of the filter between long and short periods, as a share of its frequency


@dataclass(frozen=True)
class Timing:
    """The residuals of some traces, the last of which is the overall sum.

    Attributes:
        residual_s: [trace], of all the data.
        systematic_s: [trace, term], independent shifts that the sources' unknowns may cause.
        parts_s: [trace], the residuals of each of PARTS. OVERALL_PARTS have the last trace alone.
    """

    residual_s: Estimate
    systematic_s: np.ndarray
    parts_s: dict[str, Estimate]

    @classmethod
    def combine(cls, factors: np.ndarray, timings: Sequence["Timing"]) -> "Timing":
        """The sum of several, each times its factor. In a difference, shared errors cancel."""
        return cls(
            residual_s=Estimate.combine(factors, [each.residual_s for each in timings]),
            systematic_s=np.tensordot(factors, [each.systematic_s for each in timings], 1),
            parts_s={
                part: Estimate.combine(factors, [each.parts_s[part] for each in timings])
                for part in PARTS
            },
        )

    def __sub__(self, other: "Timing") -> "Timing":
        return self.combine(np.array([1, -1]), [self, other])

    @cached_property
    def uncertainty_s(self) -> np.ndarray:
        """[trace]: the error bar."""
        return np.sqrt(self.resampling_error_s**2 + self.source_error_s**2 + self.widening_s**2)

    @property
    def resampling_error_s(self) -> np.ndarray:
        return self.residual_s.error

    @cached_property
    def source_error_s(self) -> np.ndarray:
        return np.linalg.norm(self.systematic_s, axis=1)

    @cached_property
    def widening_s(self) -> np.ndarray:
        by_lapse_and_period_s = np.hypot(self.widening_by_lapse_s, self.widening_by_period_s)
        return np.hypot(by_lapse_and_period_s, self.widening_by_distance_s)

    @property
    def widened_by_s(self) -> np.ndarray:
        """[trace]: how much the widening makes the error bar grow."""
        return self.uncertainty_s - np.hypot(self.resampling_error_s, self.source_error_s)

    @cached_property
    def widening_by_lapse_s(self) -> np.ndarray:
        return _widening_s(self.parts_s["early"] - self.parts_s["late"])

    @cached_property
    def widening_by_period_s(self) -> np.ndarray:
        return _widening_s(self.parts_s["long"] - self.parts_s["short"])

    @cached_property
    def widening_by_distance_s(self) -> np.ndarray:
        """[1]: that of the overall sum, which its bins take over."""
        return _widening_s(self.parts_s["near"] - self.parts_s["far"])


@dataclass(frozen=True)
class Measurement:
    """All that matching tells of some traces. `amplitude` is the observed over the expected."""

    timing: Timing
    match: Match
    amplitude: Estimate


def measure(
    blocks: BlockTraces,
    halves: BlockTraces,
    variance_inflation: float,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> Measurement:
    """Time each observed trace against its expected one, with an error bar.

    Args:
        blocks: The traces, by event and block of lapse time.
        halves: The near and the far half of the last trace, the overall sum.
        variance_inflation: Of the study's blocks.
        offsets_s: [offset], counted from the middle of the expected arrival.
        band_s: The shortest and the longest period.
    """
    observed = blocks.observed
    expected = blocks.expected
    best_match = match(_total(observed), _total(expected), offsets_s, band_s)

    def matched(observed_part: np.ndarray, expected_part: np.ndarray) -> _BlockMatch:
        """On the same cycle as the best match of the whole. A lone trace is the overall sum."""
        totals = _total(observed_part), _total(expected_part)
        trace_count = len(observed_part)  # all traces, or the overall sum, which comes last
        cycle_s = np.nan_to_num(best_match.shift_s[-trace_count:])
        shift_s = match(*totals, offsets_s, band_s, cycle_s).shift_s
        kernels = sensitivity(*totals, offsets_s, band_s, shift_s)
        return _BlockMatch(observed_part, expected_part, shift_s, kernels, variance_inflation)

    whole = matched(observed, expected)

    block_count = observed.shape[2]
    is_early = (np.arange(block_count) < block_count // 2)[:, None]
    low_pass = _long_period_filter(offsets_s, band_s)
    long_observed = observed @ low_pass
    long_expected = expected @ low_pass
    parts_s = {
        "early": matched(observed * is_early, expected * is_early).residual_s(),
        "late": matched(observed * ~is_early, expected * ~is_early).residual_s(),
        "long": matched(long_observed, long_expected).residual_s(),
        "short": matched(observed - long_observed, expected - long_expected).residual_s(),
        "near": matched(halves.observed[:1], halves.expected[:1]).residual_s(),
        "far": matched(halves.observed[1:], halves.expected[1:]).residual_s(),
    }

    timing = Timing(whole.residual_s(), _systematic_s(blocks, whole.kernels), parts_s)
    return Measurement(timing, best_match, whole.amplitude())


def split_period_s(band_s: tuple[float, float]) -> float:
    """The period that parts the long ones from the short."""
    return math.sqrt(band_s[0] * band_s[1])


@dataclass(frozen=True)
class _BlockMatch:
    """A match of the totals of [trace, event, block, offset], and what each block does to it."""

    observed: np.ndarray
    expected: np.ndarray
    shift_s: np.ndarray
    kernels: Sensitivity
    variance_inflation: float

    def residual_s(self) -> Estimate:
        # A block is left out of both stacks at once.
        influence_s = _by_block(self.observed, self.kernels.shift_by_trace)
        influence_s += _by_block(self.expected, self.kernels.shift_by_template)
        return Estimate(self.shift_s, influence_s, self._leverage, self.variance_inflation)

    def amplitude(self) -> Estimate:
        contribution = _by_block(self.observed, self.kernels.amplitude_by_trace)
        amplitude = contribution.sum(axis=(1, 2))
        influence = contribution - amplitude[:, None, None] * self._leverage
        return Estimate(amplitude, influence, self._leverage, self.variance_inflation)

    @cached_property
    def _leverage(self) -> np.ndarray:
        """Each block's share of the expected arrival."""
        return _by_block(self.expected, self.kernels.amplitude_by_template)


def _systematic_s(blocks: BlockTraces, kernels: Sensitivity) -> np.ndarray:
    """[trace, term]: the shifts that the source memory and each trial mechanism cause."""
    by_memory_s = np.einsum("to,to->t", blocks.memory_change, kernels.shift_by_template)
    by_mechanism_s = np.einsum("tmo,to->tm", blocks.mechanism_changes, kernels.shift_by_template)
    # Scaled so that in quadrature the mechanisms add up to their RMS shift.
    mechanism_count = by_mechanism_s.shape[1]
    return np.column_stack([by_memory_s, by_mechanism_s / math.sqrt(mechanism_count or 1)])


def _widening_s(difference_s: Estimate) -> np.ndarray:
    """[trace]: ½ √(δ² - 4σ²) for two parts that differ by δ ± σ, or 0 if that is not real.

    The whole lies between its parts, hence the half. A single bin is too noisy to show all that
    the overall sum shows, so it is widened at least as much.
    """
    by_chance_s = SIGNIFICANT_SIGMAS * difference_s.error
    excess_variance = np.fmax(difference_s.value**2 - by_chance_s**2, 0)
    return np.sqrt(np.maximum(excess_variance, excess_variance[OVERALL])) / 2


def _long_period_filter(offsets_s: np.ndarray, band_s: tuple[float, float]) -> np.ndarray:
    """[offset, offset]: a zero-phase low-pass filter, as a matrix."""
    count = len(offsets_s)
    hz = np.fft.rfftfreq(4 * count, offsets_s[1] - offsets_s[0])
    gain = ramp(0.5 + (1 - hz * split_period_s(band_s)) / CORNER_WIDTH)
    impulse_response = np.fft.irfft(gain)
    return impulse_response[np.arange(count)[:, None] - np.arange(count)].astype(np.float32)


def _total(blocks: np.ndarray) -> np.ndarray:
    """[trace, offset], summed over events and blocks."""
    return blocks.sum(axis=(1, 2), dtype=float)


def _by_block(blocks: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """[trace, event, block]: each block's dot product with its trace's kernel."""
    return np.einsum("tebo,to->teb", blocks, kernel)
