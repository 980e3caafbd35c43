"""The corrections as cells of a table."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

CORRECTION_COLUMNS = ["crust_s", "mantle_s", "corrected_s", "mantle_coverage"]
WHOLE = 0.995


def corrected(
    cells: dict[str, Any], delays: np.ndarray, subtracted: np.ndarray | None = None
) -> dict[str, Any]:
    """A row with the mean of its pairs' `Corrections.of_pairs`, or the difference of two means."""
    crust_s, mantle_s, coverage = delays
    if subtracted is not None:
        crust_s, mantle_s = delays[:2] - subtracted[:2]
        coverage = np.minimum(coverage, subtracted[2])
    found = {"crust_s": crust_s, "mantle_s": mantle_s, "mantle_coverage": coverage}
    if "residual_s" in cells and not np.isnan([crust_s, mantle_s]).all():
        found["corrected_s"] = cells["residual_s"] - np.nansum([crust_s, mantle_s])
    row = cells | {name: round(float(value), 3) for name, value in found.items()}
    if coverage < WHOLE:
        left = f"reference.mantle leaves out {1 - coverage:.0%} of the time in the mantle"
        row["note"] = "; ".join(filter(None, [cells.get("note"), left]))
    return row


def warn_of_gaps(delays: Mapping[str, np.ndarray]) -> None:
    """Name the phases whose paths leave the mantle's model."""
    if left := [f"{1 - each[2]:.0%} of {name}" for name, each in delays.items() if each[2] < WHOLE]:
        logging.getLogger("corecoda").warning(
            "reference.mantle leaves out %s in the mantle, and that part is not corrected; a phase "
            "needs a global model of each of its waves",
            ", ".join(left),
        )
