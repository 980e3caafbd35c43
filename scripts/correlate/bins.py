"""Station pairs, their distance and ϕ, and the cell that each falls in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.pairs import SAME_SITE_DEG, Pairs

PAIRS_PER_BLOCK = 1 << 12


@dataclass(frozen=True)
class Bins:
    """Distance bins centred on multiples of their width, and ϕ bins that tile 0–90°."""

    distance_bin_deg: float = 1
    max_distance_deg: float = 30
    phi_bin_deg: float = 10
    autocorrelations: bool = False  # these then have the first distance bin to themselves

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Bins":
        return cls(**config["stack"])

    @property
    def shape(self) -> tuple[int, int]:
        last = math.floor(self.max_distance_deg / self.distance_bin_deg + 1e-9)
        return last + 1, round(90 / self.phi_bin_deg)

    @property
    def distance_deg(self) -> np.ndarray:
        return np.arange(self.shape[0]) * float(self.distance_bin_deg)

    @property
    def phi_edges_deg(self) -> np.ndarray:
        return np.linspace(0, 90, self.shape[1] + 1)

    def members(self, pairs: Pairs, stations: int) -> Pairs:
        """The pairs to be binned: with autocorrelations, also each station with itself."""
        own = np.arange(stations if self.autocorrelations else 0, dtype=np.int32)
        added = own, own, *np.zeros((2, len(own)), np.float32)
        return Pairs(*map(np.append, vars(pairs).values(), added))

    def cell_of(self, pairs: Pairs) -> np.ndarray:
        """Each pair's index into the flattened [distance, phi] grid, or -1 if it has none."""
        rows, columns = self.shape
        row = np.floor(pairs.distance_deg / self.distance_bin_deg + 0.5).astype(np.int32)
        column = np.minimum((pairs.phi_deg / self.phi_bin_deg).astype(np.int32), columns - 1)
        alone = (pairs.first == pairs.second) & self.autocorrelations
        row = np.where(alone, 0, np.maximum(row, self.autocorrelations))
        inside = (row < rows) & (alone | (pairs.distance_deg >= SAME_SITE_DEG))
        return np.where(inside, row * columns + column, -1)


def phi_deg(a: np.ndarray, b: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The angle, 0–90°, between a pair's great circle and the one from its midpoint to the source.

    All three are unit vectors.
    """
    return _angles_deg(np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0), source)[1]


def all_pairs(positions: np.ndarray, source: np.ndarray) -> Pairs:
    """The pair table of stations and a source, given as unit vectors."""
    first, second = (index.astype(np.int32) for index in np.triu_indices(len(positions), 1))
    (distance, phi), axes = np.empty((2, len(first)), np.float32), positions.T.copy()
    for start in range(0, len(first), PAIRS_PER_BLOCK):
        block = slice(start, start + PAIRS_PER_BLOCK)
        a, b = axes.take(first[block], axis=1), axes.take(second[block], axis=1)
        distance[block], phi[block] = _angles_deg(a, b, source)
    return Pairs(first, second, distance, phi)


def _angles_deg(a: np.ndarray, b: np.ndarray, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance and ϕ of unit vectors [3, ...].

    At the midpoint, b - a points along the pair, and a × (b - a) across it.
    """
    along = b - a
    chord, middle = (np.sqrt((each * each).sum(axis=0)) for each in (along, a + b))
    (x, y, z), (u, v, w) = source, a
    across = (y * w - z * v) * along[0] + (z * u - x * w) * along[1] + (x * v - y * u) * along[2]
    phi = np.arctan2(2 * np.abs(across), np.abs(source @ along) * middle)
    return np.degrees(2 * np.arctan2(chord, middle)), np.degrees(phi)


def mean_distance_deg(
    sum_deg: np.ndarray, count: np.ndarray, centres_deg: np.ndarray
) -> np.ndarray:
    """The mean over each bin's pairs, or the bin's centre if it has none."""
    return np.where(count > 0, sum_deg / np.maximum(count, 1), centres_deg)


def lag_count(max_lag_s: float, step_s: float) -> int:
    """The number of positive lags."""
    return math.floor(max_lag_s / step_s + 1e-9)
