"""The correlations of ideal sources, against which a study's bias is measured."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from corecoda.components import UNEVEN
from corecoda.rays import RayCurve
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.modes import Modes
from scripts.preprocess.recipe import Recipe
from scripts.residuals.expectation import phase_windows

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
    whole = equipartitioned_spectrum(modes, *axes, 2 * passed_s_deg, lapse_s, component)
    spectrum[:, recipe.bins] = whole * recipe.taper**2
    traces = np.fft.irfft(spectrum, recipe.fft_length)[:, : recipe.fft_length // 2]
    return traces / np.abs(traces).max()
