"""The recipe: response, resampling and band-pass, then normalise and whiten."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scripts.preprocess.envelope import envelope
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import (
    Axes,
    Filtered,
    Stretch,
    filter_axes,
    filter_vertical,
    velocities,
)
from scripts.preprocess.sines import sine_doubts


class Processed(NamedTuple):
    """Spectra [station, axis, frequency], and each station's envelope and doubt of a sine."""

    spectra: np.ndarray
    envelopes: np.ndarray
    sines: list[str]


def process(stretches: Sequence[Stretch], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """A vertical's processed spectrum over `recipe.bins`, and its envelope before normalising."""
    spectra, envelopes, _ = to_spectra([filter_vertical(stretches, recipe)], recipe)
    return spectra[0, 0], envelopes[0]


def process_horizontals(spans: Sequence[Axes], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """`process` for north and east."""
    spectra, envelopes, _ = to_spectra([filter_axes(spans, recipe)], recipe)
    return spectra[0], envelopes[0]


def on_grid(stretches: Sequence[Stretch], recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """Band-passed upward velocity at `recipe.times_s`, and weights that are zero in the gaps."""
    filtered = filter_vertical(stretches, recipe)
    velocity = velocities([filtered], recipe)[0, 0].astype(float) * filtered.scale
    return velocity, filtered.weight.astype(float)


def to_spectra(stations: Sequence[Filtered], recipe: Recipe) -> Processed:
    """Normalise and whiten several stations at once.

    The axes are up alone, or north and east. Every factor follows the length of the vector that
    they make, which no turn alters.
    """
    velocity = velocities(stations, recipe)
    weight = np.array([station.weight for station in stations])[:, None]
    if (weight == weight[0]).all():  # as it is without gaps
        weight = weight[:1]
    spectra = whiten(normalize(velocity, weight, recipe), weight, recipe)
    envelopes = envelope(_length(velocity)[:, 0], weight[:, 0])
    return Processed(spectra, envelopes, sine_doubts(velocity, recipe))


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
