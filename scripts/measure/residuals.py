"""Observed minus expected times, their error bars, and the bias that the sources put in both."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.cells import mean_distance_deg
from corecoda.rays import RayCurve
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.modes import Modes
from scripts.measure.expectation import phase_windows
from scripts.measure.features import REACH, highest_top_s, nearest_top, noise_beside, ray_offsets_s
from scripts.measure.jackknife import FEWEST_BLOCKS
from scripts.measure.matching import FLAT, SEARCH, match
from scripts.measure.status import Finding, Status, in_step, judge_match, judge_slowness
from scripts.measure.study import StudyBlocks
from scripts.measure.timing import SPLITS, Timing, split_period_s, time_rows
from scripts.preprocess.recipe import Recipe

PARTS = [name for split in SPLITS for name in split]
RESIDUAL_COLUMNS = [
    *("phase", "distance_deg", "residual_s", "uncertainty_s", "source_bias_s", "ellipticity_s"),
    *("similarity", "status", "geometry_bias_s", "bias_status", "resampled", "events", "pairs"),
    *("distance_min_deg", "distance_max_deg", "amplitude", "snr"),
    *("resampling_error_s", "source_error_s", "widening_s"),
    *(f"{part}_{kind}" for part in PARTS for kind in ("s", "error_s")),
    "note",
]
FAINTEST = 1 / 3  # of the expected amplitude; other energy can make up less by chance


@dataclass(frozen=True)
class Criteria:
    """What a time must meet, and the bins of `distance_deg` that enter a phase's overall value."""

    min_snr: float
    min_similarity: float
    distance_deg: tuple[float, float]


@dataclass(frozen=True)
class Comparison:
    """A row of residuals.csv with the waveforms behind it, on offsets from the ray time."""

    row: dict[str, Any]
    offsets_s: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


@dataclass(frozen=True)
class Waveforms:
    """Those of all comparisons, [row, offset], as they are kept for the figure."""

    offsets_s: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


def compare(
    study: StudyBlocks,
    curves: Mapping[str, RayCurve],
    recipe: Recipe,
    centres_deg: np.ndarray,
    criteria: Criteria,
    modes: Modes | None = None,
) -> list[Comparison]:
    """For each phase, a comparison in each bin with pairs, and then one over all usable bins.

    Without `modes`, the columns of the bias stay empty.
    """
    count = study.count.sum(axis=0)
    mean_deg = mean_distance_deg(study.distance_sum_deg, count, centres_deg)
    # The inter-station phase, and a coda that is lit from all sides alike.
    ideals = [
        phase_windows(traces * count[:, None], list(curves.values()), mean_deg, recipe)
        for lapse_s in (0, recipe.window_s[0])
        if modes
        for traces in [equipartitioned(modes, recipe, mean_deg, lapse_s)]
    ]
    reach_s = (SEARCH + 2 * FLAT) * centre_period_s(recipe.band_s)
    found: list[Comparison] = []
    for index, (name, curve) in enumerate(curves.items()):
        usable = (count > 0) & (curve.time_s(mean_deg) + reach_s < recipe.max_lag_s)
        phase = _Phase(study, index, name, usable, recipe, centres_deg, criteria)
        found += phase.comparisons([ideal[index] for ideal in ideals])
    return found


def equipartitioned(
    modes: Modes, recipe: Recipe, distance_deg: np.ndarray, lapse_s: float = 0
) -> np.ndarray:
    """[distance, lag]: the band's correlation if all modes had equal energy (Tsai eq. 14).

    With `lapse_s` they had it that long ago, and each has since decayed by its own Q.
    """
    spectrum = np.zeros((len(distance_deg), recipe.fft_length // 2 + 1))
    hz = recipe.frequencies_hz
    whole = equipartitioned_spectrum(modes, distance_deg, hz, recipe.max_lag_s, lapse_s=lapse_s)
    spectrum[:, recipe.bins] = whole * recipe.taper**2
    traces = np.fft.irfft(spectrum, recipe.fft_length)[:, : recipe.fft_length // 2]
    return traces / np.abs(traces).max()


def _some(*masks: np.ndarray) -> np.ndarray:
    """The first mask that has any bins."""
    return next((mask for mask in masks if mask.any()), masks[-1])


@dataclass
class _Phase:
    """One phase's rows: each distance bin, and last the overall sum."""

    study: StudyBlocks
    index: int
    name: str
    usable: np.ndarray  # the bins that have pairs, and the phase's ray
    recipe: Recipe
    centres_deg: np.ndarray
    criteria: Criteria

    def __post_init__(self) -> None:
        study, band_s = self.study, self.recipe.band_s
        self.period_s = centre_period_s(band_s)
        self.from_ray_s = ray_offsets_s(self.recipe.step_s, band_s)
        self._choose_bins()
        sides = study.observed[self.index], study.expected[self.index], study.doubts[self.index]
        observed, expected, doubts = (self._rows(side) for side in sides)
        self.timing: Timing = time_rows(
            observed, expected, doubts, study.persistence, self.offsets_s, band_s
        )
        self.observed, self.expected = observed.sum(axis=(1, 2)), expected.sum(axis=(1, 2))

    def _choose_bins(self) -> None:
        """Find the bins whose expected trace has the phase's peak, clear of other arrivals.

        Where the phase is absent, other energy can match well and give a false time. The observed
        arrival has no say, so that the choice cannot favour any residual.
        """
        usable, offsets_s = self.usable, self.from_ray_s
        low_deg, high_deg = self.criteria.distance_deg
        near = usable & (self.centres_deg >= low_deg) & (self.centres_deg <= high_deg)
        guide = self.study.isotropic[self.index, _some(near, usable)].sum(axis=0)
        traces = self.study.expected[self.index].sum(axis=(0, 1))
        peak_s = highest_top_s(guide, offsets_s, 0.0, self.period_s)
        _, height = nearest_top(traces, offsets_s, peak_s, REACH * self.period_s)
        noise = noise_beside(np.where(traces, traces, np.nan), offsets_s, self.recipe.band_s)
        self.shows = usable & (height >= self.criteria.min_snr * noise)
        self.overall = _some(near & self.shows, self.shows, near, usable)
        # Dispersion and the model move the arrival's energy from the ray time.
        energy = guide**2 * (np.abs(offsets_s) <= 1.5 * self.period_s)
        self.offsets_s = offsets_s - energy @ offsets_s / (energy.sum() or 1.0)
        # In the overall sum, a pair counts by how strong the phase is expected to be in its bin.
        strength = np.linalg.norm(traces[:, np.abs(self.offsets_s) <= self.period_s], axis=1)
        strength = self.overall * strength / np.maximum(self.study.count.sum(axis=0), 1)
        self.weights = strength / (strength.max() or 1.0)

    def _rows(self, traces: np.ndarray) -> np.ndarray:
        """[..., distance, offset] to [row, ..., offset]."""
        by_bin = np.moveaxis(traces, -2, 0)
        return np.concatenate([by_bin, np.tensordot(self.weights[None], by_bin, 1)])

    def comparisons(self, ideals: list[np.ndarray]) -> Iterator[Comparison]:
        band_s, usable = self.recipe.band_s, self.usable
        biases = [match(self.expected, self._rows(each), self.offsets_s, band_s) for each in ideals]
        findings = self._findings()
        for row in [*np.flatnonzero(self.study.count.any(axis=0)), -1]:
            bins = np.flatnonzero(self.overall) if row < 0 else np.array([row])
            cells = {"phase": self.name, "status": findings[row]}
            if row >= 0:
                cells["distance_deg"] = self.centres_deg[row]
            if usable[bins].any():
                cells |= self._description(row, bins)
                cells |= self._times(row) if findings[row].ok else {}
                for name, bias in zip(("source_bias_s", "geometry_bias_s"), biases, strict=False):
                    found = judge_match(bias, row, self.criteria.min_similarity, self.period_s)
                    found = found if self.shows[bins].all() else Finding(Status.ABSENT)
                    cells[name] = round(float(bias.shift_s[row]), 3) if found.ok else None
                    cells.setdefault("bias_status", found)
            yield Comparison(cells, self.from_ray_s, self.observed[row], self.expected[row])

    def _findings(self) -> list[Finding]:
        usable, shift_s = self.usable, self.timing.match.shift_s
        if not usable.any():
            return [Finding(Status.NO_RAY)] * len(shift_s)
        whole = self._detection(-1) if self.shows.any() else Finding(Status.ABSENT)
        whole = self._slowness() if whole.ok else whole
        observed, expected = (x[:-1] * self.shows[:, None] for x in (self.observed, self.expected))
        axes = self.offsets_s, self.recipe.band_s
        steady = in_step(observed, expected, shift_s[:-1], shift_s[-1], *axes)

        def of_bin(row: int) -> Finding:
            if not self.shows[row]:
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

    def _detection(self, row: int) -> Finding:
        timing, least = self.timing, self.criteria.min_snr
        if timing.blocks[row] < FEWEST_BLOCKS:
            return Finding(Status.NO_ERROR_BAR, f"fewer than {FEWEST_BLOCKS} blocks hold coda here")
        if not self._snr(row) >= least:
            return Finding(Status.WEAK, f"snr below {least:g}")
        if timing.amplitude.value[row] < FAINTEST * min(self.study.memory.amplitude, 1):
            return Finding(Status.WEAK, "under a third of the expected amplitude")
        found = judge_match(timing.match, row, self.criteria.min_similarity, self.period_s)
        if found.ok and not 2 * math.hypot(*self._errors_s(row)) <= REACH * self.period_s:
            return Finding(Status.CYCLE_SKIP, "the error bar is over an eighth of a period")
        return found

    def _slowness(self) -> Finding:
        bins = self.overall
        scale = 1 / np.sqrt(self.study.count.sum(axis=0)[bins, None])  # each pair counts alike
        observed, expected = (each[:-1][bins] * scale for each in (self.observed, self.expected))
        return judge_slowness(
            observed, expected, self.centres_deg[bins], self.offsets_s, self.recipe.band_s
        )

    def _snr(self, row: int) -> float:
        amplitude = self.timing.amplitude
        return float(amplitude.value[row] / max(amplitude.error[row], 1e-12))

    def _widening_s(self, row: int) -> dict[tuple[str, str], float]:
        """A bin is too noisy to show all that the sum shows, and shares what that does."""
        return {split: max(each[row], each[-1]) for split, each in self.timing.widening_s.items()}

    def _errors_s(self, row: int) -> tuple[float, float, float]:
        widening_s = math.hypot(*self._widening_s(row).values())
        return self.timing.resampled_s[row], self.timing.model_s[row], widening_s

    def _description(self, row: int, bins: np.ndarray) -> dict[str, Any]:
        count = self.study.count[:, bins].sum(axis=1)
        ellipticity_s = self.study.ellipticity_sum_s[self.index, bins].sum() / count.sum()
        return {
            "ellipticity_s": round(float(ellipticity_s), 3),
            "similarity": round(float(self.timing.match.similarity[row]), 4),
            "amplitude": round(float(self.timing.amplitude.value[row]), 3),
            "snr": round(self._snr(row), 2),
            "resampled": "events and blocks" if np.count_nonzero(count) > 1 else "blocks",
            "events": np.count_nonzero(count),
            "pairs": int(count.sum()),
            "distance_min_deg": self.centres_deg[bins[0]],
            "distance_max_deg": self.centres_deg[bins[-1]],
        }

    def _times(self, row: int) -> dict[str, Any]:
        errors_s = self._errors_s(row)
        times_s = {
            "residual_s": self.timing.match.shift_s[row],
            "uncertainty_s": math.hypot(*errors_s),
        }
        times_s |= zip(
            ("resampling_error_s", "source_error_s", "widening_s"), errors_s, strict=True
        )
        for name, part in self.timing.parts.items():
            if part.error[row] <= REACH * self.period_s:
                times_s |= {f"{name}_s": part.value[row], f"{name}_error_s": part.error[row]}
        parts = (
            f"the coda before and after about {self.study.middle_s:.0f} s",
            f"periods above and below {split_period_s(self.recipe.band_s):.0f} s",
        )
        unlike = [
            part for part, by_s in zip(parts, self._widening_s(row).values(), strict=True) if by_s
        ]
        note = f"widened: {', and '.join(unlike)} disagree by more than chance" if unlike else ""
        return {name: round(float(value), 4) for name, value in times_s.items()} | {"note": note}
