"""A coda that has forgotten where its source was.

Scattering passes a mode's energy among its 2l + 1 orders, which share one frequency. When that is
complete, each order has a random amplitude, and the mode keeps only its total energy.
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
from corecoda.synthetic.summation import powers

SAMPLES_PER_BLOCK = 512
# Looser than for the direct wave, since these modes cannot cancel each other.
NEGLIGIBLE_POWER = 1e-5
STEP_RAD = 1e-7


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
    """Velocity in m/s, float32 [station, time], at evenly spaced times after the origin.

    It is upward, or else toward each station's azimuth. The modes must be of one kind.
    A station's record depends on the event and the seed, and not on the other stations.
    """
    angular, horizontal = modes.angular_rad_s, azimuths_deg is not None
    terms = tensor_terms(mode_amplitudes(modes, event, horizontal), tensor_nm)
    power, toroidal = mean_power(modes.degree, terms), modes.toroidal.any()
    positions = unit_vectors(latitudes, longitudes).reshape(-1, 3)
    velocity = np.zeros((len(positions), len(times_s)), np.float32)
    starts = range(np.searchsorted(times_s, 0), len(times_s), SAMPLES_PER_BLOCK)
    spans_s = [times_s[first : first + SAMPLES_PER_BLOCK] for first in starts]
    live = [ringing(modes, power, span[0], span[-1], NEGLIGIBLE_POWER) for span in spans_s]
    if not np.any(live):
        return velocity
    used = np.flatnonzero(np.any(live, axis=0))
    amplitudes = np.empty((len(used), len(positions)), np.complex64)
    heading = None
    if azimuths_deg is not None:
        heading = headings(latitudes, longitudes, azimuths_deg - 90 * toroidal)
    stream = "toroidal scattering" if toroidal else "scattering"
    for degree, harmonics in enumerate(_real_harmonics(modes.degree[used[-1]], positions, heading)):
        rows = slice(*np.searchsorted(modes.degree[used], [degree, degree + 1]))
        if rows.stop > rows.start:
            # Drawn from the degree's first mode on, so that the times asked for change nothing.
            own = used[rows] - np.searchsorted(modes.degree, degree)
            shape = (own[-1] + 1, 2, len(harmonics))
            drawn = seeded(stream, seed, event.id, degree).standard_normal(shape, np.float32)
            parts = drawn[own].reshape(-1, len(harmonics)) @ harmonics
            amplitudes[rows] = parts[0::2] + 1j * parts[1::2]
    amplitudes *= np.sqrt(power[used] / 2).astype(np.float32)[:, None]
    if horizontal:
        amplitudes *= np.exp(1j * np.angle(modes.sideways[used, None]))
    amplitudes = np.ascontiguousarray(amplitudes.T)
    for first, span, rings in zip(starts, spans_s, live, strict=True):
        step_s = span[1] - span[0] if len(span) > 1 else 0.0
        start, turn = (np.exp(1j * angular[rings] * t).conj() for t in (span[0], step_s))
        # As pairs of reals, the dot product of x and conj(y) is the real part of x y.
        waves = powers(start, turn, len(span)).view(np.float32)
        chosen = amplitudes.compress(rings[used], axis=1).view(np.float32)
        velocity[:, first : first + len(span)] = chosen @ waves.T
    return velocity


def _real_harmonics(
    highest_degree: int, positions: np.ndarray, heading: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Each degree's [order, station], scaled so that Σ Y(A) Y(B) over orders is P_l(cos Δ).

    With a heading they are the slopes along it, over √(l(l + 1)). A difference has no trouble at
    the poles, and in double precision it is good to single.
    """
    kind = "f4" if heading is None else "f8"
    if heading is not None:
        positions = np.concatenate([positions + STEP_RAD * heading, positions - STEP_RAD * heading])
    x, y, cosine = positions.T
    sine, angles = np.hypot(x, y), np.arange(1, highest_degree + 1)[:, None] * np.arctan2(y, x)
    waves = math.sqrt(2) * np.array([np.cos(angles), np.sin(angles)], kind)
    before, last = np.zeros((2, highest_degree + 1, len(positions)))
    last[0] = 1
    for n in range(highest_degree + 1):
        if n:
            m = np.arange(n)[:, None]
            fall = np.sqrt((n - 1) ** 2 - m**2) * before[:n]
            before[:n] = ((2 * n - 1) * cosine * last[:n] - fall) / np.sqrt(n**2 - m**2)
            before[n] = math.sqrt(1 - 0.5 / n) * sine * last[n - 1]
            before, last = last, before
        values = last[: n + 1].astype(kind)
        values = np.concatenate([values[:1], *(values[1:] * waves[:, :n])])
        if heading is not None:
            values = np.subtract(*np.hsplit(values, 2)) / (2 * STEP_RAD * math.sqrt(n * n + n or 1))
        yield values.astype(np.float32, copy=False)
