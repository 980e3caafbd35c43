"""How much later each phase arrives if the Earth is 1% faster, or denser, at some depths."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from scripts.config.phases import Phase
from scripts.models.fitting import Fit
from scripts.residuals.paths import time_by_depth
from scripts.residuals.reference import Reference
from scripts.residuals.tables import Row

SHELL_KM = 100
PERCENT = 0.01
SENSITIVITY_COLUMNS = ["phase", "method", "property", "top_km", "bottom_km", "shift_s_percent"]


def sensitivity_rows(
    fit: Fit,
    reference: Reference,
    phases: Sequence[Phase],
    masks: Mapping[str, np.ndarray],
    ray_model: str,
) -> Iterator[Row]:
    """The rows of sensitivity.csv, for the phases that have one of `phase_masks`."""
    slope = _derivative_by_lag(fit.start, reference.recipe.step_s)
    for phase in phases:
        if phase.name in masks:
            mask = masks[phase.name]
            middle_deg = float(np.median(reference.bins.distance_deg[mask.any(axis=1)]))
            yield from _by_modes(fit, phase, slope, mask)
            yield from _by_ray(phase, middle_deg, reference.modes.radius_km, ray_model)


def _by_modes(fit: Fit, phase: Phase, slope: np.ndarray, mask: np.ndarray) -> Iterator[Row]:
    """For the fitted layers. A change δC of a trace C is a delay of -∫ δC C′ / ∫ C′²."""
    slope_energy = slope[mask] @ slope[mask] or np.inf
    delays_s = -fit.derivatives[:, mask] @ slope[mask] / slope_energy
    for layer, delay_s in zip(fit.layers, delays_s, strict=True):
        yield _row(phase, "modes", layer.property, layer.top_km, layer.bottom_km, delay_s)


def _by_ray(phase: Phase, distance_deg: float, radius_km: float, ray_model: str) -> Iterator[Row]:
    """For thin shells. A ray gains 1% of the time that it spends in a shell that is 1% faster."""
    edges_km = np.append(np.arange(0, radius_km, SHELL_KM), radius_km)
    for wave, spent_s in time_by_depth(phase, distance_deg, edges_km, ray_model).items():
        for (top_km, bottom_km), time_s in zip(pairwise(edges_km), spent_s, strict=True):
            yield _row(phase, "ray", wave, top_km, bottom_km, -time_s)


def _row(
    phase: Phase, method: str, changed: str, top_km: float, bottom_km: float, derivative_s: float
) -> Row:
    return {
        "phase": phase.name,
        "method": method,
        "property": changed,
        "top_km": top_km,
        "bottom_km": bottom_km,
        "shift_s_percent": round(PERCENT * derivative_s, 4),
    }


def _derivative_by_lag(traces: np.ndarray, step_s: float) -> np.ndarray:
    lag_count = traces.shape[-1]
    angular_rad_s = 2 * np.pi * np.fft.rfftfreq(2 * lag_count, step_s)
    return np.fft.irfft(np.fft.rfft(traces, 2 * lag_count) * 1j * angular_rad_s)[:, :lag_count]
