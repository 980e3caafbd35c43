"""Slant stacks: an arrival's strength against time and slowness (Rost & Thomas 2002).

One phase's wavelet is much like another's. What tells them apart is their slowness. A *tilt* is
how much later an arrival is in the farthest distance bin than in the nearest, once the bins are
aligned on the ray times.
"""

import numpy as np

from corecoda.bands import centre_period_s
from scripts.residuals.matching import arrival_spectra

TILTS_PERIODS = np.linspace(-4, 4, 129)  # in centre periods
SHIFTS_PERIODS = np.linspace(-1, 1, 81)
AS_HIGH = 0.98  # a tilt whose stack reaches this share of the highest fits as well


def slant_stack(
    traces: np.ndarray, distance_deg: np.ndarray, step_s: float, band_s: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Sum the bins along each tilt.

    Args:
        traces: [bin, offset], aligned on a ray time.
        distance_deg: [bin].
        step_s: Between the offsets.
        band_s: The shortest and the longest period.

    Returns:
        The slownesses in s/° that are added to the ray's, and the envelopes [slowness, offset].
    """
    offset_count = traces.shape[-1]
    fft_length = 2 * offset_count
    slowness_s_deg = TILTS_PERIODS * centre_period_s(band_s) / (np.ptp(distance_deg) or 1.0)
    delays_s = slowness_s_deg[:, None] * (distance_deg - distance_deg.mean())
    advance = np.exp(2j * np.pi * delays_s[..., None] * np.fft.rfftfreq(fft_length, step_s))
    spectra = np.einsum("df,sdf->sf", np.fft.rfft(traces, fft_length), advance)
    # The positive frequencies alone give half of the analytic signal.
    envelopes = 2 * np.abs(np.fft.ifft(spectra, fft_length)[:, :offset_count])
    return slowness_s_deg, envelopes


def relative_tilt_s(
    observed: np.ndarray,
    expected: np.ndarray,
    distance_deg: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> float:
    """The observed arrival's tilt minus the expected one's, in s.

    It is the top of a slant stack of the bins' cross-correlations.

    Args:
        observed, expected: [bin, offset].
        distance_deg: [bin].
        offsets_s: [offset], counted from the middle of the expected arrival.
        band_s: The shortest and the longest period.
    """
    period_s = centre_period_s(band_s)
    hz, observed_spectra = arrival_spectra(observed, offsets_s, band_s)
    _, expected_spectra = arrival_spectra(expected, offsets_s, band_s)
    cross_spectra = observed_spectra * expected_spectra.conj()

    tilts_s = np.array(sorted(TILTS_PERIODS, key=abs)) * period_s
    position = (distance_deg - distance_deg.mean()) / (np.ptp(distance_deg) or 1.0)
    untilt = np.exp(2j * np.pi * tilts_s[:, None, None] * position[:, None] * hz)
    to_shifts = np.exp(2j * np.pi * hz[:, None] * SHIFTS_PERIODS * period_s)
    stacks = ((cross_spectra * untilt).sum(axis=1) @ to_shifts).real
    height = stacks.max(axis=1)

    # One bin has no slowness, and two or three fit as well a whole cycle askew. That is no reason
    # to reject them, so the smallest of the tilts that fit is taken.
    return float(tilts_s[np.argmax(height >= AS_HIGH * height.max())])
