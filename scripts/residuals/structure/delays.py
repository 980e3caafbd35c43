"""A phase's delays in the crust and the mantle."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Delays:
    """Of pairs, or their sums or means. What the study has no model for is NaN.

    Attributes:
        crust_s, mantle_s: Positive if the phase is later than in the reference Earth.
        mantle_coverage: The share of the ray's time in the mantle that the model covers.
    """

    crust_s: np.ndarray
    mantle_s: np.ndarray
    mantle_coverage: np.ndarray

    @classmethod
    def unknown(cls, count: int) -> "Delays":
        """Those of a study that has no models."""
        return cls(*np.full((3, count), np.nan))

    @classmethod
    def zeros(cls, count: int) -> "Delays":
        return cls(*np.zeros((3, count)))

    def __sub__(self, other: "Delays") -> "Delays":
        """A difference is as well covered as the worse of its two terms."""
        return Delays(
            crust_s=self.crust_s - other.crust_s,
            mantle_s=self.mantle_s - other.mantle_s,
            mantle_coverage=np.minimum(self.mantle_coverage, other.mantle_coverage),
        )

    @property
    def any_is_known(self) -> bool:
        return not np.isnan([self.crust_s, self.mantle_s]).all()

    @property
    def total_s(self) -> float:
        """The sum of the means that are known."""
        return float(np.nansum([self.crust_s, self.mantle_s]))
