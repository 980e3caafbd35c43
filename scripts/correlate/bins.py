"""Station pairs, their distance and ϕ, and the cell that each falls in.

ϕ is the angle between a pair's great circle and the direction to the earthquake (Xia et al. 2026).
A cell is one bin of distance and one of ϕ.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.pairs import SAME_SITE_DEG, Pairs

PAIRS_PER_BLOCK = 4096  # few enough that their vectors stay in the cache
NO_CELL = -1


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
        """The number of distance bins, and of ϕ bins."""
        last_distance_bin = math.floor(self.max_distance_deg / self.distance_bin_deg + 1e-9)
        return last_distance_bin + 1, round(90 / self.phi_bin_deg)

    @property
    def distance_deg(self) -> np.ndarray:
        """The centres of the distance bins."""
        return np.arange(self.shape[0]) * float(self.distance_bin_deg)

    @property
    def phi_edges_deg(self) -> np.ndarray:
        return np.linspace(0, 90, self.shape[1] + 1)

    def members(self, pairs: Pairs, stations: int) -> Pairs:
        """The pairs to be binned: with autocorrelations, also each station with itself.

        Args:
            pairs: From `all_pairs`.
            stations: Their number.
        """
        autocorrelated = np.arange(stations if self.autocorrelations else 0, dtype=np.int32)
        zero_deg = np.zeros(len(autocorrelated), np.float32)
        return Pairs(
            first=np.append(pairs.first, autocorrelated),
            second=np.append(pairs.second, autocorrelated),
            distance_deg=np.append(pairs.distance_deg, zero_deg),
            phi_deg=np.append(pairs.phi_deg, zero_deg),
        )

    def cell_of(self, pairs: Pairs) -> np.ndarray:
        """Each pair's index into the flattened [distance, phi] grid.

        It is NO_CELL for a pair that is too long, or whose two stations share a site.
        """
        distance_bins, phi_bins = self.shape
        distance_bin = np.floor(pairs.distance_deg / self.distance_bin_deg + 0.5).astype(np.int32)
        phi_bin = (pairs.phi_deg / self.phi_bin_deg).astype(np.int32)
        phi_bin = np.minimum(phi_bin, phi_bins - 1)  # 90° belongs to the last

        is_wanted = pairs.distance_deg >= SAME_SITE_DEG
        if self.autocorrelations:
            is_autocorrelation = pairs.first == pairs.second
            distance_bin = np.where(is_autocorrelation, 0, np.maximum(distance_bin, 1))
            is_wanted |= is_autocorrelation
        is_wanted &= distance_bin < distance_bins
        return np.where(is_wanted, distance_bin * phi_bins + phi_bin, NO_CELL)


def phi_deg(a: np.ndarray, b: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The angle, 0–90°, between a pair's great circle and the one from its midpoint to the source.

    Args:
        a, b: The stations, as unit vectors [..., 3].
        source: A unit vector [3].
    """
    _, phi = _distance_and_phi_deg(np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0), source)
    return phi


def all_pairs(positions: np.ndarray, source: np.ndarray) -> Pairs:
    """Every pair of stations, with its distance and its ϕ.

    Args:
        positions: The stations, as unit vectors [station, 3].
        source: A unit vector [3].
    """
    first, second = (index.astype(np.int32) for index in np.triu_indices(len(positions), 1))
    distance = np.empty(len(first), np.float32)
    phi = np.empty(len(first), np.float32)
    by_axis = positions.T.copy()
    for start in range(0, len(first), PAIRS_PER_BLOCK):
        block = slice(start, start + PAIRS_PER_BLOCK)
        a = by_axis.take(first[block], axis=1)
        b = by_axis.take(second[block], axis=1)
        distance[block], phi[block] = _distance_and_phi_deg(a, b, source)
    return Pairs(first, second, distance, phi)


def _distance_and_phi_deg(
    a: np.ndarray, b: np.ndarray, source: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of stations [3, ...] and a source [3], all unit vectors.

    At the midpoint, the chord b − a points along the pair, and a × (b − a) across it. Their lengths
    are 2 sin(Δ/2) and sin Δ. So with the source s, and |a + b| = 2 cos(Δ/2),

        tan ϕ = 2 |(s × a) · (b − a)| / (|s · (b − a)| |a + b|)
    """
    chord = b - a
    chord_length = _length(chord)
    sum_length = _length(a + b)
    distance_rad = 2 * np.arctan2(chord_length, sum_length)

    across = 2 * np.abs(_triple_product(source, a, chord))
    along = np.abs(source @ chord) * sum_length
    return np.degrees(distance_rad), np.degrees(np.arctan2(across, along))


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=0))


def _triple_product(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """(a × b) · c of vectors [3, ...]."""
    x = a[1] * b[2] - a[2] * b[1]
    y = a[2] * b[0] - a[0] * b[2]
    z = a[0] * b[1] - a[1] * b[0]
    return x * c[0] + y * c[1] + z * c[2]


def mean_distance_deg(
    sum_deg: np.ndarray, count: np.ndarray, centres_deg: np.ndarray
) -> np.ndarray:
    """The mean distance of each bin's pairs, or the bin's centre if it has none.

    Args:
        sum_deg, count: The sum of the pairs' distances in each bin, and their number.
        centres_deg: Of the bins, in a shape that broadcasts to the others.
    """
    return np.where(count > 0, sum_deg / np.maximum(count, 1), centres_deg)


def lag_count(max_lag_s: float, step_s: float) -> int:
    """The number of positive lags, `step_s` apart, up to and with `max_lag_s`."""
    return math.floor(max_lag_s / step_s + 1e-9)
