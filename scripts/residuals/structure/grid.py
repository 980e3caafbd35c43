"""Fields on the cells of one degree, and their means over a Fresnel zone."""

import math
from functools import cache

import numpy as np

from corecoda.sphere import WGS84_FLATTENING, geocentric_deg

LATITUDES, LONGITUDES = np.arange(-89.5, 90), np.arange(-179.5, 180)
NARROWEST_DEG = 0.5  # the widths double from here, and each zone takes the nearest
LEVELS = 7


def width_level(width_deg: np.ndarray) -> np.ndarray:
    doublings = np.round(np.log2(np.maximum(width_deg / NARROWEST_DEG, 1)))
    return np.minimum(doublings, LEVELS - 1).astype(int)


def smoothed(fields: np.ndarray, level: int) -> np.ndarray:
    """Fields [..., latitude, longitude] under a Gaussian on the sphere, of this level's width."""
    spectra = np.fft.rfft(fields.reshape(-1, *fields.shape[-2:]).astype(np.float32)).T
    parts = np.ascontiguousarray(spectra).view(np.float32)  # [order, latitude, field]
    mixed = (_kernel(level) @ parts).view(np.complex64)
    return np.fft.irfft(mixed.T, len(LONGITUDES)).reshape(fields.shape)


def cell_index(points: np.ndarray) -> np.ndarray:
    """The flat index of the cell that holds each of the unit vectors [3, ...]."""
    x, y, z = points
    north = np.arctan2(z, np.float32((1 - WGS84_FLATTENING) ** 2) * np.sqrt(x * x + y * y))
    row = np.clip(np.degrees(north) + 90, 0, 179).astype(np.int32)
    return row * 360 + (np.degrees(np.arctan2(y, x)) + 180).astype(np.int32) % 360


@cache
def _kernel(level: int) -> np.ndarray:
    """[order, to latitude, from latitude]: along a parallel, the mean is a convolution."""
    north = np.radians(geocentric_deg(LATITUDES)).astype(np.float32)
    around = np.cos(np.radians(np.arange(360, dtype=np.float32)))[:, None, None]
    cosine = (
        np.outer(np.sin(north), np.sin(north)) + np.outer(np.cos(north), np.cos(north)) * around
    )
    exponent = (cosine - 1) / np.float32(math.radians(NARROWEST_DEG * 2**level) ** 2)
    weights = np.exp(np.maximum(exponent, -40)) * np.cos(north)
    weights /= weights.sum(axis=(0, 2), keepdims=True)
    return np.ascontiguousarray(np.fft.rfft(weights, axis=0).real, np.float32)
