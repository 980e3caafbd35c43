"""The correlation of a wavefield in which every mode has the same energy."""

import math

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
    """The cross-spectrum of velocity between two stations, for 1 J in each mode.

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

    Args:
        modes: From `solve_modes`, with the toroidal ones for any component but ZZ.
        distances_deg: Between the stations, in degrees.
        frequencies_hz: In Hz.
        max_lag_s, lapse_s: In s.
        max_slowness_s_deg: In s per degree.
        component: ZZ, RR, TT, ZR or RZ.

    Returns:
        The spectrum, which is real, [distance, frequency].
    """
    hz = np.abs(np.ravel(frequencies_hz))
    distances = np.ravel(distances_deg)
    kinds = kinds_in(modes, component)
    functions_by_kind = isotropic_functions(component, modes.highest_degree, distances)

    spectrum = np.zeros((len(distances), len(hz)))
    for kind, functions in zip(kinds, functions_by_kind, strict=True):
        if len(kind.degree):
            power = surface_product(kind, component) * _energy_left(kind, lapse_s)
            spectrum += _spectrum_of_kind(kind, power, functions, hz, max_lag_s, max_slowness_s_deg)
    return spectrum


def kinds_in(modes: Modes, component: str) -> list[Modes]:
    """The spheroidal modes, and the toroidal ones if both stations' motion is horizontal."""
    if component == "ZZ":
        return [modes.spheroidal()]
    spheroidal, toroidal = modes.by_kind()
    return [spheroidal] if component in UNEVEN else [spheroidal, toroidal]


def surface_product(modes: Modes, component: str) -> np.ndarray:
    """[mode]: U², U V, V² or W² at the surface, for modes of one kind."""
    if component == "ZZ":
        return modes.surface
    if component in UNEVEN:
        return modes.surface * modes.sideways
    # Every polynomial of the top element is 1 at the surface.
    top_element = slice(modes.edge_rows[1])
    return modes.horizontal[top_element].sum(axis=0) * modes.sideways


def _energy_left(modes: Modes, lapse_s: float) -> np.ndarray:
    """[mode]: exp(−ωt/Q), the share of its energy that a mode keeps for this long."""
    return np.exp(-2 * modes.angular_rad_s.imag * lapse_s)


def _spectrum_of_kind(
    modes: Modes,
    power: np.ndarray,
    functions: np.ndarray,
    hz: np.ndarray,
    max_lag_s: float,
    max_slowness_s_deg: float,
) -> np.ndarray:
    """[distance, frequency] of one kind of mode, from `power` [mode] and `functions` [l, distance].

    Each degree's modes are summed against lag, windowed and transformed. A degree has one slowness
    at each frequency, (l + ½) / ω, so it can then be tapered by that.
    """
    step_s = 1 / (4 * modes.high_hz)
    lag_s = np.arange(0, max_lag_s + 2 * LAG_MARGIN_S, step_s)
    degrees, (by_lag,) = sum_by_degree(
        modes.degree, modes.angular_rad_s, power[None], 0, step_s, len(lag_s)
    )
    # Every lag but zero stands for its negative too.
    quadrature_s = step_s * np.where(lag_s > 0, 2, 1)
    lag_taper = ramp(2 - (lag_s - max_lag_s) / LAG_MARGIN_S)
    windowed = by_lag * (quadrature_s * lag_taper)

    # By the addition theorem, a degree's 2l + 1 orders add up to (2l + 1) / 4π times its function.
    multiplicity = (2 * degrees + 1) / (4 * math.pi * MASS_UNIT_KG)
    degree_taper = ramp((1 - degrees / (modes.highest_degree + 1)) / DEGREE_TAPER)
    patterns = functions[degrees].T * multiplicity * degree_taper  # [distance, degree]

    spectrum = np.zeros((len(patterns), len(hz)))
    in_band = np.flatnonzero((hz >= modes.low_hz) & (hz <= modes.high_hz))
    for block in np.array_split(in_band, len(in_band) // FREQUENCY_BLOCK + 1):
        angular_rad_s = 2 * math.pi * hz[block]
        by_frequency = windowed @ np.cos(lag_s[:, None] * angular_rad_s)
        slowness_s_deg = np.radians(degrees + 0.5)[:, None] / angular_rad_s
        slowness_taper = ramp(2 - 2 * slowness_s_deg / max_slowness_s_deg)
        spectrum[:, block] = patterns @ (slowness_taper * by_frequency)
    return spectrum
