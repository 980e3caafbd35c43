"""The correlations of ideal sources, against which a study's bias is measured."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from corecoda.components import UNEVEN
from corecoda.rays import RayCurve
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import isotropic_functions
from scripts.measure.expectation import phase_windows
from scripts.preprocess.recipe import Recipe

PASSED_S_DEG = 6.0  # slower waves would cross PcP and ScS, and a late coda has lost them


def ideal_windows(
    modes: Modes, recipe: Recipe, distance_deg: np.ndarray, component: str = "ZZ"
) -> Callable[[RayCurve, np.ndarray], list[np.ndarray]]:
    """A function from a phase's curve and bins to two sets of traces [distance, offset].

    They are the inter-station phase, and a coda that is lit from all sides alike.
    """

    @cache
    def traces(lapse_s: float, passed_s_deg: float) -> np.ndarray:
        return equipartitioned(modes, recipe, distance_deg, lapse_s, passed_s_deg, component)

    def windows(curve: RayCurve, bins: np.ndarray) -> list[np.ndarray]:
        # The taper on slowness must not cut the phase itself.
        slowest = np.nanmax(np.abs(curve.slowness_s_deg(distance_deg[bins])), initial=0)
        passed = PASSED_S_DEG * max(math.ceil(slowest / PASSED_S_DEG), 1)
        each = (traces(lapse_s, passed) for lapse_s in (0, recipe.window_s[0]))
        even = component not in UNEVEN
        return [phase_windows(ideal, [curve], distance_deg, recipe, even=even)[0] for ideal in each]

    return windows


def equipartitioned(
    modes: Modes,
    recipe: Recipe,
    distance_deg: np.ndarray,
    lapse_s: float,
    passed_s_deg: float,
    component: str = "ZZ",
) -> np.ndarray:
    """[distance, lag]: the band's correlation if all modes had equal energy (Tsai eq. 14).

    They had it `lapse_s` ago, and each has since decayed by its own Q.
    """
    spectrum = np.zeros((len(distance_deg), recipe.fft_length // 2 + 1))
    axes = distance_deg, recipe.frequencies_hz, recipe.max_lag_s
    functions = isotropic_functions(component, modes.highest_degree, distance_deg)
    for kind, own in zip(_at_surface(modes, component), functions, strict=True):
        whole = equipartitioned_spectrum(kind, *axes, 2 * passed_s_deg, lapse_s, own)
        spectrum[:, recipe.bins] += whole * recipe.taper**2
    traces = np.fft.irfft(spectrum, recipe.fft_length)[:, : recipe.fft_length // 2]
    return traces / np.abs(traces).max()


def _at_surface(modes: Modes, component: str) -> list[Modes]:
    """Each kind of mode in the component, with its U², U V, V² or W² as `surface`."""
    if component == "ZZ":
        return [modes]
    kinds = modes.by_kind()
    if component in UNEVEN:
        return [replace(kinds[0], surface=kinds[0].surface * kinds[0].sideways)]
    top = slice(modes.edge_rows[1])  # every polynomial of the first element is 1 at the surface
    return [replace(k, surface=k.horizontal[top].sum(axis=0) * k.sideways) for k in kinds]
