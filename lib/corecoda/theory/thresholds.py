"""How wide the uniform illumination must be (Xia eqs. 11, 12, 17, 18, 20, 22 and 23)."""

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import Floats, between, finite, positive, require


def phase_separation_rad(
    period_s: ArrayLike, travel_time_s: ArrayLike, theta_deg: ArrayLike, curvature_s: ArrayLike = 0
) -> Floats:
    """Xia eqs. 11 and 17: the phase between the true arrival and that from a cut at `theta_deg`.

    The two do not interfere from 2π up.

    Args:
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        theta_deg: The angle from the inter-station ray, in degrees.
        curvature_s: δ''(0), in s/rad².

    >>> print(phase_separation_rad(50, 1000, 60).round(2))
    62.83
    """
    theta = np.radians(between("theta_deg", theta_deg, 0, 180))
    delay_s = 2 * focusing_time_s(travel_time_s, curvature_s) * np.sin(theta / 2) ** 2
    return 2 * np.pi * delay_s / positive("period_s", period_s)


def threshold_angle_deg(
    period_s: ArrayLike, travel_time_s: ArrayLike, curvature_s: ArrayLike = 0, cycles: ArrayLike = 1
) -> Floats:
    """Xia eqs. 12 and 20, or eq. 18 with `curvature_s` = δ''(0): the threshold angle θ₀.

    Args:
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        curvature_s: δ''(0), in s/rad².
        cycles: The delay of the spurious arrival, in periods.

    >>> print(threshold_angle_deg(50, [1000, 2500]).round(2))
    [18.19 11.48]
    """
    delay_s = positive("period_s", period_s) * positive("cycles", cycles)
    sine_squared = delay_s / (2 * focusing_time_s(travel_time_s, curvature_s))
    if np.any(sine_squared > 1):
        raise InputError(
            "there is no threshold angle: period_s × cycles is more than twice the travel time, "
            "so no cut separates the true arrival from the spurious one"
        )
    return np.degrees(2 * np.arcsin(np.sqrt(sine_squared)))


def gamma(theta0_deg: ArrayLike, incidence_deg: ArrayLike) -> Floats:
    """Xia eq. 22: Γ = sin θ₀ / sin i, which is infinite for a vertical ray.

    A θ₀ past 90° counts as 90°, so that a wider cone never has a smaller Γ.

    Args:
        theta0_deg: The threshold angle, in degrees.
        incidence_deg: The ray's angle from the vertical, in degrees.

    >>> print(gamma(18, 3).round(1))
    5.9
    """
    theta0 = np.minimum(positive("theta0_deg", between("theta0_deg", theta0_deg, 0, 180)), 90)
    incidence = np.abs(between("incidence_deg", incidence_deg, 0, 90))  # -0.0 would give -inf
    with np.errstate(divide="ignore"):
        return np.sin(np.radians(theta0)) / np.sin(np.radians(incidence))


def max_deviation_angle_deg(gamma: ArrayLike) -> Floats:
    """Xia eq. 23: the greatest ϕ whose plane meets the cone of θ₀. From Γ = 1 up, all planes do.

    Args:
        gamma: Γ, a pure number.

    >>> print(max_deviation_angle_deg([0.5, 6]).round(1))
    [30. 90.]
    """
    return np.degrees(np.arcsin(between("gamma", np.minimum(gamma, 1), 0, 1)))


def focusing_time_s(travel_time_s: ArrayLike, curvature_s: ArrayLike) -> Floats:
    """t + δ''(0), the curvature of ψ on the ray, which takes the place of t in eqs. 15 to 18."""
    total = np.asarray(
        positive("travel_time_s", travel_time_s) + finite("curvature_s", curvature_s)
    )
    return require("travel_time_s + curvature_s", total, total > 0, "positive")
