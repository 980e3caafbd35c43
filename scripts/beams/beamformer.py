"""The delay-and-sum beam of an array, over the grid of slowness.

With u_i the spectrum of station i in one segment, w_i its weight and x_i its place, the power at
the slowness p is

    P(p) = Σ_segments |Σ_i w_i u_i exp(iω p·x_i)|² / Σ_segments (Σ_i w_i)²

This is the conventional, or Bartlett, beam. It is 1 at the slowness of a lone plane wave.
"""

import numpy as np

from scripts.beams.geometry import ArrayGeometry
from scripts.beams.grid import RADIUS_S_DEG, SLOWNESS_S_DEG

FLOOR_SLOWNESS_S_DEG = 9.0
ZERO = len(SLOWNESS_S_DEG) // 2  # the index of zero slowness


def beam_power(
    array: ArrayGeometry, frequencies_hz: np.ndarray, values: np.ndarray, recorded: np.ndarray
) -> np.ndarray:
    """P at each frequency, [frequency, along, across].

    Args:
        array: The stations.
        frequencies_hz: [frequency].
        values: [frequency, station, segment], spectra of unit power.
        recorded: [station, segment]. Where it is false, `values` must be 0.
    """
    weighted = values * array.weight[:, None].astype(np.float32)
    power = [
        _summed_power(array, frequency_hz, spectra)
        for frequency_hz, spectra in zip(frequencies_hz, weighted, strict=True)
    ]
    weight_in_segment = array.weight @ recorded
    return np.array(power) / float(np.sum(weight_in_segment**2))


def array_response(array: ArrayGeometry, frequencies_hz: np.ndarray) -> np.ndarray:
    """[along, across]: the beam of a wave from straight below, averaged over the frequencies."""
    recorded = np.ones((len(array.weight), 1), bool)
    in_phase = np.ones((len(frequencies_hz), *recorded.shape), np.complex64)
    return beam_power(array, frequencies_hz, in_phase, recorded).mean(axis=0)


def noise_floor(power: np.ndarray) -> np.ndarray:
    """[...]: the level that a beam [..., along, across] has at slownesses where there is no coda.

    Each station's own power, and any noise that stations do not share, adds Σw² / (Σw)² at every
    slowness. But close stations share some noise, and an evenly spaced array keeps the coda's own
    side lobes away. So the level is measured, as the median over the grid's rim.
    """
    return np.median(power[..., RADIUS_S_DEG >= FLOOR_SLOWNESS_S_DEG], axis=-1)


def _summed_power(array: ArrayGeometry, frequency_hz: float, spectra: np.ndarray) -> np.ndarray:
    """Σ_segments |Σ_i spectra_i exp(iω p·x_i)|², [along, across], for spectra [station, segment].

    The exponential is a factor along times a factor across, so the sum over stations is a product
    of matrices. The slownesses +q and -q across share their cosine and their sine, which halves it.
    """
    station_count, segment_count = spectra.shape
    angular_rad_s = 2 * np.pi * frequency_hz
    along_rad = np.outer(angular_rad_s * array.along_deg, SLOWNESS_S_DEG).astype(np.float32)
    across_rad = np.outer(SLOWNESS_S_DEG[ZERO:], angular_rad_s * array.across_deg)
    across_rad = across_rad.astype(np.float32)

    along_factor = np.cos(along_rad) + 1j * np.sin(along_rad)
    steered_along = spectra[:, :, None] * along_factor[:, None, :]
    # Real matrices act alike on the real and the imaginary parts, which lie side by side.
    as_reals = steered_along.reshape(station_count, -1).view(np.float32)
    sums = np.concatenate([np.cos(across_rad), np.sin(across_rad)]) @ as_reals
    cosine_sum, sine_sum = sums.view(np.complex64).reshape(2, ZERO + 1, segment_count, -1)

    to_the_left = (np.abs(cosine_sum + 1j * sine_sum) ** 2).sum(axis=1)
    to_the_right = (np.abs(cosine_sum - 1j * sine_sum) ** 2).sum(axis=1)
    return np.concatenate([to_the_right[:0:-1], to_the_left]).T
