"""The table of an event's station pairs."""

from dataclasses import dataclass

import numpy as np

SAME_SITE_DEG = 0.001  # about 100 m: two codes for one vault share their noise, and have no ϕ


@dataclass(frozen=True)
class Pairs:
    """Every pair with first < second, in the order (0, 1), (0, 2), ... (1, 2), ..."""

    first: np.ndarray
    second: np.ndarray
    distance_deg: np.ndarray
    phi_deg: np.ndarray
