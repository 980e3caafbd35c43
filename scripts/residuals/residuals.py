"""One phase's residuals for one set of pairs, and whether each of them can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.rays import RayCurve
from scripts.pick.features import SAME_CYCLE_PERIODS
from scripts.residuals.fields import map_fields
from scripts.residuals.jackknife import FEWEST_BLOCKS, effective_blocks
from scripts.residuals.locality import OwnRay
from scripts.residuals.memory import SourceMemory
from scripts.residuals.phase_stack import OVERALL, BlockTraces, PhaseStack, with_overall
from scripts.residuals.reference import Reference
from scripts.residuals.selection import BinSelection, Criteria
from scripts.residuals.slant import TILTS_PERIODS, relative_tilt_s, slant_stack
from scripts.residuals.status import (
    Status,
    Verdict,
    allowing_for_the_search,
    judge_match,
    on_the_common_cycle,
)
from scripts.residuals.structure.delays import Delays
from scripts.residuals.timing import Measurement, Timing, measure

FEWEST_PAIRS = 20  # counted once for each event; about what one distance bin of a small study has
# Of the expected amplitude, which is first lowered if the whole correlogram is fainter than
# expected. Other energy can make up less than this by chance.
FAINTEST = 1 / 3
STRONGEST = 3  # times the expected amplitude; well-measured real features reach 1.7
LARGEST_TILT_PERIODS = 0.25  # in centre periods, between the nearest and the farthest bin


@dataclass(frozen=True)
class CodaFit:
    """What the whole correlogram tells of the coda. It holds for all phases and sets of pairs.

    Attributes:
        memory: The source memory.
        variance_inflation: How far the blocks of lapse time share their errors.
        middle_s: The lapse time that parts the early blocks from the late, in the mean.
    """

    memory: SourceMemory
    variance_inflation: float
    middle_s: float


@dataclass(frozen=True)
class TimingContext:
    """What all the times of a study have in common."""

    reference: Reference
    criteria: Criteria
    coda: CodaFit
    own_rays: Mapping[str, OwnRay]  # by phase


@dataclass(frozen=True)
class SlantStacks:
    """The envelopes [slowness, offset] of the overall bins, and the ray's own slowness."""

    slowness_s_deg: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    ray_slowness_s_deg: float


@dataclass(frozen=True)
class PhaseResiduals:
    """A phase's stack, timed against the expected one.

    A `trace` is the number of a distance bin, or OVERALL for the sum along the moveout. The
    stack's blocks hold all of those traces for the study, and only the last for a group. `halves`
    are the blocks of the near and of the far half of the last.
    """

    name: str
    selection: BinSelection
    stack: PhaseStack
    halves: BlockTraces
    context: TimingContext

    @classmethod
    def of_bins(
        cls, name: str, selection: BinSelection, stack: PhaseStack, context: TimingContext
    ) -> "PhaseResiduals":
        """From a stack that has kept the blocks of every distance bin, as the study's has."""
        halves = stack.blocks.along_moveout(selection.weight_in_halves)
        timed = replace(stack, blocks=stack.blocks.with_overall(selection.bin_weight))
        return cls(name, selection, timed, halves, context)

    @classmethod
    def of_halves(
        cls, name: str, selection: BinSelection, stack: PhaseStack, context: TimingContext
    ) -> "PhaseResiduals":
        """From a stack that has kept only the blocks of its near and its far half."""
        timed = replace(stack, blocks=stack.blocks.summed())
        return cls(name, selection, timed, stack.blocks, context)

    @cached_property
    def measurement(self) -> Measurement:
        """Every trace's residual, error bar and amplitude, whatever its verdict."""
        return measure(
            self.stack.blocks,
            self.halves,
            self.context.coda.variance_inflation,
            self.selection.offsets_s,
            self.band_s,
        )

    @property
    def timing(self) -> Timing:
        return self.measurement.timing

    def verdict(self, trace: int = OVERALL) -> Verdict:
        """Whether this phase was detected in the trace, on the right cycle."""
        return self._overall_verdict if trace == OVERALL else self._bin_verdict(trace)

    def snr(self, trace: int = OVERALL) -> float:
        """By how many standard errors the observed arrival stands above the noise.

        The overall sum's shift is searched for. A bin must then keep to that shift.
        """
        amplitude = self.measurement.amplitude
        sigmas = float(amplitude.value[trace] / max(amplitude.error[trace], 1e-12))
        return allowing_for_the_search(sigmas) if trace == OVERALL else sigmas

    def bins_of(self, trace: int) -> np.ndarray:
        """The distance bins whose pairs a trace is made of."""
        if trace == OVERALL:
            return np.flatnonzero(self.selection.in_overall & (self.stack.sums.pairs.count > 0))
        return np.array([trace])

    def pair_count(self, trace: int = OVERALL) -> int:
        """The pairs in a trace, counted once for each event."""
        return int(self.stack.sums.pairs.count[self.bins_of(trace)].sum())

    def is_measured(self, trace: int = OVERALL) -> bool:
        """Whether the trace has a ray and enough pairs, so that it is worth matching at all."""
        return self.verdict(trace).status not in (Status.NO_RAY, Status.FEW_PAIRS)

    def mean_over_pairs(self, weighted_sums: np.ndarray, trace: int = OVERALL) -> float:
        """The mean of a quantity over a trace's pairs, from its sums [bin].

        A bin's weight in the overall time is its amplitude twice over: once since its arrival is
        that strong, and once more since the overall sum weights it so.
        """
        bins = self.bins_of(trace)
        weight = self.selection.amplitude[bins] ** 2 + 1e-300
        return float(weighted_sums[bins] @ weight / (self.stack.sums.pairs.weight[bins] @ weight))

    def ellipticity_s(self, trace: int = OVERALL) -> float:
        """The delay that was taken out of the residual."""
        return self.mean_over_pairs(self.stack.sums.ellipticity_s, trace)

    def delays(self, trace: int = OVERALL) -> Delays:
        """The delays in the crust and the mantle, which are still in the residual."""
        return map_fields(lambda sums: self.mean_over_pairs(sums, trace), self.stack.sums.delays)

    def over_bins(self, in_overall: np.ndarray) -> "PhaseResiduals":
        """The study's phase with other bins in its overall sum."""
        selection = replace(self.selection, in_overall=in_overall)
        by_bin = replace(self.stack, blocks=self.stack.blocks.without_overall())
        return self.of_bins(self.name, selection, by_bin, self.context)

    def central_bin(self, trace: int = OVERALL) -> int:
        """Of a trace's bins, the one that lies nearest to the mean distance of its pairs."""
        bins = self.bins_of(trace)
        mean_deg = self.mean_over_pairs(self.stack.sums.pairs.weighted_distance_deg, trace)
        return int(bins[np.abs(self.centres_deg[bins] - mean_deg).argmin()])

    @property
    def own_ray(self) -> OwnRay:
        return self.context.own_rays[self.name]

    @property
    def curve(self) -> RayCurve:
        return self.context.reference.curves[self.name]

    @property
    def band_s(self) -> tuple[float, float]:
        return self.context.reference.recipe.band_s

    @property
    def period_s(self) -> float:
        return centre_period_s(self.band_s)

    @property
    def centres_deg(self) -> np.ndarray:
        return self.context.reference.bins.distance_deg

    @cached_property
    def mean_distance_deg(self) -> np.ndarray:
        """[bin]."""
        return self.stack.sums.pairs.mean_distance_deg(self.centres_deg)

    @cached_property
    def observed(self) -> np.ndarray:
        """[trace, offset], for every bin and the overall sum."""
        return with_overall(self.stack.sums.observed, self.selection.bin_weight)

    @cached_property
    def expected(self) -> np.ndarray:
        """[trace, offset], for every bin and the overall sum."""
        return with_overall(self.stack.sums.expected, self.selection.bin_weight)

    @cached_property
    def slant_stacks(self) -> SlantStacks:
        """Empty, with NaN for slownesses, if the overall sum has fewer than two bins."""
        bins = self.bins_of(OVERALL)
        if len(bins) < 2:
            nothing = np.zeros((len(TILTS_PERIODS), len(self.selection.offsets_s)))
            return SlantStacks(TILTS_PERIODS * np.nan, nothing, nothing, np.nan)
        grid = self.centres_deg[bins], self.context.reference.recipe.step_s, self.band_s
        added_s_deg, observed = slant_stack(self._with_equal_noise(self.observed, bins), *grid)
        _, expected = slant_stack(self._with_equal_noise(self.expected, bins), *grid)
        distance_deg = self.mean_distance_deg[bins]
        ray_s_deg, _ = np.polyfit(distance_deg, self.curve.time_s(distance_deg), 1)
        return SlantStacks(ray_s_deg + added_s_deg, observed, expected, ray_s_deg)

    @cached_property
    def _overall_verdict(self) -> Verdict:
        if not self.curve.in_range(self.centres_deg).any():
            return Verdict(Status.FEW_PAIRS, "its distances lie beyond stack.max_distance_deg")
        if not self.selection.has_ray.any():
            return Verdict(Status.NO_RAY)
        if self.pair_count() < FEWEST_PAIRS:
            low_deg, high_deg = self.centres_deg[self.selection.in_overall][[0, -1]]
            cause = f"{self.pair_count()} at {low_deg:g}–{high_deg:g}°"
            return Verdict(Status.FEW_PAIRS, f"{cause}, and {FEWEST_PAIRS} are needed")
        if not self.selection.shows_phase.any():
            return Verdict(Status.ABSENT)
        detection = self._detection(OVERALL)
        if detection.ok and abs(self._tilt_s()) > LARGEST_TILT_PERIODS * self.period_s:
            return Verdict(Status.POOR_MATCH, "the arrival has another phase's slowness")
        return detection

    def _bin_verdict(self, distance_bin: int) -> Verdict:
        if not self.selection.has_ray[distance_bin]:
            return Verdict(Status.NO_RAY)
        if self.selection.is_alone[distance_bin]:
            return Verdict(Status.ABSENT, "the bins beside it lack it, so this is another arrival")
        if not self.selection.shows_phase[distance_bin]:
            return Verdict(Status.ABSENT)
        # Among many bins, noise alone would match in one or two. So their sum must pass first.
        overall = self._overall_verdict
        if overall.status in (Status.WEAK, Status.POOR_MATCH):
            return Verdict(Status.NOT_SEEN)
        if not overall.ok:
            return Verdict(overall.status, "so is the sum along the moveout")
        detection = self._detection(distance_bin)
        if detection.ok and not self._on_the_common_cycle[distance_bin]:
            return Verdict(Status.CYCLE_SKIP, "it is out of step with the other bins")
        return detection

    def _detection(self, trace: int) -> Verdict:
        """The tests that a trace must pass by itself."""
        criteria = self.context.criteria
        amplitude = self.measurement.amplitude
        if effective_blocks(amplitude.leverage[trace]) < FEWEST_BLOCKS:
            return Verdict(Status.NO_ERROR_BAR, f"fewer than {FEWEST_BLOCKS} blocks hold coda here")
        if not self.snr(trace) >= criteria.min_snr:
            return Verdict(Status.WEAK, f"snr below {criteria.min_snr:g}")
        if amplitude.value[trace] < FAINTEST * min(self.context.coda.memory.amplitude, 1):
            return Verdict(Status.WEAK, "under a third of the expected amplitude")
        if amplitude.value[trace] > STRONGEST:
            return Verdict(Status.POOR_MATCH, f"over {STRONGEST} times the expected amplitude")
        verdict = judge_match(self.measurement.match, trace, criteria.min_similarity, self.period_s)
        same_cycle_s = SAME_CYCLE_PERIODS * self.period_s
        if verdict.ok and not 2 * self.timing.uncertainty_s[trace] <= same_cycle_s:
            return Verdict(Status.CYCLE_SKIP, "the error bar is over an eighth of a period")
        # The arrival matched within half a period, so a correction this large cannot be true.
        if verdict.ok and abs(self.delays(trace).total_s) > self.period_s:
            cause = "reference.crust and reference.mantle give a delay of over a period"
            return Verdict(Status.IMPLAUSIBLE, cause)
        return verdict

    def _tilt_s(self) -> float:
        bins = self.bins_of(OVERALL)
        return relative_tilt_s(
            self._with_equal_noise(self.observed, bins),
            self._with_equal_noise(self.expected, bins),
            self.centres_deg[bins],
            self.selection.offsets_s,
            self.band_s,
        )

    @cached_property
    def _on_the_common_cycle(self) -> np.ndarray:
        shows_phase = self.selection.shows_phase[:, None]
        shift_s = self.measurement.match.shift_s
        return on_the_common_cycle(
            self.stack.sums.observed * shows_phase,
            self.stack.sums.expected * shows_phase,
            shift_s[:OVERALL],
            shift_s[OVERALL],
            self.selection.offsets_s,
            self.band_s,
        )

    def _with_equal_noise(self, traces: np.ndarray, bins: np.ndarray) -> np.ndarray:
        return traces[bins] / self.stack.sums.pairs.noise_level[bins, None]
