"""Legendre functions of the distance from a source."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

POINTS_PER_CYCLE = 50  # of the highest degree, which linear interpolation then holds to 0.2%


def legendre_functions(highest_degree: int, distance_deg: np.ndarray) -> np.ndarray:
    """P_l^m(cos distance) for m = 0, 1, 2, without the Condon–Shortley sign: [l, m, distance]."""
    cosine, sine = np.cos(np.radians(distance_deg)), np.sin(np.radians(distance_deg))
    table = np.zeros((max(highest_degree, 2) + 1, 3, len(cosine)))
    table[0, 0] = 1
    table[1, :2] = cosine, sine
    table[2] = 1.5 * cosine**2 - 0.5, 3 * sine * cosine, 3 * sine**2
    n, m = np.arange(3, len(table))[:, None, None], np.arange(3)[:, None]
    last, before = (2 * n - 1) / (n - m), (n + m - 1) / (n - m)
    for i in range(len(table) - 3):
        table[i + 3] = last[i] * cosine * table[i + 2] - before[i] * table[i + 1]
    return table[: highest_degree + 1]


def legendre_sums(
    highest_degree: int,
    distance_deg: np.ndarray,
    weight: np.ndarray,
    group: np.ndarray,
    group_count: int,
) -> np.ndarray:
    """[group, l]: the weighted sum of P_l(cos distance) over each group's members.

    Each member is shared between two points of a fine grid, so that millions cost little.
    """
    step_deg = 360 / POINTS_PER_CYCLE / max(highest_degree, 100)
    below, past = np.divmod(distance_deg / step_deg, 1)
    points = np.concatenate([below, below + 1]).astype(int)
    shares = np.concatenate([weight * (1 - past), weight * past])
    used = np.bincount(points) > 0
    places = np.tile(group, 2), (np.cumsum(used) - 1)[points]
    spread = sparse.coo_array((shares, places), shape=(group_count, used.sum())).tocsr()
    cosine = np.cos(np.radians(np.flatnonzero(used) * step_deg))
    return spread @ legvander(cosine, highest_degree)
