"""How a record decays through the window."""

import numpy as np

BLOCKS = 12


def envelope(amplitude: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The mean of [station, sample] in equal parts, over the largest. Zero in long gaps."""
    count = amplitude.shape[1]
    starts = np.arange(BLOCKS) * count // BLOCKS
    held = np.add.reduceat(weight, starts, axis=1).astype(float)
    level = np.add.reduceat(amplitude * weight, starts, axis=1) / np.maximum(held, 1e-9)
    level *= held >= 0.25 * count / BLOCKS
    largest = level.max(axis=1, keepdims=True)
    return level / np.where(largest > 0, largest, 1)
