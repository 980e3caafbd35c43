"""How strongly an earthquake sets each mode ringing (Dahlen & Tromp 1998, chapter 10).

A tensor reaches the vertical motion through the orders m = 0, 1 and 2. Each term is a number for
the mode, times P_l^m(cos Δ), times a pattern of m lobes in the direction from the source. With the
four strains ε of `source_strains`, k² = l(l + 1), and ψ the azimuth from south toward east:

    A = (2l + 1)/4π × { [Mrr ε₀ + (Mθθ + Mφφ) ε₁] P_l⁰
                      + [Mrθ cos ψ + Mrφ sin ψ] (ε₂ / k) P_l¹
                      + [½ (Mθθ − Mφφ) cos 2ψ + Mθφ sin 2ψ] (ε₃ / k) P_l² }

Spheroidal modes move the ground sideways along that field's gradient, and toroidal ones across it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.sphere import azimuth_deg, distance_deg, unit_vectors
from corecoda.synthetic.earth import DEEPEST_SOURCE_KM
from corecoda.synthetic.harmonics import wavenumber
from corecoda.synthetic.modes import MASS_UNIT_KG, Modes, source_strains
from corecoda.synthetic.sources import source_spectrum

# Amplitudes are for this moment, which keeps single precision far from underflow.
UNIT_NM = 1e30
M_PER_KM = 1e3
ORDER_OF_STRAIN = [0, 0, 1, 2]  # the m of each of the four strains
FREQUENCY_GROUPS = 16  # within each of which `ringing` compares the modes


def mode_amplitudes(modes: Modes, event: Event, horizontal: bool = False) -> np.ndarray:
    """The part of each mode's velocity that depends on neither the mechanism nor the station.

    Args:
        modes: From `solve_modes`.
        event: The source. Only its depth and its duration count.
        horizontal: Whether the motion at the surface is horizontal, or else vertical.

    Returns:
        Complex velocity in m/s at the origin time, [strain, mode], for a moment of UNIT_NM.
    """
    if not event.depth_km <= DEEPEST_SOURCE_KM:
        raise InputError(
            f"event {event.id}: a depth of {event.depth_km:g} km cannot be simulated; "
            f"it must be in km, and at most {DEEPEST_SOURCE_KM:g}"
        )
    strains = source_strains(modes, event.depth_km, horizontal)
    has_lobes = np.array(ORDER_OF_STRAIN) > 0
    strains[has_lobes] /= np.maximum(wavenumber(modes.degree), 1)

    # A step in moment gives each mode the velocity sin(ωt)/ω, which is Re[−i exp(iωt)/ω].
    step_response = -1j / modes.angular_rad_s
    response = step_response * source_spectrum(event, modes.angular_rad_s)
    to_si_units = UNIT_NM / (MASS_UNIT_KG * M_PER_KM)
    scale = to_si_units * (2 * modes.degree + 1) / (4 * math.pi)
    return strains * (response * scale)


def peak_radiation(tensor_nm: ArrayLike, order: int) -> float:
    """The height of the lobes of order 1 or 2, in UNIT_NM, for a tensor [6] in N m."""
    _, tt, pp, rt, rp, tp = np.ravel(tensor_nm) / UNIT_NM
    return math.hypot(rt, rp) if order == 1 else math.hypot((tt - pp) / 2, tp)


def tensor_terms(amplitudes: np.ndarray, tensor_nm: ArrayLike) -> np.ndarray:
    """What multiplies each order's P_l^m, in the direction in which that order is strongest.

    Args:
        amplitudes: [strain, mode], from `mode_amplitudes`.
        tensor_nm: [6], in N m.

    Returns:
        Complex velocity in m/s, [order, mode].
    """
    rr, tt, pp, *_ = np.ravel(tensor_nm) / UNIT_NM
    vertical_stretch, areal_stretch, vertical_shear, horizontal_shear = amplitudes
    return np.array(
        [
            rr * vertical_stretch + (tt + pp) * areal_stretch,
            peak_radiation(tensor_nm, order=1) * vertical_shear,
            peak_radiation(tensor_nm, order=2) * horizontal_shear,
        ]
    )


def radiation(
    tensors_nm: np.ndarray, azimuth_deg: np.ndarray, transverse: bool = False
) -> np.ndarray:
    """The weight of each strain toward each station: the brackets of the module's formula.

    Args:
        tensors_nm: [tensor, 6], in N m.
        azimuth_deg: [station], at the source, clockwise from north.
        transverse: Give the weights of transverse motion, whose lobes lie between those of vertical
            and radial motion. They are the others' slopes in azimuth, over m.

    Returns:
        float32 [station, tensor, strain], in UNIT_NM.
    """
    rr, tt, pp, rt, rp, tp = tensors_nm.T.astype(float) / UNIT_NM
    psi = np.radians(180 - azimuth_deg)[:, None]  # from south toward east, as θ turns into φ
    if transverse:
        without_lobes = [np.zeros_like(rr), np.zeros_like(rr)]
        first_order = rt * np.sin(psi) - rp * np.cos(psi)
        second_order = (tt - pp) / 2 * np.sin(2 * psi) - tp * np.cos(2 * psi)
    else:
        without_lobes = [rr, tt + pp]
        first_order = rt * np.cos(psi) + rp * np.sin(psi)
        second_order = (tt - pp) / 2 * np.cos(2 * psi) + tp * np.sin(2 * psi)
    weights = np.broadcast_arrays(*without_lobes, first_order, second_order)
    return np.stack(weights, axis=-1).astype(np.float32)


def seen_from_source(
    event: Event, latitudes: ArrayLike, longitudes: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Each station's distance from the source, and its azimuth there. All are in degrees."""
    source = unit_vectors(event.latitude, event.longitude)
    stations = unit_vectors(latitudes, longitudes).reshape(-1, 3)
    return distance_deg(source, stations), azimuth_deg(event.latitude, event.longitude, stations)


def outward_deg(event: Event, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
    """The azimuth at each station of the direction away from the source. All are in degrees.

    It follows from the azimuth at the source, so the two agree even where every way leads there.
    """
    source = unit_vectors(event.latitude, event.longitude)
    stations = unit_vectors(latitudes, longitudes)
    leaving_deg = azimuth_deg(event.latitude, event.longitude, stations)
    leaving = headings(event.latitude, event.longitude, leaving_deg)
    arc_rad = np.radians(distance_deg(source, stations))[..., None]
    arriving = np.cos(arc_rad) * leaving - np.sin(arc_rad) * source
    return azimuth_deg(latitudes, longitudes, arriving)


def headings(latitudes: ArrayLike, longitudes: ArrayLike, azimuths_deg: np.ndarray) -> np.ndarray:
    """Unit vectors [..., 3] along the ground, toward azimuths that are clockwise from north."""
    east = unit_vectors(0, np.add(longitudes, 90))
    north = np.cross(unit_vectors(latitudes, longitudes), east)
    azimuth_rad = np.radians(azimuths_deg)[..., None]
    return np.cos(azimuth_rad) * north + np.sin(azimuth_rad) * east


def mean_power(degree: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Each mode's squared amplitude, averaged over the globe.

    The orders are orthogonal. The mean of (P_l^m)² is (l + m)! / (l − m)! / (2l + 1), and that of
    the square of their lobes is ½.

    Args:
        degree: [mode].
        terms: [order, mode], from `tensor_terms`.
    """
    k2 = degree * (degree + 1.0)
    mean_squares = np.array([np.ones_like(k2), k2 / 2, k2 * np.maximum(k2 - 2, 0) / 2])
    return (mean_squares * np.abs(terms) ** 2).sum(axis=0) / (2 * degree + 1)


def ringing(
    modes: Modes, power: np.ndarray, start_s: float, end_s: float, share: float
) -> np.ndarray:
    """A mask of the modes that are still worth summing within a span of lapse time.

    Whitening lifts weak frequencies and normalisation lifts late times, so no global scale will do.
    A mode's power at the span's start is compared with that of its neighbours at the span's end.

    Args:
        modes: From `solve_modes`.
        power: [mode], at the origin time, in any unit.
        start_s, end_s: The span, in s after the origin.
        share: The least share of the power near its frequency that a mode must be able to have.
    """
    angular = modes.angular_rad_s
    log_frequency = np.log(angular.real / (2 * math.pi * modes.low_hz))
    log_bandwidth = math.log(modes.high_hz / modes.low_hz)
    group = (log_frequency / log_bandwidth * FREQUENCY_GROUPS).astype(int)

    power_at_start = power * np.exp(-2 * angular.imag * start_s)
    power_at_end = power * np.exp(-2 * angular.imag * end_s)
    group_power_at_end = np.bincount(group, power_at_end)
    return power_at_start > share * group_power_at_end[group]
