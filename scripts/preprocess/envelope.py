"""How a record decays through the window."""

import math

import numpy as np

from corecoda.wording import told_apart

BLOCKS = 12
SHORTEST_JUDGED_S = 10_800  # in less time, a coda's decay can hide in its own scatter
ENOUGH_FALL = 2.0  # however early the window starts


def envelope(amplitude: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The mean of [station, sample] in equal parts, over the largest. Zero in long gaps."""
    count = amplitude.shape[1]
    starts = np.arange(BLOCKS) * count // BLOCKS
    held = np.add.reduceat(weight, starts, axis=1).astype(float)
    level = np.add.reduceat(amplitude * weight, starts, axis=1) / np.maximum(held, 1e-9)
    level *= held >= 0.25 * count / BLOCKS
    largest = level.max(axis=1, keepdims=True)
    return level / np.where(largest > 0, largest, 1)


def fall(levels: np.ndarray) -> float:
    """An envelope's start over its quiet level, which a later earthquake does not raise."""
    held = levels[levels > 0]
    return float(held[0] / np.sort(held)[len(held) // 4]) if len(held) else 1.0


def coda_doubt(levels: np.ndarray, window_s: tuple[float, float]) -> str:
    """Why an envelope shows no coda, or "" if it shows one or is too short to tell.

    A coda falls faster than the square root of the lapse time. Noise and a dead sensor stay level.
    """
    held = np.flatnonzero(levels)
    if len(held) < BLOCKS // 2:
        return ""
    edges_s = np.linspace(*window_s, BLOCKS + 1)
    start_s, end_s = edges_s[held[0]], edges_s[held[-1] + 1]
    least_fall = min(math.sqrt(end_s / max(start_s, 1)), ENOUGH_FALL)
    if end_s - start_s < SHORTEST_JUDGED_S or fall(levels) >= least_fall:
        return ""
    found, least = told_apart(fall(levels), least_fall, 1)
    return f"it starts at {found} times its quiet level, and a coda at {least} times or more"
