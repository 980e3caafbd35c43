"""From cross-spectra to correlations against lag."""

import numpy as np

from corecoda.spectra import Spectra


def to_lags(cross: np.ndarray, spectra: Spectra) -> np.ndarray:
    """Transform cross-spectra [..., frequency]. Negative lags stand at the far end."""
    full = np.zeros((*cross.shape[:-1], spectra.fft_length // 2 + 1), np.complex64)
    full[..., spectra.bins] = cross
    return np.fft.irfft(full, spectra.fft_length)


def two_sided(cross: np.ndarray, spectra: Spectra, lags: int) -> np.ndarray:
    """Correlations from -lags to +lags samples."""
    circular = to_lags(cross, spectra)
    return np.concatenate([circular[..., -lags:], circular[..., : lags + 1]], axis=-1)
