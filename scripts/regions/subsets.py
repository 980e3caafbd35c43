"""Observed and expected sums over subsets of a study's pairs, such as groups or a map's cells.

A subset takes the whole study's source memory, its blocks of lapse time, and its choice and weights
of distance bins. So subsets differ by their pairs alone, and one of all pairs is the study.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from corecoda.components import UNEVEN
from corecoda.pairs import Pairs
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.sources import moment_nm
from scripts.pick.features import around_rays
from scripts.regions.overlaps import disjoint_parts
from scripts.residuals.choice import Choice
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.expectation import Reference
from scripts.residuals.memory import Memory, mixture
from scripts.residuals.structure.corrections import Corrections
from scripts.residuals.weighted import WeightedCoda, WeightedEvent

VALUES_PER_CALL = 8_000_000  # of [block, row, lag], which bounds the memory


@dataclass(frozen=True)
class SubsetPairs:
    """The pairs that one event gives a subset, for some phases. `stack` names its whole traces.

    A selector may run in another process, so what it wants summed over events goes in `tally`.
    """

    subset: Hashable
    phases: Sequence[int]
    members: np.ndarray  # indices of pairs
    stack: Hashable = None
    tally: np.ndarray | float = 0.0


Selector = Callable[[Event, np.ndarray, Pairs], Iterable[SubsetPairs]]


@dataclass(frozen=True)
class PhasePart:
    """Sums over a part's pairs, around one phase. `bins` lists the distance bins that have any."""

    bins: np.ndarray
    count: np.ndarray  # [bin]
    totals: np.ndarray  # [distance, ellipticity or the three of Corrections.of_pairs, bin]
    traces: np.ndarray  # [observed, expected or isotropic, bin, offset]
    blocks: np.ndarray  # the overall sum [observed or expected, block, offset]
    doubts: np.ndarray  # [doubt, offset]; see StudyBlocks
    tally: np.ndarray | float


@dataclass
class EventParts:
    middle_s: float = 0.0
    phases: dict[tuple[Hashable, int], PhasePart] = field(default_factory=dict)
    # The bins, their counts and sums of distance, and [observed or expected, bin, lag].
    stacks: dict[Hashable, tuple[np.ndarray, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Subsets:
    """What the whole study has settled."""

    reference: Reference
    memory: Memory
    choices: Sequence[Choice]
    blocks: int
    ellipticity: Ellipticity | None = None
    corrections: Corrections | None = None

    def of_event(
        self, event: Event, spectra: Spectra, pairs: Pairs, sites: np.ndarray, select: Selector
    ) -> EventParts:
        """`sites` are those of `sites_of`."""
        reference, bins = self.reference, self.reference.bins
        binned = bins.members(pairs, len(sites))
        row = bins.cell_of(binned) // bins.shape[1]
        alike: dict[bytes, list[SubsetPairs]] = {}  # groups of dates often hold the same pairs
        for part in select(event, sites, binned):
            wanted = np.any([self.choices[phase].overall for phase in part.phases], axis=0)
            members = part.members[
                np.append(wanted | (part.stack is not None), False)[row[part.members]]
            ]
            if len(members):
                alike.setdefault(members.tobytes(), []).append(replace(part, members=members))
        if not alike:
            return EventParts()
        earth = reference.modes, reference.recipe, reference.component
        weighted = WeightedEvent(event, spectra, pairs, *earth)
        trials = reference.mechanisms if event.tensor_nm is None else reference.mechanisms[:0]
        tensors = (tuple(tensor * moment_nm(event)) for tensor in trials)
        codas = [weighted.coda(earth[0], replace(event, tensor_nm=each)) for each in tensors]
        delays = self.corrections.of_pairs(sites, binned) if self.corrections else None
        found = EventParts(float(weighted.edges_s(2)[1]))
        most = VALUES_PER_CALL // (self.blocks * len(weighted.lag_s))
        for batch in _batches(list(alike.values()), row, most):
            self._add(found, batch, row, binned, sites, weighted, codas, delays)
        return found

    def _add(
        self,
        found: EventParts,
        batch: list[tuple[list[SubsetPairs], np.ndarray]],
        row: np.ndarray,
        pairs: Pairs,
        sites: np.ndarray,
        weighted: WeightedEvent,
        trials: list[WeightedCoda],
        delays: np.ndarray | None,
    ) -> None:
        """Each set of members in the batch gets a run of groups, one for each of its bins."""
        starts = np.cumsum([0] + [len(bins) for _, bins in batch])
        chosen = np.concatenate([parts[0].members for parts, _ in batch])
        group = np.concatenate(
            [
                at + np.searchsorted(bins, row[p[0].members])
                for (p, bins), at in zip(batch, starts, strict=False)
            ]
        )
        pairs = _take(pairs, chosen)
        count, distance_sum = np.bincount(group), np.bincount(group, pairs.distance_deg)
        sides, doubts = self._correlations(weighted, pairs, chosen, group, trials)
        whole = sides.sum(axis=1)
        late_s = np.zeros((len(self.choices), len(count)))
        if self.ellipticity:
            late_s = self.ellipticity.means(sites, pairs, group, len(count))
        for (parts, bins), start in zip(batch, starts, strict=False):
            own = slice(start, start + len(bins))
            for part in (part for part in parts if part.stack is not None):
                found.stacks[part.stack] = (
                    bins,
                    count[own],
                    distance_sum[own],
                    whole[:2, own].copy(),
                )
        recipe, even = self.reference.recipe, self.reference.component not in UNEVEN
        axes = recipe.step_s, recipe.band_s
        bin_of = np.concatenate([bins for _, bins in batch])
        for phase, (choice, curve) in enumerate(
            zip(self.choices, self.reference.curves.values(), strict=True)
        ):
            served = [any(phase in part.phases for part in parts) for parts, _ in batch]
            used = np.flatnonzero(np.repeat(served, np.diff(starts)) & choice.overall[bin_of])
            if not len(used):
                continue
            ray_s = curve.time_s(distance_sum[used] / count[used])

            def cut(
                traces: np.ndarray, at_s: np.ndarray = ray_s, used: np.ndarray = used
            ) -> np.ndarray:
                found = around_rays(traces[..., used, :], axes[0], at_s, axes[1], even)
                return np.nan_to_num(found).astype(np.float32)

            blocks = np.array([cut(sides[0], ray_s + late_s[phase, used]), cut(sides[1])])
            traces, changes = np.array([*blocks.sum(axis=1), cut(whole[2])]), cut(doubts)
            totals = np.full((5, len(count)), np.nan)
            totals[:2] = distance_sum, late_s[phase] * count
            if delays is not None:
                totals[2:] = [np.bincount(group, each[chosen]) for each in delays[phase]]
            bounds = np.searchsorted(used, starts)
            for (parts, _), own in zip(batch, map(slice, bounds, bounds[1:]), strict=True):
                rows = used[own]
                weights = choice.weights[bin_of[rows]].astype(np.float32)
                sums = traces[:, own], weights @ blocks[..., own, :], weights @ changes[:, own]
                for part in (part for part in parts if phase in part.phases and len(rows)):
                    found.phases[part.subset, phase] = PhasePart(
                        bin_of[rows], count[rows], totals[:, rows], *sums, part.tally
                    )

    def _correlations(
        self,
        weighted: WeightedEvent,
        pairs: Pairs,
        chosen: np.ndarray,
        group: np.ndarray,
        trials: list[WeightedCoda],
    ) -> tuple[np.ndarray, np.ndarray]:
        """[observed, expected or isotropic, block, group, lag], and [doubt, group, lag]."""
        array, memory = weighted.array(pairs, group, int(group.max()) + 1), self.memory
        parts, brightness = weighted.expected(weighted.reference, array, self.blocks)
        expected = np.tensordot(mixture(memory.value, brightness).astype(np.float32), parts, 1)
        doubts = [np.tensordot(memory.doubt(brightness), parts.sum(axis=1), 1)]
        for coda in trials:
            trial, bright = weighted.expected(coda, array, 1)
            change = np.tensordot(mixture(memory.value, bright), trial[:, 0], 1) - expected.sum(0)
            doubts.append(change / np.sqrt(len(trials)))
        # The observed side's cost lies in its pairs, which groups often share.
        once, part, holds = disjoint_parts(chosen, group)
        distinct = _take(pairs, once)
        by_part = weighted.observed(weighted.array(distinct, part, holds.shape[1]), self.blocks)
        sides = [holds @ block for block in by_part], expected, parts[0]
        return np.array(sides), np.array(doubts, np.float32)


def _take(pairs: Pairs, indices: np.ndarray) -> Pairs:
    return Pairs(*(values[indices] for values in vars(pairs).values()))


def _batches(
    alike: list[list[SubsetPairs]], row: np.ndarray, most: int
) -> Iterator[list[tuple[list[SubsetPairs], np.ndarray]]]:
    """Parts with the same members, and their distance bins, up to `most` bins at a time."""
    batch: list[tuple[list[SubsetPairs], np.ndarray]] = []
    size = 0
    for parts in alike:
        bins = np.flatnonzero(np.bincount(row[parts[0].members]))
        if batch and size + len(bins) > most:
            yield batch
            batch, size = [], 0
        batch.append((parts, bins))
        size += len(bins)
    yield batch
