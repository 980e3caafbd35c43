"""The recipe: response, resampling and band-pass in one transform, then normalise and whiten."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import fft

from corecoda.records import Segment
from corecoda.tapers import band_taper, ramp
from scripts.preprocess.envelope import envelope
from scripts.preprocess.recipe import Recipe, band_bins, fast_length
from scripts.preprocess.segments import ON_GRID_S, regrid

# In units of the band's longest period. Each stretch is tapered over TAPER at both ends, and its
# weight rises over the same length, from halfway up the taper.
TAPER = 2.0
SHORTEST_STRETCH = 3 * TAPER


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
    """A sensor's channels over one span of time, and the matrix that gives north and east."""

    stretches: Sequence[Stretch]
    to_north_east: np.ndarray = field(default_factory=lambda: np.eye(2))


def process(stretches: Sequence[Stretch], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """A station's processed spectrum over `recipe.bins`, and its envelope before normalising."""
    velocity, weight = on_grid(stretches, recipe)
    return whiten(normalize(velocity, weight, recipe), weight, recipe), envelope(velocity, weight)


def process_horizontals(spans: Sequence[Axes], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """`process` for north and east. Weights follow the vector's length, which no turn alters."""
    velocity, weight = np.zeros((2, recipe.sample_count)), np.zeros(recipe.sample_count)
    for axes in spans:
        traces, weights = zip(*(on_grid([each], recipe) for each in axes.stretches), strict=True)
        velocity += axes.to_north_east @ np.array(traces)
        weight += np.min(weights, axis=0)
    spectra = whiten(normalize(velocity, weight, recipe), weight, recipe)
    return spectra, envelope(_length(velocity), weight)


def on_grid(stretches: Sequence[Stretch], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """Band-passed upward velocity at `recipe.times_s`, and weights that are zero in the gaps."""
    velocity, weight = np.zeros((2, recipe.sample_count))
    taper_s = TAPER * recipe.band_s[1]
    for stretch in stretches:
        segment = stretch.segment
        first, stop = np.searchsorted(recipe.times_s, [segment.start_s, segment.end_s])
        if stop > first:
            times_s = recipe.times_s[first:stop]
            velocity[first:stop] = _resampled(stretch, times_s[0], recipe)[: stop - first]
            # The window's own ends ramp too, unless the record stops there anyway.
            start_s = max(segment.start_s + taper_s / 2, recipe.window_s[0])
            end_s = min(segment.end_s - taper_s / 2, recipe.window_s[1])
            weight[first:stop] = ramp(np.minimum(times_s - start_s, end_s - times_s) / taper_s)
    return velocity, weight


def normalize(velocity: np.ndarray, weight: np.ndarray, recipe: Recipe) -> np.ndarray:
    """Even out the amplitude in time, so that the early coda or a second event cannot rule."""
    if recipe.normalization == "one_bit":
        return _ratio(velocity, _length(velocity)) * weight
    if recipe.normalization == "none":
        return velocity * weight
    half = round(recipe.running_mean_s / recipe.step_s / 2)
    level = _running_sum(_length(velocity) * weight, half)
    return _ratio(velocity * weight * _running_sum(weight, half), level)


def whiten(trace: np.ndarray, weight: np.ndarray, recipe: Recipe) -> np.ndarray:
    """The band's spectrum, flattened, and scaled so that autocorrelations average 1 at lag 0."""
    scaled = trace / (np.abs(trace).max() or 1.0)
    spectrum = fft.rfft(scaled.astype(np.float32), recipe.fft_length)
    gain = recipe.taper
    if recipe.whitening_mhz:
        half = round(recipe.whitening_mhz * 1e-3 * recipe.fft_length * recipe.step_s / 2)
        gain = _ratio(gain, _running_sum(_length(spectrum), half)[recipe.bins])
    flat = np.zeros_like(spectrum)
    flat[..., recipe.bins] = spectrum[..., recipe.bins] * gain
    # Whitening smears the trace into its gaps and past its ends, where it would wrap around.
    trimmed = fft.irfft(flat, recipe.fft_length)[..., : len(weight)] * weight.astype(np.float32)
    inside = fft.rfft(trimmed, recipe.fft_length)[..., recipe.bins]
    energy = 2 * np.vdot(inside, inside).real / recipe.fft_length / trace.ndim
    return (inside / math.sqrt(energy or 1.0)).astype(np.complex64)


def _resampled(stretch: Stretch, first_s: float, recipe: Recipe) -> np.ndarray:
    """The stretch at first_s, first_s + step, ...: exact for any start, and with zero phase."""
    segment, ratio = _commensurate(stretch.segment, recipe.step_s)
    span_s = segment.end_s - segment.start_s + 10 * recipe.band_s[1]
    blocks = fast_length(math.ceil(span_s / recipe.step_s / ratio.denominator))
    length_in, length_out = blocks * ratio.numerator, blocks * ratio.denominator
    period_s = length_out * recipe.step_s
    bins, operator = _operator(stretch.response, recipe.band_s, period_s)
    samples, scale = _tapered(segment, TAPER * recipe.band_s[1])
    turns = np.arange(bins.start, bins.stop) * ((first_s - segment.start_s) / period_s)
    spectrum = np.zeros(length_out // 2 + 1, np.complex128)
    spectrum[bins] = fft.rfft(samples, length_in)[bins] * operator * np.exp(2j * np.pi * turns)
    return fft.irfft(spectrum, length_out) * (stretch.sign * scale * length_out / length_in)


def _commensurate(segment: Segment, step_s: float) -> tuple[Segment, Fraction]:
    """The segment and its samples per step, regridded if its rate is no simple fraction."""
    ratio = Fraction(segment.rate_hz * step_s).limit_denominator(50)
    rate_hz = float(ratio) / step_s
    drift_s = len(segment.samples) * abs(1 / rate_hz - 1 / segment.rate_hz)
    return (regrid([segment], rate_hz) if drift_s > ON_GRID_S else segment), ratio


@lru_cache(maxsize=256)
def _operator(
    response: TransferFunction | None, band_s: tuple[float, float], period_s: float
) -> tuple[slice, np.ndarray]:
    bins = band_bins(band_s, period_s)
    frequencies_hz = np.arange(bins.start, bins.stop) / period_s
    taper = band_taper(frequencies_hz, band_s)
    return bins, taper if response is None else _ratio(taper, response.at(frequencies_hz))


def _tapered(segment: Segment, taper_s: float) -> tuple[np.ndarray, float]:
    """Detrended, tapered samples in single precision, and the scale that was taken out."""
    count = len(segment.samples)
    samples = segment.samples - segment.samples.mean(dtype=float)
    line, square, edge = _line_and_edge(count, taper_s * segment.rate_hz)
    samples -= line * ((line @ samples) / square)
    samples[: len(edge)] *= edge
    samples[count - len(edge) :] *= edge[::-1]
    scale = max(samples.max(), -samples.min()) or 1.0
    samples /= scale
    return samples.astype(np.float32), float(scale)


@lru_cache(maxsize=2)  # most of an event's records have one length
def _line_and_edge(count: int, taper_count: float) -> tuple[np.ndarray, float, np.ndarray]:
    """A centred line of unit slope, its sum of squares, and the taper's rising edge."""
    line = np.arange(count) - (count - 1) / 2
    edge = ramp(np.arange(min(count // 2, taper_count)) / taper_count)
    return line, float(line @ line), edge


def _length(values: np.ndarray) -> np.ndarray:
    """The size of a vertical's values, or of the vectors that north and east make."""
    return np.abs(values) if values.ndim == 1 else np.linalg.norm(values, axis=0)


def _running_sum(values: np.ndarray, half: int) -> np.ndarray:
    """Centred sums of 2 * half + 1 values, with zeros beyond the ends."""
    total = np.zeros(len(values) + 2 * half + 1)
    np.cumsum(values, dtype=float, out=total[half + 1 : half + 1 + len(values)])
    total[half + 1 + len(values) :] = total[half + len(values)]
    return total[2 * half + 1 :] - total[: len(values)]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and zero where there is nothing to divide by."""
    result = np.zeros(top.shape, np.result_type(top, bottom))
    return np.divide(top, bottom, out=result, where=bottom != 0)
