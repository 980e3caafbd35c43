"""Find the sine with which an operator calibrates a sensor.

The running mean gives it as much weight as the coda, and whitening is too smooth to flatten its
line. Unlike any wave of the Earth, it keeps both its period and its amplitude.
"""

import math

import numpy as np

from scripts.preprocess.recipe import Recipe, fast_length

BINS_IN_BAND = 32  # which sets the length of a block: 11 minutes at 15–50 s
LINE_SHARE = 0.8  # of a block's power, in the three bins that a tapered sine fills
LARGEST_CHANGE = 0.1  # of the spectrum from one block to the next, over its power


def sine_doubts(velocity: np.ndarray, recipe: Recipe) -> list[str]:
    """For each of [station, axis, sample], a description of its sine, or ""."""
    bandwidth_hz = 1 / recipe.band_s[0] - 1 / recipe.band_s[1]
    length = fast_length(math.ceil(BINS_IN_BAND / bandwidth_hz / recipe.step_s))
    count = velocity.shape[-1] // length
    doubts = [""] * len(velocity)
    if count < 2:
        return doubts
    blocks = velocity[..., : count * length].reshape(*velocity.shape[:2], count, length)
    block_s = length * recipe.step_s
    for station, (at, peaks) in enumerate(_steady_lines(blocks)):
        if len(at):
            period_s = block_s / max(float(np.median(peaks)), 1)
            # The taper hides a block's ends, so only its middle surely holds the sine.
            middles = np.array([at[0], at[-1] + 1]) + 0.5
            start_s, end_s = recipe.window_s[0] + block_s * middles
            doubts[station] = (
                f"a steady wave with a period near {period_s:.0f} s, as of a calibration, "
                f"at least from {start_s:.0f} to {end_s:.0f} s"
            )
    return doubts


def _steady_lines(blocks: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each station, the blocks that share one line with the next, and that line's bins.

    `blocks` is [station, axis, block, sample].
    """
    taper = np.hanning(blocks.shape[-1]).astype(np.float32)
    power = np.square(np.abs(np.fft.rfft(blocks * taper, norm="ortho"))).sum(axis=1)
    peak = power[..., 1:-1].argmax(axis=-1) + 1
    line = np.take_along_axis(power, peak[..., None] + np.arange(-1, 2), axis=-1).sum(axis=-1)
    total = power.sum(axis=-1)
    change = np.abs(np.diff(power, axis=1)).sum(axis=-1)
    steady = (line > LINE_SHARE * total)[:, :-1] & (change < LARGEST_CHANGE * total[:, :-1])
    return [(np.flatnonzero(own), bins[:-1][own]) for own, bins in zip(steady, peak, strict=True)]
