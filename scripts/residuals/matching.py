"""How much later one arrival is than another, from their whole waveforms."""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s, edges_hz
from corecoda.tapers import ramp
from scripts.pick.features import tops

# In centre periods: the taper is flat this far from the arrival, and falls to zero over as much.
FLAT = 1.0
SEARCH = 1.25  # reaches the neighbouring cycles, which are the rivals of the best match
RECENTRINGS = 3
FREQUENCIES = 10


@dataclass(frozen=True)
class Match:
    """`shift_s` is positive if the first trace is later. `rival` is the next cycle's similarity."""

    shift_s: np.ndarray
    similarity: np.ndarray
    rival: np.ndarray


@dataclass(frozen=True)
class Sensitivity:
    """Weights [..., offset], whose dot product with a small change of a trace gives its effect.

    The effects are on the shift, in s, and on the trace's height over that of the second trace.
    """

    shift_first: np.ndarray
    shift_second: np.ndarray
    height_first: np.ndarray
    height_second: np.ndarray


def match(
    first: np.ndarray,
    second: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    near_s: np.ndarray | None = None,
) -> Match:
    """Match traces [..., offset] whose arrival is at offset 0, over the same amplitude spectrum.

    Both are given the geometric mean of their amplitude spectra, so that the similarity is 1 when
    their phases agree. The best cycle is taken, or the one nearest to `near_s`.
    """
    hz, template = arrival_spectra(second, offsets_s, band_s)
    shifts_s = np.linspace(-SEARCH, SEARCH, 161) * centre_period_s(band_s)
    backward = np.exp(2j * np.pi * hz[:, None] * shifts_s)
    shape = np.broadcast_shapes(first.shape, second.shape)[:-1]
    shift_s = np.zeros(shape) if near_s is None else near_s
    # A taper that stayed put would pull the shift toward zero, so it follows the first trace.
    for turn in range(RECENTRINGS + 1):
        cross = arrival_spectra(first, offsets_s, band_s, shift_s)[1] * template.conj()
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


def sensitivity(
    first: np.ndarray,
    second: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    shift_s: np.ndarray,
) -> Sensitivity:
    """How the match at `shift_s` follows its traces. There, their correlation has no slope."""
    hz, forward = _transform(offsets_s, band_s)
    template, shift_s = arrival_spectra(second, offsets_s, band_s)[1], np.nan_to_num(shift_s)

    def weights(spectra: np.ndarray, at_s: np.ndarray, order: int) -> np.ndarray:
        """Times a trace that is tapered at `at_s`: its correlation with `spectra`, or the slope."""
        turned = spectra.conj() * np.exp(2j * np.pi * hz * at_s[..., None])
        return (turned * (2j * np.pi * hz) ** order @ forward.T).real * _taper(
            offsets_s, band_s, at_s
        )

    def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        bottom = bottom.sum(axis=-1, keepdims=True)
        return top / np.where(bottom, bottom, np.inf)

    step_s, still = 1e-3 * centre_period_s(band_s), np.zeros_like(shift_s)
    before, after = (weights(template, shift_s + side * step_s, 1) for side in (-1, 1))
    curvature = first * (after - before) / (2 * step_s)
    moved_back = arrival_spectra(first, offsets_s, band_s, shift_s)[1]
    moved_back *= np.exp(2j * np.pi * hz * shift_s[..., None])
    own = weights(template, still, 0)
    return Sensitivity(
        ratio(-weights(template, shift_s, 1), curvature),
        ratio(weights(moved_back, still, 1), curvature),
        ratio(weights(template, shift_s, 0), own * second),
        ratio(own, own * second),
    )


def arrival_spectra(
    traces: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    centre_s: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The band's frequencies, and the spectra of traces that are tapered around `centre_s`."""
    hz, forward = _transform(offsets_s, band_s)
    return hz, (np.nan_to_num(traces) * _taper(offsets_s, band_s, centre_s)) @ forward


def timing_weights(
    traces: np.ndarray, offsets_s: np.ndarray, band_s: tuple[float, float]
) -> np.ndarray:
    """How much each of FREQUENCIES parts of the band counts in the time of an arrival."""
    hz, spectrum = arrival_spectra(traces, offsets_s, band_s)
    found = np.histogram(hz, FREQUENCIES, edges_hz(band_s), weights=np.abs(hz * spectrum) ** 2)[0]
    return found / found.sum() if found.any() else np.full(FREQUENCIES, 1 / FREQUENCIES)


def _transform(offsets_s: np.ndarray, band_s: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    span_s = 4 * (SEARCH + 2 * FLAT) * centre_period_s(band_s)
    hz = np.arange(*(int(edge * span_s) + 1 for edge in edges_hz(band_s))) / span_s
    return hz, np.exp(-2j * np.pi * offsets_s[:, None] * hz)


def _taper(
    offsets_s: np.ndarray, band_s: tuple[float, float], centre_s: np.ndarray | float
) -> np.ndarray:
    away_s = np.abs(offsets_s - np.nan_to_num(centre_s)[..., None])
    return ramp(2 - away_s / (FLAT * centre_period_s(band_s)))
