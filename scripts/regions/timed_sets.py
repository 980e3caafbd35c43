"""The residuals of sets of pairs, from all of a study's events."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from corecoda.cells import Cells
from corecoda.stack import Stack
from scripts.correlate.stack import stack_cells
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.regions.event_sets import Correlograms, EventSets, SetAndPhase, SetStudy, sum_sets
from scripts.regions.pair_sets import Selector
from scripts.residuals.binned_pairs import PairTotals
from scripts.residuals.fields import add_at
from scripts.residuals.phase_stack import BinSums, PhaseStacker
from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.selection import BinSelection, select_bins
from scripts.runner.parallel import in_parallel


class TimedSets:
    """Each set that `select` gives, summed over the study's events on `cores` processes."""

    def __init__(self, study: SetStudy, select: Selector, cores: int = 1) -> None:
        self._study = study
        self._reference = study.context.reference
        self._stackers: defaultdict[SetAndPhase, PhaseStacker] = defaultdict(self._new_stacker)
        self._cos_squared: defaultdict[SetAndPhase, np.ndarray] = defaultdict(self._new_sums)
        self._correlograms: defaultdict[str, Correlograms] = defaultdict(self._new_correlograms)
        with in_parallel(partial(sum_sets, study, select), len(study.events), cores) as events:
            for number, event in enumerate(events):
                self._add(number, event)

    @property
    def filled(self) -> list[SetAndPhase]:
        """Each set's name with each phase's number, where the set has a pair for that phase."""
        return list(self._stackers)

    def residuals(self, name: Hashable, phase: int) -> PhaseResiduals:
        """The overall residual of a set, for the phase with this number. It may have no pairs."""
        stacker = self._stackers.get((name, phase)) or self._new_stacker()
        stack = stacker.stack()
        phase_name = list(self._reference.curves)[phase]
        selection = self._study.selections[phase]
        if not self._shows_phase(stack.sums, phase_name, selection):
            selection = replace(selection, shows_phase=np.zeros_like(selection.shows_phase))
        return PhaseResiduals.of_halves(phase_name, selection, stack, self._study.context)

    def cos_squared(self, name: Hashable, phase: int) -> np.ndarray:
        """[bin]: the weighted sums of a set's `PairSet.cos_squared`."""
        return self._cos_squared[name, phase]

    def has_stacks(self, stack_name: str) -> bool:
        return stack_name in self._correlograms

    def stacks(self, stack_name: str) -> tuple[Stack, Stack]:
        """The observed and the expected mean correlogram of a set, with one range of ϕ."""
        sums = self._correlograms[stack_name]
        return self._as_stack(sums.observed, sums.pairs), self._as_stack(sums.expected, sums.pairs)

    def _add(self, number: int, event: EventSets) -> None:
        for key, stack in event.stacks.items():
            self._stackers[key].add(number, stack)
        for key, sums in event.cos_squared.items():
            self._cos_squared[key] += sums
        for name, (distance_bins, correlograms) in event.correlograms.items():
            add_at(self._correlograms[name], distance_bins, correlograms)

    def _shows_phase(self, sums: BinSums, phase_name: str, of_study: BinSelection) -> bool:
        """Whether the set's own expected stack has the phase, in bins with half of its weight."""
        curve = self._reference.curves[phase_name]
        own = select_bins(sums, curve, self._reference, self._study.context.criteria)
        # Only bins in which the study has the phase count, so a lone peak there is the phase's.
        has_peak = own.shows_phase | own.is_alone
        weight_in_time = of_study.bin_weight**2 * sums.pairs.weight
        return bool(weight_in_time @ has_peak >= weight_in_time.sum() / 2)

    def _as_stack(self, weighted_sums: np.ndarray, pairs: PairTotals) -> Stack:
        # A stack divides its cells by their counts, so they are the weighted means times those.
        sums = (pairs.mean(weighted_sums.T) * pairs.count).T[:, None]
        cells = Cells(
            ccf_sum=sums[..., HALF_WIDTH:],
            count=pairs.count[:, None],
            distance_sum_deg=(pairs.mean_distance_deg() * pairs.count)[:, None],
            step_s=self._reference.recipe.step_s,
            early_sum=sums[..., :HALF_WIDTH],
        )
        bins = replace(self._reference.bins, phi_bin_deg=90)
        max_lag_s = self._reference.recipe.max_lag_s
        return stack_cells([cells], bins, max_lag_s, self._reference.component)

    def _new_stacker(self) -> PhaseStacker:
        return PhaseStacker(self._reference, len(self._study.events))

    def _new_sums(self) -> np.ndarray:
        return np.zeros(len(self._reference.bins.distance_deg))

    def _new_correlograms(self) -> Correlograms:
        bin_count = len(self._reference.bins.distance_deg)
        shape = bin_count, HALF_WIDTH + len(self._reference.lag_s)
        return Correlograms(np.zeros(shape), np.zeros(shape), PairTotals.zeros(bin_count))
