"""The stack over events, by distance and ϕ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

ALL_PHI_DEG = (0.0, 90.0)


@dataclass(frozen=True)
class Section:
    """One folded mean trace for each distance bin."""

    lag_s: np.ndarray
    distance_deg: np.ndarray
    ccf: np.ndarray
    count: np.ndarray
    mean_distance_deg: np.ndarray  # the bin's centre where it is empty
    component: str = "ZZ"
    method: str = "linear"


@dataclass(frozen=True)
class Stack:
    """`ccf[distance, phi, lag]` is the folded mean over pairs and events; zero where empty.

    If `method` is not linear, `range_ccf` holds its sections for the ranges of ϕ in `range_deg`.
    """

    lag_s: np.ndarray
    distance_deg: np.ndarray
    phi_edges_deg: np.ndarray
    ccf: np.ndarray
    count: np.ndarray
    mean_distance_deg: np.ndarray
    component: str = "ZZ"
    method: str = "linear"
    range_deg: np.ndarray | None = None
    range_ccf: np.ndarray | None = None

    def phi_bins(self, phi_deg: Sequence[float]) -> slice:
        """The whole ϕ bins that come nearest to a range, at least one."""
        first, stop = (int(np.abs(self.phi_edges_deg - edge).argmin()) for edge in phi_deg)
        first = min(first, len(self.phi_edges_deg) - 2)
        return slice(first, max(stop, first + 1))

    def snapped(self, phi_deg: Sequence[float]) -> tuple[float, float]:
        """The range that `phi_bins` really covers."""
        bins = self.phi_bins(phi_deg)
        return float(self.phi_edges_deg[bins.start]), float(self.phi_edges_deg[bins.stop])

    def section(self, phi_deg: Sequence[float] = ALL_PHI_DEG, linear: bool = False) -> Section:
        """The stack over a range of ϕ: by the study's method if it picks there, and else linear.

        Args:
            phi_deg: The range, in degrees. Its ends move to the nearest edges of the bins.
            linear: Give the mean in any case, with every pair counting alike.
        """
        bins = self.phi_bins(phi_deg)
        count = self.count[:, bins].sum(axis=1)
        share = self.count[:, bins] / np.maximum(count, 1)[:, None]
        mean_deg = (share * self.mean_distance_deg[:, bins]).sum(axis=1)
        ccf, method = np.einsum("dp,dpl->dl", share, self.ccf[:, bins]), "linear"
        if self.range_ccf is not None and not linear:
            for row in np.flatnonzero(np.all(self.range_deg == np.array(self.snapped(phi_deg)), 1)):
                ccf, method = self.range_ccf[row].astype(float), self.method
        mean_deg = np.where(count > 0, mean_deg, self.distance_deg)
        return Section(self.lag_s, self.distance_deg, ccf, count, mean_deg, self.component, method)
