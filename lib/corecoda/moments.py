"""An earthquake's size: scalar moment, moment magnitude (IASPEI's formula) and duration."""

import math
from collections.abc import Sequence

__all__ = ["magnitude_moment_nm", "moment_magnitude", "scalar_moment_nm", "typical_half_duration_s"]


def scalar_moment_nm(tensor_nm: Sequence[float]) -> float:
    """M₀ in N m, of `tensor_nm`: mrr, mtt, mpp, mrt, mrp and mtp, in N m."""
    return math.hypot(*tensor_nm, *tensor_nm[3:]) / math.sqrt(2)


def magnitude_moment_nm(magnitude: float) -> float:
    """M₀ in N m, of an earthquake whose Mw is `magnitude`."""
    return 10 ** (1.5 * magnitude + 9.1)


def moment_magnitude(tensor_nm: Sequence[float]) -> float:
    """Mw of `tensor_nm`, which is in N m.

    >>> round(moment_magnitude([0, 0, 0, 1e21, 0, 0]), 2)
    7.93
    """
    return math.log10(scalar_moment_nm(tensor_nm) / magnitude_moment_nm(0)) / 1.5


def typical_half_duration_s(moment_nm: float) -> float:
    """Global CMT's scaling with `moment_nm`, the scalar moment in N m."""
    return 1.05e-8 * (moment_nm * 1e7) ** (1 / 3)
