"""How a record decays through the window."""

import numpy as np

BLOCKS = 12


def envelope(velocity: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The mean amplitude in equal parts of the window, over the largest. Zero in long gaps."""
    starts = np.arange(BLOCKS) * len(velocity) // BLOCKS
    held = np.add.reduceat(weight, starts)
    level = np.add.reduceat(np.abs(velocity) * weight, starts) / np.maximum(held, 1e-9)
    level[held < 0.25 * len(velocity) / BLOCKS] = 0
    return level / (level.max() or 1.0)
