"""The waveforms behind the residuals, as they are handed to the figures and the page."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Waveforms:
    """Observed and expected stacks, on one arbitrary scale.

    Attributes:
        offsets_s: [offset], from the ray time.
        observed_rows, expected_rows: [row of residuals.csv, offset].
        slowness_s_deg: [phase, slowness].
        observed_slants, expected_slants: [phase, slowness, offset], the slant stacks' envelopes.
        observed_correlogram, expected_correlogram: [distance, lag].
    """

    offsets_s: np.ndarray
    observed_rows: np.ndarray
    expected_rows: np.ndarray
    slowness_s_deg: np.ndarray
    observed_slants: np.ndarray
    expected_slants: np.ndarray
    observed_correlogram: np.ndarray
    expected_correlogram: np.ndarray
