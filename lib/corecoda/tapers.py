"""Raised-cosine tapers."""

import numpy as np

from corecoda.bands import edges_hz


def ramp(position: np.ndarray) -> np.ndarray:
    """A raised cosine from 0 at position 0 to 1 at position 1, level on both sides."""
    values = (position >= 1).astype(float)
    rising = (position > 0) & (position < 1)
    values[rising] = np.sin(np.pi / 2 * position[rising]) ** 2
    return values


def band_taper(frequencies_hz: np.ndarray, band_s: tuple[float, float]) -> np.ndarray:
    """One between the band's periods, with cosine flanks."""
    low_hz, high_hz = edges_hz(band_s)
    rising = ramp((frequencies_hz - low_hz) / (1 / band_s[1] - low_hz))
    return rising * ramp((high_hz - frequencies_hz) / (high_hz - 1 / band_s[0]))
