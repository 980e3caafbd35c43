"""Equal-area maps with coastlines, from data that are installed with the package."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike
from pyproj import Proj

from corecoda.sphere import distance_deg, unit_vectors
from scripts.figures.coastlines import shorelines

RADIUS_KM = 6371
WIDEST_REGION_DEG = 60  # from the middle of the places; past this the whole Earth is shown


class MapView:
    """Lambert's azimuthal projection around some places, or Equal Earth for the `whole` world.

    The plane's coordinates are in km.
    """

    def __init__(self, latitude: ArrayLike, longitude: ArrayLike, whole: bool = False) -> None:
        places = unit_vectors(latitude, longitude).reshape(-1, 3)
        x, y, z = places.mean(axis=0)
        self.middle = math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        reach_deg = distance_deg(places, unit_vectors(*self.middle)).max()
        self.whole = whole or reach_deg > WIDEST_REGION_DEG
        north, east = self.middle
        if self.whole:
            self._project = Proj(proj="eqearth", lon_0=east, R=RADIUS_KM)
            outline = np.concatenate(self._outline())
            self.corners = 1.01 * np.array([outline.min(axis=0), outline.max(axis=0)])
        else:
            self._project = Proj(proj="laea", lat_0=north, lon_0=east, R=RADIUS_KM)
            points = self.points(latitude, longitude).reshape(-1, 2)
            margin_km = 250 + 0.06 * np.ptp(points, axis=0).max()
            self.corners = np.array([points.min(0) - margin_km, points.max(0) + margin_km])

    def points(self, latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
        """[..., x or y]."""
        east, north = np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
        return np.stack(self._project(east, north), axis=-1)

    def line(self, latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
        """[point, x or y], with NaN where the line leaves by one edge and returns by another."""
        points = self.points(latitude, longitude)
        points[~np.isfinite(points)] = np.nan
        east = (np.broadcast_to(longitude, len(points)) - self.middle[1] + 180) % 360
        jumps = np.abs(np.diff(east)) > 180 if self.whole else np.zeros(0, bool)
        return np.insert(points, np.flatnonzero(jumps) + 1, np.nan, axis=0)

    def patches(self, south: float, north: float, west: float, east: float) -> list[np.ndarray]:
        """The polygon of a box, or its two parts if the map's edge runs through it."""
        turn = (west - self.middle[1] + 180) // 360 * 360
        west, east, edge = west - turn, east - turn, self.middle[1] + 180
        spans = [(west, east)]
        if self.whole and east > edge:
            spans = [(west, edge - 1e-6), (edge + 1e-6, east)]
        corners = np.linspace(0, 4, 4 * max(math.ceil((north - south) / 3), 4) + 1), range(5)
        return [
            self.points(
                np.interp(*corners, [south, south, north, north, south]),
                np.interp(*corners, [left, right, right, left, left]),
            )
            for left, right in spans
        ]

    def coastlines(self) -> list[np.ndarray]:
        """The shorelines that reach into the view, each [point, x or y]."""
        lines = (self.line(*each.T[::-1]) for each in shorelines("c" if self.whole else "l"))
        return [line for line in lines if self._holds(line).any()]

    def draw(self, axes: Axes) -> None:
        """Set up the axes, with coastlines, and labelled parallels and meridians."""
        span_deg = np.ptp(self.corners, axis=0).max() / 111
        across_deg = np.ptp(self.corners[:, 0]) / 111 / math.cos(math.radians(self.middle[0]))
        step, wide = (
            next((each for each in (2, 5, 10, 20, 30) if deg <= most * each), widest)
            for deg, most, widest in ((span_deg, 7, 30), (max(across_deg, span_deg), 6.5, 60))
        )
        north, east = np.linspace(-90, 90, 361), np.linspace(-180, 180, 721)
        parallels = {at: self.line(at, east) for at in range(-90 // step * step + step, 90, step)}
        meridians = {at: self.line(north, at) for at in range(-180 + wide, 181, wide)}
        grid = [*parallels.values(), *meridians.values()]
        axes.add_collection(LineCollection(grid, colors="0.85", linewidths=0.3, zorder=0.5))
        axes.add_collection(LineCollection(self.coastlines(), colors="0.45", linewidths=0.4))
        axes.set(xlim=self.corners[:, 0], ylim=self.corners[:, 1], aspect=1)
        if self.whole:
            axes.add_collection(LineCollection(self._outline(), colors="k", linewidths=0.6))
            axes.set_axis_off()
            return
        for axis, lines, along, signs in (
            (axes.xaxis, meridians, 0, "WE"),
            (axes.yaxis, parallels, 1, "SN"),
        ):
            found = {at: self._crossing(line, along) for at, line in lines.items()}
            ticks = {at: place for at, place in found.items() if place is not None}
            labels = [f"{abs(at)}°{signs[at > 0] * bool(at % 180)}" for at in ticks]
            axis.set_ticks(list(ticks.values()), labels, size=7)

    def _crossing(self, line: np.ndarray, along: int) -> float | None:
        """Where a line meets the bottom edge (`along` 0) or the left one (1)."""
        past = line[:, 1 - along] - self.corners[0, 1 - along]
        for at in np.flatnonzero(past[:-1] * past[1:] < 0):
            share = past[at] / (past[at] - past[at + 1])
            place = line[at, along] + share * (line[at + 1, along] - line[at, along])
            if self.corners[0, along] < place < self.corners[1, along]:
                return float(place)
        return None

    def _holds(self, points: np.ndarray) -> np.ndarray:
        return ((points > self.corners[0]) & (points < self.corners[1])).all(axis=-1)

    def _outline(self) -> list[np.ndarray]:
        return self.patches(-90, 90, self.middle[1] - 179.999, self.middle[1] + 179.999)
