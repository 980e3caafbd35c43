"""One event's observed and expected sums, for many sets of pairs at once."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.regions.pair_sets import PairSet, Selector
from scripts.residuals.arrivals import cut_arrivals
from scripts.residuals.binned_pairs import BinnedPairs, EventPairs, PairTotals
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.events import RecordedEvent
from scripts.residuals.fields import map_fields
from scripts.residuals.phase_stack import EventStack
from scripts.residuals.residuals import TimingContext
from scripts.residuals.selection import BinSelection
from scripts.residuals.structure.corrections import Corrections, summed_in_bins
from scripts.residuals.structure.delays import Delays
from scripts.residuals.weighted_event import BlockCorrelations, WeightedEvent

VALUES_PER_BATCH = 8_000_000  # of [block, bin, lag], which bounds the memory

SetAndPhase = tuple[Hashable, int]


@dataclass(frozen=True)
class Correlograms:
    """A set's sums [bin, lag], from HALF_WIDTH samples before lag 0, and its pairs' totals."""

    observed: np.ndarray
    expected: np.ndarray
    pairs: PairTotals


@dataclass
class EventSets:
    """What one event adds to each set.

    Attributes:
        stacks: For each set and phase.
        cos_squared: Its weighted sums in the study's distance bins, for the sets that want it.
        correlograms: For each name of a stack, the distance bins that have pairs, and their sums.
    """

    stacks: dict[SetAndPhase, EventStack] = field(default_factory=dict)
    cos_squared: dict[SetAndPhase, np.ndarray] = field(default_factory=dict)
    correlograms: dict[str, tuple[np.ndarray, Correlograms]] = field(default_factory=dict)


@dataclass(frozen=True)
class SetStudy:
    """A study's events, and all that its sets take over from it. `selections` are by phase."""

    events: Sequence[RecordedEvent]
    context: TimingContext
    selections: Sequence[BinSelection]
    corrections: Corrections | None = None


@dataclass(frozen=True)
class _SameMembers:
    """Sets that hold the same pairs, as groups of dates often do, and the bins that those fill."""

    sets: list[PairSet]
    members: np.ndarray
    distance_bins: np.ndarray

    def serves(self, phase: int) -> bool:
        return any(phase in each.phases for each in self.sets)


class _Batch:
    """Sets that are correlated in one pass. Each has a run of bins, one for each distance."""

    def __init__(self, runs: Sequence[_SameMembers], pairs: EventPairs) -> None:
        self.runs = runs
        self.distance_bin = np.concatenate([run.distance_bins for run in runs])
        self.run_lengths = [len(run.distance_bins) for run in runs]
        self.run_edges = np.cumsum([0, *self.run_lengths])

        bins = [
            start + np.searchsorted(run.distance_bins, pairs.distance_bin[run.members])
            for run, start in zip(runs, self.run_edges, strict=False)
        ]
        members = np.concatenate([run.members for run in runs])
        self.binned = BinnedPairs(pairs, members, np.concatenate(bins), len(self.distance_bin))

    def bins_timed(self, phase: int, selection: BinSelection) -> np.ndarray:
        """The bins that enter some set's overall time of this phase."""
        is_served = np.repeat([run.serves(phase) for run in self.runs], self.run_lengths)
        return np.flatnonzero(is_served & selection.in_overall[self.distance_bin])

    def runs_among(self, bins: np.ndarray) -> Iterator[tuple[_SameMembers, slice]]:
        """Each run that has any of these bins, and where among them it has them."""
        edges = np.searchsorted(bins, self.run_edges)
        for run, start, stop in zip(self.runs, edges, edges[1:], strict=False):
            if stop > start:
                yield run, slice(start, stop)


def sum_sets(study: SetStudy, select: Selector, index: int) -> EventSets:
    """Correlate the study's event with this number, in each of the sets that `select` gives."""
    reference = study.context.reference
    recorded = study.events[index]
    pairs = reference.pairs_of(recorded)
    runs = _by_members(select(recorded.event, pairs), pairs, study.selections)
    sums = EventSets()
    if not runs:
        return sums

    weighted = WeightedEvent(recorded, pairs, reference)
    delays = study.corrections.of_pairs(pairs.sites, pairs.pairs) if study.corrections else None
    block_count = blocks_per_event(len(study.events))
    bins_per_batch = VALUES_PER_BATCH // (block_count * len(reference.lag_s))
    for batch in _batches(runs, pairs, bins_per_batch):
        correlations = weighted.correlations(batch.binned, block_count)
        sums.stacks.update(_phase_stacks(study, weighted, batch, correlations, delays))
        sums.correlograms.update(_correlograms(study, weighted, batch, correlations))
    sums.cos_squared.update(_sums_of_cos_squared(runs, pairs))
    return sums


def _by_members(
    sets: Iterable[PairSet], pairs: EventPairs, selections: Sequence[BinSelection]
) -> list[_SameMembers]:
    """The sets that have any pair to be timed or stacked, with those pairs alone."""
    alike: dict[bytes, list[PairSet]] = {}
    for pair_set in sets:
        members = pair_set.members
        if pair_set.stack_name is None:
            is_timed = np.any([selections[phase].in_overall for phase in pair_set.phases], axis=0)
            members = members[is_timed[pairs.distance_bin[members]]]
        if len(members):
            alike.setdefault(members.tobytes(), []).append(replace(pair_set, members=members))

    runs = []
    for same in alike.values():
        members = same[0].members
        distance_bins = np.flatnonzero(np.bincount(pairs.distance_bin[members]))
        runs.append(_SameMembers(same, members, distance_bins))
    return runs


def _batches(runs: Sequence[_SameMembers], pairs: EventPairs, most_bins: int) -> Iterator[_Batch]:
    waiting: list[_SameMembers] = []
    bin_count = 0
    for run in runs:
        if waiting and bin_count + len(run.distance_bins) > most_bins:
            yield _Batch(waiting, pairs)
            waiting = []
            bin_count = 0
        waiting.append(run)
        bin_count += len(run.distance_bins)
    yield _Batch(waiting, pairs)


def _phase_stacks(
    study: SetStudy,
    weighted: WeightedEvent,
    batch: _Batch,
    correlations: BlockCorrelations,
    delays: Sequence[Delays] | None,
) -> Iterator[tuple[SetAndPhase, EventStack]]:
    bins_by_phase = [batch.bins_timed(*each) for each in enumerate(study.selections)]
    arrivals = cut_arrivals(weighted, batch.binned, correlations, bins_by_phase)

    for phase, (windows, bins) in enumerate(zip(arrivals, bins_by_phase, strict=True)):
        delay_sums = None
        if delays:
            in_all_bins = summed_in_bins(delays[phase], batch.binned)
            delay_sums = map_fields(lambda sums, bins=bins: sums[bins], in_all_bins)
        memory = study.context.coda.memory
        of_batch = EventStack.of(windows, batch.distance_bin[bins], memory, delay_sums)

        weight_in_halves = study.selections[phase].weight_in_halves
        for run, own_bins in batch.runs_among(bins):
            stack = of_batch.take(own_bins).with_blocks_in_halves(weight_in_halves)
            for pair_set in run.sets:
                if phase in pair_set.phases:
                    yield (pair_set.name, phase), stack


def _correlograms(
    study: SetStudy, weighted: WeightedEvent, batch: _Batch, correlations: BlockCorrelations
) -> Iterator[tuple[str, tuple[np.ndarray, Correlograms]]]:
    if not any(each.stack_name for run in batch.runs for each in run.sets):
        return
    memory = study.context.coda.memory.value
    observed = correlations.observed.sum(axis=0)
    expected = correlations.expected.summed_over_blocks().at(memory)

    # A stack is interpolated to finer lags, and that reaches a little way back past lag 0.
    if study.context.reference.is_even:
        observed_lead = observed[:, HALF_WIDTH:0:-1]
        expected_lead = expected[:, HALF_WIDTH:0:-1]
    else:
        before = weighted.before_lag_zero(batch.binned)
        (observed_lead,) = before.observed
        (expected_lead,) = before.expected.at(memory)
    of_batch = Correlograms(
        observed=np.hstack([observed_lead, observed]),
        expected=np.hstack([expected_lead, expected]),
        pairs=batch.binned.totals,
    )

    for run, own_bins in batch.runs_among(np.arange(batch.binned.bin_count)):
        own = map_fields(lambda sums, bins=own_bins: sums[bins], of_batch)
        for pair_set in run.sets:
            if pair_set.stack_name:
                yield pair_set.stack_name, (run.distance_bins, own)


def _sums_of_cos_squared(
    runs: Sequence[_SameMembers], pairs: EventPairs
) -> Iterator[tuple[SetAndPhase, np.ndarray]]:
    for pair_set in (each for run in runs for each in run.sets):
        if pair_set.cos_squared is not None:
            members = pair_set.members
            distance_bin = pairs.distance_bin[members]
            binned = BinnedPairs(pairs, members, distance_bin, pairs.distance_bin_count)
            for phase in pair_set.phases:
                yield (pair_set.name, phase), binned.weighted_sum(pair_set.cos_squared[members])
