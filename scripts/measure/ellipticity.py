"""What the Earth's flattening adds to a phase's time, from EllipticiPy (Russell et al. 2022)."""

import math
from collections.abc import Sequence

import numpy as np

from corecoda.pairs import Pairs
from corecoda.sphere import unit_vectors
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.measure.paths import ray_paths

NEAREST_DEG = 0.05  # a ray of no length has no direction
TABLE_STEP_DEG = 4  # the coefficients are then good to about 0.01 s


class Ellipticity:
    """Corrections for some phases, tabulated over the distances of the bins.

    A correction is of degree 2 in the direction of the spin axis. So it is a quadratic form in
    that axis's parts along the first station's vertical, along the path, and across it.
    """

    def __init__(self, phases: Sequence[Phase], bins: Bins, model: str) -> None:
        self.bins = bins
        reach_deg = bins.max_distance_deg + bins.distance_bin_deg / 2
        self.tables = [_table(phase, reach_deg, model) for phase in phases]

    def bin_means(self, sites: np.ndarray, pairs: Pairs) -> np.ndarray:
        """[phase, distance bin]: the mean over the pairs of [station, latitude and longitude]."""
        cell = self.bins.cell_of(pairs)
        inside, (rows, columns) = cell >= 0, self.bins.shape
        positions, row = unit_vectors(*sites.T), cell[inside] // columns
        distance_deg = pairs.distance_deg[inside].astype(float)
        up, other = positions[pairs.first[inside], 2], positions[pairs.second[inside], 2]
        angle = np.radians(np.clip(distance_deg, NEAREST_DEG, 180 - NEAREST_DEG))
        along = np.clip((other - up * np.cos(angle)) / np.sin(angle), -1, 1)
        terms = up**2, 2 * up * along, along**2, 1 - up**2 - along**2
        count = np.maximum(np.bincount(row, minlength=rows), 1)
        mean_deg, *means = (np.bincount(row, each, rows) / count for each in (distance_deg, *terms))
        found = np.zeros((len(self.tables), rows))
        for total, (at_deg, forms) in zip(found, self.tables, strict=True):
            for mean, values in zip(means, forms.T, strict=False):
                total += mean * np.interp(mean_deg, at_deg, values)
        return found


def _table(phase: Phase, reach_deg: float, model: str) -> tuple[np.ndarray, np.ndarray]:
    """Distances, and at each the form's four numbers. Both are empty if there is no ray."""
    from ellipticipy.tools import ellipticity_coefficients

    low, high = np.clip(phase.distance_deg or (0, 180), NEAREST_DEG, min(reach_deg, 179.9))
    grid_deg = np.linspace(low, high, math.ceil((high - low) / TABLE_STEP_DEG) + 1)
    distances_deg, forms = [], []
    for distance_deg, backward, arrivals in ray_paths(phase, grid_deg, model):
        form = np.zeros((3, 3))
        for sign, arrival in zip((1, -1), arrivals, strict=False):
            zero, one, two = np.multiply(
                ellipticity_coefficients(arrival), [0.5, 0.75**0.5, 0.75**0.5]
            )
            form += sign * np.array([[2 * zero, one, 0], [one, two - zero, 0], [0, 0, -two - zero]])
        # Both rays of a difference start at one source, and the second ends at the first station.
        angle = arrivals[1].purist_dist if len(arrivals) > 1 else 0.0
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        # PKIKP² reaches 10° by going 350° the other way.
        turn[1] *= -1 if backward else 1
        (up, both), (_, along) = turn @ form[:2, :2] @ turn.T
        distances_deg.append(distance_deg)
        forms.append((up, both, along, form[2, 2]))
    return np.array(distances_deg), np.array(forms)
