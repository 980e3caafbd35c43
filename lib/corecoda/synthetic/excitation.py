"""How strongly an earthquake sets each mode ringing (Dahlen & Tromp 1998, chapter 10).

A tensor reaches the vertical motion through the orders m = 0, 1 and 2. Each term is a number for
the mode, times P_l^m(cos Δ), times a pattern of m lobes in the direction from the source.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.synthetic.earth import DEEPEST_SOURCE_KM
from corecoda.synthetic.modes import MASS_UNIT_KG, Modes, source_strains
from corecoda.synthetic.sources import source_spectrum

# Amplitudes are for this moment, which keeps single precision far from underflow.
UNIT_NM = 1e30
FREQUENCY_GROUPS = 16


def mode_amplitudes(modes: Modes, event: Event) -> np.ndarray:
    """Complex velocity in m/s at the origin time, [strain, mode], for a moment of UNIT_NM."""
    if not event.depth_km <= DEEPEST_SOURCE_KM:
        raise InputError(
            f"event {event.id}: a depth of {event.depth_km:g} km cannot be simulated; "
            f"it must be in km, and at most {DEEPEST_SOURCE_KM:g}"
        )
    angular, strains = modes.angular_rad_s, source_strains(modes, event.depth_km)
    strains[2:] /= np.sqrt(np.maximum(modes.degree * (modes.degree + 1.0), 1))
    # A step in moment gives each mode the velocity sin(ωt)/ω.
    scale = UNIT_NM / (MASS_UNIT_KG * 1e3) * (2 * modes.degree + 1) / (4 * math.pi)
    return strains * (-1j / angular * source_spectrum(event, angular) * scale)


def tensor_terms(amplitudes: np.ndarray, tensor_nm: ArrayLike) -> np.ndarray:
    """[order, mode]: what multiplies each order's P_l^m, where the radiation is strongest."""
    rr, tt, pp, rt, rp, tp = np.ravel(tensor_nm) / UNIT_NM
    even = rr * amplitudes[0] + (tt + pp) * amplitudes[1]
    sizes = math.hypot(rt, rp), math.hypot((tt - pp) / 2, tp)
    return np.array([even, sizes[0] * amplitudes[2], sizes[1] * amplitudes[3]])


def radiation(tensors_nm: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
    """The weight of each strain toward each station, [station, tensor, 4]."""
    rr, tt, pp, rt, rp, tp = tensors_nm.T.astype(float) / UNIT_NM
    angle = np.radians(180 - azimuth_deg)[:, None]  # from south toward east, as θ turns into φ
    first = rt * np.cos(angle) + rp * np.sin(angle)
    second = (tt - pp) / 2 * np.cos(2 * angle) + tp * np.sin(2 * angle)
    return np.stack(np.broadcast_arrays(rr, tt + pp, first, second), axis=-1).astype(np.float32)


def mean_power(degree: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Each mode's squared amplitude, averaged over the globe, from its `tensor_terms`."""
    k2 = degree * (degree + 1.0)
    squares = np.array([np.ones_like(k2), k2 / 2, k2 * np.maximum(k2 - 2, 0) / 2])
    return (squares * np.abs(terms) ** 2).sum(axis=0) / (2 * degree + 1)


def ringing(
    modes: Modes, power: np.ndarray, start_s: float, end_s: float, share: float
) -> np.ndarray:
    """Which modes may have this share of the power near their frequency, within a span.

    Whitening lifts weak frequencies and normalisation lifts late times, so no global scale will do.
    """
    angular = modes.angular_rad_s
    place = np.log(angular.real / (2 * math.pi * modes.low_hz))
    group = (place / math.log(modes.high_hz / modes.low_hz) * FREQUENCY_GROUPS).astype(int)
    at_end = np.bincount(group, power * np.exp(-2 * angular.imag * end_s))
    return power * np.exp(-2 * angular.imag * start_s) > share * at_end[group]
