"""Standard errors from leaving out one set of frequencies at a time.

A mode rings through the whole window, so stretches of lapse time share their errors. Different
frequencies hold different modes, and do not. Every tenth frequency goes into one set, so that all
sets span the band and have about the same resolution and signal.
"""

from collections.abc import Callable

import numpy as np

SET_COUNT = 10
# The variance of Student's t, with which errors are 1σ (RMS) although the sets are few.
STUDENT_FACTOR = (SET_COUNT - 1) / (SET_COUNT - 3)


def by_frequency_set(by_frequency: np.ndarray) -> np.ndarray:
    """The mean of each set, [set, ...], from [frequency, ...]."""
    return np.array([by_frequency[first::SET_COUNT].mean(axis=0) for first in range(SET_COUNT)])


def jackknife_error(measure: Callable[[np.ndarray], float], by_set: np.ndarray) -> float:
    """The standard error of `measure(by_set.mean(axis=0))`.

    With θ_k the measure without set k, of n, its variance is (n - 1) / n Σ (θ_k - mean θ)².
    """
    without_each = (by_set.sum(axis=0) - by_set) / (SET_COUNT - 1)
    values = [measure(each) for each in without_each]
    return float(np.sqrt(STUDENT_FACTOR * (SET_COUNT - 1) * np.var(values)))


def error_of_mean(by_set: np.ndarray) -> np.ndarray:
    """[...]: the same for the mean itself, of values [set, ...]."""
    return np.sqrt(STUDENT_FACTOR * np.var(by_set, axis=0) / (SET_COUNT - 1))


def error_of_pattern(by_set: np.ndarray) -> np.ndarray:
    """`error_of_mean` for values whose common scale does not matter.

    Some frequencies hold more coda than others. That is no error of the pattern, so the multiple
    of the mean that fits a set best is first taken from it.
    """
    mean = by_set.mean(axis=0)
    scale = np.tensordot(by_set, mean, mean.ndim) / np.sum(mean**2)
    return error_of_mean(by_set - np.multiply.outer(scale, mean))
