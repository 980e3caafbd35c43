"""Plane waves of one period with independent phases (Tsai eqs. 18 to 24).

`travel_time_s` is Δx / v. θ is the direction of travel, 0 to 2π from the line from A to B.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corecoda.theory._checks import AngleFunction, Floats, evaluate, finite, not_negative, positive
from corecoda.theory._quadrature import gauss_nodes
from corecoda.theory.beams import Beam

Waves = tuple[Floats, Floats]  # directions in radians, and the a² dθ / 2 of each
CIRCLE = (0, 2 * np.pi)
PANELS = 360  # a step of a(θ) at a whole degree then falls between panels
SILENT = 1e-9


class TimeBias(NamedTuple):
    """One side of a correlation against the same side under even illumination of equal power.

    `bias_s` is the excess of the phase travel time, within half a period of zero. `strength` is
    the ratio of amplitudes. The bias means little where that is small, and is NaN where it is nil.
    """

    bias_s: float
    strength: float


def plane_wave_correlation(
    amplitude: AngleFunction, period_s: float, travel_time_s: float, lag_s: ArrayLike
) -> Floats:
    """Tsai eqs. 18 and 21: the correlation for any a(θ), sampled about 16 times a degree.

    Args:
        amplitude: a(θ), in any unit, as a function of θ in radians.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
    """
    phase = pair_phase_rad(period_s, travel_time_s)
    return _correlation(_function_waves(amplitude, phase), phase, period_s, lag_s)


def isotropic_correlation(
    amplitude: float, period_s: float, travel_time_s: float, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 18 for a constant a: π a² J₀(ωΔx / v) cos ωt.

    Args:
        amplitude: a, in any unit.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.

    >>> print(isotropic_correlation(1, period_s=20, travel_time_s=0, lag_s=0).round(4))
    3.1416
    """
    from scipy.special import j0  # here, so that importing this package needs only NumPy

    height = (
        np.pi * finite("amplitude", amplitude) ** 2 * j0(pair_phase_rad(period_s, travel_time_s))
    )
    return oscillation(height, period_s, lag_s)


def plane_wave_energy(amplitude: AngleFunction, period_s: float) -> float:
    """Tsai eq. 19: U, which is ω² / 2 times the mean of a² over directions.

    Args:
        amplitude: a(θ), in any unit, as a function of θ in radians.
        period_s: The waves' period, in s.
    """
    omega = 2 * np.pi / positive("period_s", period_s)
    return float(omega**2 * _function_waves(amplitude, 0)[1].sum() / (2 * np.pi))


def plane_wave_energy_correlation(
    energy: float, period_s: float, travel_time_s: float, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 22: the mean over all plane-wave states whose `plane_wave_energy` is U.

    Args:
        energy: U, in the amplitude's unit squared per s².
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
    """
    amplitude = float(np.sqrt(2 * not_negative("energy", energy))) * period_s / (2 * np.pi)
    return isotropic_correlation(amplitude, period_s, travel_time_s, lag_s)


def beam_correlation(beam: Beam, period_s: float, travel_time_s: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. 23: eq. 21 with each a drawn from N(â, σ̂), so that a² averages to â² + σ̂².

    That power is interpolated linearly between the beam's directions.

    Args:
        beam: The amplitudes by direction.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
    """
    phase = pair_phase_rad(period_s, travel_time_s)
    return _correlation(_beam_waves(beam, phase), phase, period_s, lag_s)


def localised_source_correlation(
    direction_deg: float, width_deg: float, period_s: float, travel_time_s: float, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 24: a(θ) is a normal density about `direction_deg`, with σ = `width_deg`.

    Args:
        direction_deg: Where the waves travel, in degrees from the line from A to B.
        width_deg: The source's standard deviation, in degrees.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
    """
    phase = pair_phase_rad(period_s, travel_time_s)
    return _correlation(_localised_waves(direction_deg, width_deg, phase), phase, period_s, lag_s)


def beam_time_bias(beam: Beam, period_s: float, travel_time_s: float) -> tuple[TimeBias, TimeBias]:
    """The bias of `beam_correlation` at positive lags and at negative lags.

    Args:
        beam: The amplitudes by direction.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.

    >>> even = Beam([0, 90, 180, 270], amplitude=1)
    >>> round(beam_time_bias(even, period_s=10, travel_time_s=50)[0].strength, 6)
    1.0
    """
    phase = pair_phase_rad(period_s, travel_time_s)
    theta, power = _beam_waves(beam, phase)
    return _bias((theta, power), phase, period_s), _bias((theta + np.pi, power), phase, period_s)


def localised_source_time_bias(
    direction_deg: float, width_deg: float, period_s: float, travel_time_s: float
) -> TimeBias:
    """The bias of `localised_source_correlation` at positive lags.

    Args:
        direction_deg: Where the waves travel, in degrees from the line from A to B.
        width_deg: The source's standard deviation, in degrees.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
    """
    phase = pair_phase_rad(period_s, travel_time_s)
    return _bias(_localised_waves(direction_deg, width_deg, phase), phase, period_s)


def pair_phase_rad(period_s: float, travel_time_s: float) -> float:
    """ωΔx / v."""
    cycles = not_negative("travel_time_s", travel_time_s) / positive("period_s", period_s)
    return 2 * np.pi * float(cycles)


def oscillation(phasor: ArrayLike, period_s: float, lag_s: ArrayLike) -> Floats:
    """The real part of phasor × exp(iωt)."""
    return (np.asarray(phasor) * np.exp(2j * np.pi * finite("lag_s", lag_s) / period_s)).real


def _function_waves(amplitude: AngleFunction, phase: float) -> Waves:
    theta, weights = gauss_nodes(np.linspace(*CIRCLE, PANELS + 1), phase, 1)
    return theta, evaluate("amplitude", amplitude, theta) ** 2 * weights / 2


def _beam_waves(beam: Beam, phase: float) -> Waves:
    knots = np.radians(beam.direction_deg)
    theta, weights = gauss_nodes(np.append(knots, knots[0] + 2 * np.pi), phase)
    power = np.interp(theta, knots, beam.amplitude**2 + beam.uncertainty**2, period=2 * np.pi)
    return theta, power * weights / 2


def _localised_waves(direction_deg: float, width_deg: float, phase: float) -> Waves:
    sigma = float(np.radians(positive("width_deg", width_deg)))
    reach = min(np.pi, 7 * sigma)  # a² has fallen by exp(−49) there
    offset, weights = gauss_nodes([-reach, reach], phase)
    power = np.exp(-((offset / sigma) ** 2)) / (4 * np.pi * sigma**2)
    return np.radians(finite("direction_deg", direction_deg)) + offset, power * weights


def _correlation(waves: Waves, phase: float, period_s: float, lag_s: ArrayLike) -> Floats:
    theta, power = waves
    return oscillation(power @ np.exp(-1j * phase * np.cos(theta)), period_s, lag_s)


def _bias(waves: Waves, phase: float, period_s: float) -> TimeBias:
    theta, weights = gauss_nodes(CIRCLE, phase)
    even = _positive_side((theta, weights / (2 * np.pi)), phase) * waves[1].sum()
    ratio = _positive_side(waves, phase) / even if even else 0j
    bias_s = -np.angle(ratio) * period_s / (2 * np.pi) if abs(ratio) > SILENT else np.nan
    return TimeBias(float(bias_s), abs(ratio))


def _positive_side(waves: Waves, phase: float) -> complex:
    theta, power = waves
    # The sides blend over half the travel time either way: a sharp cut would add a false arrival.
    share = (1 + np.sin(np.pi * np.clip(np.cos(theta), -0.5, 0.5))) / 2
    return complex((power * share) @ np.exp(-1j * phase * np.cos(theta)))
