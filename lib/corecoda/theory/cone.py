"""The correlation of waves from a cone about the inter-station ray (Xia eqs. 8, 10 and 16).

Each function gives one term of the sum over p > 0, which arrives at lag −t. The term for −p is
its complex conjugate. A spectrum exp(+iωt) is an arrival at lag t.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import (
    AngleFunction,
    Complexes,
    Floats,
    between,
    evaluate,
    finite,
    positive,
)
from corecoda.theory._quadrature import gauss_nodes, weighted_sum
from corecoda.theory.layer import far_field_time_difference_s
from corecoda.theory.perturbation import perturbed_time_difference_s
from corecoda.theory.thresholds import focusing_time_s

AZIMUTHS_RAD = np.linspace(0, 2 * np.pi, 90, endpoint=False)


@dataclass(frozen=True)
class Cone:
    """Waves that arrive within some angle of the inter-station ray.

    Args:
        travel_time_s: The time from one station to the other, in s.
        theta_max_deg: The cone's half angle, in degrees.
        deviation: The δ of Xia eq. 13 in s, as a function of θ in radians. 0 by default.
        energy: The S of eq. 9, as a function of θ and ϕ in radians. It is sampled every 4° of ϕ,
            and is 1 by default.
    """

    travel_time_s: float
    theta_max_deg: float = 180
    deviation: AngleFunction | None = None
    energy: Callable[[Floats, Floats], ArrayLike] | None = None

    def __post_init__(self) -> None:
        positive("travel_time_s", self.travel_time_s)
        positive("theta_max_deg", between("theta_max_deg", self.theta_max_deg, 0, 180))


def cone_spectrum(cone: Cone, frequency_hz: ArrayLike) -> Complexes:
    """Xia eq. 8, with the ψ of eq. 13: the spectrum for any δ and S, by quadrature.

    Args:
        cone: The waves that arrive.
        frequency_hz: Frequencies, in Hz.
    """
    frequency = finite("frequency_hz", frequency_hz)
    psi_s, weights = cone_rays(cone, np.abs(frequency).max(initial=0))
    return weighted_sum(lambda f: np.exp(2j * np.pi * f * psi_s), frequency, weights)


def spurious_lag_s(
    travel_time_s: ArrayLike, theta_max_deg: ArrayLike, curvature_s: ArrayLike = 0
) -> Floats:
    """The lag of the false arrival from the cone's edge, in Xia eqs. 10 and 16.

    Args:
        travel_time_s: The time from one station to the other, in s.
        theta_max_deg: The cone's half angle, in degrees.
        curvature_s: δ''(0), in s/rad².

    >>> print(spurious_lag_s(1000, 60).round(6))
    -500.0
    """
    height_s = focusing_time_s(travel_time_s, curvature_s)
    theta_deg = between("theta_max_deg", theta_max_deg, 0, 180)
    return np.asarray(curvature_s) + far_field_time_difference_s(height_s, theta_deg)


def truncated_spectrum(
    frequency_hz: ArrayLike, travel_time_s: float, theta_max_deg: float, curvature_s: float = 0
) -> Complexes:
    """Xia eq. 10, or eq. 16 with `curvature_s` = δ''(0): the closed form for S = 1.

    It is the sum of the two `truncated_arrivals`, in a form that also holds at zero frequency.

    Args:
        frequency_hz: Frequencies, in Hz.
        travel_time_s: The time from one station to the other, in s.
        theta_max_deg: The cone's half angle, in degrees.
        curvature_s: δ''(0), in s/rad².
    """
    frequency = finite("frequency_hz", frequency_hz)
    span_s = spurious_lag_s(travel_time_s, theta_max_deg, curvature_s) + travel_time_s
    solid_angle = 2 * np.pi * span_s / (travel_time_s + curvature_s)
    centre_s = span_s / 2 - travel_time_s
    delay: Complexes = np.exp(2j * np.pi * frequency * centre_s)
    return delay * solid_angle * np.sinc(frequency * span_s)


def truncated_arrivals(
    frequency_hz: ArrayLike, travel_time_s: float, theta_max_deg: float, curvature_s: float = 0
) -> tuple[Complexes, Complexes]:
    """The two terms of Xia eq. 10 or 16: the spectra of the true and the spurious arrival.

    Args:
        frequency_hz: Frequencies, in Hz.
        travel_time_s: The time from one station to the other, in s.
        theta_max_deg: The cone's half angle, in degrees.
        curvature_s: δ''(0), in s/rad².
    """
    omega = 2 * np.pi * positive("frequency_hz", frequency_hz)
    edge_s = spurious_lag_s(travel_time_s, theta_max_deg, curvature_s)
    step = np.asarray(2 * np.pi / (1j * omega * (travel_time_s + curvature_s)), dtype=complex)
    return -step * np.exp(-1j * omega * travel_time_s), step * np.exp(1j * omega * edge_s)


def cone_rays(cone: Cone, highest_hz: float) -> tuple[Floats, Floats]:
    """The lags and weights of enough rays to stand for the cone up to `highest_hz`."""
    if not isinstance(cone, Cone):
        raise InputError(f"cone must be a Cone, not {type(cone).__name__}")
    probe = np.linspace(0, np.radians(cone.theta_max_deg), 2049)
    steepest_s = np.abs(np.diff(_lags_s(cone, probe))).max() / probe[1]
    theta, weights = gauss_nodes(probe[[0, -1]], 2 * np.pi * highest_hz * steepest_s)
    if cone.energy is not None:
        weights *= evaluate("energy", cone.energy, theta[:, None], AZIMUTHS_RAD).mean(axis=1)
    return _lags_s(cone, theta), 2 * np.pi * np.sin(theta) * weights


def _lags_s(cone: Cone, theta_rad: Floats) -> Floats:
    if cone.deviation is None:
        return far_field_time_difference_s(cone.travel_time_s, np.degrees(theta_rad))
    return perturbed_time_difference_s(cone.travel_time_s, np.degrees(theta_rad), cone.deviation)
