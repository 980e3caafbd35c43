"""The distance bins in which a phase is timed, and how much each counts in its overall value.

The choice is made on the expected stack alone, so that the observed arrival cannot steer it.
Where a phase is absent, other energy can match well and would give a false time.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.rays import RayCurve
from scripts.pick.features import (
    SAME_CYCLE_PERIODS,
    crossed,
    highest_top_s,
    nearest_top,
    noise_beside,
    ray_offsets_s,
)
from scripts.pick.polarization import carries
from scripts.residuals.matching import REACH_PERIODS, frequency_weights
from scripts.residuals.phase_stack import BinSums
from scripts.residuals.reference import Reference

# If the phase shows in less than this share of the bins that the user chose, the overall value
# takes all the bins that show it, at any distance.
LEAST_SHARE_OF_RANGE = 0.25
CENTROID_PERIODS = 1.5  # to either side of the ray time, within which the arrival's energy lies


@dataclass(frozen=True)
class Criteria:
    """What a time must meet.

    Attributes:
        min_snr: It serves twice. The expected peak must be this many times the RMS beside it, and
            the observed arrival's amplitude this many standard errors.
        min_similarity: Between the observed and the expected arrival.
        distance_deg: The range of the overall values, for phases that have no range of their own.
    """

    min_snr: float
    min_similarity: float
    distance_deg: tuple[float, float]

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Criteria":
        return cls(
            min_snr=config["picks"]["min_snr"],
            min_similarity=config["reference"]["min_similarity"],
            distance_deg=config["reference"]["distance_deg"],
        )


@dataclass(frozen=True)
class BinSelection:
    """Where one phase is timed.

    Attributes:
        has_ray: [bin], whether a ray arrives there within the lags, in the phase's range.
        shows_phase: [bin], whether the expected stack has the phase's peak, clear of the rest.
        is_alone: [bin], whether it has such a peak between two bins that have none. A phase lasts
            for several degrees, so that is some other arrival, and the bin does not show the phase.
        in_overall: [bin], whether it enters the overall value.
        amplitude: [bin], of the expected arrival, for one pair.
        offsets_s: [offset], the windows' lags, counted from the middle of the expected arrival.
        frequency_weights: How much each part of the band counts in the arrival's time.
    """

    has_ray: np.ndarray
    shows_phase: np.ndarray
    is_alone: np.ndarray
    in_overall: np.ndarray
    amplitude: np.ndarray
    offsets_s: np.ndarray
    frequency_weights: np.ndarray

    @property
    def bin_weight(self) -> np.ndarray:
        """[bin]: in the overall sum, a pair counts by the expected amplitude: a matched filter."""
        weight = self.in_overall * self.amplitude
        return weight / (weight.max() or 1.0)

    @property
    def weight_in_halves(self) -> np.ndarray:
        """[near or far, bin]: `bin_weight`, parted at the middle of the overall bins."""
        is_near = np.cumsum(self.in_overall) <= self.in_overall.sum() / 2
        return self.bin_weight * np.array([is_near, ~is_near])


def select_bins(
    sums: BinSums, curve: RayCurve, reference: Reference, criteria: Criteria
) -> BinSelection:
    """Find the bins whose expected trace has the phase's peak, clear of other arrivals.

    Args:
        sums: The phase's stack. Its observed windows are not looked at.
        curve: The phase's ray times.
        reference: The study's bins, band and other phases.
        criteria: `min_snr` says how far the peak must stand out.
    """
    recipe = reference.recipe
    period_s = centre_period_s(recipe.band_s)
    offsets_s = ray_offsets_s(recipe.step_s, recipe.band_s)
    centres_deg = reference.bins.distance_deg
    mean_deg = sums.pairs.mean_distance_deg(centres_deg)

    within_lags = curve.time_s(mean_deg) + REACH_PERIODS * period_s < recipe.max_lag_s
    has_ray = within_lags & curve.in_range(centres_deg)
    has_pairs = has_ray & (sums.pairs.count > 0)
    # With no pairs at all, the phase's row still says where they were sought.
    usable = has_pairs if has_pairs.any() else has_ray
    low_deg, high_deg = curve.range_deg if len(curve.range_deg) else criteria.distance_deg
    in_range = usable & (centres_deg >= low_deg) & (centres_deg <= high_deg)

    # The mean shape of the arrival, over the bins where anything stands out near the ray time.
    background = _background(sums.expected, curve, reference.curves.values(), mean_deg, reference)
    least_height = criteria.min_snr * background
    near_ray = np.abs(offsets_s) <= period_s
    stands_out = usable & (sums.expected[:, near_ray].max(axis=1) >= least_height)
    wavelet = sums.isotropic[_overall_bins(stands_out, in_range, usable)].sum(axis=0)

    # A bin shows the phase if it has that wavelet's peak, and not merely some other.
    peak_s = highest_top_s(wavelet, offsets_s, 0.0, period_s)
    _, peak_height = nearest_top(sums.expected, offsets_s, peak_s, SAME_CYCLE_PERIODS * period_s)
    has_peak = usable & (peak_height >= least_height)
    has_peak &= carries(reference.component, curve, centres_deg)
    is_alone = has_peak & _between(usable & ~has_peak)
    shows_phase = has_peak & ~is_alone

    # Dispersion and the model move the arrival's energy away from the ray time.
    energy = wavelet**2 * (np.abs(offsets_s) <= CENTROID_PERIODS * period_s)
    centroid_s = energy @ offsets_s / (energy.sum() or 1.0)
    centred_s = offsets_s - centroid_s
    size = np.linalg.norm(sums.expected[:, np.abs(centred_s) <= period_s], axis=1)

    return BinSelection(
        has_ray=has_ray,
        shows_phase=shows_phase,
        is_alone=is_alone,
        in_overall=_overall_bins(shows_phase, in_range, usable),
        amplitude=sums.pairs.mean(size),
        offsets_s=centred_s,
        frequency_weights=frequency_weights(wavelet, centred_s, recipe.band_s),
    )


def _background(
    expected: np.ndarray,
    curve: RayCurve,
    others: Iterable[RayCurve],
    distance_deg: np.ndarray,
    reference: Reference,
) -> np.ndarray:
    """[bin]: the RMS of the windows to either side of the arrival, away from the other phases."""
    band_s = reference.recipe.band_s
    offsets_s = ray_offsets_s(reference.recipe.step_s, band_s)
    past_the_lags = expected == 0
    hidden = past_the_lags | crossed(curve, others, distance_deg, offsets_s, band_s)
    return noise_beside(np.where(hidden, np.nan, expected), offsets_s, band_s)


def _between(marked: np.ndarray) -> np.ndarray:
    """[bin]: whether the bins on both sides are marked."""
    padded = np.pad(marked, 1)
    return padded[:-2] & padded[2:]


def _overall_bins(showing: np.ndarray, in_range: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The bins of the user's range that show the phase, unless it hardly shows there."""
    showing_in_range = showing & in_range
    if showing_in_range.any() and showing_in_range.sum() >= LEAST_SHARE_OF_RANGE * in_range.sum():
        return showing_in_range
    if showing.any():
        return showing
    # The phase is absent. Its row still says which pairs it was sought in.
    return in_range if in_range.any() else usable
