"""A time difference that departs from the cosine by δ(θ) (Xia eqs. 13 to 15, 19, 21 and 24)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import AngleFunction, Floats, between, evaluate, finite, positive
from corecoda.theory.layer import far_field_time_difference_s
from corecoda.theory.thresholds import focusing_time_s

FIT_SPANS_RAD = (0.4, 0.1, 0.025, 0.006)
FIT_DEGREE = 14


class Derivatives(NamedTuple):
    """The derivatives of δ at θ = 0, in seconds per radian to their order."""

    second: float = 0
    third: float = 0
    fourth: float = 0


def example_deviation_s(theta_rad: ArrayLike, size_s: float = -50, rate: float = 4) -> Floats:
    """Xia eq. 24: δ = −50 θ sin²(4θ), or the same shape with another size and rate.

    Args:
        theta_rad: The angle from the inter-station ray, in radians.
        size_s, rate: The factors in s/rad and inside the sine.
    """
    theta = finite("theta_rad", theta_rad)
    return finite("size_s", size_s) * theta * np.sin(finite("rate", rate) * theta) ** 2


def perturbed_time_difference_s(
    travel_time_s: ArrayLike, theta_deg: ArrayLike, deviation: AngleFunction
) -> Floats:
    """Xia eq. 13: ψ = −t cos θ + δ(θ).

    Args:
        travel_time_s: The time from one station to the other, in s.
        theta_deg: The angle from the inter-station ray, in degrees.
        deviation: δ in s, as a function of θ in radians.
    """
    cosine_s = far_field_time_difference_s(travel_time_s, theta_deg)
    return cosine_s + evaluate("deviation", deviation, np.radians(theta_deg))


def deviation_derivatives(deviation: AngleFunction) -> Derivatives:
    """The Taylor coefficients of Xia eq. 15, after checking eq. 14: δ(0) = δ'(0) = 0.

    δ is called for θ > 0 only.

    Args:
        deviation: δ in s, as a function of θ in radians.

    >>> round(deviation_derivatives(example_deviation_s).third)
    -4800
    """
    fit = _fit_near_zero(deviation)
    value, slope, *higher = (float(fit.deriv(order)(0.0)) for order in range(5))
    negligible_s = 1e-8 * np.abs(fit.coef).max() + 1e-9
    if max(abs(value), abs(slope) * fit.domain[1]) > negligible_s:
        raise InputError(
            "deviation must vanish with its slope at θ = 0 (Xia eq. 14), "
            f"but δ(0) = {value:.3g} s and δ'(0) = {slope:.3g} s/rad"
        )
    return Derivatives(*higher)


def _fit_near_zero(deviation: AngleFunction) -> np.polynomial.Chebyshev:
    # The widest span that converges is best, as a fourth derivative magnifies rounding by 1/span⁴.
    for span in FIT_SPANS_RAD:
        fit = np.polynomial.Chebyshev.interpolate(
            lambda theta: evaluate("deviation", deviation, theta), FIT_DEGREE, domain=[0, span]
        )
        if np.abs(fit.coef[-2:]).max() <= 1e-12 * np.abs(fit.coef).max():
            return fit
    raise InputError("deviation is not smooth at θ = 0, so it has no Taylor series (Xia eq. 15)")


def series_time_difference_s(
    travel_time_s: ArrayLike, theta_deg: ArrayLike, derivatives: Derivatives
) -> Floats:
    """Xia eq. 15: ψ to fourth order, as a cosine of another height plus the terms of eq. 19.

    Args:
        travel_time_s: The time from one station to the other, in s.
        theta_deg: The angle from the inter-station ray, in degrees.
        derivatives: Those of δ at θ = 0, from `deviation_derivatives`.
    """
    height_s = focusing_time_s(travel_time_s, derivatives.second)
    cosine_s = derivatives.second + far_field_time_difference_s(height_s, theta_deg)
    return cosine_s + time_error_estimate_s(theta_deg, derivatives)


def time_error_estimate_s(theta0_deg: ArrayLike, derivatives: Derivatives) -> Floats:
    """Xia eqs. 19 and 21: what ψ gains over a cosine at θ₀, the paper's estimate of the error.

    Args:
        theta0_deg: The threshold angle, in degrees.
        derivatives: Those of δ at θ = 0, from `deviation_derivatives`.

    >>> round(1 / time_error_estimate_s(18.195, Derivatives(third=1)))
    187
    """
    theta0 = np.radians(between("theta0_deg", theta0_deg, 0, 180))
    second, third, fourth = finite("derivatives", derivatives)
    return third * theta0**3 / 6 + (second + fourth) * theta0**4 / 24


def first_order_shift_s(
    period_s: ArrayLike, travel_time_s: ArrayLike, derivatives: Derivatives
) -> Floats:
    """The change of travel time that the terms of Xia eq. 19 cause at one period.

    This is not in the paper. Eq. 19 takes each term at θ₀; here it is averaged over the zone of
    stationary phase, to first order in δ and for small θ₀. That leaves 0.060 of the cubic term and
    0.051 of the quartic one.

    Args:
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        derivatives: Those of δ at θ = 0, from `deviation_derivatives`.
    """
    second, third, fourth = finite("derivatives", derivatives)
    zone_rad2 = positive("period_s", period_s) / (np.pi * focusing_time_s(travel_time_s, second))

    def mean_power(order: int) -> Floats:
        return math.gamma(order / 2 + 1) * math.cos(order * math.pi / 4) * zone_rad2 ** (order / 2)

    # The arrival is at lag −t, so a later lag is a shorter travel time.
    return -(third * mean_power(3) / 6 + (second + fourth) * mean_power(4) / 24)
