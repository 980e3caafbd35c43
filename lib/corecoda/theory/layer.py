"""Rays that reverberate in a uniform layer (Xia eqs. 1 to 7 and 9).

Station A is at the origin and B at (R, 0, 0). Sources lie on the surface. A spectrum
exp(+iωt) is an arrival at time t, and a positive lag means that B is reached later.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import (
    Complexes,
    Floats,
    evaluate,
    finite,
    not_negative,
    one_each,
    positive,
    whole,
)

RayAmplitude = Callable[[Floats, Floats], ArrayLike]


@dataclass(frozen=True)
class Layer:
    """Xia Fig. 1: the thickness h, the wave speed c and the stations' separation R.

    Args:
        thickness_km, separation_km: h and R, in km.
        speed_km_s: c, in km/s.
    """

    thickness_km: float
    speed_km_s: float
    separation_km: float

    def __post_init__(self) -> None:
        positive("thickness_km", self.thickness_km)
        positive("speed_km_s", self.speed_km_s)
        not_negative("separation_km", self.separation_km)


def path_to_a_km(layer: Layer, x_km: ArrayLike, y_km: ArrayLike, m: ArrayLike) -> Floats:
    """Xia eq. 1: the path from a source to A, with `m` reflections at the bottom.

    Args:
        layer: The layer and its two stations.
        x_km, y_km: The source's position, in km.
        m: The reflections at the bottom on the way to A.

    >>> print(path_to_a_km(Layer(2, 1, 6), 3, 0, m=1))
    5.0
    """
    offset_km = np.hypot(finite("x_km", x_km), finite("y_km", y_km))
    return np.hypot(offset_km, 2 * layer.thickness_km * whole("a count of reflections", m))


def path_to_b_km(layer: Layer, x_km: ArrayLike, y_km: ArrayLike, n: ArrayLike) -> Floats:
    """Xia eq. 2: the path from a source to B, with `n` reflections.

    Args:
        layer: The layer and its two stations.
        x_km, y_km: The source's position, in km.
        n: The reflections at the bottom on the way to B.
    """
    return path_to_a_km(layer, finite("x_km", x_km) - layer.separation_km, y_km, n)


def interstation_path_km(layer: Layer, p: ArrayLike) -> Floats:
    """Xia eq. 3: the path L from one station to the other, with `p` reflections.

    Args:
        layer: The layer and its two stations.
        p: The reflections at the bottom between the stations.
    """
    return path_to_a_km(layer, layer.separation_km, 0, p)


def layer_spectrum(
    layer: Layer,
    frequency_hz: ArrayLike,
    x_km: ArrayLike,
    y_km: ArrayLike,
    reflections: ArrayLike,
    amplitude: RayAmplitude | None = None,
) -> Complexes:
    """Xia eq. 4: the spectrum at A of each source, as [frequency, source].

    For station B, subtract the separation from `x_km`.

    Args:
        layer: The layer and its two stations.
        frequency_hz: Frequencies, in Hz.
        x_km, y_km: The source's position, in km.
        reflections: The counts of reflections of the rays to sum.
        amplitude: A ray's real amplitude, from its path in km and its count. 1 / path by default.
    """
    counts = finite("reflections", reflections).reshape(-1, 1)
    path_km = path_to_a_km(layer, np.ravel(x_km), np.ravel(y_km), counts)
    if amplitude is None:
        amplitudes = 1 / positive("the path from a source to a station", path_km)
    else:
        amplitudes = evaluate("amplitude", amplitude, path_km, counts)
    wavenumbers = 2 * np.pi * finite("frequency_hz", frequency_hz).ravel() / layer.speed_km_s
    return np.array([(amplitudes * np.exp(1j * k * path_km)).sum(axis=0) for k in wavenumbers])


def layer_correlation(
    layer: Layer,
    frequency_hz: ArrayLike,
    x_km: ArrayLike,
    y_km: ArrayLike,
    reflections_a: ArrayLike,
    reflections_b: ArrayLike,
    amplitude: RayAmplitude | None = None,
    power: ArrayLike = 1,
) -> Complexes:
    """Xia eq. 5: the correlation's spectrum, summed over sources and both lists of reflections.

    Args:
        layer: The layer and its two stations.
        frequency_hz: Frequencies, in Hz.
        x_km, y_km: The source's position, in km.
        reflections_a, reflections_b: The counts of reflections of the rays to each station.
        amplitude: A ray's real amplitude, from its path in km and its count. 1 / path by default.
        power: Each source's weight, in any unit. Sources are independent.
    """
    from_b_km = finite("x_km", x_km) - layer.separation_km
    at_a = layer_spectrum(layer, frequency_hz, x_km, y_km, reflections_a, amplitude)
    at_b = layer_spectrum(layer, frequency_hz, from_b_km, y_km, reflections_b, amplitude)
    weights = one_each(
        "power", not_negative("power", power).ravel().squeeze(), at_a.shape[1], "source"
    )
    return (at_a.conj() * at_b) @ weights


def time_difference_s(
    layer: Layer, x_km: ArrayLike, y_km: ArrayLike, m: ArrayLike, n: ArrayLike
) -> Floats:
    """Xia eq. 6: ψ, the time at B after `n` reflections less the time at A after `m`.

    Args:
        layer: The layer and its two stations.
        x_km, y_km: The source's position, in km.
        m: The reflections at the bottom on the way to A.
        n: The reflections at the bottom on the way to B.
    """
    difference_km = path_to_b_km(layer, x_km, y_km, n) - path_to_a_km(layer, x_km, y_km, m)
    return difference_km / layer.speed_km_s


def source_coordinates(
    layer: Layer, x_km: ArrayLike, y_km: ArrayLike, m: ArrayLike, p: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Xia Fig. 2: (r in km, θ and ϕ in degrees) of a source's image after `m` reflections.

    θ is measured at A from the ray to B's image after `p` reflections. ϕ turns about that ray,
    and is 0 in the stations' plane on the side of greater x.

    Args:
        layer: The layer and its two stations.
        x_km, y_km: The source's position, in km.
        m: The reflections at the bottom on the way to A.
        p: The reflections at the bottom between the stations.
    """
    radius_km = path_to_a_km(layer, x_km, y_km, m)
    tilt = np.arctan2(layer.separation_km, 2 * layer.thickness_km * whole("p", p))
    x, y, z = np.asarray(x_km), np.asarray(y_km), 2 * layer.thickness_km * np.asarray(m)
    across, along = x * np.cos(tilt) - z * np.sin(tilt), x * np.sin(tilt) + z * np.cos(tilt)
    theta = np.arctan2(np.hypot(across, y), along)
    return radius_km, np.degrees(theta), np.degrees(np.arctan2(y, across))


def far_field_time_difference_s(travel_time_s: ArrayLike, theta_deg: ArrayLike) -> Floats:
    """Xia eq. 7: ψ = −t cos θ with t = L / c, for sources much farther than L (m ≫ p).

    Args:
        travel_time_s: The time from one station to the other, in s.
        theta_deg: The angle from the inter-station ray, in degrees.
    """
    theta = np.radians(finite("theta_deg", theta_deg))
    return -positive("travel_time_s", travel_time_s) * np.cos(theta)


def angular_energy_density(
    radius_km: ArrayLike, sources_per_km3: ArrayLike, amplitude_a: ArrayLike, amplitude_b: ArrayLike
) -> Floats:
    """Xia eq. 9: S, the energy per steradian, by the trapezoid rule along the last axis.

    Args:
        radius_km: Rising distances from A, in km.
        sources_per_km3: The density of sources at each, per km³.
        amplitude_a, amplitude_b: Their amplitudes at each station, in any unit.

    >>> r = np.linspace(100, 300, 5)
    >>> print(angular_energy_density(r, 0.01, 1 / r, 1 / r).round(6))
    2.0
    """
    radius = not_negative("radius_km", radius_km)
    if radius.ndim != 1 or radius.size < 2 or np.any(np.diff(radius) <= 0):
        raise InputError("radius_km must list two or more radii in rising order")
    product = finite("amplitude_a", amplitude_a) * finite("amplitude_b", amplitude_b)
    density = not_negative("sources_per_km3", sources_per_km3)
    return np.asarray(np.trapezoid(density * product * radius**2, radius))[()]
