"""The ground noise of an ordinary station."""

import numpy as np

# An ordinary station lies this far above the quietest, and well below the noisiest.
ABOVE_LOW_NOISE_DB = 10.0
# Peterson's (1993) New Low Noise Model: period in s, and dB relative to 1 (m/s²)²/Hz.
LOW_NOISE_MODEL = (
    (1.24, -163.7), (2.4, -148.6), (4.3, -141.1), (5.0, -141.1), (6.0, -149.0), (10.0, -163.8),
    (12.0, -166.2), (15.6, -162.1), (21.9, -177.5), (31.6, -185.0), (45.0, -187.5),
    (70.0, -187.5), (101.0, -185.0), (154.0, -185.0), (328.0, -187.5), (600.0, -184.4),
    (10000.0, -151.9),
)  # fmt: skip


def noise_density(frequencies_hz: np.ndarray) -> np.ndarray:
    """The one-sided amplitude spectral density of velocity, in m/s/√Hz. It is 0 at 0 Hz."""
    period_s, level_db = np.transpose(LOW_NOISE_MODEL)
    positive = np.where(frequencies_hz > 0, frequencies_hz, 1.0)
    decibels = np.interp(-np.log(positive), np.log(period_s), level_db) + ABOVE_LOW_NOISE_DB
    return (frequencies_hz > 0) * 10 ** (decibels / 20) / (2 * np.pi * positive)
