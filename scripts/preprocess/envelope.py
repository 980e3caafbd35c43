"""How a record decays through the window, and so how much of it is still coda."""

import numpy as np

BLOCKS = 12


def envelope(velocity: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The mean amplitude in equal parts of the window, over the largest. Zero in long gaps."""
    starts = np.arange(BLOCKS) * len(velocity) // BLOCKS
    held = np.add.reduceat(weight, starts)
    level = np.add.reduceat(np.abs(velocity) * weight, starts) / np.maximum(held, 1e-9)
    level[held < 0.25 * len(velocity) / BLOCKS] = 0
    return level / (level.max() or 1.0)


def coda_share(simulated: np.ndarray, observed: np.ndarray, count: int) -> np.ndarray:
    """The coda's share of a normalised record's amplitude, at each of `count` samples.

    A record that decays more slowly than its noise-free twin is filling with noise or another
    earthquake, and normalising then weights its coda down. The late coda holds other waves than
    the early one, so a twin that kept them all alike would have other arrival times.
    """
    known = np.flatnonzero((simulated > 0) & (observed > 0))
    if not len(known):
        return np.ones(count)
    ratio = simulated[known] / observed[known]
    share = np.minimum(ratio / ratio[: BLOCKS // 3].max(), 1)  # the early record counts as coda
    return np.interp(np.arange(count), (known + 0.5) * count / BLOCKS, share)
