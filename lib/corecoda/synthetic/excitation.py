"""How strongly an earthquake sets each mode ringing (Dahlen & Tromp 1998, chapter 10).

A tensor reaches the vertical motion through the orders m = 0, 1 and 2. Each term is a number for
the mode, times P_l^m(cos Δ), times a pattern of m lobes in the direction from the source.
Spheroidal modes move the ground sideways along that field's gradient, and toroidal ones across it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.sphere import azimuth_deg, distance_deg, unit_vectors
from corecoda.synthetic.earth import DEEPEST_SOURCE_KM
from corecoda.synthetic.modes import MASS_UNIT_KG, Modes, source_strains
from corecoda.synthetic.sources import source_spectrum

# Amplitudes are for this moment, which keeps single precision far from underflow.
UNIT_NM = 1e30
FREQUENCY_GROUPS = 16


def mode_amplitudes(modes: Modes, event: Event, horizontal: bool = False) -> np.ndarray:
    """Complex velocity in m/s at the origin time, [strain, mode], for a moment of UNIT_NM."""
    if not event.depth_km <= DEEPEST_SOURCE_KM:
        raise InputError(
            f"event {event.id}: a depth of {event.depth_km:g} km cannot be simulated; "
            f"it must be in km, and at most {DEEPEST_SOURCE_KM:g}"
        )
    angular, strains = modes.angular_rad_s, source_strains(modes, event.depth_km, horizontal)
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


def radiation(
    tensors_nm: np.ndarray, azimuth_deg: np.ndarray, transverse: bool = False
) -> np.ndarray:
    """The weight of each strain toward each station, [station, tensor, 4].

    The lobes of transverse motion lie between those of vertical and radial motion.
    """
    rr, tt, pp, rt, rp, tp = tensors_nm.T.astype(float) / UNIT_NM
    if transverse:
        rr, tt, pp, rt, rp, tp = 0 * rr, -tp, tp, -rp, rt, (tt - pp) / 2
    angle = np.radians(180 - azimuth_deg)[:, None]  # from south toward east, as θ turns into φ
    first = rt * np.cos(angle) + rp * np.sin(angle)
    second = (tt - pp) / 2 * np.cos(2 * angle) + tp * np.sin(2 * angle)
    return np.stack(np.broadcast_arrays(rr, tt + pp, first, second), axis=-1).astype(np.float32)


def outward_deg(event: Event, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
    """The azimuth at each station of the direction away from the source.

    It follows from the azimuth at the source, so the two agree even where every way leads there.
    """
    place, stations = (event.latitude, event.longitude), unit_vectors(latitudes, longitudes)
    source, leaving = unit_vectors(*place), headings(*place, azimuth_deg(*place, stations))
    arc = np.radians(distance_deg(source, stations))[..., None]
    return azimuth_deg(latitudes, longitudes, np.cos(arc) * leaving - np.sin(arc) * source)


def headings(latitudes: ArrayLike, longitudes: ArrayLike, azimuths_deg: np.ndarray) -> np.ndarray:
    """Unit vectors [..., 3] along the ground, toward the azimuths."""
    east, angle = unit_vectors(0, np.add(longitudes, 90)), np.radians(azimuths_deg)[..., None]
    north = np.cross(unit_vectors(latitudes, longitudes), east)
    return np.cos(angle) * north + np.sin(angle) * east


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
