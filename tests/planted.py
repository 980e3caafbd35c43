"""Stacks with a wavelet at a known time, for the code that measures times."""

import numpy as np

from corecoda.cells import Cells
from corecoda.rays import RayCurve
from scripts.correlate.bins import Bins
from scripts.correlate.stack import stack_cells

BAND_S = (15, 50)
BINS = Bins(1, 20, 10)
MAX_LAG_S = 1300
LAG_S = 4.0 * np.arange(338)
DISTANCES_DEG = np.arange(0, 22, 0.5)
CURVE = RayCurve(DISTANCES_DEG, 936 + 0.087 * DISTANCES_DEG**2, 0.31 * DISTANCES_DEG)


def wavelet(offset_s):
    """Its peak is at 0, between equal troughs about 11.7 s to either side."""
    return np.exp(-((offset_s / 22) ** 2)) * np.cos(2 * np.pi * offset_s / 25)


def event_cells(late_s, noise=0.0, seed=0, off_centre_deg=0.0):
    """Ten pairs in each cell, with the wavelet `late_s(distance, phi)` after the ray time."""
    distance_deg, phi_deg = np.meshgrid(
        BINS.distance_deg + off_centre_deg, BINS.phi_edges_deg[:-1] + 5, indexing="ij"
    )
    time_s = CURVE.time_s(distance_deg) + late_s(distance_deg, phi_deg)
    ccf = wavelet(LAG_S - time_s[..., None]) + (noise and noise * _noise(seed))
    return Cells((10 * ccf).astype("f4"), np.full(BINS.shape, 10), 10 * distance_deg, 4.0)


def _noise(seed):
    hz = np.fft.rfftfreq(len(LAG_S), 4)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal((*BINS.shape, len(LAG_S))))
    band_limited = np.fft.irfft(white * ((hz > 0.02) & (hz < 0.067)))
    return band_limited / band_limited.std()


def stacked(*events):
    return stack_cells(events, BINS, MAX_LAG_S)
