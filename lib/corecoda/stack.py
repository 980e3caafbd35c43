"""The linear stack over events, by distance and ϕ."""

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


@dataclass(frozen=True)
class Stack:
    """`ccf[distance, phi, lag]` is the folded mean over pairs and events; zero where empty."""

    lag_s: np.ndarray
    distance_deg: np.ndarray
    phi_edges_deg: np.ndarray
    ccf: np.ndarray
    count: np.ndarray
    mean_distance_deg: np.ndarray
    component: str = "ZZ"

    def phi_bins(self, phi_deg: Sequence[float]) -> slice:
        """The whole ϕ bins that come nearest to a range, at least one."""
        first, stop = (int(np.abs(self.phi_edges_deg - edge).argmin()) for edge in phi_deg)
        first = min(first, len(self.phi_edges_deg) - 2)
        return slice(first, max(stop, first + 1))

    def snapped(self, phi_deg: Sequence[float]) -> tuple[float, float]:
        """The range that `phi_bins` really covers."""
        bins = self.phi_bins(phi_deg)
        return float(self.phi_edges_deg[bins.start]), float(self.phi_edges_deg[bins.stop])

    def section(self, phi_deg: Sequence[float] = ALL_PHI_DEG) -> Section:
        """The mean over a range of ϕ, with every pair counting alike.

        Args:
            phi_deg: The range, in degrees. Its ends move to the nearest edges of the bins.
        """
        bins = self.phi_bins(phi_deg)
        count = self.count[:, bins].sum(axis=1)
        share = self.count[:, bins] / np.maximum(count, 1)[:, None]
        mean_deg = (share * self.mean_distance_deg[:, bins]).sum(axis=1)
        ccf = np.einsum("dp,dpl->dl", share, self.ccf[:, bins])
        mean_deg = np.where(count > 0, mean_deg, self.distance_deg)
        return Section(self.lag_s, self.distance_deg, ccf, count, mean_deg, self.component)
