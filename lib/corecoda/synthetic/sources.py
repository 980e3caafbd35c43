"""Moments, mechanisms and durations of earthquakes. Tensors follow TENSOR_COLUMNS, in N m."""

import hashlib
import math

import numpy as np

from corecoda.moments import magnitude_moment_nm, scalar_moment_nm, typical_half_duration_s
from corecoda.records import Event

__all__ = ["random_tensors"]


def seeded(*keys: object) -> np.random.Generator:
    """A generator that depends on the keys alone, in any process."""
    text = "\0".join(map(str, keys))
    digest = hashlib.sha256(text.encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))


def moment_nm(event: Event) -> float:
    """The scalar moment in N m of the event's tensor, or else of its magnitude taken as Mw."""
    if event.tensor_nm is None:
        return magnitude_moment_nm(event.magnitude)
    return scalar_moment_nm(event.tensor_nm)


def half_duration_s(event: Event) -> float:
    """The event's own, or else Global CMT's scaling with the moment in dyne cm."""
    if event.half_duration_s is not None:
        return event.half_duration_s
    return typical_half_duration_s(moment_nm(event))


def source_spectrum(event: Event, angular_rad_s: np.ndarray) -> np.ndarray:
    """The spectrum of a moment rate of unit area that begins at the origin time.

    A stated half duration is a triangle's, as in Global CMT. Otherwise the pulse is Brune's, with
    the same variance in time: for a large event, a triangle has zeros in the band, and a real
    rupture has none. With the half duration h, and x = iωh:

        triangle: ((1 − exp(−x)) / x)²        Brune (1970): (1 + x / √12)⁻²

    Args:
        event: The source.
        angular_rad_s: ω, in rad/s. It may be complex.
    """
    x = 1j * angular_rad_s * half_duration_s(event)
    if event.half_duration_s is None:
        return (1 + x / math.sqrt(12)) ** -2
    if event.half_duration_s <= 1e-6:  # an impulse
        return np.ones_like(x)
    return (np.expm1(-x) / x) ** 2


def random_tensors(event: Event, count: int, seed: int) -> np.ndarray:
    """Uniformly oriented double couples with the event's moment, [count, 6], in N m.

    Args:
        event: The earthquake. Its tensor, or else its magnitude, sets the moment.
        count, seed: The number of tensors, and the seed of the draws.
    """
    generator = seeded("trial mechanisms", seed, event.id)
    return double_couples(generator, count) * moment_nm(event)


def double_couples(generator: np.random.Generator, count: int) -> np.ndarray:
    """Uniformly oriented double couples of unit moment, [count, 6].

    M_ij = n_i s_j + n_j s_i, for a fault's normal n and its slip s (Aki & Richards 2002, ch. 3).
    """
    normal, any_direction = generator.standard_normal((count, 2, 3)).transpose(1, 0, 2)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    slip = np.cross(normal, any_direction)
    slip /= np.linalg.norm(slip, axis=1, keepdims=True)
    # The indices of rr, θθ, φφ, rθ, rφ and θφ.
    i = [0, 1, 2, 0, 0, 1]
    j = [0, 1, 2, 1, 2, 2]
    return normal[:, i] * slip[:, j] + normal[:, j] * slip[:, i]
