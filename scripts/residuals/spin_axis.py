"""Quantities that depend on how a pair's ray lies to the Earth's spin axis.

The axis has a part along the first station's vertical (up), one along the path to the second
station, and one across it. The ellipticity's delay, and the squared cosine of the ray's angle to
the axis, are both quadratic forms in these three parts. So a phase needs only a table of the form
against distance, and no ray need be traced for a pair.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.pairs import Pairs
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.events import Sites
from scripts.residuals.paths import NEAREST_DEG, ray_paths, table_deg

TABLE_STEP_DEG = 4  # ellipticity is then good to about 0.01 s


def axis_terms(sites: Sites, pairs: Pairs) -> np.ndarray:
    """[4, pair]: up², 2 up along, along² and across².

    A folded correlation holds the wave in both directions, so this is the mean over both.
    """
    sine_of_latitude = sites.positions[:, 2].astype(np.float32)
    distance = np.radians(np.clip(pairs.distance_deg, NEAREST_DEG, 180 - NEAREST_DEG))

    def setting_out(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        up = sine_of_latitude[start]
        along = np.clip((sine_of_latitude[end] - up * np.cos(distance)) / np.sin(distance), -1, 1)
        return np.array([up**2, 2 * up * along, along**2, 1 - up**2 - along**2])

    return (setting_out(pairs.first, pairs.second) + setting_out(pairs.second, pairs.first)) / 2


@dataclass(frozen=True)
class AxisForm:
    """A phase's quadratic form at some distances, as the factors [distance, 4] of `axis_terms`."""

    distance_deg: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(
        cls, phase: Phase, bins: Bins, ray_model: str, matrix_of: Callable[[list[Any]], np.ndarray]
    ) -> "AxisForm":
        """Trace the phase over the study's distances.

        `matrix_of` turns TauP's arrivals into the form's matrix [3, 3], for the parts up, along
        and across at the ray's source.
        """
        distances_deg = []
        factors = []
        for path in ray_paths(phase, table_deg(phase, bins, TABLE_STEP_DEG), ray_model):
            # From the ray's source to the first station.
            cosine = math.cos(path.first_station_rad)
            sine = math.sin(path.first_station_rad)
            rotation = np.array([[cosine, sine], [-sine, cosine]])
            if path.backward:
                rotation[1] *= -1
            at_source = matrix_of(path.arrivals)
            in_plane = rotation @ at_source[:2, :2] @ rotation.T
            distances_deg.append(path.distance_deg)
            factors.append((in_plane[0, 0], in_plane[0, 1], in_plane[1, 1], at_source[2, 2]))
        return cls(np.array(distances_deg), np.array(factors).reshape(-1, 4))

    def at(self, distance_deg: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """The form's values for `axis_terms` [4, ...], or 0 if the phase has no ray."""
        values = np.zeros(np.shape(distance_deg))
        if len(self.distance_deg):
            for factor, term in zip(self.factors.T, terms, strict=True):
                values += np.interp(distance_deg, self.distance_deg, factor) * term
        return values
