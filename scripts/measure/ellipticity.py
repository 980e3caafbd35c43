"""What the Earth's flattening adds to a phase's time, from EllipticiPy (Russell et al. 2022)."""

from collections.abc import Sequence

import numpy as np

from corecoda.pairs import Bins, Pairs
from corecoda.rays import first_arrival
from corecoda.sphere import azimuth_deg, geocentric_deg, unit_vectors

NEAREST_DEG = 0.05  # a ray of no length has no direction


class Ellipticity:
    """Corrections for some phases, tabulated over the distances of the bins."""

    def __init__(self, phases: Sequence[str], bins: Bins, model: str) -> None:
        reach_deg = min(bins.max_distance_deg + bins.distance_bin_deg, 180 - NEAREST_DEG)
        self.bins = bins
        self.distances_deg = np.linspace(NEAREST_DEG, reach_deg, int(reach_deg / 2) + 3)
        self.coefficients = np.array(
            [[_coefficients(phase, at, model) for at in self.distances_deg] for phase in phases]
        )

    def of_paths(
        self, latitude: np.ndarray, azimuth: np.ndarray, distance: np.ndarray
    ) -> np.ndarray:
        """[phase, path], in s, for paths from geographic latitudes. All angles are in degrees."""
        from ellipticipy.tools import weighted_alp2

        colatitude = np.radians(90 - geocentric_deg(latitude))
        total = np.zeros((len(self.coefficients), len(distance)))
        for order in range(3):
            pattern = weighted_alp2(order, colatitude) * np.cos(order * np.radians(azimuth))
            for row, values in zip(total, self.coefficients[..., order], strict=True):
                known = ~np.isnan(values)
                if known.any():
                    row += pattern * np.interp(distance, self.distances_deg[known], values[known])
        return total

    def bin_means(self, sites: np.ndarray, pairs: Pairs) -> np.ndarray:
        """[phase, distance bin]: the mean over the pairs of [station, latitude and longitude]."""
        cell = self.bins.cell_of(pairs)
        inside, (rows, columns) = cell >= 0, self.bins.shape
        latitude, longitude = sites[pairs.first[inside]].T
        azimuth = azimuth_deg(latitude, longitude, unit_vectors(*sites.T)[pairs.second[inside]])
        row = cell[inside] // columns
        each = self.of_paths(latitude, azimuth, pairs.distance_deg[inside])
        sums = np.array([np.bincount(row, values, rows) for values in each])
        return sums / np.maximum(np.bincount(row, minlength=rows), 1)


def _coefficients(phase: str, distance_deg: float, model: str) -> list[float]:
    from ellipticipy.tools import ellipticity_coefficients

    arrival = first_arrival(phase, distance_deg, model)
    if arrival is None:
        return [np.nan] * 3
    arrival.phase.calc_path_from_arrival(arrival)
    order0, order1, order2 = ellipticity_coefficients(arrival)
    # PKIKP² reaches 10° by going 350° the other way. EllipticiPy wants the azimuth in which the
    # ray sets out, and turning that by 180° changes the sign of order 1.
    backward = arrival.purist_distance % 360 > 180
    return [order0, -order1 if backward else order1, order2]
