"""The recipe: response, resampling and band-pass in one transform, then normalise and whiten."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Protocol

import numpy as np

from corecoda.records import Segment
from corecoda.tapers import band_taper, ramp
from scripts.preprocess.envelope import envelope
from scripts.preprocess.epochs import Unusable
from scripts.preprocess.recipe import Recipe, band_bins, fast_length
from scripts.preprocess.segments import ON_GRID_S, regrid

# In units of the band's longest period. Each stretch is tapered over TAPER at both ends, and its
# weight rises over the same length, from halfway up the taper.
TAPER = 2.0
SHORTEST_STRETCH = 3 * TAPER
EXACT_COUNTS = 2**20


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
    """A vertical's processed spectrum over `recipe.bins`, and its envelope before normalising."""
    velocity, weight = on_grid(stretches, recipe)
    spectra, envelopes = to_spectra([velocity[None]], [weight], recipe)
    return spectra[0, 0], envelopes[0]


def process_horizontals(spans: Sequence[Axes], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """`process` for north and east."""
    velocity, weight = north_east_on_grid(spans, recipe)
    spectra, envelopes = to_spectra([velocity], [weight], recipe)
    return spectra[0], envelopes[0]


def on_grid(stretches: Sequence[Stretch], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """Band-passed upward velocity at `recipe.times_s`, and weights that are zero in the gaps."""
    velocity, weight = np.zeros((2, recipe.sample_count))
    taper_s = TAPER * recipe.band_s[1]
    for stretch in stretches:
        segment = stretch.segment
        first, stop = recipe.times_s.searchsorted([segment.start_s, segment.end_s]).tolist()
        if stop > first:
            first_s = float(recipe.times_s[first])
            samples, scale = _resampled(stretch, first_s, recipe)
            velocity[first:stop] = samples[: stop - first]
            velocity[first:stop] *= scale
            # The window's own ends ramp too, unless the record stops there anyway.
            start_s = max(segment.start_s + taper_s / 2, recipe.window_s[0])
            end_s = min(segment.end_s - taper_s / 2, recipe.window_s[1])
            grid = first_s, recipe.step_s, stop - first
            weight[first:stop] = _ramps(*grid, start_s, end_s, taper_s)
    return velocity, weight


def north_east_on_grid(spans: Sequence[Axes], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """`on_grid` for horizontals: velocity as [north and east, sample], and one set of weights."""
    velocity, weight = np.zeros((2, recipe.sample_count)), np.zeros(recipe.sample_count)
    for axes in spans:
        traces, weights = zip(*(on_grid([each], recipe) for each in axes.stretches), strict=True)
        common = np.min(weights, axis=0)
        for trace in traces if common.any() else ():
            require_signal(trace, common)  # now, since a turn would hide a dead channel
        velocity += axes.to_north_east @ np.array(traces)
        weight += common
    return velocity, weight


def require_signal(velocity: np.ndarray, weight: np.ndarray) -> None:
    if not 0 < (np.abs(velocity) @ weight).sum() < math.inf:
        raise Unusable("no signal: the record or its response is zero in the band")


def to_spectra(
    velocities: Sequence[np.ndarray], weights: Sequence[np.ndarray], recipe: Recipe
) -> tuple[np.ndarray, np.ndarray]:
    """Spectra [station, axis, frequency] and envelopes, from velocities [axis, sample].

    The axes are up alone, or north and east. Every factor follows the length of the vector that
    they make, which no turn alters. Several stations at once share the processor's vector lanes.
    """
    velocity = np.empty((len(velocities), *velocities[0].shape), np.float32)
    for scaled, own in zip(velocity, velocities, strict=True):
        scaled[:] = own * (1 / (max(own.max(), -own.min()) or 1.0))
    weight = np.array(weights, np.float32)[:, None]
    if (weight == weight[0]).all():  # as it is without gaps
        weight = weight[:1]
    spectra = whiten(normalize(velocity, weight, recipe), weight, recipe)
    return spectra, envelope(_length(velocity)[:, 0], weight[:, 0])


def normalize(velocity: np.ndarray, weight: np.ndarray, recipe: Recipe) -> np.ndarray:
    """Even out [..., axis, sample] in time, lest the early coda or a second event rule."""
    if recipe.normalization == "one_bit":
        return _ratio(velocity, _length(velocity)) * weight
    if recipe.normalization == "none":
        return velocity * weight
    half = round(recipe.running_mean_s / recipe.step_s / 2)
    level = _running_sum(_length(velocity) * weight, half)
    return _ratio(velocity * (weight * _running_sum(weight, half)), level)


def whiten(traces: np.ndarray, weight: np.ndarray, recipe: Recipe) -> np.ndarray:
    """The band's spectra, flattened, and scaled so that a station's axes average an energy of 1."""
    bins, count = recipe.bins, traces.shape[-1]
    # NumPy transforms several rows at once only if they are padded already, and stays in single
    # precision only if it scales the result.
    padded = np.zeros((*traces.shape[:-1], recipe.fft_length), np.float32)
    padded[..., :count] = traces
    spectra = np.fft.rfft(padded, norm="ortho")
    gain = recipe.taper
    if recipe.whitening_mhz:
        half = round(recipe.whitening_mhz * 1e-3 * recipe.fft_length * recipe.step_s / 2)
        low = max(0, bins.start - half)
        level = _running_sum(_length(spectra[..., low : bins.stop + half]), half)
        gain = _ratio(gain, level[..., bins.start - low : bins.stop - low])
    spectra[..., bins] *= gain
    spectra[..., : bins.start] = spectra[..., bins.stop :] = 0
    # Whitening smears the trace into its gaps and past its ends, where it would wrap around.
    smeared = np.fft.irfft(spectra, recipe.fft_length, norm="ortho")
    np.multiply(smeared[..., :count], weight, out=padded[..., :count])
    inside = np.fft.rfft(padded, norm="ortho", out=spectra)[..., bins]
    energy = 2 * np.vecdot(inside, inside).real.mean(axis=-1) / recipe.fft_length
    return inside * _ratio(np.ones_like(energy), np.sqrt(energy))[..., None, None]


def _resampled(stretch: Stretch, first_s: float, recipe: Recipe) -> tuple[np.ndarray, float]:
    """The stretch at first_s, first_s + step, ...: exact for any start, and with zero phase.

    It comes in single precision, with the factor that makes it velocity.
    """
    segment, ratio = _commensurate(stretch.segment, recipe.step_s)
    span_s = segment.end_s - segment.start_s + 10 * recipe.band_s[1]
    blocks = fast_length(math.ceil(span_s / recipe.step_s / ratio.denominator))
    length_in, length_out = blocks * ratio.numerator, blocks * ratio.denominator
    period_s = length_out * recipe.step_s
    bins, operator, gain = _operator(stretch.response, recipe.band_s, period_s)
    samples, scale = _tapered(segment, TAPER * recipe.band_s[1], length_in)
    band = _band(samples, ratio.numerator if ratio.denominator == 1 else 1, bins)
    band *= _shift(bins, (first_s - segment.start_s) / period_s)
    spectrum = np.zeros(length_out // 2 + 1, np.complex64)
    np.multiply(band, operator, out=spectrum[bins])
    return np.fft.irfft(spectrum, length_out), stretch.sign * scale * gain * length_out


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
    """exp(2πi bin periods). Each is the product of a coarse and a fine one, of which there are few."""
    angle = 2j * math.pi * periods
    coarse = np.exp(angle * np.arange(bins.start, bins.stop, 64)).astype(np.complex64)
    fine = np.exp(angle * np.arange(64)).astype(np.complex64)
    return (coarse[:, None] * fine).ravel()[: bins.stop - bins.start]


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
    factors = taper if response is None else _ratio(taper, response.at(frequencies_hz))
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
    return ramp(np.minimum(times_s - start_s, end_s - times_s) / taper_s)


def _length(values: np.ndarray) -> np.ndarray:
    """[..., 1, n] from [..., axis, n]."""
    sizes = np.abs(values)
    if values.shape[-2] == 1:
        return sizes
    return np.sqrt(np.square(sizes, out=sizes).sum(axis=-2, keepdims=True))


def _running_sum(values: np.ndarray, half: int) -> np.ndarray:
    """Centred sums of 2 * half + 1 values, with zeros beyond the ends.

    They are built of sums of 2, 4, 8... values. Differences of a cumulative sum would lose a quiet
    stretch after a loud one.
    """
    count = values.shape[-1]
    half = min(half, count)
    sums = np.zeros((*values.shape[:-1], count + 2 * half), values.dtype)
    sums[..., half : half + count] = values
    total, done, width = sums[..., :count], 1, 1
    while width <= half:
        sums = sums[..., :-width] + sums[..., width:]
        if half & width:
            total = total + sums[..., done : done + count]
            done += 2 * width
        width *= 2
    return total


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and zero where there is nothing to divide by."""
    return top / (bottom if bottom.all() else np.where(bottom != 0, bottom, np.inf))
