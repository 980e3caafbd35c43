"""Correlations from spectra: summed into (distance, ϕ) cells, or pair by pair.

The correlation of a with b at lag τ is the sum of a(t) b(t + τ), so a positive lag means that the
wave reaches b later. Its spectrum is conj(A) B, and that of the folded one is the real part.
For any component, the folded correlation is the mean over both orders of the pair.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from corecoda.cells import Cells
from corecoda.components import UNEVEN, pair_weights
from corecoda.lags import to_lags
from corecoda.pairs import Pairs
from corecoda.spectra import Spectra
from scripts.correlate.bins import Bins, lag_count
from scripts.correlate.products import (
    add_products,
    add_weighted_products,
    busier_first,
    merge_neighbours,
)
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.preprocess.recipe import fast_length

PAIRS_PER_PART = 1 << 17  # whose weights are held at once
CELLS_PER_BLOCK = 16
VALUES_PER_BLOCK = 12_000_000  # of every pair's correlations
# The first and the second stations of a tile of pairs, whose spectra then stay in the cache.
TILE = 18, 20
PIECE_IN_LAGS = 3.2  # a shorter piece is transformed faster, but the window needs more of them


def sum_cells(
    spectra: Spectra, pairs: Pairs, bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Cells:
    """Sum the pairs' cross-spectra in each cell, and transform each cell once."""
    if component == "RZ":
        return as_rz(sum_cells(spectra, pairs, bins, max_lag_s, "ZR"))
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
    # The extra lags let later stages interpolate right up to max_lag_s.
    ccf = np.zeros((size, lag_count(max_lag_s, spectra.step_s) + 1 + HALF_WIDTH), np.float32)
    early = np.zeros((size, ccf.shape[1] - 1), np.float32)
    for start in range(0, len(filled), CELLS_PER_BLOCK):
        block = slice(start, start + CELLS_PER_BLOCK)
        circular = to_lags(cross[block], spectra)
        ccf[filled[block]] = circular[:, : ccf.shape[1]]
        if component in UNEVEN:
            early[filled[block]] = circular[:, -early.shape[1] :]
    shape = bins.shape
    return Cells(
        ccf.reshape(*shape, -1),
        count.reshape(shape),
        distance_sum.reshape(shape),
        spectra.step_s,
        early.reshape(*shape, -1) if component in UNEVEN else None,
    )


def as_rz(zr: Cells) -> Cells:
    """Folded, RZ(τ) is -ZR(-τ)."""
    assert zr.early_sum is not None
    turned = -np.concatenate([zr.early_sum, zr.ccf_sum], axis=-1)[..., ::-1]
    early, late = np.split(turned, [zr.early_sum.shape[-1]], axis=-1)
    return replace(zr, ccf_sum=late, early_sum=early)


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
    if not len(cell):
        return np.zeros((0, values.shape[-1]), np.complex64 if component in UNEVEN else np.float32)
    if component == "ZZ":
        return cross_sums(*merge_neighbours(values, positions, first, second, cell))
    uneven, horizontals = component in UNEVEN, np.ascontiguousarray(values[:, :2], np.complex64)
    sums = np.zeros((cell.max() + 1, values.shape[-1]), np.complex64 if uneven else np.float32)
    for part in np.array_split(np.argsort(cell, kind="stable"), len(cell) // PAIRS_PER_PART + 1):
        a, b, into = first[part], second[part], cell[part]
        if uneven:
            a, b, into = np.append(a, b), np.append(b, a), np.tile(into, 2)
            weights = pair_weights("ZR", positions[a], positions[b])[:, 2:, :2] / 2
            add_weighted_products(sums, values[:, 2:], horizontals, (a, b, into), weights)
        else:
            a, b = busier_first(a, b, into, len(values))
            weights = pair_weights(component, positions[a], positions[b])
            add_weighted_products(sums, horizontals, horizontals, (a, b, into), weights)
    return -sums.conj() if component == "RZ" else sums


def cross_sums(
    values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> np.ndarray:
    """[cell, frequency]: the sum of Re conj(values[first]) values[second] in each cell."""
    sums = np.zeros((cell.max(initial=-1) + 1, values.shape[1]), np.float32)
    add_products(sums, values, *busier_first(first, second, cell, len(values)), cell)
    return sums


def each_pair(spectra: Spectra, max_lag_s: float, component: str = "ZZ") -> Iterator[np.ndarray]:
    """Blocks [pair, lag] of two-sided correlations, in the order of the pair table.

    Few of a whole window's lags are wanted. So the window is cut into pieces, whose cross-spectra
    a matrix product adds up, and each pair needs only one short transform.
    """
    lags, stations = lag_count(max_lag_s, spectra.step_s), len(spectra.values)
    if stations < 2:
        return
    length, positions = fast_length(math.ceil(PIECE_IN_LAGS * lags)), spectra.positions
    values = spectra.values.reshape(stations, -1, spectra.values.shape[-1])
    at_a, at_b = (slice(-1, None) if name == "Z" else slice(2) for name in component)
    tiles = [slice(start, start + TILE[1]) for start in range(0, stations, TILE[1])]
    seconds = [_pieces(values[tile, at_b], spectra, length, lags, lags) for tile in tiles]
    height = min(TILE[0], 1 + VALUES_PER_BLOCK // (2 * lags * stations))
    for start in range(0, stations - 1, height):
        block = slice(start, min(start + height, stations - 1))
        firsts = _pieces(values[block, at_a], spectra, length, lags, 0)
        np.conjugate(firsts, firsts)
        # Where each first station's pairs end, of which the last is with the last station.
        ends = np.cumsum(stations - 1 - np.arange(block.start, block.stop))
        ccf = np.empty((ends[-1], 2 * lags + 1), np.float32)
        for tile, second in list(zip(tiles, seconds, strict=True))[(start + 1) // TILE[1] :]:
            if component == "ZZ":
                cross = firsts[0] @ second[0].mT
            else:
                a, b = np.broadcast_arrays(positions[block, None], positions[tile])
                weights = pair_weights(component, a.reshape(-1, 3), b.reshape(-1, 3))
                cross = _rotated(firsts, second, weights[:, at_a, at_b])
            for row, end in enumerate(ends):
                partner = max(start + row + 1, tile.start)
                own, at = cross[:, row, partner - tile.start :].T, end - stations + partner
                circular = np.fft.irfft(own, length, out=np.empty((len(own), length), "f4"))
                ccf[at : at + len(own)] = circular[:, : 2 * lags + 1]
        yield ccf


def _pieces(values: np.ndarray, spectra: Spectra, length: int, lags: int, reach: int) -> np.ndarray:
    """[channel, frequency, station, piece]: the spectra of the pieces that tile the traces.

    With a `reach`, each piece also holds that many samples on either side.
    """
    # NumPy's forward transform keeps to single precision only with a norm, which this undoes.
    traces, step = to_lags(values * length, spectra), length - 2 * lags
    after = -traces.shape[-1] % step
    padded = np.pad(
        traces, [(0, 0), (0, 0), (reach, after + reach)], "wrap" if reach else "constant"
    )
    pieces = np.lib.stride_tricks.sliding_window_view(padded, step + 2 * reach, -1)[..., ::step, :]
    whole = np.zeros((*pieces.shape[:-1], length), np.float32)
    whole[..., : pieces.shape[-1]] = pieces
    return np.fft.rfft(whole, norm="forward").transpose(1, 3, 0, 2).copy()


def _rotated(firsts: np.ndarray, seconds: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[frequency, first, second]: a tile's cross-spectra, added over its channels' products."""
    factors = np.repeat(weights, 2, axis=0).astype(np.float32)  # for real and imaginary parts
    total = None
    for at_a, at_b in np.ndindex(weights.shape[1:]):
        cross = firsts[at_a] @ seconds[at_b].mT
        cross.view(np.float32).reshape(len(cross), -1)[:] *= factors[:, at_a, at_b].copy()
        total = cross if total is None else np.add(total, cross, total)
    return np.asarray(total)
