"""Sums of products of spectra over many pairs, in few passes through the spectra.

A pass is one NumPy operation on a whole spectrum, and their number sets the cost. SciPy's sparse
product and Numba would each take longer to import than all the passes of 450 stations take.

The method is ours, and rests on conj(A) B + conj(A) C = conj(A) (B + C). The pairs of one cell that
share their first spectrum form a group, with that spectrum as its leader and the others as its
partners. The partners are added first, so a pair costs one addition and only a group a product.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

PAIRS_TO_MERGE = 30  # for each spectrum; with fewer, merging costs more than it saves
MATCHING_ROUNDS = 6
STATIONS_PER_BLOCK = 128  # whose distances to all others are held at once


class CellGroups(NamedTuple):
    """The pairs of one cell, sorted by their leader."""

    cell: int
    offset: int  # of its first pair, among the sorted pairs of all cells
    partners: np.ndarray  # [pair], the index of its second spectrum
    groups: Iterable[tuple[int, tuple[int, int]]]  # a leader, and its start and stop in `partners`


def add_products(
    sums: np.ndarray, values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> None:
    """Add the real part of each pair's conj(values[first]) values[second] to sums[cell].

    Args:
        sums: float32 [cell, frequency], which is changed in place.
        values: Complex spectra [spectrum, frequency].
        first, second, cell: [pair].
    """
    spectra = list(_real_and_imaginary(values))
    keys, bits = _pack(cell, first, second, len(values))
    keys.sort()
    # The innermost loop runs once for each pair, so even looking these up would count.
    add = np.add
    multiply = np.multiply
    for own in _by_cell(keys, bits):
        partners = [spectra[index] for index in own.partners.tolist()]
        scratch, total = np.zeros((2, len(spectra[0])), np.float32)
        for leader, (start, stop) in own.groups:
            partner_sum = partners[start]
            for partner in partners[start + 1 : stop]:
                partner_sum = add(partner_sum, partner, scratch)
            product = multiply(partner_sum, spectra[leader], scratch)
            add(total, product, total)
        sums[own.cell] += _real_part(total)


def add_weighted_products(
    sums: np.ndarray,
    leaders: np.ndarray,
    partners: np.ndarray,
    pairs: tuple[np.ndarray, np.ndarray, np.ndarray],
    weights: np.ndarray,
) -> None:
    """Add each pair's Σ weights[i, j] conj(leaders[first, i]) partners[second, j] to sums[cell].

    Args:
        sums: [cell, frequency], which is changed in place. If it is real, it gets the real parts.
        leaders, partners: Complex spectra [station, channel, frequency].
        pairs: Each pair's first station, its second and its cell.
        weights: [pair, leader's channel, partner's channel], which rotate the channels.
    """
    first, second, cell = pairs
    keys, bits = _pack(cell, first, second, len(partners))
    order = keys.argsort()
    _, leader_channels, partner_channels = weights.shape
    # [leader's channel, 1, pair and partner's channel], so that each is a matrix times a vector.
    factors = weights[order].astype(np.float32).swapaxes(0, 1).reshape(leader_channels, 1, -1)

    is_complex = np.iscomplexobj(sums)
    partner_spectra = _real_and_imaginary(partners)
    width = partner_spectra.shape[-1]
    if is_complex:
        leader_spectra = list(leaders[:, :, None].conj())
    else:
        leader_spectra = list(_real_and_imaginary(leaders)[:, :, None])

    for own in _by_cell(keys[order], bits):
        own_factors = factors[..., own.offset * partner_channels :]
        scratch, total = np.zeros((2, leader_channels, 1, width), np.float32)
        product = scratch.view(np.complex64) if is_complex else scratch
        for leader, (start, stop) in own.groups:
            group_spectra = partner_spectra.take(own.partners[start:stop], 0).reshape(-1, width)
            group_factors = own_factors[..., start * partner_channels : stop * partner_channels]
            np.matmul(group_factors, group_spectra, scratch)
            product *= leader_spectra[leader]  # in place, so `scratch` holds it too
            total += scratch
        over_channels = total.sum(axis=(0, 1))
        if is_complex:
            sums[own.cell] += over_channels.view(np.complex64)
        else:
            sums[own.cell] += _real_part(over_channels)


def _real_and_imaginary(values: np.ndarray) -> np.ndarray:
    """Complex [..., n] as float32 [..., 2n], with the real and imaginary parts in turn."""
    return np.ascontiguousarray(values, np.complex64).view(np.float32)


def _real_part(products: np.ndarray) -> np.ndarray:
    """Re conj(A) B = Re A Re B + Im A Im B, from the product of their `_real_and_imaginary`."""
    return products[::2] + products[1::2]


def _pack(
    cell: np.ndarray, first: np.ndarray, second: np.ndarray, count: int
) -> tuple[np.ndarray, int]:
    """One integer for each pair, which sorts by cell, then by first and then by second spectrum.

    Returns:
        Those keys, and the number of bits that the index of one of `count` spectra has in them.
    """
    bits = (count - 1).bit_length()
    fits_32_bits = int(cell.max(initial=1)) << (2 * bits) < 2**30  # which sort faster
    keys: np.ndarray = cell.astype(np.int32 if fits_32_bits else np.int64)
    for index in (first, second):
        keys <<= bits
        keys |= index
    return keys, bits


def _unpack_last(keys: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """The keys without their last index, and that index."""
    return keys >> bits, keys & (2**bits - 1)


def _by_cell(sorted_keys: np.ndarray, bits: int) -> Iterator[CellGroups]:
    """Each cell that has pairs, from the keys of `_pack`."""
    cell_and_leader, partner = _unpack_last(sorted_keys, bits)
    group_edges = _edges_of_runs(cell_and_leader)
    group_cell, group_leader = _unpack_last(cell_and_leader[group_edges[:-1]], bits)
    for first_group, stop_group in pairwise(_edges_of_runs(group_cell).tolist()):
        edges = group_edges[first_group : stop_group + 1]
        leaders = group_leader[first_group:stop_group].tolist()
        spans = pairwise((edges - edges[0]).tolist())
        yield CellGroups(
            cell=group_cell[first_group],
            offset=edges[0],
            partners=partner[edges[0] : edges[-1]],
            groups=zip(leaders, spans, strict=True),
        )


def _edges_of_runs(labels: np.ndarray) -> np.ndarray:
    """Where each run of equal labels starts, and where the last stops. No label is negative."""
    return np.flatnonzero(np.diff(labels, prepend=-1, append=-1))


def busier_first(
    first: np.ndarray, second: np.ndarray, cell: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Put first the spectrum that has more pairs in the pair's cell, which makes fewer groups.

    Args:
        first, second, cell: [pair], of pairs whose order is free, as it is in a real part.
        count: The number of spectra.

    Returns:
        Each pair's new first and second spectrum.
    """
    # Indices into a flattened table [cell, spectrum].
    row_start = cell.astype(np.int64) * count
    at_first = row_start + first
    at_second = row_start + second
    size = (int(cell.max(initial=0)) + 1) * count
    pair_count = np.bincount(at_first, minlength=size) + np.bincount(at_second, minlength=size)

    swap = pair_count[at_second] > pair_count[at_first]
    change = (second - first) * swap
    return first + change, second - change


def merge_neighbours(
    values: np.ndarray,
    positions: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """More spectra and fewer pairs, whose products have the same real sums in each cell.

    Two stations that are each other's nearest are twins. They often share their cell with a
    partner, and one pair with the sum of the twins then serves for both. In a dense array, such
    sums are merged in their turn.

    Args:
        values: Spectra [station, frequency].
        positions: Unit vectors [station, 3].
        first, second, cell: [pair].

    Returns:
        The spectra with the sums after them, and the new pairs' first, second and cell.
    """
    if len(cell) <= PAIRS_TO_MERGE * len(values):
        return values, first, second, cell
    twins = _twins(positions)
    if not len(twins):
        return values, first, second, cell

    # Twins get the numbers 2k and 2k + 1, and their sum `first_sum + k`. Any other station gets an
    # even number, and the odd one after it stays unused.
    single = np.delete(np.arange(len(values)), twins)
    station_of_number = np.append(twins, np.repeat(single, 2)).astype(np.int32)
    first_sum = len(station_of_number)
    number = np.empty(len(values), np.int32)
    number[twins.ravel()] = range(twins.size)
    number[single] = range(twins.size, first_sum, 2)

    first = number[first]
    second = number[second]
    lower = np.minimum(first, second)
    higher = np.maximum(first, second)
    lower, higher, cell = _merge_partners(lower, higher, cell, first_sum)
    higher, lower, cell = _merge_partners(higher, lower, cell, first_sum)

    is_of_two_sums = np.minimum(lower, higher) >= first_sum
    of_sums = np.flatnonzero(is_of_two_sums)
    sums, sums_first, sums_second, sums_cell = merge_neighbours(
        values[twins[:, 0]] + values[twins[:, 1]],
        positions[twins].mean(axis=1),
        lower[of_sums] - first_sum,
        higher[of_sums] - first_sum,
        cell[of_sums],
    )

    rest = np.flatnonzero(~is_of_two_sums)
    rows_of_sums = len(values) + np.arange(len(twins), dtype=np.int32)
    row_of_number = np.append(station_of_number, rows_of_sums)
    return (
        np.concatenate([values, sums]),
        np.append(row_of_number[lower[rest]], sums_first + len(values)),
        np.append(row_of_number[higher[rest]], sums_second + len(values)),
        np.append(cell[rest], sums_cell),
    )


def _merge_partners(
    leader: np.ndarray, partner: np.ndarray, cell: np.ndarray, first_sum: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make one pair of any two that differ only in that their partners are twins.

    The spectra are numbered as in `merge_neighbours`. It returns leader, partner and cell.
    """
    keys, bits = _pack(cell, leader, partner, 2 * first_sum)
    keys.sort()
    # The keys of two such pairs are neighbours, and differ in their last bit alone.
    takes_the_next = np.append((keys[:-1] ^ keys[1:]) == 1, False)
    kept = np.flatnonzero(~np.roll(takes_the_next, 1))

    cell_and_leader, partner = _unpack_last(keys[kept], bits)
    cell, leader = _unpack_last(cell_and_leader, bits)
    to_its_sum = first_sum - (partner >> 1)  # from 2k to first_sum + k
    partner += takes_the_next[kept] * to_its_sum
    return leader, partner, cell


def _twins(positions: np.ndarray) -> np.ndarray:
    """[twin, 2]: stations that are each other's nearest, then those that are so among the rest."""
    centred = positions - positions.mean(axis=0)
    unmatched = np.arange(len(positions))
    found = []
    for _ in range(MATCHING_ROUNDS):
        own = np.arange(len(unmatched))
        nearest = _nearest(centred[unmatched])
        is_mutual = (nearest[nearest] == own) & (nearest != own)
        with_nearest = np.column_stack([unmatched, unmatched[nearest]])
        found.append(with_nearest[is_mutual & (own < nearest)])
        unmatched = unmatched[~is_mutual]
    return np.concatenate(found)


def _nearest(points: np.ndarray) -> np.ndarray:
    """For points [point, 3], the index of each one's nearest other. A lone point has its own."""
    half_squares = (points**2).sum(axis=1) / 2
    nearest = np.arange(len(points))
    for start in range(0, len(points), STATIONS_PER_BLOCK):
        block = slice(start, start + STATIONS_PER_BLOCK)
        # The q that is nearest to p has the largest p · q − q²/2.
        closeness = points[block] @ points.T - half_squares
        np.fill_diagonal(closeness[:, block], -np.inf)
        nearest[block] = closeness.argmax(axis=1)
    return nearest
