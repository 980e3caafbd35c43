"""Correlations from spectra: summed into (distance, ϕ) cells, or pair by pair.

The correlation of a with b at lag τ is the sum of a(t) b(t + τ), so a positive lag means that the
wave reaches b later. Its spectrum is conj(A) B, and that of the folded one is the real part.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from corecoda.cells import Cells, lag_count
from corecoda.lags import to_lags, two_sided
from corecoda.pairs import Bins, Pairs
from corecoda.spectra import Spectra
from scripts.interpolate import HALF_WIDTH

# The innermost loops then work on data that stays in a core's own cache.
FREQUENCIES_PER_BLOCK = 128
GROUPS_PER_BLOCK = 512
PAIRS_PER_BLOCK = 16


def sum_cells(spectra: Spectra, pairs: Pairs, bins: Bins, max_lag_s: float) -> Cells:
    """Sum the pairs' cross-spectra in each cell, and transform each cell once."""
    pairs = bins.members(pairs, len(spectra.values))
    cell = bins.cell_of(pairs)
    inside = cell >= 0
    cell, size = cell[inside], math.prod(bins.shape)
    count = np.bincount(cell, minlength=size)
    distance_sum = np.bincount(cell, pairs.distance_deg[inside], minlength=size)
    filled = np.flatnonzero(count)
    rank = (np.cumsum(count > 0) - 1).astype(np.int32)
    cross = cross_sums(spectra.values, pairs.first[inside], pairs.second[inside], rank[cell])
    # The extra lags let later stages interpolate right up to max_lag_s.
    ccf = np.zeros((size, lag_count(max_lag_s, spectra.step_s) + 1 + HALF_WIDTH), np.float32)
    for start in range(0, len(filled), 256):
        block = slice(start, start + 256)
        ccf[filled[block]] = to_lags(cross[block], spectra)[:, : ccf.shape[1]]
    shape = bins.shape
    return Cells(
        ccf.reshape(*shape, -1), count.reshape(shape), distance_sum.reshape(shape), spectra.step_s
    )


def cross_sums(
    values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> np.ndarray:
    """[cell, frequency]: the sum of Re conj(values[first]) values[second] over each cell's pairs.

    The pairs of one cell that share a station form a group. Their partners are added first, so
    that a pair costs one addition and only a group costs a product.
    """
    stations, frequencies = values.shape
    result = np.zeros((cell.max(initial=-1) + 1, frequencies), np.float32)
    blocks = list(_group_blocks(first, second, cell, stations))
    for start in range(0, frequencies, FREQUENCIES_PER_BLOCK):
        band = slice(start, start + FREQUENCIES_PER_BLOCK)
        parts = np.ascontiguousarray(values[:, band], np.complex64).view(np.float32)
        sums = np.zeros((len(result), parts.shape[1]), np.float32)
        for partners, hubs, collect, cells in blocks:
            products = partners @ parts
            products *= parts.take(hubs, axis=0)
            sums[cells] += collect @ products
        result[:, band] = sums[:, 0::2] + sums[:, 1::2]
    return result


def _group_blocks(
    first: np.ndarray, second: np.ndarray, cell: np.ndarray, stations: int
) -> Iterator[tuple[sparse.csr_array, np.ndarray, np.ndarray, slice]]:
    """For each block of groups: who is added, the shared stations, and the sum into cells."""
    if not len(cell):
        return
    # Folding makes a pair's order free. Its busier station leads, which makes fewer groups.
    row = cell.astype(np.int64) * stations
    key_a, key_b = row + first, row + second
    size = (int(cell.max()) + 1) * stations
    busy = np.bincount(key_a, minlength=size) + np.bincount(key_b, minlength=size)
    swap = busy[key_b] > busy[key_a]
    ordered = np.where(swap, key_b, key_a) * stations + np.where(swap, first, second)
    ordered.sort()
    key, partner = np.divmod(ordered, stations)
    bounds = np.flatnonzero(np.diff(key, prepend=-1, append=-1))
    group_cell, hub = np.divmod(key[bounds[:-1]], stations)
    for start in range(0, len(hub), GROUPS_PER_BLOCK):
        block = slice(start, start + GROUPS_PER_BLOCK)
        edges = bounds[start : block.stop + 1]
        members = partner[edges[0] : edges[-1]].astype(np.int32)
        partners = sparse.csr_array(
            (np.ones(len(members), np.float32), members, (edges - edges[0]).astype(np.int32)),
            shape=(len(edges) - 1, stations),
        )
        cells = np.arange(group_cell[block][0], group_cell[block][-1] + 1)
        collect = (cells[:, None] == group_cell[block]).astype(np.float32)
        yield partners, hub[block], collect, slice(cells[0], cells[-1] + 1)


def each_pair(spectra: Spectra, max_lag_s: float) -> Iterator[np.ndarray]:
    """Blocks [pair, lag] of two-sided correlations, in the order of the pair table."""
    lags, values = lag_count(max_lag_s, spectra.step_s), spectra.values
    for first in range(len(values) - 1):
        leader = values[first].conj()
        for start in range(first + 1, len(values), PAIRS_PER_BLOCK):
            yield two_sided(leader * values[start : start + PAIRS_PER_BLOCK], spectra, lags)
