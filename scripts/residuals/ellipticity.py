"""What the Earth's flattening adds to a phase's time, from EllipticiPy (Russell et al. 2022).

For a ray that sets out from the geocentric colatitude θ toward the azimuth ζ, the delay is

    δt = σ₀ (3 cos²θ - 1) / 2 + σ₁ √3 sin θ cos θ cos ζ + σ₂ (√3 / 2) sin²θ cos 2ζ

(Dziewonski & Gilbert 1976), where the three σ belong to the phase and the distance.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.binned_pairs import BinnedPairs
from scripts.residuals.paths import signed_arrivals
from scripts.residuals.spin_axis import AxisForm, axis_terms


class Ellipticity:
    """The delays of some phases, tabulated over the study's distances in the TauP `ray_model`."""

    def __init__(self, phases: Sequence[Phase], bins: Bins, ray_model: str) -> None:
        self._forms = [AxisForm.of(phase, bins, ray_model, _delay_matrix) for phase in phases]

    def mean_delays_s(self, binned: BinnedPairs) -> np.ndarray:
        """[phase, bin]: the mean over each bin's pairs. Positive is later than on a sphere."""
        # The delay is linear in these terms, so their means give its mean.
        terms = axis_terms(binned.event_pairs.sites, binned.pairs)
        mean_terms = binned.totals.mean(np.array([binned.weighted_sum(each) for each in terms]))
        distance_deg = binned.totals.mean_distance_deg()
        return np.array([form.at(distance_deg, mean_terms) for form in self._forms])


def _delay_matrix(arrivals: list[Any]) -> np.ndarray:
    """δt as a quadratic form in the spin axis's parts: up, along the path and across it."""
    from ellipticipy.tools import ellipticity_coefficients

    matrix = np.zeros((3, 3))
    for sign, arrival in signed_arrivals(arrivals):
        sigma_0, sigma_1, sigma_2 = ellipticity_coefficients(arrival)
        up_up = sigma_0
        up_along = sigma_1 * math.sqrt(3) / 2
        along_along = -sigma_0 / 2 + sigma_2 * math.sqrt(3) / 2
        across_across = -sigma_0 / 2 - sigma_2 * math.sqrt(3) / 2
        own = [[up_up, up_along, 0], [up_along, along_along, 0], [0, 0, across_across]]
        matrix += sign * np.array(own)
    return matrix
