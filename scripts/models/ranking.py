"""Which radial model's expected correlogram is most like the observed one."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.synthetic.modes import Modes
from scripts.models.correlograms import StudyCorrelograms, bin_scale, correlation
from scripts.residuals.matching import FLAT_PERIODS
from scripts.residuals.reference import Reference
from scripts.residuals.selection import BinSelection
from scripts.residuals.tables import Row

MODEL_COLUMNS = ["model", "correlation", "uncertainty", "rank", "behind", "behind_uncertainty"]
PHASE_MODEL_COLUMNS = ["phase", *MODEL_COLUMNS]


def phase_masks(reference: Reference, selections: Sequence[BinSelection]) -> dict[str, np.ndarray]:
    """For each phase that was timed, [distance, lag]: its window, over its overall distances."""
    distance_deg = reference.bins.distance_deg
    reach_s = 2 * FLAT_PERIODS * centre_period_s(reference.recipe.band_s)
    masks = {}
    for (name, curve), selection in zip(reference.curves.items(), selections, strict=True):
        timed_deg = distance_deg[selection.in_overall & (selection.amplitude > 0)]
        if len(timed_deg):
            in_range = (distance_deg >= timed_deg[0]) & (distance_deg <= timed_deg[-1])
            from_ray_s = np.abs(reference.lag_s - curve.time_s(distance_deg)[:, None])
            masks[name] = in_range[:, None] & (from_ray_s <= reach_s)
    return masks


class Ranking:
    """A study's observed correlogram against those of some Earths.

    Args:
        study: It gives the observed one.
        earths: The normal modes of each model, by its name.
    """

    def __init__(self, study: StudyCorrelograms, earths: Mapping[str, Modes]) -> None:
        expected = study.expected(list(earths.values()))
        observed = study.observed()
        scale = bin_scale(observed[..., study.lags])
        self._study = study
        self._observed = observed * scale
        self._expected = dict(zip(earths, expected * scale, strict=True))

    def rows(self) -> Iterator[Row]:
        """The rows of models.csv, from all the lags that the study compares."""
        return self._ranked(self._study.lags)

    def rows_by_phase(self, masks: Mapping[str, np.ndarray]) -> Iterator[Row]:
        """The rows of models_by_phase.csv, from within each of `phase_masks`."""
        for phase, mask in masks.items():
            for row in self._ranked(mask):
                yield {"phase": phase} | row

    def _ranked(self, samples: slice | np.ndarray) -> Iterator[Row]:
        """A row for each model, best first."""
        observed = self._observed[..., samples]
        variance_inflation = self._study.coda.variance_inflation
        correlations = {
            name: correlation(observed, expected[..., samples], variance_inflation)
            for name, expected in self._expected.items()
        }
        best_first = sorted(correlations, key=lambda name: -correlations[name].value)
        for rank, name in enumerate(best_first, 1):
            own = correlations[name]
            behind = correlations[best_first[0]] - own
            yield {
                "model": name,
                "correlation": round(float(own.value), 5),
                "uncertainty": round(float(own.error), 5),
                "rank": rank,
                "behind": round(float(behind.value), 5),
                "behind_uncertainty": round(float(behind.error), 5),
            }
