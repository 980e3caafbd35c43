"""The correlation of a wavefield in which every mode has the same energy."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from corecoda.components import UNEVEN
from corecoda.synthetic.modes import MASS_UNIT_KG, Modes
from corecoda.synthetic.pair_sums import isotropic_functions
from corecoda.synthetic.summation import sum_by_degree
from corecoda.tapers import ramp

# The top share of the degrees fades out, since a sharp end would ring at every distance.
DEGREE_TAPER = 0.3
# Past the longest lag of interest, the correlation stays whole for this long, then fades as long.
LAG_MARGIN_S = 1000.0
FREQUENCY_BLOCK = 1024


def equipartitioned_spectrum(
    modes: Modes,
    distances_deg: ArrayLike,
    frequencies_hz: ArrayLike,
    max_lag_s: float = 3000.0,
    max_slowness_s_deg: float = 12.0,
    lapse_s: float = 0.0,
    component: str = "ZZ",
) -> np.ndarray:
    """The real cross-spectrum of velocity, [distance, frequency], for 1 J in each mode.

    It is the Fourier transform, in (m/s)²/Hz, of Σ s(A) s(B) cos(ωt) exp(-ω|t|/2Q). By Tsai &
    Sager's eq. 14 that is the time derivative of the Green's function at |t|: for ZZ, the upward
    velocity at B after an upward impulse at A. Outside the modes' band it is zero.

    Lags well past `max_lag_s` are faded out. The Earth rings for days, and an inverse transform
    would otherwise wrap that ringing onto ScS, which is faint on the vertical.

    Equal energy would fill the short lags with surface waves, which cross PcP and ScS and which a
    late coda has lost. So waves pass in full up to half of `max_slowness_s_deg` and fade to
    nothing at it, without a change of phase. `math.inf` keeps them all.

    With `lapse_s`, the energies were equal that long ago and have since decayed, each by its own
    Q. That is a coda with perfect illumination, but no longer the Green's function.
    """
    hz, distances = np.abs(np.ravel(frequencies_hz)), np.ravel(distances_deg)
    functions = isotropic_functions(component, modes.highest_degree, distances)
    kinds = zip(_at_surface(modes, component), functions, strict=True)
    options = max_lag_s, max_slowness_s_deg, lapse_s
    return np.sum([_of_kind(*each, hz, *options) for each in kinds], axis=0)


def _at_surface(modes: Modes, component: str) -> list[Modes]:
    """Each kind of mode in the component, with its U², U V, V² or W² as `surface`."""
    if component == "ZZ":
        return [modes.spheroidal()]
    kinds = modes.by_kind()
    if component in UNEVEN:
        return [replace(kinds[0], surface=kinds[0].surface * kinds[0].sideways)]
    top = slice(modes.edge_rows[1])  # every polynomial of the first element is 1 at the surface
    return [replace(k, surface=k.horizontal[top].sum(axis=0) * k.sideways) for k in kinds]


def _of_kind(
    modes: Modes,
    functions: np.ndarray,
    hz: np.ndarray,
    max_lag_s: float,
    max_slowness_s_deg: float,
    lapse_s: float,
) -> np.ndarray:
    """The part of one kind of mode, whose `functions` are [l, distance]."""
    spectrum = np.zeros((functions.shape[1], len(hz)))
    if not len(modes.degree):
        return spectrum
    step_s = 1 / (4 * modes.high_hz)
    lag_s = np.arange(0, max_lag_s + 2 * LAG_MARGIN_S, step_s)
    weights = modes.surface * np.exp(-2 * modes.angular_rad_s.imag * lapse_s)
    degrees, series = sum_by_degree(
        modes.degree, modes.angular_rad_s, weights[None], 0, step_s, len(lag_s)
    )
    # Every lag but zero stands for its negative too.
    window = step_s * np.where(lag_s > 0, 2, 1) * ramp(2 - (lag_s - max_lag_s) / LAG_MARGIN_S)
    by_lag = series[0] * window
    patterns = functions[degrees].T
    patterns *= (2 * degrees + 1) / (4 * math.pi * MASS_UNIT_KG)
    patterns *= ramp((1 - degrees / (modes.highest_degree + 1)) / DEGREE_TAPER)
    inside = np.flatnonzero((hz >= modes.low_hz) & (hz <= modes.high_hz))
    for block in np.array_split(inside, len(inside) // FREQUENCY_BLOCK + 1):
        angular = 2 * math.pi * hz[block]
        slowness_s_deg = np.radians(degrees + 0.5)[:, None] / angular
        passed = ramp(2 - 2 * slowness_s_deg / max_slowness_s_deg)
        spectrum[:, block] = patterns @ (passed * (by_lag @ np.cos(lag_s[:, None] * angular)))
    return spectrum
