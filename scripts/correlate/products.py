"""Sums of products of spectra over many pairs, in few passes through the spectra.

A pass is one NumPy operation on a whole spectrum, and their number sets the cost. SciPy's sparse
product and Numba would each take longer to import than all the passes of 450 stations take.
"""

from itertools import pairwise

import numpy as np

PAIRS_TO_MERGE = 30  # for each spectrum; with fewer, merging costs more than it saves
MATCHING_ROUNDS = 6


def add_products(
    sums: np.ndarray,
    values: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
    weight: np.ndarray | None = None,
) -> None:
    """Add each weight × conj(values[first]) values[second], or its real part, to sums[cell].

    The pairs of one cell that share their first spectrum form a group. Their partners are added
    first, so that a pair costs one addition and only a group costs a product.
    """
    values = np.ascontiguousarray(values, np.complex64)
    parts, whole = values.view(np.float32), np.iscomplexobj(sums)
    keys, bits = _keys(cell, first, second, len(values))
    if weight is not None:
        weight = weight[keys.argsort()].astype(np.float32)
    keys.sort()
    group, partner = keys >> bits, keys & (1 << bits) - 1
    bounds = np.flatnonzero(np.diff(group, prepend=-1, append=-1))
    group_cell, leader = np.divmod(group[bounds[:-1]], 1 << bits)
    rows, (work, total) = list(parts), np.zeros((2, parts.shape[1]), np.float32)
    work_complex, add, multiply = work.view(np.complex64), np.add, np.multiply
    conjugates = values.conj() if whole else values
    for low, high in pairwise(np.flatnonzero(np.diff(group_cell, prepend=-1, append=-1)).tolist()):
        edges = bounds[low : high + 1]
        members = partner[edges[0] : edges[-1]]
        spans = pairwise((edges - edges[0]).tolist())
        partners = [rows[index] for index in members.tolist()] if weight is None else []
        factors = None if weight is None else weight[edges[0] : edges[-1]]
        total[:] = 0
        for index, (start, stop) in zip(leader[low:high].tolist(), spans, strict=True):
            if factors is None:
                added = partners[start]
                for row in partners[start + 1 : stop]:
                    added = add(added, row, work)
            else:
                added = factors[start:stop].dot(parts.take(members[start:stop], 0), work)
            if whole:
                multiply(added.view(np.complex64), conjugates[index], work_complex)
            else:
                multiply(added, rows[index], work)
            add(total, work, total)
        sums[group_cell[low]] += total.view(np.complex64) if whole else total[::2] + total[1::2]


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
