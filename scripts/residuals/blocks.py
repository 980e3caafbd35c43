"""An event's observed correlation, split into blocks of lapse time that add up to the whole.

The error bars come from leaving out one block at a time, which works even for a single event.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from corecoda.synthetic.pair_sums import Array
from scripts.correlate.correlate import folded_sums
from scripts.preprocess.recipe import Recipe, band_bins, fast_length

# Blocks cost time, and past this many in a study, more would hardly steady its error bars.
BLOCKS_PER_STUDY = 64
BLOCKS_PER_EVENT = (2, 4, 8, 16)
PADDING_PERIODS = 4  # of the longest period, for the tails of the band limit
SAMPLES_PER_BATCH = 12_000_000  # of the traces times the blocks, which bounds the memory


def blocks_per_event(event_count: int) -> int:
    """Into how many blocks each event's window is cut, in a study of this many events."""
    for block_count in BLOCKS_PER_EVENT:
        if block_count * event_count >= BLOCKS_PER_STUDY:
            return block_count
    return BLOCKS_PER_EVENT[-1]


def block_correlations(
    traces: np.ndarray,
    array: Array,
    edges_s: np.ndarray,
    lag_count: int,
    recipe: Recipe,
    component: str = "ZZ",
) -> np.ndarray:
    """The folded correlations of each block of lapse time, summed over the pairs of each bin.

    A correlation is a sum of products of two samples. Each product belongs to the block that
    holds its earlier sample, so that no product is lost at an edge or counted twice. Those are
    the products within the block and the stretch after it, less those within that stretch alone.

    Args:
        traces: [station, time] for ZZ, and else [station, channel, time] as for `folded_sums`.
        array: The stations, and their pairs with the number of each one's bin.
        edges_s: [block + 1], lapse times.
        lag_count: The number of lags, from 0.
        recipe: The traces' window, band and sampling.
        component: ZZ, RR, TT, ZR or RZ.

    Returns:
        [block, bin, lag].
    """
    edges = np.round((edges_s - recipe.window_s[0]) / recipe.step_s).astype(int)
    edges[0] = 0
    edges[-1] = traces.shape[-1]
    spans = np.array(list(pairwise(edges)))
    batch_count = min(traces.size * len(spans) // SAMPLES_PER_BATCH + 1, len(spans))
    by_batch = [
        _correlate_blocks(traces, array, batch, lag_count, recipe, component)
        for batch in np.array_split(spans, batch_count)
    ]
    return np.concatenate(by_batch)


@dataclass(frozen=True)
class _Stretch:
    """The spectra of a stretch of the traces, whose correlation is added to a block's by `sign`."""

    block: int
    sign: int
    fft_length: int
    first_bin: int
    spectra: np.ndarray


def _correlate_blocks(
    traces: np.ndarray,
    array: Array,
    spans: np.ndarray,
    lag_count: int,
    recipe: Recipe,
    component: str,
) -> np.ndarray:
    """[block, bin, lag], for blocks given as `spans` [block, start and stop] of samples."""
    reach = lag_count + round(PADDING_PERIODS * recipe.band_s[1] / recipe.step_s)

    def transform(block: int, sign: int, samples: np.ndarray) -> _Stretch:
        fft_length = fast_length(max(samples.shape[-1], lag_count) + reach)
        in_band = band_bins(recipe.band_s, fft_length * recipe.step_s)
        spectra = fft.rfft(samples, fft_length)[..., in_band].copy()
        return _Stretch(block, sign, fft_length, in_band.start, spectra)

    stretches = []
    for block, (start, stop) in enumerate(spans.tolist()):
        if start < traces.shape[-1]:
            stretches.append(transform(block, +1, traces[..., start : stop + reach]))
        if stop < traces.shape[-1]:
            stretches.append(transform(block, -1, traces[..., stop : stop + reach]))

    # Laid end to end, all the stretches' spectra go through the pairs in one pass.
    joined = np.concatenate([stretch.spectra for stretch in stretches], axis=-1)
    cross = folded_sums(joined, array.positions, array.first, array.second, array.group, component)
    ends = np.cumsum([stretch.spectra.shape[-1] for stretch in stretches])

    sums = np.zeros((len(spans), array.group_count, lag_count), np.float32)
    for stretch, own_cross in zip(stretches, np.split(cross, ends[:-1], axis=1), strict=True):
        from_zero_hz = np.pad(own_cross, ((0, 0), (stretch.first_bin, 0)))
        correlation = fft.irfft(from_zero_hz, stretch.fft_length)[:, :lag_count]
        sums[stretch.block, : len(correlation)] += stretch.sign * correlation
    return sums
