"""How much of an event's records is coda, in each tile of lapse time and frequency.

Noise buries the coda first at short periods and late times, and whitening then lifts the noise.
Neither paper allows for that, so this method is ours. Coda is alike at stations a few degrees
apart, and noise is not. So

    share = the records' coherence at zero lag / the coherence of a noise-free coda

No arrival time has a say in it. Each product of two records is then weighted by the share, in the
observed and in the expected correlation alike. The two horizontals have one share between them,
so that they can still be rotated.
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
# With no pairs to tell, any share from 0 to 1 is as likely: the moments of a uniform prior.
PRIOR_SHARE = 1 / 2
PRIOR_VARIANCE = 1 / 12
GRID_DEG = np.linspace(0, 180, 1801)
RECORDS_PER_BATCH = 8  # whose transforms stay in a core's own cache


@dataclass(frozen=True)
class Tiles:
    """Overlapping tiles around these centres. Their weights add up to 1 everywhere."""

    lapse_s: np.ndarray
    hz: np.ndarray

    def by_frequency(self, hz: np.ndarray) -> np.ndarray:
        """[frequency, tile]: each tile's weight."""
        return _triangles(hz, self.hz).astype(np.float32)

    def by_time(self, lapse_s: np.ndarray) -> np.ndarray:
        """[time, tile]: each tile's weight."""
        return ramp(_triangles(lapse_s, self.lapse_s)).astype(np.float32)


@dataclass(frozen=True)
class CodaShare:
    """[time tile, frequency tile]: the records' `energy`, and the `share` of it that is coda."""

    tiles: Tiles
    energy: np.ndarray
    share: np.ndarray

    def weighted_envelopes(
        self, coda: Coda, envelopes: Sequence[np.ndarray], powers: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Noise-free envelopes, as they stand in the weighted records.

        In each tile they are scaled to the energy of coda that the records have there, and then
        weighted by the share, as the records are.

        Args:
            coda: The modes that the envelopes belong to.
            envelopes: Each is [lapse step, mode].
            powers: For each envelope, the power [mode] that it multiplies.
        """
        in_band = self.tiles.by_frequency(coda.hz)
        in_time = self.tiles.by_time(coda.lapse_s)

        def at_each_mode(by_tile: np.ndarray) -> np.ndarray:
            return in_time @ by_tile.astype(np.float32) @ in_band.T

        weight = at_each_mode(self.share)
        coda_energy = self.share * self.energy
        weighted = []
        for envelope, power in zip(envelopes, powers, strict=True):
            energy = envelope**2
            model_energy = in_time.T @ (energy @ (in_band * power[:, None]))
            energy *= at_each_mode(
                coda_energy / np.maximum(model_energy, 1e-9 * model_energy.max())
            )
            energy *= weight
            weighted.append(np.sqrt(energy, out=energy))
        return weighted


def weight_by_coda_share(
    spectra: Spectra, pairs: Pairs, coda: Coda, recipe: Recipe
) -> tuple[np.ndarray, CodaShare]:
    """Measure the share of coda, and filter the records by its square root.

    Args:
        spectra: An event's preprocessed records, either vertical or north and east.
        pairs: All pairs of their stations.
        coda: The reference's coda for the same direction of motion.
        recipe: The records' window, band and sampling.

    Returns:
        The weighted records, [station, time] or [station, north or east, time], and the share.
    """
    transform = _ShortTimeTransform(recipe)
    tiles = Tiles(transform.lapse_s, np.linspace(*edges_hz(recipe.band_s), FREQUENCY_TILES))
    in_band = tiles.by_frequency(transform.hz)

    spectrograms = transform.forward(spectra)
    by_station = spectrograms.reshape(len(spectra.values), -1, *spectrograms.shape[1:])
    one_bin = np.zeros(len(pairs.first), int)
    array = Array(spectra.latitude, spectra.longitude, pairs.first, pairs.second, one_bin, 1)
    coherence = _PairCoherence(array, pairs.distance_deg, coda, recipe.band_s)
    coda_share = _fit_share(by_station, in_band, tiles, coherence)

    gain = np.sqrt(coda_share.share @ in_band.T).astype(np.float32)
    traces = transform.inverse(spectrograms, gain)
    return traces.reshape(*spectra.values.shape[:-1], -1), coda_share


def block_edges_s(
    shares: Sequence[CodaShare], block_count: int, window_s: tuple[float, float]
) -> np.ndarray:
    """[block + 1]: the lapse times that cut the weighted coda into blocks of equal energy.

    There is one share, or for ZR and RZ the first station's and the second's.
    """
    first = shares[0]
    second = shares[-1]
    weighted_energy = first.share * second.share * np.sqrt(first.energy) * np.sqrt(second.energy)
    lapse_s = np.linspace(*window_s, 1001)
    power = first.tiles.by_time(lapse_s) @ weighted_energy.sum(axis=1)
    # The floor keeps the sum rising, so that it can be inverted.
    cumulative = np.cumsum(power + 1e-6 * power.max() + 1e-30)
    levels = np.linspace(cumulative[0], cumulative[-1], block_count + 1)
    return np.interp(levels, cumulative, lapse_s)


class _ShortTimeTransform:
    """Half-overlapping frames under a sine window, one for each tile of lapse time.

    The window is applied again on the way back, and sin² + cos² = 1 then restores the trace.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._sample_count = recipe.sample_count
        self._hop = fast_length(math.ceil(recipe.sample_count / TIME_TILES))
        self._frame_count = math.ceil(recipe.sample_count / self._hop) + 1
        self._window = np.sin(np.pi * np.arange(2 * self._hop) / (2 * self._hop)).astype(np.float32)
        frame_s = 2 * self._hop * recipe.step_s
        self._bins = band_bins(recipe.band_s, frame_s)
        self.hz = np.arange(self._bins.start, self._bins.stop) / frame_s
        self.lapse_s = recipe.window_s[0] + frame_s / 2 * np.arange(self._frame_count)

    def forward(self, spectra: Spectra) -> np.ndarray:
        """[record, frame, frequency], with a record for each channel of each station."""
        hop = self._hop
        records = spectra.values.reshape(-1, spectra.values.shape[-1])
        spectrograms = np.empty((len(records), self._frame_count, len(self.hz)), np.complex64)
        for batch in _batches(len(records)):
            traces = to_lags(records[batch], spectra)[:, : self._sample_count]
            padded = np.zeros((len(traces), (self._frame_count + 1) * hop), np.float32)
            padded[:, hop : hop + self._sample_count] = traces
            frames = sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * self._window
            spectrograms[batch] = fft.rfft(frames)[..., self._bins]
        return spectrograms

    def inverse(self, spectrograms: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """[record, time], of the spectrograms times `gain` [frame, frequency]."""
        hop = self._hop
        traces = np.empty((len(spectrograms), self._frame_count - 1, hop), np.float32)
        for batch in _batches(len(spectrograms)):
            whole = np.zeros((len(traces[batch]), self._frame_count, hop + 1), np.complex64)
            whole[..., self._bins] = spectrograms[batch] * gain
            frames = fft.irfft(whole, overwrite_x=True)
            frames *= self._window
            np.add(frames[:, :-1, hop:], frames[:, 1:, :hop], out=traces[batch])
        return traces.reshape(len(traces), -1)[:, : self._sample_count]


class _PairCoherence:
    """The zero-lag coherence of an array, as a weighted sum over its pairs."""

    def __init__(
        self, array: Array, distance_deg: np.ndarray, coda: Coda, band_s: tuple[float, float]
    ) -> None:
        self._array = array
        self._coda = coda
        self._mode_energy = coda.power * coda.even**2  # [lapse step, mode]

        # North with north and east with east add up to RR + TT, times the cosine of the angle
        # between the stations' norths. For either kind of mode, RR + TT is both kinds' RR.
        self._component = "RR" if coda.horizontal else "ZZ"
        self._alignment = np.ones(len(distance_deg))
        if coda.horizontal:
            positions = array.positions
            rotation = pair_weights("RR", positions[array.first], positions[array.second])
            self._alignment = np.einsum("pii->p", rotation)

        energy_by_degree = np.bincount(coda.degree, self._mode_energy.sum(axis=0))
        on_grid = energy_by_degree @ _mode_coherence(len(energy_by_degree) - 1, self._component)
        self._typical = np.interp(distance_deg, GRID_DEG, on_grid) * self._alignment

        # The square favours near pairs, whose coherence least depends on the source's direction.
        self.weight = self._typical * np.abs(self._typical)
        self.weight[distance_deg < RAYLEIGH_DEG_S * centre_period_s(band_s)] = 0

    def cross_power(self, values: np.ndarray) -> np.ndarray:
        """[column]: the weighted sum over pairs of the products of `values` [station, column]."""
        # The matrix is triangular, which halves the work of this product.
        partners = strmm(1, self._as_matrix(self.weight).T, values.T, side=1, lower=1).T
        return np.einsum("sc,sc->c", values, partners)

    def noise_free(self, tiles: Tiles) -> np.ndarray:
        """[time tile, frequency tile]: the cross-power of pure coda over its power at a station."""
        coda = self._coda
        weight = self.weight * self._alignment
        sums = isotropic_sums(self._component, coda.degree.max(), self._array, weight)
        of_mode = sums.sum(axis=(0, 2))[coda.degree, None].astype(np.float32)
        in_band = tiles.by_frequency(coda.hz)
        in_time = tiles.by_time(coda.lapse_s)
        power = in_time.T @ (self._mode_energy @ in_band)
        cross_power = in_time.T @ (self._mode_energy @ (in_band * of_mode))
        return cross_power / np.maximum(power, 1e-30)

    def left_by_gaps(self, amplitude: np.ndarray) -> np.ndarray:
        """[time tile]: the share of the coherence that is left, from [station, time tile].

        A pair has nothing in common while one of its stations has a gap.
        """
        relative = amplitude / np.maximum(np.sqrt((amplitude**2).mean(axis=0)), 1e-30)
        pair_share = self.weight * self._typical / (self.weight @ self._typical or 1.0)
        return (relative * (self._as_matrix(pair_share) @ relative)).sum(axis=0)

    def _as_matrix(self, of_pair: np.ndarray) -> np.ndarray:
        station_count = len(self._array.latitude)
        matrix = np.zeros((station_count, station_count), np.float32)
        matrix[self._array.first, self._array.second] = of_pair
        return matrix


def _fit_share(
    spectrograms: np.ndarray, in_band: np.ndarray, tiles: Tiles, coherence: _PairCoherence
) -> CodaShare:
    """Least squares with a prior, for observed coherence = share × noise-free coherence.

    Args:
        spectrograms: [station, channel, time tile, frequency].
        in_band: [frequency, frequency tile], each tile's weight.
        tiles: Their centres.
        coherence: The array's pairs.
    """
    station_count, channel_count, time_tiles, _ = spectrograms.shape
    # With real and imaginary parts side by side, a dot product is the real part of conj(a) b.
    as_reals = spectrograms.view(np.float32).reshape(station_count, -1)

    def by_tile(by_column: np.ndarray) -> np.ndarray:
        return by_column.reshape(*spectrograms.shape[1:], 2).sum(axis=(0, 3)) @ in_band

    energy = by_tile(np.einsum("sc,sc->c", as_reals, as_reals))
    cross_power = by_tile(coherence.cross_power(as_reals))
    observed = cross_power * station_count / np.maximum(energy, 1e-30)

    by_time = as_reals.reshape(station_count, channel_count, time_tiles, -1)
    amplitude = np.sqrt(np.einsum("sctf,sctf->st", by_time, by_time))
    noise_free = coherence.noise_free(tiles) * coherence.left_by_gaps(amplitude)[:, None]

    # The variance that the observed coherence would have if the records were noise alone.
    samples = 2 * channel_count * np.maximum(in_band.sum(axis=0), 1)
    variance = max(coherence.weight @ coherence.weight, 1e-30) / samples
    precision = noise_free**2 / variance + 1 / PRIOR_VARIANCE
    share = (observed * noise_free / variance + PRIOR_SHARE / PRIOR_VARIANCE) / precision
    return CodaShare(tiles, energy / energy.sum(), np.clip(share, 0, 1))


@lru_cache(maxsize=4)
def _mode_coherence(highest_degree: int, component: str) -> np.ndarray:
    """[degree, GRID_DEG]: the coherence of a mode that is lit from all sides."""
    return isotropic_functions(component, highest_degree, GRID_DEG).sum(axis=0)


def _triangles(places: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """[place, centre]: 1 at a centre, and falling evenly to 0 at the next."""
    spacing = centres[1] - centres[0]
    return np.maximum(1 - np.abs(places - centres[:, None]) / spacing, 0).T


def _batches(record_count: int) -> list[slice]:
    starts = range(0, record_count, RECORDS_PER_BATCH)
    return [slice(start, start + RECORDS_PER_BATCH) for start in starts]
