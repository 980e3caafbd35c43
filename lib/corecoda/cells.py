"""One event's correlations, summed by distance and ϕ."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cells:
    """Sums over the pairs in each [distance, phi] cell. `ccf_sum` is folded, from lag 0.

    ZR and RZ are not even in lag, so `early_sum` holds as many lags before 0 as there are after.
    """

    ccf_sum: np.ndarray
    count: np.ndarray
    distance_sum_deg: np.ndarray
    step_s: float
    early_sum: np.ndarray | None = None
