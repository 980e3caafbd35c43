"""How much later one arrival is than another, from their whole waveforms."""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s, edges_hz
from scripts.measure.features import tops
from scripts.preprocess.recipe import ramp

# In centre periods: the taper is flat this far from the arrival, and falls to zero over as much.
FLAT = 1.0
SEARCH = 1.25  # reaches the neighbouring cycles, which are the rivals of the best match
RECENTRINGS = 3


@dataclass(frozen=True)
class Match:
    """`shift_s` is positive if the first trace is later. `rival` is the next cycle's similarity."""

    shift_s: np.ndarray
    similarity: np.ndarray
    rival: np.ndarray


def match(
    first: np.ndarray,
    second: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    near_s: float | None = None,
) -> Match:
    """Match traces [..., offset] whose arrival is at offset 0, over the same amplitude spectrum.

    Both are given the geometric mean of their amplitude spectra, so that the similarity is 1 when
    their phases agree. The best cycle is taken, or the one nearest to `near_s`.
    """
    period_s = centre_period_s(band_s)
    span_s = 4 * (SEARCH + 2 * FLAT) * period_s
    hz = np.arange(*(int(edge * span_s) + 1 for edge in edges_hz(band_s))) / span_s
    forward = np.exp(-2j * np.pi * offsets_s[:, None] * hz)
    shifts_s = np.linspace(-SEARCH, SEARCH, 161) * period_s
    backward = np.exp(2j * np.pi * hz[:, None] * shifts_s)

    def spectrum(traces: np.ndarray, centre_s: np.ndarray) -> np.ndarray:
        taper = ramp(2 - np.abs(offsets_s - centre_s[..., None]) / (FLAT * period_s))
        return (np.nan_to_num(traces) * taper) @ forward

    shape = np.broadcast_shapes(first.shape, second.shape)[:-1]
    shift_s = np.full(shape, near_s or 0.0)
    template = spectrum(second, np.zeros(shape)).conj()
    # A taper that stayed put would pull the shift toward zero, so it follows the first trace.
    for turn in range(RECENTRINGS + 1):
        cross = spectrum(first, np.nan_to_num(shift_s)) * template
        total = np.maximum(np.abs(cross).sum(axis=-1, keepdims=True), 1e-300)
        found_s, height = tops((cross @ backward).real / total, shifts_s)
        if turn == 0:
            ranked = np.sort(np.nan_to_num(height), axis=-1)
            rival = ranked[..., -2]
        by_height = turn == 0 and near_s is None
        score = height if by_height else -np.abs(found_s - shift_s[..., None])
        best = np.nan_to_num(score, nan=-np.inf).argmax(axis=-1)[..., None]
        shift_s, similarity = (np.take_along_axis(v, best, -1)[..., 0] for v in (found_s, height))
    return Match(shift_s, similarity, rival)
