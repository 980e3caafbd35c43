"""Correlations from spectra, summed into cells of distance and ϕ.

The correlation of a with b at lag τ is the sum of a(t) b(t + τ), so a positive lag means that the
wave reaches b later. Its spectrum is conj(A) B. For any component, the folded correlation is the
mean over both orders of the pair. For ZZ, RR and TT its spectrum is then the real part.

The transform is linear, so a cell's cross-spectra are added first, and each cell is transformed
once. `scripts.correlate.pairwise` gives the correlation of each pair on its own.
"""

import math
from dataclasses import replace

import numpy as np

from corecoda.cells import Cells
from corecoda.components import UNEVEN, pair_weights
from corecoda.lags import to_lags
from corecoda.pairs import Pairs
from corecoda.spectra import Spectra
from scripts.correlate.bins import NO_CELL, Bins, lag_count
from scripts.correlate.products import (
    add_products,
    add_weighted_products,
    busier_first,
    merge_neighbours,
)
from scripts.preprocess.interpolate import HALF_WIDTH

PAIRS_PER_PART = 131_072  # whose weights are held at once
CELLS_PER_BLOCK = 16  # that are transformed at once
# Where the channels stand, in three-component spectra and in `pair_weights`.
NORTH_EAST = slice(0, 2)
UP = slice(2, 3)


def sum_cells(
    spectra: Spectra, pairs: Pairs, bins: Bins, max_lag_s: float, component: str = "ZZ"
) -> Cells:
    """One event's folded correlations, summed over the pairs of each cell.

    Args:
        spectra: Of the channels that the component needs; see `folded_sums`.
        pairs: From `all_pairs`.
        bins: The cells.
        max_lag_s: The last lag that is wanted. A few more let later stages interpolate up to it.
        component: ZZ, RR, TT, ZR or RZ.
    """
    if component == "RZ":
        return as_rz(sum_cells(spectra, pairs, bins, max_lag_s, "ZR"))

    pairs = bins.members(pairs, len(spectra.values))
    cell = bins.cell_of(pairs)
    is_binned = cell != NO_CELL
    cell = cell[is_binned]
    cell_count = math.prod(bins.shape)
    count = np.bincount(cell, minlength=cell_count)
    distance_sum_deg = np.bincount(cell, pairs.distance_deg[is_binned], minlength=cell_count)

    # Only the cells that hold pairs get a cross-spectrum.
    filled = np.flatnonzero(count)
    index_among_filled = (np.cumsum(count > 0) - 1).astype(np.int32)
    cross_spectra = folded_sums(
        spectra.values,
        spectra.positions,
        pairs.first[is_binned],
        pairs.second[is_binned],
        index_among_filled[cell],
        component,
    )

    lags = lag_count(max_lag_s, spectra.step_s) + HALF_WIDTH
    from_zero = np.zeros((cell_count, lags + 1), np.float32)
    before_zero = np.zeros((cell_count, lags), np.float32)
    for start in range(0, len(filled), CELLS_PER_BLOCK):
        block = slice(start, start + CELLS_PER_BLOCK)
        circular = to_lags(cross_spectra[block], spectra)
        from_zero[filled[block]] = circular[:, : lags + 1]
        if component in UNEVEN:
            before_zero[filled[block]] = circular[:, -lags:]

    return Cells(
        ccf_sum=from_zero.reshape(*bins.shape, -1),
        count=count.reshape(bins.shape),
        distance_sum_deg=distance_sum_deg.reshape(bins.shape),
        step_s=spectra.step_s,
        early_sum=before_zero.reshape(*bins.shape, -1) if component in UNEVEN else None,
    )


def as_rz(zr: Cells) -> Cells:
    """The cells of RZ from those of ZR. Folded, RZ(τ) is −ZR(−τ), as R reverses with the pair."""
    assert zr.early_sum is not None
    two_sided_zr = np.concatenate([zr.early_sum, zr.ccf_sum], axis=-1)
    two_sided_rz = -two_sided_zr[..., ::-1]
    lag_zero = zr.early_sum.shape[-1]
    return replace(zr, ccf_sum=two_sided_rz[..., lag_zero:], early_sum=two_sided_rz[..., :lag_zero])


def folded_sums(
    values: np.ndarray,
    positions: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    cell: np.ndarray,
    component: str,
) -> np.ndarray:
    """The spectra of a component's folded correlations, summed in each cell.

    Args:
        values: The stations' spectra: [station, frequency] for ZZ, and else [station, channel,
            frequency]. The channels are north and east, and for ZR and RZ also up.
        positions: Unit vectors [station, 3].
        first, second: [pair], the indices of its stations.
        cell: [pair], the number from 0 of the sum that it belongs to.
        component: ZZ, RR, TT, ZR or RZ.

    Returns:
        [cell, frequency], up to the last cell that has a pair. It is real, but for ZR and RZ.
    """
    if component == "ZZ" and len(cell):
        return cross_sums(*merge_neighbours(values, positions, first, second, cell))

    shape = (cell.max(initial=-1) + 1, values.shape[-1])
    sums = np.zeros(shape, np.complex64 if component in UNEVEN else np.float32)
    if not len(cell):
        return sums

    horizontals = np.ascontiguousarray(values[:, NORTH_EAST], np.complex64)
    in_order_of_cell = np.argsort(cell, kind="stable")
    for part in np.array_split(in_order_of_cell, len(cell) // PAIRS_PER_PART + 1):
        if component in UNEVEN:
            # The mean over both orders, with the vertical at a and the radial at b.
            a = np.append(first[part], second[part])
            b = np.append(second[part], first[part])
            pairs = (a, b, np.tile(cell[part], 2))
            weights = pair_weights("ZR", positions[a], positions[b])[:, UP, NORTH_EAST] / 2
            add_weighted_products(sums, values[:, UP], horizontals, pairs, weights)
        else:
            a, b = busier_first(first[part], second[part], cell[part], len(values))
            weights = pair_weights(component, positions[a], positions[b])
            add_weighted_products(sums, horizontals, horizontals, (a, b, cell[part]), weights)
    return -sums.conj() if component == "RZ" else sums  # see `as_rz`


def cross_sums(
    values: np.ndarray, first: np.ndarray, second: np.ndarray, cell: np.ndarray
) -> np.ndarray:
    """[cell, frequency]: the sum of Re conj(values[first]) values[second] in each cell."""
    sums = np.zeros((cell.max(initial=-1) + 1, values.shape[1]), np.float32)
    leader, partner = busier_first(first, second, cell, len(values))
    add_products(sums, values, leader, partner, cell)
    return sums
