"""Correlations from spectra: summed into (distance, ϕ) cells, or pair by pair.

The correlation of a with b at lag τ is the sum of a(t) b(t + τ), so a positive lag means that the
wave reaches b later. Its spectrum is conj(A) B, and that of the folded one is the real part.
For any component, the folded correlation is the mean over both orders of the pair.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from corecoda.cells import Cells
from corecoda.components import UNEVEN, pair_weights
from corecoda.lags import to_lags, two_sided
from corecoda.pairs import Pairs
from corecoda.spectra import Spectra
from scripts.correlate.bins import Bins, lag_count
from scripts.interpolate import HALF_WIDTH

# The innermost loops then work on data that stays in a core's own cache.
FREQUENCIES_PER_BLOCK = 128
GROUPS_PER_BLOCK = 512
PAIRS_PER_BLOCK = 16
PAIRS_PER_PART = 1 << 17  # whose weights are held at once


def sum_cells(
    spectra: Spectra, pairs: Pairs, bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Cells:
    """Sum the pairs' cross-spectra in each cell, and transform each cell once."""
    pairs = bins.members(pairs, len(spectra.values))
    cell = bins.cell_of(pairs)
    inside = cell >= 0
    cell, size = cell[inside], math.prod(bins.shape)
    count = np.bincount(cell, minlength=size)
    distance_sum = np.bincount(cell, pairs.distance_deg[inside], minlength=size)
    filled = np.flatnonzero(count)
    rank = (np.cumsum(count > 0) - 1).astype(np.int32)
    members = pairs.first[inside], pairs.second[inside], rank[cell]
    cross = folded_sums(spectra.values, spectra.positions, *members, component)
    # The extra lags let later stages interpolate right up to max_lag_s, and down to 0.
    ccf = np.zeros((size, lag_count(max_lag_s, spectra.step_s) + 1 + HALF_WIDTH), np.float32)
    early = np.zeros((size, HALF_WIDTH), np.float32)
    for start in range(0, len(filled), 256):
        block = slice(start, start + 256)
        circular = to_lags(cross[block], spectra)
        ccf[filled[block]] = circular[:, : ccf.shape[1]]
        early[filled[block]] = circular[:, -HALF_WIDTH:]
    shape = bins.shape
    return Cells(
        ccf.reshape(*shape, -1),
        count.reshape(shape),
        distance_sum.reshape(shape),
        spectra.step_s,
        early.reshape(*shape, -1) if component in UNEVEN else None,
    )


def folded_sums(
    values: np.ndarray,
    positions: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
    component: str,
) -> np.ndarray:
    """[cell, frequency]: the spectra of a component's folded correlations, summed in each cell.

    `values` are [station, frequency] for ZZ, and else [station, north, east and perhaps up,
    frequency]. The sums are real, but for ZR and RZ.
    """
    if component == "ZZ":
        return cross_sums(values, first, second, cell)
    stations, channels, frequencies = values.shape
    rows = values.reshape(-1, frequencies)
    uneven = component in UNEVEN
    sums = np.zeros((cell.max(initial=-1) + 1, frequencies), np.complex64 if uneven else np.float32)
    for part in np.array_split(np.argsort(cell, kind="stable"), len(cell) // PAIRS_PER_PART + 1):
        a, b, into = first[part], second[part], cell[part]
        if uneven:
            a, b, into = np.append(a, b), np.append(b, a), np.tile(into, 2)
            weights = pair_weights("ZR", positions[a], positions[b]) / 2
        else:
            a, b = _busier_first(a, b, into, stations)
            weights = pair_weights(component, positions[a], positions[b])
        pair, at_a, at_b = np.nonzero(weights)
        terms = a[pair] * channels + at_a, b[pair] * channels + at_b, into[pair]
        _add_products(sums, rows, *terms, weights[pair, at_a, at_b])
    return -sums.conj() if component == "RZ" else sums  # RZ(τ) = -ZR(-τ)


def cross_sums(
    values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> np.ndarray:
    """[cell, frequency]: the sum of Re conj(values[first]) values[second] in each cell."""
    sums = np.zeros((cell.max(initial=-1) + 1, values.shape[1]), np.float32)
    _add_products(sums, values, *_busier_first(first, second, cell, len(values)), cell)
    return sums


def _busier_first(
    first: np.ndarray, second: np.ndarray, cell: np.ndarray, stations: int
) -> tuple[np.ndarray, np.ndarray]:
    """Folding makes a pair's order free. Its busier station leads, which makes fewer groups."""
    row = cell.astype(np.int64) * stations
    key_a, key_b = row + first, row + second
    size = (int(cell.max(initial=0)) + 1) * stations
    busy = np.bincount(key_a, minlength=size) + np.bincount(key_b, minlength=size)
    swap = busy[key_b] > busy[key_a]
    return np.where(swap, second, first), np.where(swap, first, second)


def _add_products(
    result: np.ndarray,
    values: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
    weight: np.ndarray | None = None,
) -> None:
    """Add each weight × conj(values[first]) values[second], or its real part, to result[cell].

    The pairs of one cell that share their first station form a group. Their partners are added
    first, so that a pair costs one addition and only a group costs a product.
    """
    blocks = list(_group_blocks(first, second, cell, len(values), weight))
    whole = np.iscomplexobj(result)
    for start in range(0, values.shape[1], FREQUENCIES_PER_BLOCK):
        band = slice(start, start + FREQUENCIES_PER_BLOCK)
        spectra = np.ascontiguousarray(values[:, band], np.complex64)
        parts = spectra.view(np.float32)
        leaders = spectra.conj() if whole else parts
        sums = np.zeros((len(result), parts.shape[1]), np.float32)
        for partners, hubs, collect, cells in blocks:
            products = (partners @ parts).view(leaders.dtype)
            products *= leaders.take(hubs, axis=0)
            sums[cells] += collect @ products.view(np.float32)
        result[:, band] += sums.view(np.complex64) if whole else sums[:, 0::2] + sums[:, 1::2]


def _group_blocks(
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
    stations: int,
    weight: np.ndarray | None,
) -> Iterator[tuple[sparse.csr_array, np.ndarray, np.ndarray, slice]]:
    """For each block of groups: who is added, the shared stations, and the sum into cells."""
    ordered = (cell.astype(np.int64) * stations + first) * stations + second
    if weight is not None:
        weight = weight[ordered.argsort()].astype(np.float32)
    ordered.sort()
    key, partner = np.divmod(ordered, stations)
    bounds = np.flatnonzero(np.diff(key, prepend=-1, append=-1))
    group_cell, hub = np.divmod(key[bounds[:-1]], stations)
    for start in range(0, len(hub), GROUPS_PER_BLOCK):
        block = slice(start, start + GROUPS_PER_BLOCK)
        edges = bounds[start : block.stop + 1]
        members = partner[edges[0] : edges[-1]].astype(np.int32)
        data = np.ones(len(members), np.float32) if weight is None else weight[edges[0] : edges[-1]]
        partners = sparse.csr_array(
            (data, members, (edges - edges[0]).astype(np.int32)), shape=(len(edges) - 1, stations)
        )
        cells = np.arange(group_cell[block][0], group_cell[block][-1] + 1)
        collect = (cells[:, None] == group_cell[block]).astype(np.float32)
        yield partners, hub[block], collect, slice(cells[0], cells[-1] + 1)


def each_pair(spectra: Spectra, max_lag_s: float, component: str = "ZZ") -> Iterator[np.ndarray]:
    """Blocks [pair, lag] of two-sided correlations, in the order of the pair table."""
    lags, values, positions = (
        lag_count(max_lag_s, spectra.step_s),
        spectra.values,
        spectra.positions,
    )
    for first in range(len(values) - 1):
        leader = values[first].conj()
        weights = pair_weights(component, *np.broadcast_arrays(positions[first], positions))
        for start in range(first + 1, len(values), PAIRS_PER_BLOCK):
            block = slice(start, start + PAIRS_PER_BLOCK)
            if component == "ZZ":
                cross = leader * values[block]
            else:
                cross = (weights[block].mT.astype(np.float32) @ leader * values[block]).sum(axis=1)
            yield two_sided(cross, spectra, lags)
