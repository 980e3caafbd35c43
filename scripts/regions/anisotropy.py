"""Residuals against the ray's angle ξ to the spin axis, and the fit a + b cos²ξ + c cos⁴ξ."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.timing import Timing

ANGLE_BIN_DEG = 10
FEWEST_ANGLES = 4  # one more than the terms, so that the misfit can be judged
# Without rays on both sides of these angles, the terms trade off and the ends are guesses.
POLAR_DEG, EQUATORIAL_DEG = 35, 65
TERMS = {"a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 0, 1), "polar minus equatorial": (0, 1, 1)}
ANISOTROPY_COLUMNS = [
    *("phase", "term", "value_s", "uncertainty_s", "speed_percent", "uncertainty_percent"),
    *("misfit", "fitted", "status"),
]


def anisotropy_rows(
    phase: str, timed: Sequence[PhaseResiduals], cos_squared: np.ndarray, inner_core_s: float
) -> Iterator[dict[str, Any]]:
    """From the bins of angle that are `ok`, with the mean of cos²ξ in each.

    The fit is a weighted sum of the bins, so its error bars come from the same blocks. They grow
    by the `misfit` if that is over 1: the bins' RMS distance from the curve, in their own bars.
    """
    angles_deg = np.degrees(np.arccos(np.sqrt(cos_squared)))
    if (
        len(timed) < FEWEST_ANGLES
        or angles_deg.min() > POLAR_DEG
        or angles_deg.max() < EQUATORIAL_DEG
    ):
        status = (
            f"the angles span too little: {FEWEST_ANGLES} bins are needed, from {POLAR_DEG}° or "
            f"less to {EQUATORIAL_DEG}° or more"
        )
        yield {"phase": phase, "status": status}
        return
    timings = [each.timing for each in timed]
    delays_s = np.array([each.mean_of(each.sums.delay_sums)[:2] for each in timed])
    times_s = np.array([each.whole.value[-1] for each in timings]) - np.nansum(delays_s, axis=1)
    errors_s = np.array([each.uncertainty_s[-1] for each in timings])
    design = cos_squared[:, None] ** np.arange(3)
    inverse = np.linalg.pinv(design / errors_s[:, None]) / errors_s
    misses = (times_s - design @ inverse @ times_s) / errors_s
    misfit = float(np.sqrt(misses @ misses / (len(timed) - 3)))
    fitted = "residual_s" if np.isnan(delays_s).all() else "corrected_s"
    for term, mix in TERMS.items():
        factors = np.array(mix) @ inverse
        error_s = Timing.mix(factors, timings).uncertainty_s[-1] * max(misfit, 1)
        value_s = factors @ times_s
        numbers = (
            value_s,
            error_s,
            -100 * value_s / inner_core_s,
            100 * error_s / inner_core_s,
            misfit,
        )
        cells = dict(zip(ANISOTROPY_COLUMNS[2:], np.round(numbers, 3), strict=False))
        yield {"phase": phase, "term": term, **cells, "fitted": fitted, "status": "ok"}
