"""All events' blocks together, with the expected side mixed at the study's source memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from scripts.correlate.bins import mean_distance_deg
from scripts.preprocess.recipe import Recipe
from scripts.residuals.expectation import EventBlocks
from scripts.residuals.jackknife import persistence
from scripts.residuals.memory import Memory, coda_rows, fit_memory, mixture


@dataclass(frozen=True)
class PhaseTotals:
    """Sums over some pairs of all events, around one phase's ray time."""

    traces: np.ndarray  # [observed, expected or isotropic, distance, offset]
    count: np.ndarray  # [event, distance]
    distance_sum_deg: np.ndarray  # [distance]

    def mean_deg(self, centres_deg: np.ndarray) -> np.ndarray:
        return mean_distance_deg(self.distance_sum_deg, self.count.sum(axis=0), centres_deg)


@dataclass(frozen=True)
class PhaseSums(PhaseTotals):
    """With what the timing needs. The rows are each bin and then the overall sum, or that alone."""

    blocks: Sequence[np.ndarray]  # [observed or expected][row, event, block, offset]
    doubts: np.ndarray  # [row, doubt, offset]
    ellipticity_sum_s: np.ndarray  # [distance]
    delay_sums: np.ndarray  # [see Corrections.of_pairs, distance]; NaN if there are none


@dataclass(frozen=True)
class StudyBlocks:
    """Sums over pairs, [phase, ..., distance, offset], around each phase's ray time.

    `doubts` are changes of the expected stack, each worth an independent error: one for the source
    memory, and one for each trial mechanism, as if all events with no tensor had it.
    """

    observed: np.ndarray  # [phase, event, block, distance, offset]
    expected: np.ndarray
    doubts: np.ndarray  # [phase, doubt, distance, offset]
    isotropic: np.ndarray  # [phase, distance, offset]
    count: np.ndarray  # [event, distance]
    distance_sum_deg: np.ndarray
    ellipticity_sum_s: np.ndarray  # [phase, distance]
    middle_s: float
    memory: Memory
    coda_rows: list[dict[str, Any]]
    stacks: np.ndarray  # [observed or expected, distance, lag]

    def totals(self, phase: int) -> PhaseTotals:
        sides = [side[phase].sum(axis=(0, 1)) for side in (self.observed, self.expected)]
        traces = np.array([*sides, self.isotropic[phase]], np.float32)
        return PhaseTotals(traces, self.count, self.distance_sum_deg)

    def phase_sums(self, phase: int, rows: Callable[[np.ndarray], np.ndarray]) -> PhaseSums:
        return PhaseSums(
            **vars(self.totals(phase)),
            blocks=[rows(self.observed[phase]), rows(self.expected[phase])],
            doubts=rows(self.doubts[phase]),
            ellipticity_sum_s=self.ellipticity_sum_s[phase],
            delay_sums=np.full((3, self.count.shape[1]), np.nan),
        )


def gather_blocks(
    events: Sequence[EventBlocks], recipe: Recipe, source_memory: float | None = None
) -> StudyBlocks:
    """Fit the memory, unless it is given, and mix. The events are read twice, one at a time."""
    names = "products", "misfits", "brightness", "count", "distance_sum_deg", "middle_s"
    small = zip(*map(attrgetter(*names), events), strict=True)
    products, misfits, brightness, count, distance_sum, middle_s = map(np.array, small)
    memory = fit_memory(products, brightness, persistence(misfits), source_memory)
    _, blocks, phases, *window = events[0].windows.shape
    sides = np.empty((2, phases, len(events), blocks, *window), np.float32)
    stacks = np.zeros((2, *events[0].stacks.shape[1:]))
    by_memory, isotropic = np.zeros((2, phases, *window))
    by_mechanism = np.zeros((0, phases, *window))
    ellipticity_sum_s = np.zeros(events[0].ellipticity_s.shape)
    for index, event in enumerate(events):
        weights, whole = mixture(memory.value, event.brightness), event.windows[1:].sum(axis=1)
        expected = np.tensordot(weights, event.windows[1:], 1)
        sides[:, :, index] = np.stack([event.windows[0], expected]).swapaxes(1, 2)
        stacks += [event.stacks[0], np.tensordot(weights, event.stacks[1:], 1)]
        by_memory += np.tensordot(memory.doubt(event.brightness), whole, 1)
        isotropic += whole[0]
        ellipticity_sum_s += event.count * event.ellipticity_s
        if trials := len(event.trial_brightness):
            mixed = mixture(memory.value, event.trial_brightness)
            change = np.einsum("ms,ms...->m...", mixed, event.trial_windows) - expected.sum(axis=0)
            by_mechanism = change / np.sqrt(trials) + (by_mechanism if len(by_mechanism) else 0)
    stacks /= np.sqrt(np.maximum(count.sum(axis=0), 1))[:, None]
    return StudyBlocks(
        sides[0],
        sides[1],
        np.concatenate([by_memory[None], by_mechanism]).swapaxes(0, 1),
        isotropic,
        count,
        distance_sum.sum(axis=0),
        ellipticity_sum_s,
        float(np.average(middle_s, weights=count.sum(axis=1))),
        memory,
        list(coda_rows(memory, products, brightness, stacks, recipe)),
        stacks,
    )
