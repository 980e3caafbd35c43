"""Sums over pairs of stations, of functions of each degree."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

POINTS_PER_CYCLE = 50  # of the highest degree, which linear interpolation then holds to 0.2%


@dataclass(frozen=True)
class Array:
    """Stations, and their pairs in numbered groups.

    `held[station, lapse step]` is the share of each step that is no gap.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    first: np.ndarray
    second: np.ndarray
    group: np.ndarray
    group_count: int
    held: np.ndarray | None = None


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
    count, places = used.sum(), (np.cumsum(used) - 1)[points]
    spread = np.bincount(np.tile(group, 2) * count + places, shares, group_count * count)
    cosine = np.cos(np.radians(np.flatnonzero(used) * step_deg))
    return spread.reshape(group_count, count) @ legvander(cosine, highest_degree)


def pattern_sums(
    array: Array, weight: np.ndarray, patterns: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """[term, group, degree]: the weighted sum over pairs of f(A) g(B), both ways round."""
    stations = len(array.latitude)
    hubs, row = np.unique(
        array.group.astype(np.int64) * stations + array.first, return_inverse=True
    )
    partners = sparse.csr_array((weight, (row, array.second)), shape=(len(hubs), stations))
    sums = np.zeros((len(patterns), array.group_count, patterns[0][0].shape[1]), np.float32)
    distinct = {id(each): each for pair in patterns for each in pair}
    bounds = np.searchsorted(hubs, np.arange(array.group_count + 1) * stations)
    for group in np.flatnonzero(np.diff(bounds)):
        rows = slice(bounds[group], bounds[group + 1])
        own, others = hubs[rows] % stations, partners[rows]
        here = {key: each[own] for key, each in distinct.items()}
        there = {key: others @ each for key, each in distinct.items()}
        for term, (f, g) in enumerate(patterns):
            sums[term, group] = np.einsum("al,al->l", here[id(f)], there[id(g)])
            if f is not g:
                sums[term, group] += np.einsum("al,al->l", here[id(g)], there[id(f)])
                sums[term, group] /= 2
    return sums
