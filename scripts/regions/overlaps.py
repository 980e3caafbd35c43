"""Sums over groups of pairs that overlap, with each pair taken only once."""

import numpy as np
from scipy import sparse


def disjoint_parts(
    pair: np.ndarray, group: np.ndarray
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """Split groups into the largest parts that each lie wholly inside or outside every group.

    Each entry puts `pair` into `group`. Returns one entry for each distinct pair, that pair's
    part, and the matrix [group, part] that adds the parts' sums up to the groups'.
    """
    order = group.astype(np.min_scalar_type(group.max())).argsort(kind="stable")  # a radix sort
    part, parts = np.zeros(pair.max() + 1, int), 1
    for members in np.split(pair[order], np.flatnonzero(np.diff(group[order])) + 1):
        split, inside = np.unique(part[members], return_inverse=True)
        part[members] = parts + inside
        parts += len(split)
    part = (np.cumsum(np.bincount(part[pair]) > 0) - 1)[part[pair]]
    once, sample = _one_of_each(pair), _one_of_each(part)
    shown = np.flatnonzero(pair == pair[sample][part])  # one pair tells a part's groups
    holds = sparse.csr_array((np.ones(len(shown), np.float32), (group[shown], part[shown])))
    return once, part[once], holds


def _one_of_each(numbers: np.ndarray) -> np.ndarray:
    """For each distinct number in rising order, the index of one entry that has it."""
    entry = np.full(numbers.max() + 1, -1)
    entry[numbers] = np.arange(len(numbers))
    return entry[entry >= 0]
