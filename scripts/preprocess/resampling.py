"""From counts to band-passed velocity on the recipe's grid, in one pair of transforms."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from corecoda.records import Segment
from corecoda.tapers import band_taper, ramp
from scripts.preprocess.recipe import Recipe, band_bins, fast_length
from scripts.preprocess.segments import ON_GRID_S, regrid

# In units of the band's longest period. Each stretch is tapered over TAPER at both ends, and its
# weight rises over the same length, from halfway up the taper.
TAPER = 2.0
SHORTEST_STRETCH = 3 * TAPER
EXACT_COUNTS = 2**20  # single precision holds such a range to a sixteenth of a count
FINE_BINS = 128
_UP = np.ones((1, 1))


class TransferFunction(Hashable, Protocol):
    def at(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Counts per m/s."""


@dataclass(frozen=True)
class Stretch:
    """Gap-free samples of one instrument, timed from the origin. `sign` is -1 if up is negative."""

    segment: Segment
    response: TransferFunction | None = None
    sign: int = 1


@dataclass(frozen=True)
class Axes:
    """A sensor's channels over one span of time, and the matrix that gives the wanted axes."""

    stretches: Sequence[Stretch]
    matrix: np.ndarray = field(default_factory=lambda: np.eye(2))


class FilteredStretch(NamedTuple):
    """A stretch as `bins` of a transform of `length`, which starts at the grid's `samples`.

    Times `gain`, it is the channel's velocity, and times `factors` its share along each axis.
    """

    values: np.ndarray
    bins: slice
    length: int
    samples: slice
    gain: float
    factors: list[float]


class Filtered(NamedTuple):
    """A station's velocity, still as spectra, and weights on the grid that are zero in its gaps."""

    parts: list[FilteredStretch]
    weight: np.ndarray
    axes: int

    @property
    def scale(self) -> float:
        """What brings its velocity near 1, within the range of single precision."""
        return max((abs(f) for each in self.parts for f in each.factors), default=0) or 1.0


def filter_vertical(stretches: Sequence[Stretch], recipe: Recipe) -> Filtered:
    return _filter([Axes([stretch], _UP) for stretch in stretches], 1, recipe)


def filter_axes(spans: Sequence[Axes], recipe: Recipe) -> Filtered:
    """There must be a span, whose matrix tells the number of axes."""
    return _filter(spans, len(spans[0].matrix), recipe)


def velocities(stations: Sequence[Filtered], recipe: Recipe) -> np.ndarray:
    """[station, axis, sample] at `recipe.times_s`, each over its `scale`.

    The transforms of one length are made side by side, which takes less than half the time.
    """
    velocity = np.zeros((len(stations), stations[0].axes, recipe.sample_count), np.float32)
    by_length: dict[int, list[tuple[np.ndarray, float, FilteredStretch]]] = {}
    for own, station in zip(velocity, stations, strict=True):
        scale = station.scale
        for filtered in station.parts:
            by_length.setdefault(filtered.length, []).append((own, scale, filtered))
    for length, alike in by_length.items():
        spectra = np.zeros((len(alike), length // 2 + 1), np.complex64)
        for spectrum, (_, _, filtered) in zip(spectra, alike, strict=True):
            spectrum[filtered.bins] = filtered.values
        for trace, (own, scale, filtered) in zip(np.fft.irfft(spectra, length), alike, strict=True):
            for axis, factor in zip(own[:, filtered.samples], filtered.factors, strict=True):
                axis += trace[: len(axis)] * (factor / scale)
    return velocity


def _filter(spans: Sequence[Axes], axes: int, recipe: Recipe) -> Filtered:
    parts, weight = [], np.zeros(recipe.sample_count, np.float32)
    taper_s = TAPER * recipe.band_s[1]
    for span in spans:
        start_s = max(stretch.segment.start_s for stretch in span.stretches)
        end_s = min(stretch.segment.end_s for stretch in span.stretches)
        first, stop = recipe.times_s.searchsorted((start_s, end_s)).tolist()
        if stop > first:
            for stretch, shares in zip(span.stretches, span.matrix.T.tolist(), strict=True):
                parts.append(_filter_stretch(stretch, slice(first, stop), shares, recipe))
            # The window's own ends ramp too, unless the record stops there anyway.
            start_s = max(start_s + taper_s / 2, recipe.window_s[0])
            end_s = min(end_s - taper_s / 2, recipe.window_s[1])
            grid = float(recipe.times_s[first]), recipe.step_s, stop - first
            weight[first:stop] = _ramps(*grid, start_s, end_s, taper_s)
    return Filtered(parts, weight, axes)


def _filter_stretch(
    stretch: Stretch, samples: slice, shares: list[float], recipe: Recipe
) -> FilteredStretch:
    """Shifted to the grid exactly, whatever its start, and filtered with zero phase."""
    segment, ratio = _commensurate(stretch.segment, recipe.step_s)
    span_s = segment.end_s - segment.start_s + 10 * recipe.band_s[1]
    blocks = fast_length(math.ceil(span_s / recipe.step_s / ratio.denominator))
    length_in, length_out = blocks * ratio.numerator, blocks * ratio.denominator
    period_s = length_out * recipe.step_s
    bins, operator, gain = _operator(stretch.response, recipe.band_s, period_s)
    padded, scale = _tapered(segment, TAPER * recipe.band_s[1], length_in)
    values = _band(padded, ratio.numerator if ratio.denominator == 1 else 1, bins)
    values *= operator
    values *= _shift(bins, (float(recipe.times_s[samples.start]) - segment.start_s) / period_s)
    factor = stretch.sign * scale * gain * length_out
    return FilteredStretch(
        values, bins, length_out, samples, factor, [share * factor for share in shares]
    )


def _band(samples: np.ndarray, stride: int, bins: slice) -> np.ndarray:
    """Some low bins of the samples' transform, over their number.

    They are put together from the transforms of every `stride`-th sample, which NumPy makes side
    by side, in a third of the time of the whole.
    """
    combs = samples.reshape(-1, stride).T
    spectra: np.ndarray = np.empty((stride, combs.shape[1] // 2 + 1), np.complex64)
    np.fft.rfft(combs, norm="forward", out=spectra)
    return (spectra[:, bins] * _delays(stride, len(samples), bins.start, bins.stop)).sum(axis=0)


@lru_cache(maxsize=4)
def _delays(stride: int, length: int, first: int, stop: int) -> np.ndarray:
    return np.array([_shift(slice(first, stop), -comb / length) for comb in range(stride)]) / stride


def _shift(bins: slice, periods: float) -> np.ndarray:
    """exp(2πi bin periods). It is quicker as the product of a coarse and a fine part."""
    parts = np.exp(_fine_and_coarse(bins.start, bins.stop) * periods).astype(np.complex64)
    return (parts[FINE_BINS:, None] * parts[:FINE_BINS]).ravel()[: bins.stop - bins.start]


@lru_cache(maxsize=16)
def _fine_and_coarse(first: int, stop: int) -> np.ndarray:
    return 2j * math.pi * np.r_[:FINE_BINS, first:stop:FINE_BINS]


def _commensurate(segment: Segment, step_s: float) -> tuple[Segment, Fraction]:
    """The segment and its samples per step, regridded if its rate is no simple fraction."""
    ratio = _simple_fraction(segment.rate_hz * step_s)
    rate_hz = float(ratio) / step_s
    drift_s = len(segment.samples) * abs(1 / rate_hz - 1 / segment.rate_hz)
    return (regrid([segment], rate_hz) if drift_s > ON_GRID_S else segment), ratio


@lru_cache(maxsize=16)
def _simple_fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(50)


@lru_cache(maxsize=256)
def _operator(
    response: TransferFunction | None, band_s: tuple[float, float], period_s: float
) -> tuple[slice, np.ndarray, float]:
    """The band's bins, their factors over the largest, and that one."""
    bins = band_bins(band_s, period_s)
    frequencies_hz = np.arange(bins.start, bins.stop) / period_s
    taper = band_taper(frequencies_hz, band_s)
    values = np.ones(len(taper)) if response is None else response.at(frequencies_hz)
    factors = taper / np.where(values != 0, values, np.inf)
    gain = float(np.abs(factors).max(initial=0)) or 1.0
    return bins, (factors / gain).astype(np.complex64), gain


def _tapered(segment: Segment, taper_s: float, length: int) -> tuple[np.ndarray, float]:
    """Detrended, tapered and padded samples in single precision, and the scale taken out."""
    raw, count, scale = segment.samples, len(segment.samples), 1.0
    padded = np.zeros(length, np.float32)
    low, high = float(raw.min()), float(raw.max())
    # Counts of a modest range lose nothing in single precision. Others may be mostly trend.
    if exact := raw.dtype == np.int32 and high - low < EXACT_COUNTS:
        samples = padded[:count]
        samples[:] = raw if max(-low, high) < EXACT_COUNTS else raw - np.int32(low)
    else:
        samples = raw.astype(float)
    line, square, edge = _line_and_edge(count, taper_s * segment.rate_hz, samples.dtype)
    samples -= np.einsum("i->", samples) / count
    samples -= line * (line @ samples / square)
    samples[: len(edge)] *= edge
    samples[count - len(edge) :] *= edge[::-1]
    if not exact:
        scale = float(max(samples.max(), -samples.min())) or 1.0
        np.multiply(samples, 1 / scale, out=padded[:count])
    return padded, scale


@lru_cache(maxsize=4)  # most of an event's records have one length
def _line_and_edge(
    count: int, taper_count: float, dtype: np.dtype
) -> tuple[np.ndarray, float, np.ndarray]:
    """A centred line of unit slope, its sum of squares, and the taper's rising edge."""
    line = np.arange(count) - (count - 1) / 2
    edge = ramp(np.arange(min(count // 2, taper_count)) / taper_count)
    return line.astype(dtype), count * (count**2 - 1) / 12, edge.astype(dtype)


@lru_cache(maxsize=4)  # likewise, most fill the window
def _ramps(
    first_s: float, step_s: float, count: int, start_s: float, end_s: float, taper_s: float
) -> np.ndarray:
    times_s = first_s + step_s * np.arange(count)
    return ramp(np.minimum(times_s - start_s, end_s - times_s) / taper_s).astype(np.float32)
