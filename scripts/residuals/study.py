"""From each event's sums to the whole study's residuals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scripts.config.phases import Phase
from scripts.pick.features import ray_offsets_s
from scripts.residuals.binned_pairs import PairTotals
from scripts.residuals.event_sums import EventSums
from scripts.residuals.events import RecordedEvent
from scripts.residuals.fields import add_at
from scripts.residuals.jackknife import variance_inflation
from scripts.residuals.locality import CodaAndOwnRays, OwnRay
from scripts.residuals.memory import (
    LAG_SPANS,
    MemoryProducts,
    SourceMemory,
    coda_rows,
    fit_memory,
)
from scripts.residuals.phase_stack import EventStack, PhaseStack, PhaseStacker
from scripts.residuals.reference import Reference
from scripts.residuals.residuals import CodaFit, PhaseResiduals, TimingContext
from scripts.residuals.selection import BinSelection, Criteria, select_bins
from scripts.residuals.structure.corrections import CorrectedPhase, Corrections, summed_in_bins
from scripts.residuals.structure.delays import Delays
from scripts.residuals.tables import Row, listed_traces, phase_difference_rows
from scripts.residuals.waveforms import Waveforms


@dataclass(frozen=True)
class StudyFit:
    """What the whole study has fitted and chosen. Its groups and its map take these over."""

    coda: CodaFit
    selections: list[BinSelection]  # for each phase
    own_rays: list[OwnRay]

    def corrected_phases(self, phases: Sequence[Phase]) -> list[CorrectedPhase]:
        """The study's phases, with what their corrections for 3-D structure depend on."""
        return [
            CorrectedPhase(phase, selection.frequency_weights, np.nan_to_num(ray.locality, nan=1))
            for phase, selection, ray in zip(phases, self.selections, self.own_rays, strict=True)
        ]


@dataclass(frozen=True)
class TimedStudy:
    """A study's residuals by phase, and its correlograms [distance, lag] with equal noise."""

    phases: dict[str, PhaseResiduals]
    context: TimingContext
    memory_by_lag: list[SourceMemory]
    observed: np.ndarray
    expected: np.ndarray

    @property
    def fit(self) -> StudyFit:
        selections = [phase.selection for phase in self.phases.values()]
        own_rays = [phase.own_ray for phase in self.phases.values()]
        return StudyFit(self.context.coda, selections, own_rays)

    def in_context(self, context: TimingContext) -> "TimedStudy":
        phases = {name: replace(phase, context=context) for name, phase in self.phases.items()}
        return replace(self, phases=phases, context=context)

    def coda_rows(self) -> Iterator[Row]:
        """The rows of coda.csv."""
        fits = [self.context.coda.memory, *self.memory_by_lag]
        return coda_rows(fits, self.observed, self.expected, self.context.reference.recipe)

    def difference_rows(self, names: Iterable[Sequence[str]]) -> Iterator[Row]:
        """The rows of differences.csv, for these pairs of phases."""
        for first, second in names:
            yield from phase_difference_rows(self.phases[first], self.phases[second])

    def waveforms(self) -> Waveforms:
        """What the figures and the page show."""
        recipe = self.context.reference.recipe
        phases = self.phases.values()
        return Waveforms(
            offsets_s=ray_offsets_s(recipe.step_s, recipe.band_s),
            observed_rows=np.concatenate([each.observed[listed_traces(each)] for each in phases]),
            expected_rows=np.concatenate([each.expected[listed_traces(each)] for each in phases]),
            slowness_s_deg=np.array([each.slant_stacks.slowness_s_deg for each in phases]),
            observed_slants=np.array([each.slant_stacks.observed for each in phases]),
            expected_slants=np.array([each.slant_stacks.expected for each in phases]),
            observed_correlogram=self.observed,
            expected_correlogram=self.expected,
        )


@dataclass(frozen=True)
class _StackedEvents:
    """Each phase's stack, the correlograms with equal noise, and the coda's power by mode."""

    stacks: dict[str, PhaseStack]
    observed: np.ndarray
    expected: np.ndarray
    pairs: PairTotals
    mode_power: np.ndarray


def time_study(
    events: Sequence[EventSums],
    reference: Reference,
    criteria: Criteria,
    source_memory: float | None = None,
) -> TimedStudy:
    """Fit the source memory, stack the events at that memory, and time each phase.

    Args:
        events: Each event's sums. They are gone through twice, one at a time.
        reference: What they were made with.
        criteria: What a time must meet.
        source_memory: From 0 to 1, or None to fit it.
    """
    coda, memory_by_lag = _fit_coda(events, source_memory)
    stacked = _stack_events(events, reference, coda.memory)
    selections = {
        name: select_bins(stacked.stacks[name].sums, curve, reference, criteria)
        for name, curve in reference.curves.items()
    }

    correlations = CodaAndOwnRays.of(stacked.mode_power, stacked.pairs, reference)
    not_yet_traced_s = np.full(len(reference.bins.distance_deg), np.nan)
    own_rays = {
        name: OwnRay(correlations.locality(name, selection), not_yet_traced_s)
        for name, selection in selections.items()
    }

    context = TimingContext(reference, criteria, coda, own_rays)
    phases = {}
    for name, selection in selections.items():
        stack = stacked.stacks.pop(name)  # let go at once, since its blocks are copied
        phases[name] = PhaseResiduals.of_bins(name, selection, stack, context)
    return TimedStudy(phases, context, memory_by_lag, stacked.observed, stacked.expected)


def with_delays(
    study: TimedStudy, corrections: Corrections | None, events: Iterable[RecordedEvent]
) -> TimedStudy:
    """The study with its pairs' delays in the crust and the mantle, if there are `corrections`.

    They come last, since they depend on the spectrum of each phase's expected arrival.
    """
    if corrections is None:
        return study
    reference = study.context.reference
    all_bins = np.arange(len(reference.bins.distance_deg))
    totals = [Delays.zeros(len(all_bins)) for _ in study.phases]
    for recorded in events:
        pairs = reference.pairs_of(recorded)
        binned = pairs.by_distance()
        delays = corrections.of_pairs(pairs.sites, pairs.pairs)
        for total, of_phase in zip(totals, delays, strict=True):
            add_at(total, all_bins, summed_in_bins(of_phase, binned))

    phases = {}
    for phase, total in zip(study.phases.values(), totals, strict=True):
        sums = replace(phase.stack.sums, delays=total)
        phases[phase.name] = replace(phase, stack=replace(phase.stack, sums=sums))
    return replace(study, phases=phases)


def _fit_coda(
    events: Iterable[EventSums], source_memory: float | None
) -> tuple[CodaFit, list[SourceMemory]]:
    """The study's fit, and the memory of each span of lag alone."""
    memory_products = []
    misfit_products = []
    brightness = []
    middles_s = []
    weights = []
    for event in events:
        memory_products.append(event.memory_products)
        misfit_products.append(event.misfit_products)
        brightness.append(event.expected.brightness)
        middles_s.append(event.middle_s)
        weights.append(event.pairs.weight.sum())

    inflation = variance_inflation(np.array(misfit_products))
    products = MemoryProducts.of_study(memory_products)
    memory = fit_memory(products, np.array(brightness), inflation, source_memory)
    memory_by_lag = [
        fit_memory(products.in_span(span), np.array(brightness), inflation)
        for span in range(LAG_SPANS)
    ]
    middle_s = float(np.average(middles_s, weights=weights))
    return CodaFit(memory, inflation, middle_s), memory_by_lag


def _stack_events(
    events: Sequence[EventSums], reference: Reference, memory: SourceMemory
) -> _StackedEvents:
    bin_count = len(reference.bins.distance_deg)
    all_bins = np.arange(bin_count)
    stackers = [PhaseStacker(reference, len(events)) for _ in reference.curves]
    observed = np.zeros((bin_count, len(reference.lag_s)))
    expected = np.zeros_like(observed)
    pairs = PairTotals.zeros(bin_count)
    mode_power = np.zeros(len(reference.modes.degree))
    for number, event in enumerate(events):
        for stacker, windows in zip(stackers, event.arrivals, strict=True):
            stacker.add(number, EventStack.of(windows, all_bins, memory))
        observed += event.observed
        expected += event.expected.at(memory.value)
        add_at(pairs, all_bins, event.pairs)
        mode_power += event.mode_power * event.pairs.weight.sum()

    noise_level = pairs.noise_level[:, None]
    # Each stacker is let go as soon as it is used, since its blocks are copied.
    stacks = {name: stackers.pop(0).stack() for name in reference.curves}
    return _StackedEvents(stacks, observed / noise_level, expected / noise_level, pairs, mode_power)
