"""One event's correlations, summed by distance and ϕ."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cells:
    """Sums over the pairs in each [distance, phi] cell. `ccf_sum` is folded, from lag 0.

    ZR and RZ are not even in lag, so `early_sum` holds their last few samples before lag 0.
    """

    ccf_sum: np.ndarray
    count: np.ndarray
    distance_sum_deg: np.ndarray
    step_s: float
    early_sum: np.ndarray | None = None


def mean_distance_deg(
    sum_deg: np.ndarray, count: np.ndarray, centres_deg: np.ndarray
) -> np.ndarray:
    """The mean over each bin's pairs, or the bin's centre if it has none."""
    return np.where(count > 0, sum_deg / np.maximum(count, 1), centres_deg)


def lag_count(max_lag_s: float, step_s: float) -> int:
    """The number of positive lags."""
    return math.floor(max_lag_s / step_s + 1e-9)
