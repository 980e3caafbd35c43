"""What the Earth's flattening adds to a phase's time, from EllipticiPy (Russell et al. 2022)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from corecoda.pairs import Pairs
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.spin import AxisForm, axis_terms


class Ellipticity:
    """Corrections for some phases, tabulated over the distances of the bins."""

    def __init__(self, phases: Sequence[Phase], bins: Bins, model: str) -> None:
        self.bins = bins
        self.forms = [AxisForm.of(phase, bins, model, _delay_form) for phase in phases]

    def bin_means(self, sites: np.ndarray, pairs: Pairs) -> np.ndarray:
        """[phase, distance bin]: the mean over the pairs of [station, latitude and longitude]."""
        rows, columns = self.bins.shape
        return self.means(sites, pairs, self.bins.cell_of(pairs) // columns, rows)

    def means(self, sites: np.ndarray, pairs: Pairs, group: np.ndarray, count: int) -> np.ndarray:
        """[phase, group], for groups of pairs at about one distance. A pair of -1 is in none."""
        values = np.ones(len(group)), pairs.distance_deg, *axis_terms(sites, pairs)
        members, *sums = (np.bincount(group + 1, each, count + 1)[1:] for each in values)
        means = np.array(sums) / np.maximum(members, 1)
        return np.array([form.at(means[0], means[1:]) for form in self.forms])


def _delay_form(arrivals: list[Any]) -> np.ndarray:
    from ellipticipy.tools import ellipticity_coefficients

    form = np.zeros((3, 3))
    for sign, arrival in zip((1, -1), arrivals, strict=False):
        zero, one, two = np.multiply(ellipticity_coefficients(arrival), [0.5, 0.75**0.5, 0.75**0.5])
        form += sign * np.array([[2 * zero, one, 0], [one, two - zero, 0], [0, 0, -two - zero]])
    return form
