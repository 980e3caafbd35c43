"""Sums of products of spectra over many pairs, in few passes through the spectra.

A pass is one NumPy operation on a whole spectrum, and their number sets the cost. SciPy's sparse
product and Numba would each take longer to import than all the passes of 450 stations take.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

PAIRS_TO_MERGE = 30  # for each spectrum; with fewer, merging costs more than it saves
MATCHING_ROUNDS = 6


def add_products(
    sums: np.ndarray, values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> None:
    """Add the real part of each conj(values[first]) values[second] to sums[cell].

    The pairs of one cell that share their first spectrum form a group. Their partners are added
    first, so that a pair costs one addition and only a group costs a product.
    """
    rows, add, multiply = list(_floats(values)), np.add, np.multiply
    keys, bits = _keys(cell, first, second, len(values))
    keys.sort()
    for into, _, members, groups in _by_cell(keys, bits):
        partners = [rows[index] for index in members.tolist()]
        work, total = np.zeros((2, len(rows[0])), np.float32)
        for leader, (start, stop) in groups:
            added = partners[start]
            for row in partners[start + 1 : stop]:
                added = add(added, row, work)
            add(total, multiply(added, rows[leader], work), total)
        sums[into] += total[::2] + total[1::2]


def add_weighted_products(
    sums: np.ndarray,
    leaders: np.ndarray,
    partners: np.ndarray,
    pairs: tuple[np.ndarray, np.ndarray, np.ndarray],
    weights: np.ndarray,
) -> None:
    """The same for spectra [station, channel, frequency], and `weights` [pair, channel, channel].

    `pairs` are first, second and cell. If `sums` is complex, the products are added whole.
    """
    first, second, cell = pairs
    keys, bits = _keys(cell, first, second, len(partners))
    order, whole, channels = keys.argsort(), np.iscomplexobj(sums), partners.shape[1]
    # [leader's channel, 1, pair and partner's channel], so that each is a matrix times a vector.
    factors = weights[order].astype(np.float32).swapaxes(0, 1).reshape(weights.shape[1], 1, -1)
    rows = _floats(partners)
    fronts = list(leaders[:, :, None].conj() if whole else _floats(leaders)[:, :, None])
    for into, offset, members, groups in _by_cell(keys[order], bits):
        work, total = np.zeros((2, len(factors), 1, rows.shape[-1]), np.float32)
        product, own = work.view(np.complex64) if whole else work, factors[..., offset * channels :]
        for leader, (start, stop) in groups:
            taken = rows.take(members[start:stop], 0).reshape(-1, rows.shape[-1])
            np.matmul(own[..., start * channels : stop * channels], taken, work)
            product *= fronts[leader]
            total += work
        added = total.sum(axis=(0, 1))
        sums[into] += added.view(np.complex64) if whole else added[::2] + added[1::2]


def _floats(values: np.ndarray) -> np.ndarray:
    """Real and imaginary parts in turn."""
    return np.ascontiguousarray(values, np.complex64).view(np.float32)


def _by_cell(keys: np.ndarray, bits: int) -> Iterator[tuple[int, int, np.ndarray, Iterable[Any]]]:
    """From sorted keys: each cell, where it starts, its pairs' second spectra, and its groups.

    A group is its first spectrum, and its span of those pairs.
    """
    group, second = keys >> bits, keys & (1 << bits) - 1
    bounds = np.flatnonzero(np.diff(group, prepend=-1, append=-1))
    cell, leader = np.divmod(group[bounds[:-1]], 1 << bits)
    for low, high in pairwise(np.flatnonzero(np.diff(cell, prepend=-1, append=-1)).tolist()):
        edges = bounds[low : high + 1]
        groups = zip(leader[low:high].tolist(), pairwise((edges - edges[0]).tolist()), strict=True)
        yield cell[low], edges[0], second[edges[0] : edges[-1]], groups


def busier_first(
    first: np.ndarray, second: np.ndarray, cell: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs whose order is free, led by the spectrum that has more pairs in their cell.

    That makes fewer groups.
    """
    row = cell.astype(np.int64) * count
    key_a, key_b = row + first, row + second
    size = (int(cell.max(initial=0)) + 1) * count
    busy = np.bincount(key_a, minlength=size) + np.bincount(key_b, minlength=size)
    shift = (second - first) * (busy[key_b] > busy[key_a])
    return first + shift, second - shift


def merge_neighbours(
    values: np.ndarray,
    positions: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """More spectra and fewer pairs, whose products have the same real sums.

    Two neighbours often share their cell with a partner, and one pair with the sum of the two then
    serves for both. In a dense array, such sums are merged in their turn.
    """
    if len(cell) <= PAIRS_TO_MERGE * len(values) or len(twins := _twins(positions)) == 0:
        return values, first, second, cell
    # Twins get the numbers 2k and 2k + 1, their sum `count + k`, and a lone station an even one.
    lone = np.delete(np.arange(len(values)), twins)
    order = np.append(twins, np.repeat(lone, 2)).astype(np.int32)
    number, count = np.empty(len(values), np.int32), len(order)
    number[twins.ravel()], number[lone] = range(twins.size), range(twins.size, count, 2)
    first, second = number[first], number[second]
    first, second = np.minimum(first, second), np.maximum(first, second)
    for _ in range(2):
        second, first, cell = _merge_second(first, second, cell, count)
    of_sums = np.minimum(first, second) >= count
    inner, outer = np.flatnonzero(of_sums), np.flatnonzero(~of_sums)
    sums, *among = merge_neighbours(
        values[twins[:, 0]] + values[twins[:, 1]],
        positions[twins].mean(axis=1),
        first[inner] - count,
        second[inner] - count,
        cell[inner],
    )
    row = np.append(order, len(values) + np.arange(len(twins), dtype=np.int32))
    return (
        np.concatenate([values, sums]),
        np.append(row[first[outer]], among[0] + len(values)),
        np.append(row[second[outer]], among[1] + len(values)),
        np.append(cell[outer], among[2]),
    )


def _merge_second(
    first: np.ndarray, second: np.ndarray, cell: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make one pair of two that differ only in that their second spectra are twins."""
    keys, bits = _keys(cell, first, second, 2 * count)
    keys.sort()
    merged = np.append(keys[:-1] ^ keys[1:] == 1, False)
    kept = np.flatnonzero(~np.roll(merged, 1))
    keys, mask = keys[kept], (1 << bits) - 1
    second = keys & mask
    second += merged[kept] * (count - (second >> 1))
    return keys >> bits & mask, second, keys >> 2 * bits


def _keys(
    cell: np.ndarray, first: np.ndarray, second: np.ndarray, count: int
) -> tuple[np.ndarray, int]:
    """One number for each pair to sort by, and the bits that either spectrum has in it."""
    bits = (count - 1).bit_length()
    keys: np.ndarray = cell.astype(
        np.int32 if int(cell.max(initial=1)) << 2 * bits < 1 << 30 else np.int64
    )
    for index in (first, second):
        keys <<= bits
        keys |= index
    return keys, bits


def _twins(positions: np.ndarray) -> np.ndarray:
    """[twin, 2]: stations that are each other's nearest, then those that are so among the rest."""
    left, found = np.arange(len(positions)), []
    for _ in range(MATCHING_ROUNDS):
        points, own = positions[left] - positions.mean(axis=0), np.arange(len(left))
        half_squares, nearest = (points**2).sum(axis=1) / 2, own.copy()
        for block in np.array_split(own, len(own) // 128 + 1) if len(own) else ():
            closeness = points[block] @ points.T - half_squares
            closeness[block - block[0], block] = -np.inf
            nearest[block] = closeness.argmax(axis=1)
        mutual = (nearest[nearest] == own) & (nearest != own)
        found.append(np.column_stack([left, left[nearest]])[mutual & (own < nearest)])
        left = left[~mutual]
    return np.concatenate(found)
