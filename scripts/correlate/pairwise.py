"""The two-sided correlation of every pair of stations, for `correlate.keep_pairs`.

Few of a whole window's lags are wanted. So the window is cut into pieces, whose cross-spectra a
matrix product adds up, and each pair needs only one short transform. This is the overlap-save
method: the second station's pieces reach past the first's by the longest lag, on either side.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from corecoda.components import pair_weights
from corecoda.lags import to_lags
from corecoda.spectra import Spectra
from scripts.correlate.bins import lag_count
from scripts.preprocess.recipe import fast_length

VALUES_PER_BLOCK = 12_000_000  # of the correlations that are held at once
# The first and the second stations of a tile of pairs, whose spectra then stay in the cache.
TILE = 18, 20
PIECE_IN_LAGS = 3.2  # a shorter piece is transformed faster, but the window needs more of them
# Where each direction's channels stand, in the spectra and in `pair_weights`. Up is the last.
CHANNELS_OF = {"Z": slice(-1, None), "R": slice(2), "T": slice(2)}


def each_pair(spectra: Spectra, max_lag_s: float, component: str = "ZZ") -> Iterator[np.ndarray]:
    """Every pair's correlation, not folded, in the order of `all_pairs`.

    Args:
        spectra: Of the channels that the component needs.
        max_lag_s: The lags run from minus this to plus this, `spectra.step_s` apart.
        component: ZZ, RR, TT, ZR or RZ.

    Yields:
        Blocks of float32 [pair, lag].
    """
    stations = len(spectra.values)
    if stations < 2:
        return
    lags = lag_count(max_lag_s, spectra.step_s)
    length = fast_length(math.ceil(PIECE_IN_LAGS * lags))
    positions = spectra.positions
    values = spectra.values.reshape(stations, -1, spectra.values.shape[-1])
    first_values = values[:, CHANNELS_OF[component[0]]]
    second_values = values[:, CHANNELS_OF[component[1]]]

    most_firsts, most_seconds = TILE
    most_firsts = min(most_firsts, 1 + VALUES_PER_BLOCK // (2 * lags * stations))
    second_runs = _runs(stations, most_seconds)
    second_pieces = [
        _piece_spectra(second_values[run], spectra, length, lags, reach=lags) for run in second_runs
    ]

    for firsts in _runs(stations - 1, most_firsts):
        at_firsts = _piece_spectra(first_values[firsts], spectra, length, lags, reach=0)
        np.conjugate(at_firsts, out=at_firsts)
        # A station is the first of a pair with each later one. Those pairs end at these rows.
        end_rows = np.cumsum(stations - 1 - np.arange(firsts.start, firsts.stop))
        ccf = np.empty((end_rows[-1], 2 * lags + 1), np.float32)

        for seconds, at_seconds in zip(second_runs, second_pieces, strict=True):
            if seconds.stop <= firsts.start + 1:
                continue
            cross = _cross_spectra(
                component, at_firsts, at_seconds, positions[firsts], positions[seconds]
            )
            for index, end_row in enumerate(end_rows):
                first_partner = max(firsts.start + index + 1, seconds.start)
                with_partners = cross[:, index, first_partner - seconds.start :].T
                circular: np.ndarray = np.empty((len(with_partners), length), np.float32)
                np.fft.irfft(with_partners, length, out=circular)
                row = end_row - (stations - first_partner)
                ccf[row : row + len(circular)] = circular[:, : 2 * lags + 1]
        yield ccf


def _runs(count: int, longest: int) -> list[slice]:
    """Consecutive slices that cover `count` stations."""
    return [slice(start, min(start + longest, count)) for start in range(0, count, longest)]


def _piece_spectra(
    values: np.ndarray, spectra: Spectra, length: int, lags: int, reach: int
) -> np.ndarray:
    """The spectra of the pieces that tile some traces, [channel, frequency, station, piece].

    Args:
        values: [station, channel, frequency], the whole traces' spectra.
        spectra: It gives their frequencies.
        length: Of a piece's transform, in samples.
        lags: The longest lag in samples, for which the transform leaves room on either side.
        reach: How many samples on either side each piece also holds.
    """
    # NumPy's forward transform keeps to single precision only with a norm, which this undoes.
    traces = to_lags(values * length, spectra)
    step = length - 2 * lags
    to_whole_pieces = -traces.shape[-1] % step
    padding = [(0, 0), (0, 0), (reach, to_whole_pieces + reach)]
    padded = np.pad(traces, padding, "wrap" if reach else "constant")

    pieces = sliding_window_view(padded, step + 2 * reach, axis=-1)[..., ::step, :]
    full_length = np.zeros((*pieces.shape[:-1], length), np.float32)
    full_length[..., : pieces.shape[-1]] = pieces
    return np.fft.rfft(full_length, norm="forward").transpose(1, 3, 0, 2).copy()


def _cross_spectra(
    component: str,
    at_firsts: np.ndarray,
    at_seconds: np.ndarray,
    first_positions: np.ndarray,
    second_positions: np.ndarray,
) -> np.ndarray:
    """[frequency, first, second] of a tile: summed over its pieces, and rotated for each pair.

    The spectra are from `_piece_spectra`, and those of the first stations are conjugated.
    """
    if component == "ZZ":
        return at_firsts[0] @ at_seconds[0].mT

    a, b = np.broadcast_arrays(first_positions[:, None], second_positions)
    weights = pair_weights(component, a.reshape(-1, 3), b.reshape(-1, 3))
    weights = weights[:, CHANNELS_OF[component[0]], CHANNELS_OF[component[1]]]
    # The weights are real, so they scale the real and imaginary parts as plain numbers.
    weights_of_parts = np.repeat(weights, 2, axis=0).astype(np.float32)

    def weighted(first_channel: int, second_channel: int) -> np.ndarray:
        cross = at_firsts[first_channel] @ at_seconds[second_channel].mT
        parts = cross.view(np.float32).reshape(len(cross), -1)
        parts *= np.ascontiguousarray(weights_of_parts[:, first_channel, second_channel])
        return cross

    first_product, *other_products = np.ndindex(weights.shape[1:])
    total = weighted(*first_product)
    for channels in other_products:
        total += weighted(*channels)
    return total
