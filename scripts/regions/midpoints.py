"""Cells of equal area, and the cell that holds each pair's midpoint."""

import numpy as np

from corecoda.pairs import Pairs
from corecoda.sphere import WGS84_FLATTENING
from scripts.residuals.events import Sites

CELL_COLUMNS = ["latitude", "longitude", "south_deg", "north_deg", "west_deg", "east_deg"]


class EqualCells:
    """Rings of nearly square cells. The rings' edges are moved so that all areas are equal.

    The cells are numbered from the south pole, and within a ring eastward from the date line.
    """

    def __init__(self, size_deg: float) -> None:
        ring_count = max(round(180 / size_deg), 1)
        latitude = np.radians((np.arange(ring_count) + 0.5) * 180 / ring_count - 90)
        self._cells_in_ring = np.maximum(np.round(2 * ring_count * np.cos(latitude)), 1).astype(int)
        self._first_of_ring = np.append(0, np.cumsum(self._cells_in_ring))
        # The area south of a parallel grows evenly with the sine of its latitude.
        self._sine_of_edge = 2 * self._first_of_ring / len(self) - 1

    def __len__(self) -> int:
        return int(self._first_of_ring[-1])

    def index(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """The numbers of the cells that hold these places, which are in degrees."""
        sine = np.sin(np.radians(latitude))
        ring = np.searchsorted(self._sine_of_edge[1:-1], sine, side="right")
        cells_in_ring = self._cells_in_ring[ring]
        share_of_ring = (longitude + 180) % 360 / 360
        in_ring = (share_of_ring * cells_in_ring).astype(int) % cells_in_ring
        return self._first_of_ring[ring] + in_ring

    def describe(self, cell: int) -> dict[str, float]:
        """A cell's middle and its edges, under CELL_COLUMNS."""
        ring = int(np.searchsorted(self._first_of_ring, cell, side="right")) - 1
        south_sine, north_sine = self._sine_of_edge[ring : ring + 2]
        width_deg = 360 / self._cells_in_ring[ring]
        west_deg = (cell - self._first_of_ring[ring]) * width_deg - 180
        place = {
            "latitude": np.degrees(np.arcsin((south_sine + north_sine) / 2)),
            "longitude": west_deg + width_deg / 2,
            "south_deg": np.degrees(np.arcsin(south_sine)),
            "north_deg": np.degrees(np.arcsin(north_sine)),
            "west_deg": west_deg,
            "east_deg": west_deg + width_deg,
        }
        return {name: round(float(value), 3) for name, value in place.items()}

    def of_midpoints(self, sites: Sites, pairs: Pairs) -> np.ndarray:
        """[pair]: the cell that holds the point halfway between its stations."""
        positions = sites.positions
        x, y, z = (positions[pairs.first] + positions[pairs.second]).T
        geographic_latitude = np.arctan2(z, (1 - WGS84_FLATTENING) ** 2 * np.hypot(x, y))
        return self.index(np.degrees(geographic_latitude), np.degrees(np.arctan2(y, x)))
