"""An event's correlation, split into blocks of lapse time that add up to the whole."""

import numpy as np
from scipy import fft

from corecoda.synthetic.pair_sums import Array
from scripts.correlate.correlate import folded_sums
from scripts.preprocess.recipe import Recipe, band_bins, fast_length

PADDING = 4  # longest periods, for the tails of the band limit
SAMPLES_PER_BATCH = 12_000_000  # of the traces times the blocks, which bounds the memory


def blocks_per_event(events: int) -> int:
    """Blocks cost time, and past some 64 in a study, more would hardly steady its error bars."""
    return next((blocks for blocks in (2, 4, 8) if blocks * events >= 64), 16)


def block_sums(
    traces: np.ndarray,
    array: Array,
    edges_s: np.ndarray,
    lags: int,
    recipe: Recipe,
    component: str = "ZZ",
) -> np.ndarray:
    """[block, group, lag]: the folded correlations of traces, summed in groups.

    The traces are [station, time], or [station, channel, time] as `folded_sums` takes them.
    A product of two samples belongs to the block that holds the earlier one. Those are the
    products within the block and the `lags` samples after it, less those within these alone.
    """
    edges = np.round((edges_s - recipe.window_s[0]) / recipe.step_s).astype(int)
    edges[0], edges[-1] = 0, traces.shape[-1]
    batches = min(traces.size * (len(edges) - 1) // SAMPLES_PER_BATCH + 1, len(edges) - 1)
    spans = np.array_split(np.column_stack([edges[:-1], edges[1:]]), batches)
    return np.concatenate([_sums(traces, array, own, lags, recipe, component) for own in spans])


def _sums(
    traces: np.ndarray, array: Array, spans: np.ndarray, lags: int, recipe: Recipe, component: str
) -> np.ndarray:
    """The blocks of these spans of samples. Their spectra go through the pairs together."""
    reach = lags + round(PADDING * recipe.band_s[1] / recipe.step_s)
    pieces, spectra = [], []
    for block, (start, stop) in enumerate(spans.tolist()):
        for sign, first in ((1, start), (-1, stop)):
            if first < traces.shape[-1]:
                piece = traces[..., first : stop + reach]
                length = fast_length(max(piece.shape[-1], lags) + reach)
                bins = band_bins(recipe.band_s, length * recipe.step_s)
                spectra.append(fft.rfft(piece, length)[..., bins].copy())
                pieces.append((block, sign, length, bins))
    members = array.first, array.second, array.group
    cross = folded_sums(np.concatenate(spectra, axis=-1), array.positions, *members, component)
    parts = np.split(cross, np.cumsum([each.shape[-1] for each in spectra])[:-1], axis=1)
    sums = np.zeros((len(spans), array.group_count, lags), np.float32)
    for (block, sign, length, bins), part in zip(pieces, parts, strict=True):
        padded = np.pad(part, ((0, 0), (bins.start, 0)))
        sums[block, : len(part)] += sign * fft.irfft(padded, length)[:, :lags]
    return sums
