"""Fields on cells of one degree, and their means over a Fresnel zone."""

import math
from functools import cache

import numpy as np

from corecoda.sphere import WGS84_FLATTENING, geocentric_deg

# The cells' centres, geographic.
LATITUDES = np.arange(-89.5, 90)
LONGITUDES = np.arange(-179.5, 180)
CELL_COUNT = len(LATITUDES) * len(LONGITUDES)

# A field is smoothed over only a few widths, the *levels*, each twice the one before.
NARROWEST_DEG = 0.5
LEVELS = 7


def width_level(width_deg: np.ndarray) -> np.ndarray:
    """The level whose width is nearest to each of these."""
    doublings = np.round(np.log2(np.maximum(width_deg / NARROWEST_DEG, 1)))
    return np.minimum(doublings, LEVELS - 1).astype(int)


def smoothed(fields: np.ndarray, level: int) -> np.ndarray:
    """Fields [..., latitude, longitude] under a Gaussian on the sphere, of this level's width."""
    maps = fields.reshape(-1, *fields.shape[-2:]).astype(np.float32)
    by_order = np.ascontiguousarray(np.fft.rfft(maps).T)  # [order, latitude, field]
    # The kernel is real, so it acts on the real and the imaginary parts side by side.
    mixed = (_kernel(level) @ by_order.view(np.float32)).view(np.complex64)
    return np.fft.irfft(mixed.T, len(LONGITUDES)).reshape(fields.shape)


def global_mean(fields: np.ndarray) -> np.ndarray:
    """The mean by area of flat fields [..., cell]."""
    by_latitude = fields.reshape(*fields.shape[:-1], len(LATITUDES), len(LONGITUDES)).mean(axis=-1)
    return np.average(by_latitude, axis=-1, weights=np.cos(np.radians(LATITUDES)))


def cell_index(points: np.ndarray) -> np.ndarray:
    """The flat index of the cell that holds each of the unit vectors [3, ...]."""
    x, y, z = points
    from_axis = np.sqrt(x * x + y * y)
    latitude = np.degrees(np.arctan2(z, np.float32((1 - WGS84_FLATTENING) ** 2) * from_axis))
    longitude = np.degrees(np.arctan2(y, x))
    row = np.clip(latitude + 90, 0, 179).astype(np.int32)
    column = (longitude + 180).astype(np.int32) % 360
    return row * 360 + column


@cache
def _kernel(level: int) -> np.ndarray:
    """[order, to latitude, from latitude]: along a parallel, the mean is a convolution."""
    latitude = np.radians(geocentric_deg(LATITUDES)).astype(np.float32)
    longitudes_apart = np.radians(np.arange(360, dtype=np.float32))[:, None, None]
    sines = np.outer(np.sin(latitude), np.sin(latitude))
    cosines = np.outer(np.cos(latitude), np.cos(latitude))
    cos_distance = sines + cosines * np.cos(longitudes_apart)

    width_rad = math.radians(NARROWEST_DEG * 2**level)
    exponent = (cos_distance - 1) / np.float32(width_rad**2)
    weights = np.exp(np.maximum(exponent, -40)) * np.cos(latitude)
    weights /= weights.sum(axis=(0, 2), keepdims=True)
    return np.ascontiguousarray(np.fft.rfft(weights, axis=0).real, np.float32)
