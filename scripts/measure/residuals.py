"""Observed minus expected times, their error bars, and the bias that the sources put in both."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.cells import mean_distance_deg
from corecoda.rays import RayCurve
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.modes import Modes
from scripts.measure.bootstrap import MIN_FOLLOWED
from scripts.measure.expected import Reference
from scripts.measure.features import NOISE_SPAN, REACH, highest_top_s, nearest_top
from scripts.measure.matching import FLAT, SEARCH, Match, match
from scripts.measure.twins import EventTwin, Twins, Windows, gather_twins
from scripts.preprocess.recipe import Recipe

RESIDUAL_COLUMNS = [
    *("phase", "distance_deg", "residual_s", "uncertainty_s", "source_bias_s", "ellipticity_s"),
    *("similarity", "status", "geometry_bias_s", "bias_status", "resampled", "events", "pairs"),
    *("distance_min_deg", "distance_max_deg"),
]
ABSENT = "absent: the expected stack does not show this phase here"
UNSEEN = "not seen in the sum along the moveout"
UNLIKE = ("poor match", "possible cycle skip")
FEWEST_IN_BIN = 5  # events or pairs; the spread of fewer says next to nothing
CYCLE_MARGIN = 0.1  # by which the best cycle's similarity must beat the next
LARGEST_SHIFT = 0.4  # centre periods; at 0.5 a reversed arrival would match as well


@dataclass(frozen=True)
class Comparison:
    """A row of residuals.csv with the waveforms behind it, on offsets from the ray time."""

    row: dict[str, Any]
    offsets_s: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


def compare(
    events: Iterable[EventTwin],
    count: int,
    reference: Reference,
    curves: Mapping[str, RayCurve],
    config: Mapping[str, Any],
) -> list[Comparison]:
    """For each phase, a comparison in each bin with pairs, and then one over all usable bins."""
    recipe, bins, bootstrap = reference.recipe, reference.bins, config["bootstrap"]
    windows = Windows(list(curves.values()), recipe.band_s, recipe.step_s)
    twins = gather_twins(events, count, windows, bins, bootstrap["draws"], bootstrap["seed"])
    measurer = _Measurer(twins, windows, reference.modes, recipe, bins.distance_deg, config)
    return list(measurer.comparisons(list(curves)))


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
    """The bins of the first mask that has any."""
    return np.flatnonzero(next((mask for mask in masks if mask.any()), masks[-1]))


@dataclass
class _Measurer:
    twins: Twins
    windows: Windows
    modes: Modes
    recipe: Recipe
    centres_deg: np.ndarray
    settings: Mapping[str, Any]

    def __post_init__(self) -> None:
        count = self.twins.count
        self._mean_deg = mean_distance_deg(self.twins.distance_sum_deg, count, self.centres_deg)
        # The inter-station phase, and a coda that is lit from all sides alike.
        self._ideal, self._lit = (
            self.windows.cut(traces, self._mean_deg) * count[:, None]
            for lapse_s in (0, self.recipe.window_s[0])
            for traces in [equipartitioned(self.modes, self.recipe, self._mean_deg, lapse_s)]
        )
        self._period_s = centre_period_s(self.recipe.band_s)

    def comparisons(self, phases: Sequence[str]) -> Iterator[Comparison]:
        low_deg, high_deg = self.settings["reference"]["distance_deg"]
        for number, phase in enumerate(phases):
            ray_s = self.windows.curves[number].time_s(self._mean_deg)
            fits = ray_s + (SEARCH + 2 * FLAT) * self._period_s < self.recipe.max_lag_s
            usable = (self.twins.count > 0) & fits
            near = (self.centres_deg >= low_deg) & (self.centres_deg <= high_deg)
            guide = self._lit[number, _some(usable & near, usable)].sum(axis=0)
            centre_s, shows = self._centre_s(guide), self._shows(number, guide)
            overall = _some(usable & near & shows, usable & shows, usable & near, usable)
            absent = np.where(shows, "", ABSENT)
            whole = self._compare(
                {"phase": phase}, number, overall, centre_s, max(absent[overall], default="")
            )
            # Among many bins, noise alone would match in one or two.
            unseen = whole.row["status"].startswith(("weak", "poor match"))
            statuses = {}
            for index in np.flatnonzero(self.twins.count):
                row = {"phase": phase, "distance_deg": self.centres_deg[index]}
                bins = np.array([index] if usable[index] else [], int)
                problem = absent[index] or (UNSEEN if unseen else "")
                own = self._compare(row, number, bins, centre_s, str(problem))
                statuses[index] = own.row["status"]
                yield own
            # A weak bin only adds noise, but a strong one that is unlike the expected adds a bias.
            alike = [index for index in overall if not statuses[index].startswith(UNLIKE)]
            if len(alike) < len(overall) and any(statuses[index] == "ok" for index in alike):
                whole = self._compare({"phase": phase}, number, np.array(alike), centre_s, "")
            yield whole

    def _shows(self, phase: int, guide: np.ndarray) -> np.ndarray:
        """Whether each bin's expected trace has the phase's peak, clear of the noise.

        Where the phase is absent, other energy can match well and give a false time. The observed
        traces have no say, so that the choice of bins cannot favour any residual.
        """
        offsets_s, traces = self.twins.offsets_s, self.twins.whole[1, phase]
        peak_s = highest_top_s(guide, offsets_s, 0.0, self._period_s)
        _, height = nearest_top(traces, offsets_s, peak_s, REACH * self._period_s)
        return height >= self.settings["picks"]["min_snr"] * self._noise(traces)

    def _noise(self, traces: np.ndarray) -> np.ndarray:
        beside = traces[..., np.abs(self.twins.offsets_s) >= NOISE_SPAN[0] * self.recipe.band_s[1]]
        return np.sqrt((beside**2).sum(axis=-1) / np.maximum(np.count_nonzero(beside, axis=-1), 1))

    def _centre_s(self, trace: np.ndarray) -> float:
        """Where the arrival's energy lies. Dispersion and the model move it from the ray time."""
        offsets_s = self.twins.offsets_s
        energy = trace.astype(float) ** 2 * (np.abs(offsets_s) <= 1.5 * self._period_s)
        return float(energy @ offsets_s / (energy.sum() or 1.0))

    def _compare(
        self, row: dict[str, Any], phase: int, bins: np.ndarray, centre_s: float, problem: str
    ) -> Comparison:
        twins = self.twins
        observed, expected = twins.whole[:, phase, bins].sum(axis=1)
        if not len(bins):
            row["status"] = "no such ray within correlate.max_lag_s at this distance"
            return Comparison(row, twins.offsets_s, observed, expected)
        pairs = int(twins.count[bins].sum())
        offsets_s, band_s = twins.offsets_s - centre_s, self.recipe.band_s
        found = match(observed, expected, offsets_s, band_s)
        bias = match(expected, self._ideal[phase, bins].sum(axis=0), offsets_s, band_s)
        geometry = match(expected, self._lit[phase, bins].sum(axis=0), offsets_s, band_s)
        status = problem or self._weak(observed) or self._doubt(found)
        absent = ABSENT if problem == ABSENT else ""
        bias_status = absent or self._doubt(bias)
        if not status:
            uncertainty_s, status = self._uncertainty_s(
                phase, bins, offsets_s, float(found.shift_s)
            )
        if not status:
            row["residual_s"] = round(float(found.shift_s), 4)
            row["uncertainty_s"] = round(uncertainty_s, 4)
        row |= {
            "source_bias_s": None if bias_status else round(float(bias.shift_s), 3),
            "geometry_bias_s": (
                None if absent or self._doubt(geometry) else round(float(geometry.shift_s), 3)
            ),
            "ellipticity_s": round(float(twins.ellipticity_sum_s[phase, bins].sum()) / pairs, 3),
            "similarity": round(float(found.similarity), 4),
            "status": status or "ok",
            "bias_status": bias_status or "ok",
            "resampled": twins.resampled,
            "events": int(twins.event_count[bins].max()),
            "pairs": pairs,
            "distance_min_deg": self.centres_deg[bins[0]],
            "distance_max_deg": self.centres_deg[bins[-1]],
        }
        return Comparison(row, twins.offsets_s, observed, expected)

    def _weak(self, observed: np.ndarray) -> str:
        height = np.abs(observed[np.abs(self.twins.offsets_s) <= self._period_s]).max()
        least = self.settings["picks"]["min_snr"]
        return "" if height >= least * self._noise(observed) else f"weak: snr below {least:g}"

    def _doubt(self, found: Match) -> str:
        least = self.settings["reference"]["min_similarity"]
        if not found.similarity >= least:
            return f"poor match: similarity below {least:g}"
        close = found.similarity - found.rival < CYCLE_MARGIN
        if close or abs(found.shift_s) > LARGEST_SHIFT * self._period_s:
            return "possible cycle skip"
        return ""

    def _uncertainty_s(
        self, phase: int, bins: np.ndarray, offsets_s: np.ndarray, shift_s: float
    ) -> tuple[float, str]:
        """The standard error, or why there is none."""
        twins, band_s = self.twins, self.recipe.band_s
        if twins.resampled == "events" and twins.event_count[bins].max() < FEWEST_IN_BIN:
            return math.nan, f"no error bar: fewer than {FEWEST_IN_BIN} events have pairs here"
        if twins.resampled == "stations" and twins.count[bins].sum() < FEWEST_IN_BIN:
            return math.nan, f"no error bar: fewer than {FEWEST_IN_BIN} pairs"
        observed, expected = twins.draws[:, :, phase][:, :, bins].sum(axis=2)
        moved_s = match(observed, expected, offsets_s, band_s, shift_s).shift_s - shift_s
        if twins.mechanisms is not None:
            mean = twins.whole[1, phase, bins].sum(axis=0)
            possible = mean + twins.mechanisms[:, phase][:, bins].sum(axis=1)
            moved_s = moved_s[:, None] + match(possible, mean, offsets_s, band_s, 0.0).shift_s
        lost = 1 - np.mean(np.abs(moved_s) <= REACH * self._period_s)
        if lost > 1 - MIN_FOLLOWED:
            return math.nan, f"possible cycle skip: the match is lost in {lost:.0%} of the draws"
        return math.sqrt(np.nanvar(moved_s, ddof=1) * twins.small_sample), ""
