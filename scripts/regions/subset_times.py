"""The overall residuals of subsets of pairs, from all events' parts."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from corecoda.cells import Cells
from scripts.pick.features import ray_offsets_s
from scripts.regions.subsets import EventParts, PhasePart, Subsets
from scripts.residuals.choice import Criteria, choose_bins
from scripts.residuals.residuals import PhaseResiduals, Setting
from scripts.residuals.status import Finding, Status
from scripts.residuals.study import PhaseSums

FEWEST_PAIRS = 20  # counted once for each event; about what one distance bin of a small study has


@dataclass(frozen=True)
class SubsetTime:
    """One phase of one subset. `timed` is None if it has too few pairs."""

    phase: str
    timed: PhaseResiduals | None
    finding: Finding
    pairs: int

    def row(self, ideals: Sequence[np.ndarray] = ()) -> dict[str, Any]:
        """Like an overall row of residuals.csv. `ideals` are of one pair in each bin."""
        if not self.timed:
            return {"phase": self.phase, "status": self.finding, "pairs": self.pairs}
        count = self.timed.sums.count.sum(axis=0)[:, None]
        return next(self.timed.table([each * count for each in ideals]))


class SubsetSums:
    """Adds the events up as they come, keeping of each only its overall blocks."""

    def __init__(self, subsets: Subsets, events: Iterable[EventParts], criteria: Criteria) -> None:
        self._subsets, reference = subsets, subsets.reference
        recipe, self._bins = reference.recipe, reference.bins.shape[0]
        self._offsets = len(ray_offsets_s(recipe.step_s, recipe.band_s))
        self._totals: dict[tuple[Hashable, int], list[np.ndarray]] = {}
        self._blocks: dict[tuple[Hashable, int], list[tuple[Any, ...]]] = {}
        self._stacks: dict[Hashable, list[np.ndarray]] = {}
        self.tallies: dict[tuple[Hashable, int], Any] = {}  # by subset and phase
        middles_s = []
        for number, event in enumerate(events):
            middles_s.append(event.middle_s or np.nan)
            for key, part in event.phases.items():
                self._add(key, number, part)
            for name, (bins, *sums) in event.stacks.items():
                self._add_stack(name, bins, *sums)
        self._events = len(middles_s)
        middle_s = float(np.nanmean(middles_s)) if self._totals else 0.0
        self._setting = Setting(
            recipe, reference.bins.distance_deg, criteria, subsets.memory, middle_s
        )

    @property
    def keys(self) -> list[Any]:
        """Each subset and phase that has a pair."""
        return list(self._totals)

    def stacks(self, name: Hashable) -> list[Cells]:
        """The observed and the expected sums, or neither."""
        if name not in self._stacks:
            return []
        count, distance_sum, sides = self._stacks[name]
        rest = count[:, None], distance_sum[:, None], self._setting.recipe.step_s
        return [Cells(side[:, None], *rest) for side in sides]

    def time(self, subset: Hashable, phase: int) -> SubsetTime:
        curves, setting = self._subsets.reference.curves, self._setting
        name, curve = list(curves.items())[phase]
        choice, parts = self._subsets.choices[phase], self._blocks.get((subset, phase), [])
        pairs = sum(int(count.sum()) for _, _, count, _ in parts)
        if not choice.usable.any():
            return SubsetTime(name, None, Finding(Status.NO_RAY), pairs)
        if pairs < FEWEST_PAIRS:
            low, high = setting.centres_deg[choice.overall][[0, -1]]
            cause = f"{pairs} at {low:g}–{high:g}°, and {FEWEST_PAIRS} are needed"
            return SubsetTime(name, None, Finding(Status.FEW_PAIRS, cause), pairs)
        count = np.zeros((self._events, self._bins), int)
        blocks = np.zeros((2, 1, self._events, self._subsets.blocks, self._offsets), np.float32)
        for number, bins, counted, sums in parts:
            count[number, bins], blocks[:, 0, number] = counted, sums
        totals, traces, doubts = self._totals[subset, phase]
        sums = PhaseSums(
            traces, count, totals[0], list(blocks), doubts[None], totals[1], totals[2:]
        )
        # The study's bins serve only if this subset's own expected stack shows the phase there too.
        own = choose_bins(
            sums, curve, curves.values(), setting.recipe, setting.centres_deg, setting.criteria
        )
        filled, say = count.sum(axis=0) > 0, choice.weights**2 * count.sum(axis=0)
        shows = choice.shows & filled & (2 * say @ own.shows >= say.sum())
        choice = replace(choice, usable=filled, shows=shows, overall=filled)
        timed = PhaseResiduals(name, curve, choice, sums, setting)
        return SubsetTime(name, timed, timed.finding, pairs)

    def _add(self, key: tuple[Hashable, int], number: int, part: PhasePart) -> None:
        if key not in self._totals:
            sources = 1 + len(self._subsets.reference.mechanisms)
            shapes = (5, self._bins), (3, self._bins, self._offsets), (sources, self._offsets)
            self._totals[key] = [np.zeros(shape) for shape in shapes]
        totals, traces, doubts = self._totals[key]
        totals[:, part.bins] += part.totals
        traces[:, part.bins] += part.traces
        doubts[: len(part.doubts)] += part.doubts
        self.tallies[key] = self.tallies.get(key, 0) + part.tally
        self._blocks.setdefault(key, []).append((number, part.bins, part.count, part.blocks))

    def _add_stack(
        self,
        name: Hashable,
        bins: np.ndarray,
        count: np.ndarray,
        sum_deg: np.ndarray,
        sides: np.ndarray,
    ) -> None:
        if name not in self._stacks:
            empty = np.zeros(self._bins, int), np.zeros(self._bins)
            self._stacks[name] = [*empty, np.zeros((2, self._bins, sides.shape[-1]))]
        sums = self._stacks[name]
        sums[0][bins] += count
        sums[1][bins] += sum_deg
        sums[2][:, bins] += sides
