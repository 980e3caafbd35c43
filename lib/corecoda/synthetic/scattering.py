"""A coda that has forgotten where its source was.

Scattering passes a mode's energy among its 2l + 1 orders, which share one frequency. When that is
complete, each order has a random amplitude, and the mode keeps only its total energy. Mode k then
moves station x as

    Re[ √(P_k / 2) Σ_m (a_km + i b_km) Y_lm(x) exp(i ω_k t) ]

where P_k is its mean power on the globe, a and b are standard normal, and Σ_m Y_lm² is 1. The model
is ours. It is the limit in which the correlation depends on the stations' distance alone.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from corecoda.records import Event
from corecoda.sphere import unit_vectors
from corecoda.synthetic.excitation import (
    headings,
    mean_power,
    mode_amplitudes,
    ringing,
    tensor_terms,
)
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import seeded
from corecoda.synthetic.summation import as_real_pairs, powers

SAMPLES_PER_BLOCK = 512
# Looser than for the direct wave, since these modes cannot cancel each other.
NEGLIGIBLE_POWER = 1e-5
STEP_RAD = 1e-7  # of the central difference that gives a harmonic's slope


def scattered_velocity(
    modes: Modes,
    event: Event,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    times_s: np.ndarray,
    tensor_nm: ArrayLike,
    seed: int,
    azimuths_deg: np.ndarray | None = None,
) -> np.ndarray:
    """The ground's velocity in a fully scattered coda.

    A station's record depends on the event and the seed, and not on the other stations.

    Args:
        modes: All spheroidal, or all toroidal.
        event: The source.
        latitudes, longitudes: [station], geographic, in degrees.
        times_s: [time], evenly spaced, in s after the origin.
        tensor_nm: [6], in N m. It sets each mode's energy.
        seed: Of the orders' random amplitudes.
        azimuths_deg: [station], each sensor's direction, clockwise from north. None is upward.

    Returns:
        Velocity in m/s, float32 [station, time].
    """
    horizontal = azimuths_deg is not None
    terms = tensor_terms(mode_amplitudes(modes, event, horizontal), tensor_nm)
    power = mean_power(modes.degree, terms)

    first_sample = int(np.searchsorted(times_s, 0))  # the ground is still before the origin
    starts = range(first_sample, len(times_s), SAMPLES_PER_BLOCK)
    blocks = [slice(start, start + SAMPLES_PER_BLOCK) for start in starts]
    rings_in_block = [
        ringing(modes, power, times_s[block][0], times_s[block][-1], NEGLIGIBLE_POWER)
        for block in blocks
    ]
    positions = unit_vectors(latitudes, longitudes).reshape(-1, 3)
    velocity = np.zeros((len(positions), len(times_s)), np.float32)
    if not np.any(rings_in_block):
        return velocity
    used = np.flatnonzero(np.any(rings_in_block, axis=0))

    heading = None
    if azimuths_deg is not None:
        # Toroidal motion is the pattern's gradient, turned 90° clockwise.
        turn_deg = 90 if modes.toroidal.any() else 0
        heading = headings(latitudes, longitudes, azimuths_deg - turn_deg)
    amplitudes = _random_amplitudes(modes, used, positions, heading, event, seed)
    amplitudes *= np.sqrt(power[used] / 2).astype(np.float32)[:, None]
    if horizontal:
        # Attenuation gives V/U a phase, which the power has lost.
        amplitudes *= np.exp(1j * np.angle(modes.sideways[used, None]))
    by_station = np.ascontiguousarray(amplitudes.T)

    for block, rings in zip(blocks, rings_in_block, strict=True):
        ringing_amplitudes = by_station.compress(rings[used], axis=1)
        velocity[:, block] = _summed(ringing_amplitudes, modes.angular_rad_s[rings], times_s[block])
    return velocity


def _random_amplitudes(
    modes: Modes,
    used: np.ndarray,
    positions: np.ndarray,
    heading: np.ndarray | None,
    event: Event,
    seed: int,
) -> np.ndarray:
    """Σ_m (a + i b) Y_lm at each station, complex64 [used mode, station]."""
    stream = "toroidal scattering" if modes.toroidal.any() else "scattering"
    used_degree = modes.degree[used]
    amplitudes = np.empty((len(used), len(positions)), np.complex64)
    for degree, harmonics in enumerate(_real_harmonics(used_degree[-1], positions, heading)):
        start, stop = np.searchsorted(used_degree, [degree, degree + 1])
        if start == stop:
            continue
        # Drawn from the degree's first mode on, so that the times asked for change nothing.
        overtone = used[start:stop] - np.searchsorted(modes.degree, degree)
        orders = len(harmonics)
        generator = seeded(stream, seed, event.id, degree)
        coefficients = generator.standard_normal((overtone[-1] + 1, 2, orders), np.float32)
        a_then_b = coefficients[overtone].reshape(-1, orders) @ harmonics
        amplitudes[start:stop] = a_then_b[0::2] + 1j * a_then_b[1::2]
    return amplitudes


def _summed(amplitudes: np.ndarray, angular_rad_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Re Σ amplitude exp(iωt), [station, time], for amplitudes [station, mode] and even times."""
    step_s = times_s[1] - times_s[0] if len(times_s) > 1 else 0.0
    at_start = np.exp(1j * angular_rad_s * times_s[0])
    per_step = np.exp(1j * angular_rad_s * step_s)
    conjugate_waves = powers(at_start.conj(), per_step.conj(), len(times_s))
    return as_real_pairs(amplitudes) @ as_real_pairs(conjugate_waves).T


def _real_harmonics(
    highest_degree: int, positions: np.ndarray, heading: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Each degree's float32 [order, station], scaled so that Σ Y(A) Y(B) is P_l(cos Δ).

    With a `heading` [station, 3] they are the slopes along it, over √(l(l + 1)). A difference has
    no trouble at the poles, and in double precision it is good to single.
    """
    if heading is None:
        yield from _schmidt_harmonics(highest_degree, positions, np.float32)
        return
    ahead = positions + STEP_RAD * heading
    behind = positions - STEP_RAD * heading
    at_both = _schmidt_harmonics(highest_degree, np.concatenate([ahead, behind]), np.float64)
    for degree, values in enumerate(at_both):
        at_ahead, at_behind = np.hsplit(values, 2)
        k = math.sqrt(max(degree * (degree + 1), 1))
        yield ((at_ahead - at_behind) / (2 * STEP_RAD * k)).astype(np.float32)


def _schmidt_harmonics(
    highest_degree: int, positions: np.ndarray, precision: type
) -> Iterator[np.ndarray]:
    """Each degree's [order, station]: m = 0, the cosines of m = 1 to l, and then the sines.

    The Legendre functions are √((l − m)! / (l + m)!) P_l^m, by their recurrence in degree.
    """
    x, y, cosine = positions.T
    sine = np.hypot(x, y)
    m_longitude = np.arange(1, highest_degree + 1)[:, None] * np.arctan2(y, x)
    cosines = math.sqrt(2) * np.cos(m_longitude).astype(precision)
    sines = math.sqrt(2) * np.sin(m_longitude).astype(precision)

    # Each [m, station]. A new degree overwrites the one before last.
    last = np.zeros((highest_degree + 1, len(positions)))
    before_last = np.zeros_like(last)
    last[0] = 1
    for n in range(highest_degree + 1):
        if n > 0:
            m = np.arange(n)[:, None]
            from_last = (2 * n - 1) * cosine * last[:n]
            from_before_last = np.sqrt((n - 1) ** 2 - m**2) * before_last[:n]
            new = before_last
            new[:n] = (from_last - from_before_last) / np.sqrt(n**2 - m**2)
            new[n] = math.sqrt(1 - 0.5 / n) * sine * last[n - 1]
            before_last = last
            last = new
        legendre: np.ndarray = last[: n + 1].astype(precision)
        yield np.concatenate([legendre[:1], legendre[1:] * cosines[:n], legendre[1:] * sines[:n]])
