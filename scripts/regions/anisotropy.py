"""The fit of residuals to the ray's angle ξ to the spin axis.

Weak anisotropy with a cylindrical symmetry about the axis gives (Creager 1992)

    δt = a + b cos²ξ + c cos⁴ξ

A ray along the axis is then later than one across it by b + c.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from scripts.regions.spin_angle import angle_deg
from scripts.residuals.phase_stack import OVERALL
from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.tables import Row
from scripts.residuals.timing import Timing

FEWEST_ANGLES = 4  # one more than the terms, so that the misfit can be judged
# Without rays on both sides of these angles, the terms trade off and the ends are guesses.
POLAR_DEG = 35
EQUATORIAL_DEG = 65
# Each row of the table, as factors of a, b and c.
TERMS = {"a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 0, 1), "polar minus equatorial": (0, 1, 1)}
ANISOTROPY_COLUMNS = [
    "phase",
    "term",
    "value_s",
    "uncertainty_s",
    "speed_percent",
    "uncertainty_percent",
    "misfit",
    "fitted",
    "status",
]


def anisotropy_rows(
    phase: str, angle_bins: Sequence[PhaseResiduals], cos_squared: np.ndarray, inner_core_s: float
) -> Iterator[Row]:
    """The rows of anisotropy.csv for one phase, by weighted least squares.

    Each term is a weighted sum of the bins, so its error bar comes from the same blocks as theirs.
    It grows by the `misfit` if that is over 1: the bins' RMS distance from the curve, in their own
    error bars.

    Args:
        phase: Its name.
        angle_bins: The residuals of the bins of angle that are `ok`.
        cos_squared: [bin of angle], the mean of cos²ξ in each.
        inner_core_s: The time that the phase spends in the inner core.
    """
    if not _spans_enough(angle_deg(cos_squared)):
        status = (
            f"the angles span too little: {FEWEST_ANGLES} bins are needed, from {POLAR_DEG}° or "
            f"less to {EQUATORIAL_DEG}° or more"
        )
        yield {"phase": phase, "status": status}
        return

    timings = [each.timing for each in angle_bins]
    delays = [each.delays() for each in angle_bins]
    residual_s = np.array([each.residual_s.value[OVERALL] for each in timings])
    corrected_s = residual_s - np.array([each.total_s for each in delays])
    error_s = np.array([each.uncertainty_s[OVERALL] for each in timings])

    design = cos_squared[:, None] ** np.arange(3)
    to_terms = np.linalg.pinv(design / error_s[:, None]) / error_s  # [a, b or c, bin]
    miss_in_errors = (corrected_s - design @ to_terms @ corrected_s) / error_s
    misfit = float(np.sqrt(miss_in_errors @ miss_in_errors / (len(angle_bins) - 3)))

    for term, of_terms in TERMS.items():
        of_bins = np.array(of_terms) @ to_terms
        value_s = of_bins @ corrected_s
        uncertainty_s = Timing.combine(of_bins, timings).uncertainty_s[OVERALL] * max(misfit, 1)
        yield {
            "phase": phase,
            "term": term,
            "value_s": round(value_s, 3),
            "uncertainty_s": round(uncertainty_s, 3),
            "speed_percent": round(-100 * value_s / inner_core_s, 3),  # earlier is faster
            "uncertainty_percent": round(100 * uncertainty_s / inner_core_s, 3),
            "misfit": round(misfit, 3),
            "fitted": "corrected_s" if delays[0].any_is_known else "residual_s",
            "status": "ok",
        }


def _spans_enough(angles_deg: np.ndarray) -> bool:
    if len(angles_deg) < FEWEST_ANGLES:
        return False
    return bool(angles_deg.min() <= POLAR_DEG and angles_deg.max() >= EQUATORIAL_DEG)
