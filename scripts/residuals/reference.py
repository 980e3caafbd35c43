"""All that the expected stack is made from, besides the events themselves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from corecoda.components import UNEVEN
from corecoda.rays import RayCurve
from corecoda.synthetic.modes import Modes
from scripts.correlate.bins import Bins, lag_count
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.preprocess.recipe import Recipe
from scripts.residuals.binned_pairs import EventPairs
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.events import RecordedEvent
from scripts.residuals.station_weights import station_weights


@dataclass(frozen=True)
class Reference:
    """The Earth that residuals are measured against, and the study's processing.

    Attributes:
        modes: The normal modes of the reference model.
        recipe: How the records were preprocessed.
        bins: The study's distance bins.
        curves: Each phase's ray times, by its name.
        mechanisms: [mechanism, 6], random double couples of unit moment. They are tried for each
            event with no moment tensor, to show how much its mechanism matters.
        component: ZZ, RR, TT, ZR or RZ.
        station_weights: "density" or "equal".
        ellipticity: None for simulated records, whose Earth is a sphere.
    """

    modes: Modes
    recipe: Recipe
    bins: Bins
    curves: Mapping[str, RayCurve]
    mechanisms: np.ndarray
    component: str = "ZZ"
    station_weights: str = "equal"
    ellipticity: Ellipticity | None = None

    @property
    def is_even(self) -> bool:
        """Whether the component's folded correlation is the same at negative lags."""
        return self.component not in UNEVEN

    @property
    def lag_s(self) -> np.ndarray:
        """The lags of every stack. The extra ones allow interpolation right up to the last."""
        count = lag_count(self.recipe.max_lag_s, self.recipe.step_s) + 1 + HALF_WIDTH
        return np.arange(count) * self.recipe.step_s

    def pairs_of(self, recorded: RecordedEvent) -> EventPairs:
        """An event's pairs, with their distance bins and their weights."""
        sites = recorded.sites
        weights = station_weights(
            sites.positions, self.recipe.band_s, self.station_weights, self.component
        )
        return EventPairs.of(sites, weights, recorded.pairs, self.bins)
