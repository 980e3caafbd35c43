"""The bias that a study's sources put into a phase's time.

It is how much later the phase is in the study's expected stack than in the correlation of ideal
sources, at the same distances. Both come from the reference's modes, so the records have no part in
it. It is already out of the residual, and says how far the study is from the inter-station phase.
The ideal correlation is kept to the small slownesses that a late coda has.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from corecoda.synthetic.correlation import equipartitioned_spectrum
from scripts.residuals.arrivals import windows_at
from scripts.residuals.matching import Match, match
from scripts.residuals.phase_stack import with_overall
from scripts.residuals.reference import Reference
from scripts.residuals.residuals import PhaseResiduals

PASSED_S_DEG = 6.0  # slower waves would cross PcP and ScS, and a late coda has lost them


@dataclass(frozen=True)
class Bias:
    """The expected stack's shifts [trace] against two ideals. Positive means that it is later.

    Attributes:
        source: Against equal energy in every mode. That correlation is the derivative of the
            Green's function (Tsai & Sager 2022, eq. 14).
        geometry: Against modes that had equal energy at the origin time, and have decayed until
            the window starts. This part is due to the earthquakes' places and mechanisms, and not
            to attenuation.
    """

    source: Match
    geometry: Match


def measure_biases(phases: Sequence[PhaseResiduals]) -> list[Bias]:
    """The bias of each of a study's phases, or of its groups'. Together they cost little more."""
    if not phases:
        return []
    window_start_s = phases[0].context.reference.recipe.window_s[0]
    sources = _shifts_against_ideal(phases, lapse_s=0.0)
    geometries = _shifts_against_ideal(phases, lapse_s=window_start_s)
    return [Bias(source, geometry) for source, geometry in zip(sources, geometries, strict=True)]


def passed_slowness_s_deg(phase_slowness_s_deg: np.ndarray) -> float:
    """Up to which slowness an ideal correlation keeps its waves: enough to hold the phase whole."""
    slowest_s_deg = np.nanmax(np.abs(phase_slowness_s_deg), initial=0)
    return PASSED_S_DEG * max(math.ceil(slowest_s_deg / PASSED_S_DEG), 1)


def ideal_correlation(
    reference: Reference, distance_deg: np.ndarray, lapse_s: float, passed_s_deg: float
) -> np.ndarray:
    """[distance, lag]: the band's correlation if all modes had equal energy `lapse_s` ago.

    Each has since decayed by its own Q. Waves fade out from `passed_s_deg` to twice that slowness.
    The scale is arbitrary.
    """
    recipe = reference.recipe
    in_band = equipartitioned_spectrum(
        reference.modes,
        distance_deg,
        recipe.frequencies_hz,
        max_lag_s=recipe.max_lag_s,
        max_slowness_s_deg=2 * passed_s_deg,
        lapse_s=lapse_s,
        component=reference.component,
    )
    spectrum = np.zeros((len(distance_deg), recipe.fft_length // 2 + 1))
    spectrum[:, recipe.bins] = in_band * recipe.taper**2
    traces = np.fft.irfft(spectrum, recipe.fft_length)[:, : recipe.fft_length // 2]
    return traces / np.abs(traces).max()


def _shifts_against_ideal(phases: Sequence[PhaseResiduals], lapse_s: float) -> list[Match]:
    """One sum over the modes serves all the phases that need the same slownesses."""
    reference = phases[0].context.reference
    passed_s_deg = np.array([_passed_for(phase) for phase in phases])
    shifts: dict[int, Match] = {}
    for passed in np.unique(passed_s_deg):
        served = np.flatnonzero(passed_s_deg == passed).tolist()
        distance_deg = np.unique([phases[index].mean_distance_deg for index in served])
        ideal = ideal_correlation(reference, distance_deg, lapse_s, passed)
        for index in served:
            own = np.searchsorted(distance_deg, phases[index].mean_distance_deg)
            shifts[index] = _shift_against(phases[index], ideal[own])
    return [shifts[index] for index in range(len(phases))]


def _passed_for(phase: PhaseResiduals) -> float:
    distance_deg = phase.mean_distance_deg[phase.selection.shows_phase]
    return passed_slowness_s_deg(phase.curve.slowness_s_deg(distance_deg))


def _shift_against(phase: PhaseResiduals, ideal: np.ndarray) -> Match:
    """`ideal` [bin, lag] is the correlation of one pair at each bin's mean distance."""
    reference = phase.context.reference
    ray_time_s = phase.curve.time_s(phase.mean_distance_deg)
    windows = windows_at(ideal, ray_time_s, reference.recipe, reference.is_even)
    stacked = windows * phase.stack.sums.pairs.weight[:, None]
    template = with_overall(stacked, phase.selection.bin_weight)
    return match(phase.expected, template, phase.selection.offsets_s, phase.band_s)
