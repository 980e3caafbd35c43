"""What the study keeps of one event: its observed and expected sums in each distance bin."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scripts.residuals.arrivals import ArrivalWindows, cut_arrivals
from scripts.residuals.binned_pairs import PairTotals
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.events import RecordedEvent
from scripts.residuals.jackknife import misfit_products
from scripts.residuals.memory import ExpectedParts, MemoryProducts, first_lag_s
from scripts.residuals.reference import Reference
from scripts.residuals.weighted_event import BlockCorrelations, WeightedEvent

log = logging.getLogger("corecoda")

# The memory is fitted in two ranges of ϕ, since how they differ tells most about it.
PHI_SPLIT_DEG = 45
MISFIT_SPAN_PERIODS = 2  # of the longest period


@dataclass(frozen=True)
class EventSums:
    """One event's part of the study. Its source memory is not yet known.

    Attributes:
        arrivals: For each phase, its windows in every distance bin.
        observed, expected: The whole correlograms, [distance, lag].
        pairs: What the pairs of each distance bin add up to.
        memory_products: For the fit of the source memory.
        misfit_products: For the variance inflation.
        mode_power: [mode], each one's share of the coda, for the phases' locality.
        middle_s: The lapse time that parts the early blocks from the late.
    """

    arrivals: list[ArrivalWindows]
    observed: np.ndarray
    expected: ExpectedParts
    pairs: PairTotals
    memory_products: MemoryProducts
    misfit_products: np.ndarray
    mode_power: np.ndarray
    middle_s: float


def sum_study_event(reference: Reference, events: Sequence[RecordedEvent], index: int) -> EventSums:
    """`sum_event` for one of a study's events, in as many blocks as a study of that size has."""
    recorded = events[index]
    if recorded.event.tensor_nm is None:
        log.info("%s has no moment tensor, so all double couples are averaged", recorded.event.id)
    return sum_event(reference, recorded, blocks_per_event(len(events)))


def sum_event(reference: Reference, recorded: RecordedEvent, block_count: int) -> EventSums:
    """Correlate an event's records and its expected coda, in `block_count` blocks of lapse time."""
    pairs = reference.pairs_of(recorded)
    weighted = WeightedEvent(recorded, pairs, reference)

    is_across = pairs.pairs.phi_deg >= PHI_SPLIT_DEG
    phi_bins = pairs.in_bins(2 * pairs.distance_bin + is_across, 2 * pairs.distance_bin_count)
    by_phi = weighted.correlations(phi_bins, block_count)
    memory_products = MemoryProducts.of_event(
        by_phi.observed, by_phi.expected, phi_bins.totals.noise_level, reference.recipe
    )

    distance_bins = pairs.by_distance()
    by_distance = BlockCorrelations(_over_phi(by_phi.observed), by_phi.expected.apply(_over_phi))
    _, middle_s, _ = weighted.block_edges_s(2)
    return EventSums(
        arrivals=cut_arrivals(weighted, distance_bins, by_distance),
        observed=by_distance.observed.sum(axis=0),
        expected=by_distance.expected.summed_over_blocks(),
        pairs=distance_bins.totals,
        memory_products=memory_products,
        misfit_products=_misfit_products(by_distance, distance_bins.totals, reference),
        mode_power=weighted.mode_power(),
        middle_s=float(middle_s),
    )


def _over_phi(sums: np.ndarray) -> np.ndarray:
    """[block, distance, lag], from bins in which each distance has its two ranges of ϕ in turn."""
    return sums[:, 0::2] + sums[:, 1::2]


def _misfit_products(
    correlations: BlockCorrelations, pairs: PairTotals, reference: Reference
) -> np.ndarray:
    recipe = reference.recipe
    first_lag = round(first_lag_s(recipe) / recipe.step_s)
    lags_per_span = round(MISFIT_SPAN_PERIODS * recipe.band_s[1] / recipe.step_s)

    def with_equal_noise(sums: np.ndarray) -> np.ndarray:
        return sums[..., first_lag:] / pairs.noise_level[:, None]

    observed = with_equal_noise(correlations.observed)
    expected = correlations.expected.apply(with_equal_noise)
    return misfit_products(observed, [expected.isotropic, expected.direct], lags_per_span)
