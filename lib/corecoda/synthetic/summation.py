"""Sums of many decaying oscillations, in single precision."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

STRIDE = 128  # samples
DEGREE_BLOCK = 8  # few enough that their tables stay in the cache


def sum_by_degree(
    degree: np.ndarray,
    angular: np.ndarray,
    amplitudes: np.ndarray,
    start_s: float,
    step_s: float,
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The degrees present, and the real part of Σ amplitude exp(i angular t) for each.

    Modes come in order of degree, amplitudes are [row, mode], and the sums [row, degree, time].
    The exponential splits into a factor for the stride and one for the sample within it, so the
    sum is a matrix product and needs few exponentials.
    """
    rows, strides = len(amplitudes), -(-count // STRIDE)
    degrees, firsts = np.unique(degree, return_index=True)
    edges = [*firsts.tolist(), len(degree)]
    series = np.empty((len(degrees), rows * strides, STRIDE), np.float32)
    turn, leap, start = (np.exp(1j * angular * t) for t in (step_s, STRIDE * step_s, start_s))
    for lowest in range(0, len(degrees), DEGREE_BLOCK):
        own = edges[lowest : lowest + DEGREE_BLOCK + 1]
        block = slice(own[0], own[-1])
        # As pairs of reals, the dot product of x and conj(y) is the real part of x y.
        within = powers(1, turn[block].conj(), STRIDE).view(np.float32)
        between = powers(start[block] * amplitudes[:, block], leap[block], strides)
        between = between.reshape(rows * strides, -1).view(np.float32)
        for i, (a, b) in enumerate(pairwise(2 * (edge - own[0]) for edge in own), start=lowest):
            np.matmul(between[:, a:b], within[:, a:b].T, out=series[i])
    return degrees, series.reshape(len(degrees), rows, -1)[:, :, :count].swapaxes(0, 1)


def powers(first: ArrayLike, ratio: np.ndarray, count: int) -> np.ndarray:
    """first × ratio^n, [..., n, mode], by doubling, so that rounding errors do not pile up."""
    table = np.empty((*np.shape(first)[:-1], count, len(ratio)), np.complex64)
    table[..., 0, :], done = first, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(table[..., :more, :], ratio.astype("c8"), out=table[..., done : done + more, :])
        ratio, done = ratio * ratio, done + more
    return table
