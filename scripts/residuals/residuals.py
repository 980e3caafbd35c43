"""Observed minus expected times, their error bars, and the bias that the sources put in both."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.rays import RayCurve
from corecoda.synthetic.modes import Modes
from scripts.pick.features import REACH, ray_offsets_s
from scripts.preprocess.recipe import Recipe
from scripts.residuals.bias import ideal_windows
from scripts.residuals.choice import Choice, Criteria, choose_bins
from scripts.residuals.jackknife import FEWEST_BLOCKS, effective_blocks
from scripts.residuals.matching import match
from scripts.residuals.memory import Memory
from scripts.residuals.slant import TILTS, slant_stack
from scripts.residuals.status import Finding, Status, in_step, judge_match, judge_slowness
from scripts.residuals.structure.columns import CORRECTION_COLUMNS, corrected
from scripts.residuals.study import PhaseSums, StudyBlocks
from scripts.residuals.timing import ERROR_COLUMNS, time_rows

SLOWNESS_COLUMNS = ["slowness_s_deg", "expected_slowness_s_deg", "ray_slowness_s_deg"]
RESIDUAL_COLUMNS = [
    *("phase", "distance_deg", "residual_s", "uncertainty_s", "source_bias_s", "ellipticity_s"),
    *("similarity", "status", "geometry_bias_s", "bias_status", "resampled", "events", "pairs"),
    *("distance_min_deg", "distance_max_deg", "amplitude", "snr"),
    *SLOWNESS_COLUMNS,
    *ERROR_COLUMNS,
    *CORRECTION_COLUMNS,
]
DIFFERENCE_COLUMNS = [
    *("phase", "minus", "distance_deg", "residual_s", "uncertainty_s", "ray_time_s", "status"),
    *("distance_min_deg", "distance_max_deg"),
    *ERROR_COLUMNS,
    *CORRECTION_COLUMNS,
]
FAINTEST = 1 / 3  # of the expected amplitude; other energy can make up less by chance


@dataclass(frozen=True)
class Waveforms:
    """What the figures show. The first axis of each is the observed side, then the expected."""

    offsets_s: np.ndarray
    rows: np.ndarray  # [side, row of residuals.csv, offset]
    slants: np.ndarray  # [side, phase, slowness, offset]
    slowness_s_deg: np.ndarray  # [phase, slowness]
    stacks: np.ndarray  # [side, distance, lag]


@dataclass(frozen=True)
class Setting:
    """What a study's phases share. `middle_s` is the lapse time that parts early from late."""

    recipe: Recipe
    centres_deg: np.ndarray
    criteria: Criteria
    memory: Memory
    middle_s: float


@dataclass
class PhaseResiduals:
    """One phase, timed in rows: each distance bin, and last the overall sum."""

    name: str
    curve: RayCurve
    choice: Choice
    sums: PhaseSums
    setting: Setting

    def __post_init__(self) -> None:
        sums, setting, (observed, expected) = self.sums, self.setting, self.sums.blocks
        self.recipe, self.centres_deg, self.criteria = (
            setting.recipe,
            setting.centres_deg,
            setting.criteria,
        )
        self.period_s = centre_period_s(self.recipe.band_s)
        self.axes = self.choice.offsets_s, self.recipe.band_s
        found = time_rows(observed, expected, sums.doubts, setting.memory.persistence, *self.axes)
        self.timing, self.match, self.amplitude = found
        self.traces = self.choice.rows(sums.traces[:2]).swapaxes(0, 1)
        self.mean_deg = sums.mean_deg(self.centres_deg)
        listed = sums.count.any(axis=0) & self.curve.in_range(self.centres_deg)
        self.listed = [*np.flatnonzero(listed), -1] if len(sums.doubts) > 1 else [-1]

    def bins_of(self, row: int) -> np.ndarray:
        return np.flatnonzero(self.choice.overall) if row < 0 else np.array([row])

    def table(self, ideals: Sequence[np.ndarray] = ()) -> Iterator[dict[str, Any]]:
        """Rows of residuals.csv. `ideals` are those of `ideal_windows`, summed over the pairs."""
        biases = [match(self.traces[1], self.choice.rows(each), *self.axes) for each in ideals]
        for row in self.listed:
            bins, finding = self.bins_of(row), self.findings[row] if row >= 0 else self.finding
            cells = {"phase": self.name, "status": finding}
            cells |= self.slant[2] if row < 0 else {"distance_deg": self.centres_deg[row]}
            if self.choice.usable[bins].any():
                cells |= self._description(row, bins)
                cells |= self.timing.cells(row, self.setting.middle_s) if finding.ok else {}
                cells = corrected(cells, self.mean_of(self.sums.delay_sums, row))
                for name, bias in zip(("source_bias_s", "geometry_bias_s"), biases, strict=False):
                    found = judge_match(bias, row, self.criteria.min_similarity, self.period_s)
                    found = found if self.choice.shows[bins].all() else Finding(Status.ABSENT)
                    cells[name] = round(float(bias.shift_s[row]), 3) if found.ok else None
                    cells.setdefault("bias_status", found)
            yield cells

    def mean_of(self, sums: np.ndarray, row: int = -1) -> np.ndarray:
        """A row's mean over its pairs, from the sums [..., distance].

        A bin's say in the overall time grows as the square of its strength.
        """
        bins = self.bins_of(row)
        weights = self.choice.strength[bins] ** 2 + 1e-300
        return sums[..., bins] @ weights / (self.sums.count[:, bins].sum(axis=0) @ weights)

    @cached_property
    def finding(self) -> Finding:
        """The overall row's."""
        if not self.choice.usable.any():
            return Finding(Status.NO_RAY)
        whole = self._detection(-1) if self.choice.shows.any() else Finding(Status.ABSENT)
        return judge_slowness(*self._gather(), *self.axes) if whole.ok else whole

    @cached_property
    def findings(self) -> list[Finding]:
        usable, shows, shift_s = self.choice.usable, self.choice.shows, self.match.shift_s
        whole = self.finding
        observed, expected = self.traces[:, :-1] * shows[:, None]
        steady = in_step(observed, expected, shift_s[:-1], shift_s[-1], *self.axes)

        def of_bin(row: int) -> Finding:
            if not shows[row]:
                return Finding(Status.ABSENT if usable[row] else Status.NO_RAY)
            if not whole.ok:  # among many bins, noise alone would match in one or two
                if whole.status in (Status.WEAK, Status.POOR_MATCH):
                    return Finding(Status.NOT_SEEN)
                return Finding(whole.status, "so is the sum along the moveout")
            own = self._detection(row)
            if own.ok and not steady[row]:
                return Finding(Status.CYCLE_SKIP, "it is out of step with the other bins")
            return own

        return [*map(of_bin, range(len(usable))), whole]

    @cached_property
    def slant(self) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
        """Slownesses, both sides' slant stacks over the overall bins, and where their tops lie."""
        traces, distance_deg = self._gather()
        if len(distance_deg) < 2:
            return TILTS * np.nan, np.zeros((2, len(TILTS), traces.shape[-1])), {}
        added, stacks = slant_stack(traces, distance_deg, self.recipe.step_s, self.recipe.band_s)
        mean_deg = self.mean_deg[self.choice.overall]
        ray = np.polyfit(mean_deg, self.curve.time_s(mean_deg), 1)[0]
        tops = (
            stacks[..., np.abs(self.choice.offsets_s) <= self.period_s].max(axis=2).argmax(axis=1)
        )
        found = np.round(ray + np.append(added[tops], 0), 2)
        return ray + added, stacks, dict(zip(SLOWNESS_COLUMNS, found, strict=True))

    def _gather(self) -> tuple[np.ndarray, np.ndarray]:
        """The overall bins' traces [side, distance, offset], each pair alike, and distances."""
        bins = self.bins_of(-1)
        scale = 1 / np.sqrt(self.sums.count.sum(axis=0)[bins, None])
        return self.traces[:, bins] * scale, self.centres_deg[bins]

    def _detection(self, row: int) -> Finding:
        if effective_blocks(self.amplitude.share[row]) < FEWEST_BLOCKS:
            return Finding(Status.NO_ERROR_BAR, f"fewer than {FEWEST_BLOCKS} blocks hold coda here")
        if not self._snr(row) >= self.criteria.min_snr:
            return Finding(Status.WEAK, f"snr below {self.criteria.min_snr:g}")
        if self.amplitude.value[row] < FAINTEST * min(self.setting.memory.amplitude, 1):
            return Finding(Status.WEAK, "under a third of the expected amplitude")
        found = judge_match(self.match, row, self.criteria.min_similarity, self.period_s)
        if found.ok and not 2 * self.timing.uncertainty_s[row] <= REACH * self.period_s:
            return Finding(Status.CYCLE_SKIP, "the error bar is over an eighth of a period")
        return found

    def _snr(self, row: int) -> float:
        return float(self.amplitude.value[row] / max(self.amplitude.error[row], 1e-12))

    def _description(self, row: int, bins: np.ndarray) -> dict[str, Any]:
        count = self.sums.count[:, bins].sum(axis=1)
        return {
            "ellipticity_s": round(float(self.mean_of(self.sums.ellipticity_sum_s, row)), 3),
            "similarity": round(float(self.match.similarity[row]), 4),
            "amplitude": round(float(self.amplitude.value[row]), 3),
            "snr": round(self._snr(row), 2),
            "resampled": "events and blocks" if np.count_nonzero(count) > 1 else "blocks",
            "events": np.count_nonzero(count),
            "pairs": int(count.sum()),
            "distance_min_deg": self.centres_deg[bins[0]],
            "distance_max_deg": self.centres_deg[bins[-1]],
        }


def time_phases(
    study: StudyBlocks,
    curves: Mapping[str, RayCurve],
    recipe: Recipe,
    centres_deg: np.ndarray,
    criteria: Criteria,
) -> dict[str, PhaseResiduals]:
    setting, found = Setting(recipe, centres_deg, criteria, study.memory, study.middle_s), {}
    for index, (name, curve) in enumerate(curves.items()):
        totals = study.totals(index)
        choice = choose_bins(totals, curve, curves.values(), recipe, centres_deg, criteria)
        sums = study.phase_sums(index, choice.rows)
        found[name] = PhaseResiduals(name, curve, choice, sums, setting)
    return found


def residual_rows(
    phases: Sequence[PhaseResiduals], modes: Modes, component: str = "ZZ"
) -> Iterator[dict[str, Any]]:
    """For each phase, a row for each bin with pairs, and then one over all usable bins."""
    ideals = ideal_windows(modes, phases[0].recipe, phases[0].mean_deg, component)
    for phase in phases:
        each, pairs = ideals(phase.curve, phase.choice.shows), phase.sums.count.sum(axis=0)
        yield from phase.table([traces * pairs[:, None] for traces in each])


def difference_rows(first: PhaseResiduals, second: PhaseResiduals) -> Iterator[dict[str, Any]]:
    """The first's residual minus the second's. Each block is left out of both at once.

    The overall value is that of the bins which show both, so that both cross the same ground.
    """
    shows = first.choice.shows & second.choice.shows
    shared = first.choice.overall & second.choice.overall
    common = shared if shared.any() else shows
    names = {"phase": first.name, "minus": second.name}
    if not common.any():
        yield names | {"status": Finding(Status.ABSENT, "no bin shows both")}
        return
    one, other = (_over(phase, common) for phase in (first, second))
    ray_time_s = one.curve.time_s(one.mean_deg) - other.curve.time_s(one.mean_deg)
    timing = one.timing - other.timing
    for row in [*np.flatnonzero(shows), -1]:
        bins, findings = one.bins_of(row), (one.findings[row], other.findings[row])
        status = next((each for each in findings if not each.ok), Finding())
        span_deg = one.centres_deg[bins[[0, -1]]]
        cells = names | {
            "status": status,
            "distance_min_deg": span_deg[0],
            "distance_max_deg": span_deg[1],
        }
        if row >= 0:
            cells |= {"distance_deg": span_deg[0], "ray_time_s": round(ray_time_s[row], 3)}
        cells |= timing.cells(row, one.setting.middle_s) if status.ok else {}
        yield corrected(cells, *(p.mean_of(p.sums.delay_sums, row) for p in (one, other)))


def _over(phase: PhaseResiduals, overall: np.ndarray) -> PhaseResiduals:
    """With other bins in the overall sum."""
    choice, sums = replace(phase.choice, overall=overall), phase.sums
    *blocks, doubts = (choice.rows(np.moveaxis(v[:-1], 0, -2)) for v in (*sums.blocks, sums.doubts))
    return replace(phase, choice=choice, sums=replace(sums, blocks=blocks, doubts=doubts))


def waveforms(phases: Sequence[PhaseResiduals], stacks: np.ndarray) -> Waveforms:
    recipe = phases[0].recipe
    return Waveforms(
        ray_offsets_s(recipe.step_s, recipe.band_s),
        np.concatenate([phase.traces[:, phase.listed] for phase in phases], axis=1),
        np.stack([phase.slant[1] for phase in phases], axis=1),
        np.array([phase.slant[0] for phase in phases]),
        stacks,
    )
