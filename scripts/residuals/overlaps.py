"""Bins that share pairs, split into parts that do not, so that each pair is correlated once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class DisjointParts:
    """Each distinct `pair`, its `part`, and the matrix [bin, part] that adds parts up to bins."""

    pair: np.ndarray
    part: np.ndarray
    parts_of_bin: sparse.csr_array

    @property
    def part_count(self) -> int:
        return int(self.parts_of_bin.shape[1])


def split_overlaps(pair: np.ndarray, bin_index: np.ndarray, bin_count: int) -> DisjointParts:
    """The largest parts that each lie wholly inside or wholly outside every bin.

    This is partition refinement: all pairs start in one part, and each bin splits the parts that
    it cuts.

    Args:
        pair, bin_index: [entry]. Each entry puts a pair into a bin.
        bin_count: The number of bins.
    """
    smallest_type = np.min_scalar_type(bin_index.max())  # for which NumPy has a radix sort
    order = bin_index.astype(smallest_type).argsort(kind="stable")
    bin_starts = np.flatnonzero(np.diff(bin_index[order])) + 1

    part_of_pair = np.zeros(pair.max() + 1, int)
    next_part = 1
    for members in np.split(pair[order], bin_starts):
        parts_cut, which_cut = np.unique(part_of_pair[members], return_inverse=True)
        part_of_pair[members] = next_part + which_cut
        next_part += len(parts_cut)

    # Number from 0 the parts that are left with any pairs.
    is_left = np.bincount(part_of_pair[pair]) > 0
    part = (np.cumsum(is_left) - 1)[part_of_pair[pair]]

    # All pairs of a part lie in the same bins, so one of them tells which those are.
    sample_pair = pair[_one_entry_of_each(part)]
    of_samples = np.flatnonzero(pair == sample_pair[part])
    parts_of_bin = sparse.csr_array(
        (np.ones(len(of_samples), np.float32), (bin_index[of_samples], part[of_samples])),
        shape=(bin_count, len(sample_pair)),
    )
    distinct = _one_entry_of_each(pair)
    return DisjointParts(pair[distinct], part[distinct], parts_of_bin)


def _one_entry_of_each(numbers: np.ndarray) -> np.ndarray:
    """For each distinct number in rising order, the index of one entry that has it."""
    entry = np.full(numbers.max() + 1, -1)
    entry[numbers] = np.arange(len(numbers))
    return entry[entry >= 0]
