"""One phase's observed and expected stack over all events, for any set of pairs.

The study, a group and a map's cell are all added up here. They differ only in what they keep for
the error bars: the study keeps the blocks of every distance bin, and the others, of which there
may be thousands, only the blocks of the near and the far half of their sum along the moveout.
"""

from dataclasses import dataclass, replace

import numpy as np

from scripts.pick.features import ray_offsets_s
from scripts.residuals.arrivals import ArrivalWindows
from scripts.residuals.binned_pairs import PairTotals
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.fields import add_at, map_fields
from scripts.residuals.memory import SourceMemory
from scripts.residuals.reference import Reference
from scripts.residuals.structure.delays import Delays

# The traces that are timed are each distance bin, if those are kept, and last the overall sum.
OVERALL = -1


@dataclass(frozen=True)
class BinSums:
    """Sums over the weighted pairs of each bin, over all blocks of lapse time.

    Attributes:
        observed, expected: [bin, offset], the second at the study's source memory.
        isotropic: [bin, offset], the expected windows at a source memory of 0.
        pairs: What the pairs add up to.
        ellipticity_s: [bin], the delays that were taken out of `observed`.
        delays: [bin], in the crust and the mantle. These are not taken out.
    """

    observed: np.ndarray
    expected: np.ndarray
    isotropic: np.ndarray
    pairs: PairTotals
    ellipticity_s: np.ndarray
    delays: Delays

    @classmethod
    def zeros(cls, bin_count: int, offset_count: int) -> "BinSums":
        """The sums of no pairs."""
        return cls(
            observed=np.zeros((bin_count, offset_count)),
            expected=np.zeros((bin_count, offset_count)),
            isotropic=np.zeros((bin_count, offset_count)),
            pairs=PairTotals.zeros(bin_count),
            ellipticity_s=np.zeros(bin_count),
            delays=Delays.zeros(bin_count),
        )


@dataclass(frozen=True)
class BlockTraces:
    """What a time and its error bar are measured on.

    Attributes:
        observed, expected: [trace, event, block, offset]. One event's have no axis of events.
        memory_change: [trace, offset], how one error bar of the source memory changes the
            expected trace.
        mechanism_changes: [trace, mechanism, offset], how it changes if all events with no moment
            tensor have that trial mechanism. Earthquakes of one study are alike, most often
            thrusts, so these errors do not average out over events.
    """

    observed: np.ndarray
    expected: np.ndarray
    memory_change: np.ndarray
    mechanism_changes: np.ndarray

    def along_moveout(self, bin_weight: np.ndarray) -> "BlockTraces":
        """The sums of these traces, which are distance bins, times `bin_weight` [sum, bin]."""
        return map_fields(lambda by_bin: overall_sum(by_bin, bin_weight), self)

    def with_overall(self, bin_weight: np.ndarray) -> "BlockTraces":
        """These traces, and then their sum along the moveout."""
        return map_fields(lambda by_bin: with_overall(by_bin, bin_weight), self)

    def without_overall(self) -> "BlockTraces":
        return map_fields(lambda traces: traces[:OVERALL], self)

    def summed(self) -> "BlockTraces":
        """One trace: the plain sum of these."""
        return self.along_moveout(np.ones(len(self.observed)))


def overall_sum(by_bin: np.ndarray, bin_weight: np.ndarray) -> np.ndarray:
    """[sum, ...]: weighted sums of windows [bin, ...], which are aligned on the ray times.

    `bin_weight` is [sum, bin], or [bin] for one sum.
    """
    weights = np.atleast_2d(bin_weight).astype(by_bin.dtype)
    totals = weights @ by_bin.reshape(len(by_bin), -1)
    return totals.reshape(len(weights), *by_bin.shape[1:])


def with_overall(by_bin: np.ndarray, bin_weight: np.ndarray) -> np.ndarray:
    """[bin + 1, ...]: windows [bin, ...], and then their `overall_sum`."""
    return np.concatenate([by_bin, overall_sum(by_bin, bin_weight)])


@dataclass(frozen=True)
class EventStack:
    """One event's part of a phase's stack. `distance_bin` says which bin each of its sums is."""

    distance_bin: np.ndarray
    sums: BinSums
    blocks: BlockTraces

    @classmethod
    def of(
        cls,
        windows: ArrivalWindows,
        distance_bin: np.ndarray,
        memory: SourceMemory,
        delays: Delays | None = None,
    ) -> "EventStack":
        """Mix the expected windows at the study's memory. `delays` are weighted sums [bin]."""
        expected_by_block = windows.expected.at(memory.value)
        whole = windows.expected.summed_over_blocks()
        expected = whole.at(memory.value)
        bin_count, offset_count = expected.shape

        mechanism_changes = np.zeros((bin_count, len(windows.trials), offset_count), np.float32)
        for mechanism, trial in enumerate(windows.trials):
            mechanism_changes[:, mechanism] = trial.at(memory.value) - expected

        sums = BinSums(
            observed=windows.observed.sum(axis=0),
            expected=expected,
            isotropic=whole.isotropic,
            pairs=windows.pairs,
            ellipticity_s=windows.ellipticity_s * windows.pairs.weight,
            delays=delays or Delays.unknown(bin_count),
        )
        blocks = BlockTraces(
            observed=windows.observed.swapaxes(0, 1),
            expected=expected_by_block.swapaxes(0, 1),
            memory_change=memory.one_sigma_change(whole),
            mechanism_changes=mechanism_changes,
        )
        return cls(distance_bin, sums, blocks)

    def take(self, bins: slice) -> "EventStack":
        """Some of its bins."""
        return map_fields(lambda by_bin: by_bin[bins], self)

    def with_blocks_in_halves(self, weight_in_halves: np.ndarray) -> "EventStack":
        """With its blocks summed along the moveout. The weights are for all the study's bins."""
        halves = self.blocks.along_moveout(weight_in_halves[:, self.distance_bin])
        return replace(self, blocks=halves)


@dataclass(frozen=True)
class PhaseStack:
    """All events' sums in the study's distance bins, and which events have pairs in each."""

    sums: BinSums
    blocks: BlockTraces
    has_pairs: np.ndarray  # [event, bin]


class PhaseStacker:
    """Adds a study's events to a phase's stack as they come. Not all need have a part in it."""

    def __init__(self, reference: Reference, event_count: int) -> None:
        self._event_count = event_count
        self._bin_count = len(reference.bins.distance_deg)
        self._offset_count = len(ray_offsets_s(reference.recipe.step_s, reference.recipe.band_s))
        self._mechanism_count = len(reference.mechanisms)
        self._sums = BinSums.zeros(self._bin_count, self._offset_count)
        self._blocks_of_event: dict[int, BlockTraces] = {}
        self._filled_bins_of_event: dict[int, np.ndarray] = {}

    def add(self, event: int, part: EventStack) -> None:
        """Add the part of the event with this number."""
        add_at(self._sums, part.distance_bin, part.sums)
        self._blocks_of_event[event] = part.blocks
        self._filled_bins_of_event[event] = part.distance_bin[part.sums.pairs.count > 0]

    def stack(self) -> PhaseStack:
        """The stack of the events that were added."""
        traces = max((len(each.observed) for each in self._blocks_of_event.values()), default=1)
        shape = traces, self._event_count, blocks_per_event(self._event_count), self._offset_count
        observed = np.zeros(shape, np.float32)
        expected = np.zeros(shape, np.float32)
        memory_change = np.zeros((traces, self._offset_count))
        mechanism_changes = np.zeros((traces, self._mechanism_count, self._offset_count))
        has_pairs = np.zeros((self._event_count, self._bin_count), bool)

        for event, blocks in self._blocks_of_event.items():
            observed[:, event] = blocks.observed
            expected[:, event] = blocks.expected
            memory_change += blocks.memory_change
            if blocks.mechanism_changes.size:
                mechanism_changes += blocks.mechanism_changes
            has_pairs[event, self._filled_bins_of_event[event]] = True

        all_blocks = BlockTraces(observed, expected, memory_change, mechanism_changes)
        return PhaseStack(self._sums, all_blocks, has_pairs)
