"""How the Earth's flattening turns the late coda away from the great circle.

Neither paper has this. The derivation is to first order in the flattening ε.

1. On a sphere, a wave of slowness p, in s/rad, stays in the plane in which it left the source. Its
   angular momentum is L = p n̂, with n̂ the plane's normal. As a mode it has the degree l = ω p, and
   about the spin axis ẑ the order m = l (n̂ · ẑ).
2. Flattening splits the mode's frequency by ⅔ ε ω (l(l + 1) - 3m²) / ((2l - 1)(2l + 3)), which for
   large l is δω = ε ω (1 - 3m² / l²) / 6. This treats all levels as equally flattened.
3. So the plane precesses about ẑ, as a satellite's orbit does, at the rate ∂δω/∂m = -ε (n̂ · ẑ) / p:

       dL/dt = -ε (n̂ · ẑ) ẑ × n̂

   The slowness has dropped out, and so has the sign of n̂. All waves in one plane therefore turn
   alike, whichever way round they go, and their strip in a beam moves as a whole.
4. At first L is at right angles to ŝ, the direction of the source. After the lapse time t,

       L · ŝ = -ε t (n̂ · ẑ) ((n̂ × ŝ) · ẑ)

5. At an array in the direction r̂, a distance Δ away, the slowness vector is L × r̂. Take
   n̂ = ŝ × r̂ / sin Δ, which points to the left, looking away from the source. Since L · r̂ = 0, the
   slowness toward n̂ is L · ŝ / sin Δ.
"""

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.sphere import WGS84_FLATTENING
from corecoda.theory._checks import Floats, finite, not_negative


def flattening_drift_s_deg(
    source: ArrayLike,
    array: ArrayLike,
    lapse_time_s: ArrayLike,
    flattening: float = WGS84_FLATTENING,
) -> Floats:
    """The coda's slowness across the great circle, in s/°: -ε t (n̂·ẑ) ((n̂×ŝ)·ẑ) / sin Δ.

    It is positive to the left, looking away from the source. Being of first order, it overshoots
    late in the coda, and near the source and its antipode.

    Args:
        source, array: Directions from the Earth's centre [..., 3], as `sphere.unit_vectors` gives.
        lapse_time_s: The time since the origin, in s.
        flattening: ε, a pure number.

    >>> from corecoda.sphere import unit_vectors
    >>> bougainville, kansas = unit_vectors(-6, 155), unit_vectors(39, -98)
    >>> print(flattening_drift_s_deg(bougainville, kansas, [10_000, 30_000]).round(2))
    [-0.3  -0.89]
    """
    toward_source = _directions("source", source)
    normal = np.cross(toward_source, _directions("array", array))
    sine = np.linalg.norm(normal, axis=-1)
    if np.any(sine < 1e-9):
        raise InputError("array is at the source or its antipode, so there is no one great circle")
    left = normal / sine[..., None]
    take_off = np.cross(left, toward_source)

    rate_per_rad = -finite("flattening", flattening) * left[..., 2] * take_off[..., 2] / sine
    across_s_rad = rate_per_rad * not_negative("lapse_time_s", lapse_time_s)
    return across_s_rad * np.pi / 180


def _directions(name: str, vectors: ArrayLike) -> Floats:
    values = finite(name, vectors)
    if values.shape[-1:] != (3,) or not np.all(values.any(axis=-1)):
        raise InputError(f"{name} must be vectors of three numbers, as unit_vectors gives them")
    return values / np.linalg.norm(values, axis=-1, keepdims=True)
