"""Sums of many decaying oscillations, in single precision."""

import math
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
    """Re Σ amplitude exp(iωt) over the modes of each degree, at evenly spaced times.

    The method is ours. A time is a whole number of strides, plus a few samples. So the exponential
    splits into a factor for each, and the sum is a matrix product that needs few exponentials.

    Args:
        degree: [mode], in rising order.
        angular: [mode], ω in rad/s. Its imaginary part is the rate of decay.
        amplitudes: [row, mode], complex. Each row is summed on its own.
        start_s, step_s, count: The first time and the step, in s, and the number of times.

    Returns:
        The degrees that are present, and their sums, float32 [row, degree, time].
    """
    rows = len(amplitudes)
    strides = math.ceil(count / STRIDE)
    at_start = np.exp(1j * angular * start_s)
    per_sample = np.exp(1j * angular * step_s)
    per_stride = np.exp(1j * angular * (STRIDE * step_s))

    runs = equal_runs(degree)
    series = np.empty((len(runs), rows * strides, STRIDE), np.float32)
    for first in range(0, len(runs), DEGREE_BLOCK):
        block_runs = runs[first : first + DEGREE_BLOCK]
        block = slice(block_runs[0].start, block_runs[-1].stop)
        by_stride = powers(at_start[block] * amplitudes[:, block], per_stride[block], strides)
        by_stride = as_real_pairs(by_stride.reshape(rows * strides, -1))
        by_sample = as_real_pairs(powers(1, per_sample[block].conj(), STRIDE))
        for index, modes in enumerate(block_runs, start=first):
            columns = slice(2 * (modes.start - block.start), 2 * (modes.stop - block.start))
            np.matmul(by_stride[:, columns], by_sample[:, columns].T, out=series[index])

    by_time = series.reshape(len(runs), rows, strides * STRIDE)[:, :, :count]
    return np.unique(degree), by_time.swapaxes(0, 1)


def powers(first: ArrayLike, ratio: np.ndarray, count: int) -> np.ndarray:
    """The geometric series first × ratioⁿ, by doubling, so that rounding errors do not pile up.

    Args:
        first: [..., mode], or one number.
        ratio: [mode], complex.
        count: The number of terms.

    Returns:
        complex64 [..., n, mode].
    """
    table = np.empty((*np.shape(first)[:-1], count, len(ratio)), np.complex64)
    table[..., 0, :] = first
    done = 1
    leap = ratio  # ratio to the power `done`, in double precision
    while done < count:
        more = min(done, count - done)
        target = table[..., done : done + more, :]
        np.multiply(table[..., :more, :], leap.astype(np.complex64), out=target)
        done += more
        leap = leap * leap
    return table


def as_real_pairs(values: np.ndarray) -> np.ndarray:
    """A view of complex64 [..., n] as float32 [..., 2n], with real and imaginary parts in turn.

    The dot product of x and conj(y) in this form is Re Σ x y, at half the cost of the complex one.
    """
    return values.view(np.float32)


def equal_runs(labels: np.ndarray) -> list[slice]:
    """The runs of equal neighbours among labels, such as degrees, of which none is negative."""
    edges = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
    return [slice(start, stop) for start, stop in pairwise(edges.tolist())]
