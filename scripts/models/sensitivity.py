"""How much later each phase arrives if the Earth is 1% faster, or denser, at some depths."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from scripts.config.layers import FitLayer
from scripts.config.phases import Phase
from scripts.models.correlograms import Correlograms
from scripts.models.fitting import Fit
from scripts.residuals.paths import time_by_depth

SHELL_KM = 100
SENSITIVITY_COLUMNS = ["phase", "method", "property", "top_km", "bottom_km", "shift_s_percent"]


def sensitivity_rows(
    study: Correlograms,
    fit: Fit,
    layers: Sequence[FitLayer],
    phases: Sequence[Phase],
    masks: Mapping[str, np.ndarray],
    ray_model: str,
) -> Iterator[dict[str, Any]]:
    """For the fitted layers from the modes, and for thin shells along the ray at mid-range."""
    count, radius_km = 2 * fit.start.shape[-1], study.reference.radius_km
    angular = 2j * np.pi * np.fft.rfftfreq(count, study.recipe.step_s)
    rate = np.fft.irfft(np.fft.rfft(fit.start, count) * angular)[:, : count // 2]
    edges_km = np.append(np.arange(0, radius_km, SHELL_KM), radius_km)
    parts = [("modes", layer.property, layer.top_km, layer.bottom_km) for layer in layers]
    parts += [("ray", v, a, b) for v, (a, b) in product(("vp", "vs"), pairwise(edges_km))]
    for phase in (each for each in phases if each.name in masks):
        mask = masks[phase.name]
        by_modes_s = fit.slopes[:, mask] @ rate[mask] / (rate[mask] @ rate[mask] or np.inf)
        middle_deg = float(np.median(study.bins.distance_deg[mask.any(axis=1)]))
        spent_s = np.append(by_modes_s, time_by_depth(phase, middle_deg, edges_km, ray_model))
        for part, shift_s in zip(parts, np.round(-0.01 * spent_s, 4), strict=True):
            yield dict(zip(SENSITIVITY_COLUMNS, (phase.name, *part, shift_s), strict=True))
