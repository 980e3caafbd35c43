"""The grid of horizontal slowness that all beams share.

A slowness points the way that a wave travels. In an event's beam, `along` points away from the
source, and `across` to the left of that. In the sum over events, the axes are east and north.
"""

import numpy as np

STEP_S_DEG = 0.25
MAX_SLOWNESS_S_DEG = 10.0
SLOWNESS_S_DEG = np.arange(-MAX_SLOWNESS_S_DEG, MAX_SLOWNESS_S_DEG + STEP_S_DEG, STEP_S_DEG)
# [first axis, second axis]: the length of each slowness vector.
RADIUS_S_DEG = np.hypot(SLOWNESS_S_DEG[:, None], SLOWNESS_S_DEG)

# The late coda is made of P waves that enter the core, whose slowness is under 4.5 s/°.
CODA_SLOWNESS_S_DEG = 5.0
IN_CODA = RADIUS_S_DEG <= CODA_SLOWNESS_S_DEG
# The part of the grid that stays on it, however it is turned.
IN_CIRCLE = RADIUS_S_DEG <= MAX_SLOWNESS_S_DEG
# [first axis, second axis]: the number of the ring, one step wide, in which each point lies.
RING = np.rint(RADIUS_S_DEG / STEP_S_DEG).astype(int)


def ring_means(power: np.ndarray) -> np.ndarray:
    """[ring]: the mean of a map over azimuth."""
    return np.bincount(RING.ravel(), power.ravel()) / np.bincount(RING.ravel())
