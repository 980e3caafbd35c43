"""How much of an event's records is coda, in each tile of lapse time and frequency.

Coda is alike at stations a few degrees apart, and noise is not. So the share is the records'
coherence at zero lag, over that of a noise-free coda. No arrival time has a say in it.
The two horizontals have one share between them, so that they can still be rotated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg.blas import strmm

from corecoda.bands import centre_period_s, edges_hz
from corecoda.components import pair_weights
from corecoda.lags import to_lags
from corecoda.pairs import Pairs
from corecoda.spectra import Spectra
from corecoda.synthetic.expected import Coda
from corecoda.synthetic.pair_sums import Array, isotropic_functions, isotropic_sums
from corecoda.tapers import ramp
from scripts.preprocess.recipe import Recipe, band_bins, fast_length

TIME_TILES = 16
FREQUENCY_TILES = 12
# Noise is surface waves, so stations within a wavelength share it too.
RAYLEIGH_DEG_S = 0.035
# With no pairs to tell, any share from 0 to 1 is as likely.
PRIOR_SHARE, PRIOR_VARIANCE = 1 / 2, 1 / 12
GRID_DEG = np.linspace(0, 180, 1801)
RECORDS_PER_BATCH = 8  # whose transforms stay in a core's own cache


@dataclass(frozen=True)
class Tiles:
    """Overlapping tiles around these centres. Their weights add up to 1 everywhere."""

    lapse_s: np.ndarray
    hz: np.ndarray

    def by_frequency(self, hz: np.ndarray) -> np.ndarray:
        """[frequency, tile]."""
        return _hats(hz, self.hz).astype(np.float32)

    def by_time(self, lapse_s: np.ndarray) -> np.ndarray:
        """[time, tile]."""
        return ramp(_hats(lapse_s, self.lapse_s)).astype(np.float32)


@dataclass(frozen=True)
class CodaShare:
    """[time tile, frequency tile]: the records' mean `energy`, and the `share` that is coda."""

    tiles: Tiles
    energy: np.ndarray
    share: np.ndarray

    def rescaled(
        self, coda: Coda, envelopes: Sequence[np.ndarray], powers: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Noise-free envelopes [lapse step, mode], of modes with these powers, as weighted."""
        in_band, in_time = self.tiles.by_frequency(coda.hz), self.tiles.by_time(coda.lapse_s)
        weight, found = in_time @ self.share.astype(np.float32) @ in_band.T, []
        for envelope, power in zip(envelopes, powers, strict=True):
            energy = envelope**2
            model = in_time.T @ (energy @ (in_band * power[:, None]))
            held = self.share * self.energy / np.maximum(model, 1e-9 * model.max())
            energy *= in_time @ held.astype(np.float32) @ in_band.T
            energy *= weight
            found.append(np.sqrt(energy, out=energy))
        return found


def block_edges_s(
    shares: Sequence[CodaShare], blocks: int, window_s: tuple[float, float]
) -> np.ndarray:
    """Lapse times that cut the weighted coda into blocks of equal energy.

    There is one share, or the vertical's and the horizontals'.
    """
    lapse_s, (one, other) = np.linspace(*window_s, 1001), (shares[0], shares[-1])
    weighted = one.share * other.share * np.sqrt(one.energy) * np.sqrt(other.energy)
    rate = one.tiles.by_time(lapse_s) @ weighted.sum(axis=1)
    total = np.cumsum(rate + 1e-6 * rate.max() + 1e-30)
    return np.interp(np.linspace(total[0], total[-1], blocks + 1), total, lapse_s)


def weigh(
    spectra: Spectra, pairs: Pairs, coda: Coda, recipe: Recipe
) -> tuple[np.ndarray, CodaShare]:
    """The records, weighted so that a product of two counts by the coda's share.

    They are [station, time], or for a horizontal coda [station, north or east, time].
    """
    count, shape = recipe.sample_count, spectra.values.shape[:-1]
    hop = fast_length(math.ceil(count / TIME_TILES))
    frames = math.ceil(count / hop) + 1
    bins = band_bins(recipe.band_s, 2 * hop * recipe.step_s)
    window = np.sin(np.pi * np.arange(2 * hop) / (2 * hop)).astype(np.float32)
    values = spectra.values.reshape(math.prod(shape), -1)
    batches = [
        slice(row, row + RECORDS_PER_BATCH) for row in range(0, len(values), RECORDS_PER_BATCH)
    ]
    in_frames = np.empty((len(values), frames, bins.stop - bins.start), np.complex64)
    for rows in batches:
        padded = np.zeros((len(values[rows]), (frames + 1) * hop), np.float32)
        padded[:, hop : hop + count] = to_lags(values[rows], spectra)[:, :count]
        cut = sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * window
        in_frames[rows] = fft.rfft(cut)[..., bins]
    tiles = Tiles(
        recipe.window_s[0] + hop * recipe.step_s * np.arange(frames),
        np.linspace(*edges_hz(recipe.band_s), FREQUENCY_TILES),
    )
    in_band = tiles.by_frequency(np.arange(bins.start, bins.stop) / (2 * hop * recipe.step_s))
    sites, one_group = (spectra.latitude, spectra.longitude), np.zeros(len(pairs.first), int)
    array = Array(*sites, pairs.first, pairs.second, one_group, 1)
    by_station = in_frames.reshape(shape[0], -1, *in_frames.shape[1:])
    found = _coda_share(by_station, in_band, tiles, array, pairs.distance_deg, coda, recipe.band_s)
    gain = np.sqrt(found.share @ in_band.T).astype(np.float32)
    joined = np.empty((len(values), frames - 1, hop), np.float32)
    for rows in batches:
        whole = np.zeros((len(values[rows]), frames, hop + 1), np.complex64)
        whole[..., bins] = in_frames[rows] * gain
        parts = fft.irfft(whole, overwrite_x=True)
        parts *= window
        np.add(parts[:, :-1, hop:], parts[:, 1:, :hop], out=joined[rows])
    return joined.reshape(*shape, -1)[..., :count], found


def _coda_share(
    frames: np.ndarray,
    in_band: np.ndarray,
    tiles: Tiles,
    array: Array,
    apart_deg: np.ndarray,
    coda: Coda,
    band_s: tuple[float, float],
) -> CodaShare:
    """From the spectra [station, channel, time tile, frequency], and each frequency's tiles."""
    model, members = coda.power * coda.even**2, (array.first, array.second)
    # North with north and east with east add up to RR + TT, times the cosine of the angle between
    # the stations' norths. For either kind of mode, RR + TT is the sum of both kinds' RR.
    component, parallel = "ZZ", np.ones(len(apart_deg))
    if coda.horizontal:
        ends = (array.positions.take(each, axis=0) for each in members)
        component, parallel = "RR", np.einsum("pii->p", pair_weights("RR", *ends))
    by_degree = np.bincount(coda.degree, model.sum(axis=0))
    alike = by_degree @ _likeness(len(by_degree) - 1, component)
    alike = np.interp(apart_deg, GRID_DEG, alike) * parallel
    # The square favours near pairs, whose coherence least depends on the source's direction.
    weight = alike * np.abs(alike)
    weight[apart_deg < RAYLEIGH_DEG_S * centre_period_s(band_s)] = 0
    matrix = np.zeros((len(frames), len(frames)), np.float32)
    matrix[members] = weight  # triangular, which halves the product below
    parts = frames.view(np.float32).reshape(len(frames), -1)
    energy, cross = (
        np.einsum("ax,ax->x", parts, other).reshape(*frames.shape[1:], 2).sum(axis=(0, 3)) @ in_band
        for other in (parts, strmm(1, matrix.T, parts.T, side=1, lower=1).T)
    )
    sums = isotropic_sums(component, coda.degree.max(), array, weight * parallel)
    by_degree = sums.sum(axis=(0, 2))
    of_mode, in_time = tiles.by_frequency(coda.hz), tiles.by_time(coda.lapse_s)
    total, coherent = (
        in_time.T @ (model @ (of_mode * factor))
        for factor in (1, by_degree[coda.degree, None].astype(np.float32))
    )
    # A pair has nothing in common while one of its stations has a gap.
    by_tile = parts.reshape(*frames.shape[:3], -1)
    level = np.sqrt(np.einsum("actx,actx->at", by_tile, by_tile))
    level /= np.maximum(np.sqrt((level**2).mean(axis=0)), 1e-30)
    matrix[members] = weight * alike / (weight @ alike or 1.0)
    coherence = (
        coherent / np.maximum(total, 1e-30) * (level * (matrix @ level)).sum(axis=0)[:, None]
    )
    seen = cross * len(frames) / np.maximum(energy, 1e-30)
    # Least squares with a prior. Under noise alone `seen` has this variance.
    samples = 2 * frames.shape[1] * np.maximum(in_band.sum(axis=0), 1)
    variance = max(weight @ weight, 1e-30) / samples
    share = (seen * coherence / variance + PRIOR_SHARE / PRIOR_VARIANCE) / (
        coherence**2 / variance + 1 / PRIOR_VARIANCE
    )
    return CodaShare(tiles, energy / energy.sum(), np.clip(share, 0, 1))


@lru_cache(maxsize=4)
def _likeness(highest_degree: int, component: str) -> np.ndarray:
    """[l, GRID_DEG]: the coherence of a mode that is lit from all sides."""
    return isotropic_functions(component, highest_degree, GRID_DEG).sum(axis=0)


def _hats(places: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """[place, centre]: 1 at a centre, and falling evenly to 0 at the next."""
    return np.maximum(1 - np.abs(places - centres[:, None]) / (centres[1] - centres[0]), 0).T
