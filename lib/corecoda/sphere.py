"""Points on the Earth. Latitudes come in geographic, and all angles are between geocentric ones."""

import math

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["azimuth_deg", "distance_deg", "unit_vectors"]

WGS84_FLATTENING = 1 / 298.257223563


def geocentric_deg(latitude: ArrayLike) -> np.ndarray:
    """The geocentric latitude of a geographic one."""
    angle = np.radians(latitude)
    return np.degrees(np.arctan2((1 - WGS84_FLATTENING) ** 2 * np.sin(angle), np.cos(angle)))


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    """Directions from the Earth's centre, shaped [..., 3].

    Args:
        latitude, longitude: Geographic, in degrees.
    """
    lat, lon = np.broadcast_arrays(np.radians(geocentric_deg(latitude)), np.radians(longitude))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def distance_deg(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angle in degrees between unit vectors, accurate near 0° and 180° too.

    Args:
        a, b: Unit vectors [..., 3].

    >>> print(distance_deg(unit_vectors(0, 10), unit_vectors(0, 40)).round(6))
    30.0
    """
    return np.degrees(
        2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    )


def offset_deg(a: tuple[float, float], b: tuple[float, float]) -> float:
    """How far apart two close (latitude, longitude) are, as on a flat map."""
    east = ((a[1] - b[1] + 180) % 360 - 180) * math.cos(math.radians(a[0]))
    return math.hypot(a[0] - b[0], east)


def azimuth_deg(latitude: ArrayLike, longitude: ArrayLike, target: np.ndarray) -> np.ndarray:
    """Degrees clockwise from north, from a point toward a target.

    Args:
        latitude, longitude: Geographic, in degrees.
        target: A unit vector [..., 3].
    """
    lat, lon = np.radians(geocentric_deg(latitude)), np.radians(longitude)
    x, y, z = np.moveaxis(target, -1, 0)
    east = y * np.cos(lon) - x * np.sin(lon)
    north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
    return np.degrees(np.arctan2(east, north)) % 360
