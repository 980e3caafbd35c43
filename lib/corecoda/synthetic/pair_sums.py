"""Sums over pairs of stations, of functions of each angular degree.

The modes of one degree move the stations in the same patterns. So the pairs, of which there can be
millions, are summed once for each degree, and not for each mode.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from corecoda.components import pair_weights
from corecoda.sphere import unit_vectors
from corecoda.synthetic.harmonics import horizontal_functions, wavenumber
from corecoda.synthetic.summation import equal_runs

POINTS_PER_CYCLE = 50  # of the highest degree, which linear interpolation then holds to 0.2%
HUBS_PER_BLOCK = 256  # see `pattern_sums`; this bounds the memory
# Where each direction's channels stand in the last two axes of `pair_weights`.
CHANNELS_OF = {"Z": slice(-1, None), "R": slice(2), "T": slice(2)}


@dataclass(frozen=True)
class Array:
    """Stations, and their pairs in numbered groups."""

    latitude: np.ndarray  # [station], geographic, in degrees
    longitude: np.ndarray
    first: np.ndarray  # [pair], indices of stations
    second: np.ndarray
    group: np.ndarray  # [pair], from 0 to group_count - 1
    group_count: int

    @property
    def positions(self) -> np.ndarray:
        """Unit vectors [station, 3]."""
        return unit_vectors(self.latitude, self.longitude)


def isotropic_functions(component: str, highest_degree: int, apart_deg: np.ndarray) -> np.ndarray:
    """The correlation between two stations of one mode whose energy comes from all sides alike.

    The addition theorem makes it P_l(cos Δ) for ZZ. Horizontal motion follows the gradient of the
    vertical pattern, or crosses it in a toroidal mode. So with k² = l(l + 1), and slopes in Δ:

        ZR = −RZ = P′ / k
        spheroidal RR = toroidal TT = −P″ / k²
        spheroidal TT = toroidal RR = −P′ / (k² sin Δ)

    The mode's vertical power is 1, and so is that of its two horizontals together.

    Args:
        component: ZZ, RR, TT, ZR or RZ.
        highest_degree: The last l.
        apart_deg: [distance], Δ in degrees.

    Returns:
        [kind, l, distance]. The kinds are spheroidal and, for RR and TT, toroidal.
    """
    if component == "ZZ":
        legendre = legvander(np.cos(np.radians(apart_deg)), highest_degree).T
        return legendre[None]

    along, across = horizontal_functions(highest_degree, apart_deg)
    if component in ("ZR", "RZ"):
        slope = along[:, 0]
        return slope[None] if component == "ZR" else -slope[None]

    # The function of order 1 is −P′, so its horizontal functions hold the second slopes.
    k = np.maximum(wavenumber(np.arange(highest_degree + 1)), 1)[:, None]
    lengthwise = along[:, 1] / k
    crosswise = across[:, 1] / k
    return np.array([lengthwise, crosswise] if component == "RR" else [crosswise, lengthwise])


def isotropic_sums(
    component: str, highest_degree: int, array: Array, weight: np.ndarray
) -> np.ndarray:
    """The weighted sum of `isotropic_functions` over each group's pairs.

    Each pair is shared between two points of a fine grid of distances, so that the functions are
    needed only there, and millions of pairs cost little.

    Args:
        component, highest_degree: As for `isotropic_functions`.
        array: The stations and their pairs.
        weight: [pair].

    Returns:
        [kind, l, group].
    """
    positions = array.positions
    cosine = (positions @ positions.T)[array.first, array.second]
    apart_deg = np.degrees(np.arccos(np.clip(cosine, -1, 1)))

    step_deg = 360 / POINTS_PER_CYCLE / max(highest_degree, 100)
    below, fraction = np.divmod(apart_deg / step_deg, 1)
    point = np.concatenate([below, below + 1]).astype(int)
    share = np.concatenate([weight * (1 - fraction), weight * fraction])
    group = np.tile(array.group, 2)

    is_used = np.bincount(point) > 0
    used_deg = np.flatnonzero(is_used) * step_deg
    row = (np.cumsum(is_used) - 1)[point]
    size = len(used_deg) * array.group_count
    on_grid = np.bincount(row * array.group_count + group, share, minlength=size)
    functions = isotropic_functions(component, highest_degree, used_deg)
    return functions @ on_grid.reshape(len(used_deg), array.group_count)


def pattern_sums(
    component: str,
    array: Array,
    weight: np.ndarray,
    interfering: np.ndarray,
    first_patterns: np.ndarray,
    second_patterns: np.ndarray,
) -> np.ndarray:
    """The weighted sum over pairs (A, B) of f_i(A) g_j(B), with the channels rotated for each pair.

    A hub is one channel of a first station, within one group. Its partners' patterns are added up
    first, by a sparse product, so that only each hub, and not each pair, costs a multiplication.

    Args:
        component: ZZ, RR, TT, ZR or RZ.
        array: The stations and their pairs.
        weight: [pair].
        interfering: [product, 2], the i and j of each product.
        first_patterns, second_patterns: f and g, each [station, channel, pattern, degree].

    Returns:
        float32 [degree, product, group].
    """
    degrees = min(first_patterns.shape[-1], second_patterns.shape[-1])
    f = _by_channel(first_patterns[..., :degrees])
    g = _by_channel(second_patterns[..., :degrees])
    hub_group, hub_channel, partner_weights = _hubs(component, array, weight)

    g_rows = g.reshape(len(g), -1)
    products = interfering.tolist()
    sums = np.zeros((array.group_count, len(products), degrees), np.float32)
    for start in range(0, len(hub_group), HUBS_PER_BLOCK):
        block = slice(start, start + HUBS_PER_BLOCK)
        group = hub_group[block]
        at_hub = f[hub_channel[block]]
        at_partners = (partner_weights[block] @ g_rows).reshape(-1, *g.shape[1:])
        for hubs in equal_runs(group):
            sums[group[hubs.start]] += [
                np.einsum("hl,hl->l", at_hub[hubs, i], at_partners[hubs, j]) for i, j in products
            ]
    return np.ascontiguousarray(sums.T)


def _by_channel(patterns: np.ndarray) -> np.ndarray:
    """[station, channel, ...] with one row for each channel of each station."""
    return patterns.reshape(-1, *patterns.shape[2:])


def _hubs(
    component: str, array: Array, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """Each hub's group and channel, in order of group, and its weights [hub, partner's channel]."""
    positions = array.positions
    rotation = pair_weights(
        component, positions.take(array.first, axis=0), positions.take(array.second, axis=0)
    )

    rotation = rotation[:, CHANNELS_OF[component[0]], CHANNELS_OF[component[1]]]
    channel_weight = rotation * weight[:, None, None]
    _, channels_at_first, channels_at_second = channel_weight.shape

    pair, at_first, at_second = np.nonzero(channel_weight)
    channel = array.first[pair] * channels_at_first + at_first
    partner = array.second[pair] * channels_at_second + at_second
    channel_count = len(positions) * channels_at_first
    partner_count = len(positions) * channels_at_second

    group_and_channel = array.group[pair].astype(int) * channel_count + channel
    hubs, hub = np.unique(group_and_channel, return_inverse=True)
    hub_group, hub_channel = np.divmod(hubs, channel_count)
    entries = channel_weight[pair, at_first, at_second].astype(np.float32)
    weights = sparse.csr_array((entries, (hub, partner)), shape=(len(hubs), partner_count))
    return hub_group, hub_channel, weights
