"""Slant stacks: an arrival's strength against time and slowness."""

import numpy as np

from corecoda.bands import centre_period_s

TILTS = np.linspace(-4, 4, 129)  # in centre periods, between the nearest and the farthest bin


def slant_stack(
    traces: np.ndarray, distance_deg: np.ndarray, step_s: float, band_s: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Added slownesses in s/°, and the envelopes [..., slowness, offset] of the sums along them.

    `traces` [..., distance, offset] are aligned on a ray time, whose own slowness is thus 0.
    """
    count = traces.shape[-1]
    slowness = TILTS * centre_period_s(band_s) / (np.ptp(distance_deg) or 1.0)
    delays_s = slowness[:, None] * (distance_deg - distance_deg.mean())
    turns = np.exp(2j * np.pi * delays_s[..., None] * np.fft.rfftfreq(2 * count, step_s))
    sums = np.einsum("...df,sdf->...sf", np.fft.rfft(traces, 2 * count), turns)
    return slowness, 2 * np.abs(np.fft.ifft(sums, 2 * count)[..., :count])
