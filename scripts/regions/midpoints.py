"""Cells of equal area, and the pairs whose midpoints lie in each."""

from collections.abc import Iterator, Sequence

import numpy as np

from corecoda.pairs import Pairs
from corecoda.sphere import WGS84_FLATTENING, unit_vectors
from scripts.regions.subsets import SubsetPairs

CELL_COLUMNS = ["latitude", "longitude", "south_deg", "north_deg", "west_deg", "east_deg"]


class EqualCells:
    """Rings of nearly square cells. The rings' edges are moved so that all areas are equal."""

    def __init__(self, size_deg: float) -> None:
        rings = max(round(180 / size_deg), 1)
        middles = np.radians((np.arange(rings) + 0.5) * 180 / rings - 90)
        self._counts = np.maximum(np.round(2 * rings * np.cos(middles)), 1).astype(int)
        self._firsts = np.r_[0, np.cumsum(self._counts)]
        self._sines = 2 * self._firsts / self._firsts[-1] - 1

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def index(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        ring = np.searchsorted(self._sines[1:-1], np.sin(np.radians(latitude)), side="right")
        count = self._counts[ring]
        return self._firsts[ring] + ((longitude + 180) % 360 / 360 * count).astype(int) % count

    def describe(self, cell: int) -> dict[str, float]:
        ring = int(np.searchsorted(self._firsts, cell, side="right")) - 1
        sines = self._sines[ring : ring + 2]
        north, *edges = np.degrees(np.arcsin([sines.mean(), *sines]))
        east = (cell - self._firsts[ring] + np.array([0.5, 0, 1])) * 360 / self._counts[ring] - 180
        return dict(
            zip(CELL_COLUMNS, np.round([north, east[0], *edges, *east[1:]], 3), strict=True)
        )

    def of_midpoints(self, sites: np.ndarray, pairs: Pairs) -> np.ndarray:
        places = unit_vectors(sites[:, 0], sites[:, 1])
        x, y, z = (places[pairs.first] + places[pairs.second]).T
        north = np.arctan2(z, (1 - WGS84_FLATTENING) ** 2 * np.hypot(x, y))
        return self.index(np.degrees(north), np.degrees(np.arctan2(y, x)))


def parts_by_label(kind: str, phases: Sequence[int], labels: np.ndarray) -> Iterator[SubsetPairs]:
    """A subset (`kind`, label) for each label but -1."""
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) and labels[members[0]] >= 0:
            yield SubsetPairs((kind, int(labels[members[0]])), phases, members)
