"""Sums over pairs of stations, of functions of each degree."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from corecoda.components import pair_weights
from corecoda.sphere import unit_vectors
from corecoda.synthetic.harmonics import horizontal_functions

POINTS_PER_CYCLE = 50  # of the highest degree, which linear interpolation then holds to 0.2%
HUBS_PER_BLOCK = 256  # a hub is a channel, with the sum of its partners in one group


@dataclass(frozen=True)
class Array:
    """Stations, and their pairs in numbered groups."""

    latitude: np.ndarray
    longitude: np.ndarray
    first: np.ndarray
    second: np.ndarray
    group: np.ndarray
    group_count: int

    @property
    def positions(self) -> np.ndarray:
        return unit_vectors(self.latitude, self.longitude)


def isotropic_functions(component: str, highest_degree: int, apart_deg: np.ndarray) -> np.ndarray:
    """[kind, l, distance]: the correlation of a spheroidal and a toroidal mode, lit from all sides.

    It is P_l(cos Δ) for ZZ, and its slope at one or both stations for the rest. The mode's vertical
    power is 1, and so is that of its two horizontals together.
    """
    if component == "ZZ":
        return legvander(np.cos(np.radians(apart_deg)), highest_degree).T[None]
    along, across = horizontal_functions(highest_degree, apart_deg)
    if "Z" in component:
        return along[None, :, 0] * (1 if component == "ZR" else -1)
    k = np.sqrt(np.maximum(np.arange(len(along)) * np.arange(1, len(along) + 1), 1))[:, None]
    return np.array([along[:, 1], across[:, 1]][:: 1 if component == "RR" else -1]) / k


def isotropic_sums(
    component: str, highest_degree: int, array: Array, weight: np.ndarray
) -> np.ndarray:
    """[kind, l, group]: the weighted sum of `isotropic_functions` over each group's pairs.

    Each pair is shared between two points of a fine grid, so that millions cost little.
    """
    cosine = (array.positions @ array.positions.T)[array.first, array.second]
    step_deg = 360 / POINTS_PER_CYCLE / max(highest_degree, 100)
    below, past = np.divmod(np.degrees(np.arccos(np.clip(cosine, -1, 1))) / step_deg, 1)
    points = np.concatenate([below, below + 1]).astype(int)
    shares = np.concatenate([weight * (1 - past), weight * past])
    used, groups = np.bincount(points) > 0, array.group_count
    places = (np.cumsum(used) - 1)[points] * groups + np.tile(array.group, 2)
    spread = np.bincount(places, shares, used.sum() * groups).reshape(-1, groups)
    return isotropic_functions(component, highest_degree, np.flatnonzero(used) * step_deg) @ spread


def pattern_sums(
    component: str, array: Array, weight: np.ndarray, meeting: np.ndarray, *patterns: np.ndarray
) -> np.ndarray:
    """[degree, term, group]: the weighted sum over pairs of f_i(A) g_j(B), rotated for each pair.

    `meeting` lists each term's i and j. The `patterns` f and g are [station, channel, i, degree].
    """
    at_a, at_b = (slice(-1, None) if letter == "Z" else slice(2) for letter in component)
    ends = (array.positions.take(each, axis=0) for each in (array.first, array.second))
    weight = pair_weights(component, *ends)[:, at_a, at_b] * weight[:, None, None]
    pair, i, j = np.nonzero(weight)
    (f, g), degrees = patterns, min(each.shape[-1] for each in patterns)
    channel, partner = array.first[pair] * f.shape[1] + i, array.second[pair] * g.shape[1] + j
    f, g = (each[..., :degrees].reshape(-1, each.shape[2], degrees) for each in (f, g))
    hubs, row = np.unique(array.group[pair].astype(int) * len(f) + channel, return_inverse=True)
    entries = weight[pair, i, j].astype(np.float32), (row, partner)
    partners = sparse.csr_array(entries, shape=(len(hubs), len(g)))
    sums, flat = np.zeros((array.group_count, len(meeting), degrees), "f4"), g.reshape(len(g), -1)
    for start in range(0, len(hubs), HUBS_PER_BLOCK):
        rows, terms = slice(start, start + HUBS_PER_BLOCK), meeting.tolist()
        group, own = np.divmod(hubs[rows], len(f))
        here, there = f[own], (partners[rows] @ flat).reshape(-1, *g.shape[1:])
        for a, b in pairwise(np.flatnonzero(np.diff(group, prepend=-1, append=-1)).tolist()):
            sums[group[a]] += [np.einsum("al,al->l", here[a:b, m], there[a:b, n]) for m, n in terms]
    return np.ascontiguousarray(sums.T)
