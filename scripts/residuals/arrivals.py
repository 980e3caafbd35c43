"""One event's correlations, cut to a window around each phase's ray time.

Every set of pairs is cut here, so this is the one place where ellipticity is taken out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scripts.pick.features import around_rays
from scripts.preprocess.recipe import Recipe
from scripts.residuals.binned_pairs import BinnedPairs, PairTotals
from scripts.residuals.fields import map_fields
from scripts.residuals.memory import ExpectedParts
from scripts.residuals.weighted_event import BlockCorrelations, WeightedEvent


@dataclass(frozen=True)
class ArrivalWindows:
    """One phase of one event, summed over the pairs of some bins. Offsets are from the ray time.

    Attributes:
        observed: [block, bin, offset], corrected for ellipticity.
        expected: [block, bin, offset].
        trials: [bin, offset], the expected windows for each trial mechanism. The list is empty
            if the event's moment tensor is known.
        pairs: What each bin's pairs add up to.
        ellipticity_s: [bin], the mean delay that was taken out.
    """

    observed: np.ndarray
    expected: ExpectedParts
    trials: list[ExpectedParts]
    pairs: PairTotals
    ellipticity_s: np.ndarray


def cut_arrivals(
    weighted: WeightedEvent,
    binned: BinnedPairs,
    correlations: BlockCorrelations,
    bins_by_phase: Sequence[np.ndarray] | None = None,
) -> list[ArrivalWindows]:
    """The windows of each of the reference's phases.

    Args:
        weighted: The event.
        binned: Its pairs.
        correlations: Their sums in those bins.
        bins_by_phase: For each phase, the indices of the bins to cut. The default is all bins.
    """
    reference = weighted.reference
    trials = weighted.trial_correlations(binned)
    ellipticity_s = np.zeros((len(reference.curves), binned.bin_count))
    if reference.ellipticity:
        ellipticity_s = reference.ellipticity.mean_delays_s(binned)

    arrivals = []
    for phase, curve in enumerate(reference.curves.values()):
        bins = slice(None) if bins_by_phase is None else bins_by_phase[phase]
        pairs = map_fields(lambda totals, bins=bins: totals[bins], binned.totals)
        ray_time_s = curve.time_s(pairs.mean_distance_deg())
        # The records come from a flattened Earth, where the phase is later by its ellipticity.
        flattened_time_s = ray_time_s + ellipticity_s[phase, bins]

        cut_expected = _Cut(bins, ray_time_s, reference.recipe, reference.is_even)
        cut_observed = _Cut(bins, flattened_time_s, reference.recipe, reference.is_even)
        windows = ArrivalWindows(
            observed=cut_observed(correlations.observed),
            expected=correlations.expected.apply(cut_expected),
            trials=[trial.apply(cut_expected) for trial in trials],
            pairs=pairs,
            ellipticity_s=ellipticity_s[phase, bins],
        )
        arrivals.append(windows)
    return arrivals


def windows_at(
    traces: np.ndarray, centre_s: np.ndarray, recipe: Recipe, is_even: bool = True
) -> np.ndarray:
    """Cut folded correlations around a lag that may lie between their samples.

    Args:
        traces: [..., bin, lag], from lag 0.
        centre_s: [bin], the lag at the middle of each window.
        recipe: The traces' band and sampling.
        is_even: Whether the traces are the same at negative lags.

    Returns:
        [..., bin, offset] at `ray_offsets_s`, with zeros where the traces have no lags.
    """
    windows = around_rays(traces, recipe.step_s, centre_s, recipe.band_s, is_even)
    return np.nan_to_num(windows).astype(np.float32)


@dataclass(frozen=True)
class _Cut:
    """`windows_at` for some bins of any traces."""

    bins: np.ndarray | slice
    centre_s: np.ndarray
    recipe: Recipe
    is_even: bool

    def __call__(self, traces: np.ndarray) -> np.ndarray:
        return windows_at(traces[..., self.bins, :], self.centre_s, self.recipe, self.is_even)
