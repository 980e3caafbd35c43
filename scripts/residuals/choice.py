"""The distance bins in which a phase is timed. The observed arrival has no say in the choice."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.rays import RayCurve
from scripts.pick.features import (
    REACH,
    crossed,
    highest_top_s,
    nearest_top,
    noise_beside,
    ray_offsets_s,
)
from scripts.pick.polarization import carries
from scripts.preprocess.recipe import Recipe
from scripts.residuals.matching import FLAT, SEARCH, timing_weights
from scripts.residuals.study import PhaseTotals


@dataclass(frozen=True)
class Criteria:
    """What a time must meet, and the bins of `distance_deg` that enter a phase's overall value."""

    min_snr: float
    min_similarity: float
    distance_deg: tuple[float, float]
    component: str = "ZZ"

    @classmethod
    def from_config(cls, config: Mapping[str, Any], component: str) -> "Criteria":
        keys = config["reference"]
        return cls(
            config["picks"]["min_snr"], keys["min_similarity"], keys["distance_deg"], component
        )


@dataclass(frozen=True)
class Choice:
    """Masks over the bins. `offsets_s` count from the middle of the expected arrival."""

    usable: np.ndarray  # has pairs, and the phase's ray within its range and the lags
    shows: np.ndarray
    overall: np.ndarray
    strength: np.ndarray  # the expected amplitude for one pair
    offsets_s: np.ndarray
    by_frequency: np.ndarray  # see timing_weights

    @property
    def weights(self) -> np.ndarray:
        """In the overall sum, a pair counts by how strong the phase is expected in its bin."""
        weights = self.overall * self.strength
        return weights / (weights.max() or 1.0)

    def rows(self, traces: np.ndarray) -> np.ndarray:
        """[..., distance, offset] to [row, ..., offset]: each bin, and last the overall sum."""
        by_bin, weights = np.moveaxis(traces, -2, 0), self.weights[None].astype(traces.dtype)
        return np.concatenate([by_bin, np.tensordot(weights, by_bin, 1)])


def choose_bins(
    totals: PhaseTotals,
    curve: RayCurve,
    others: Iterable[RayCurve],
    recipe: Recipe,
    centres_deg: np.ndarray,
    criteria: Criteria,
) -> Choice:
    """Find the bins whose expected trace has the phase's peak, clear of other arrivals.

    Where the phase is absent, other energy can match well and give a false time.
    """
    band_s, count, mean_deg = recipe.band_s, totals.count.sum(axis=0), totals.mean_deg(centres_deg)
    offsets_s, period_s = ray_offsets_s(recipe.step_s, band_s), centre_period_s(band_s)
    fits = curve.time_s(mean_deg) + (SEARCH + 2 * FLAT) * period_s < recipe.max_lag_s
    usable = (count > 0) & fits & curve.in_range(centres_deg)
    low_deg, high_deg = curve.range_deg if len(curve.range_deg) else criteria.distance_deg
    near = usable & (centres_deg >= low_deg) & (centres_deg <= high_deg)
    _, traces, isotropic = totals.traces
    hidden = (traces == 0) | crossed(curve, others, mean_deg, offsets_s, band_s)
    least = criteria.min_snr * noise_beside(np.where(hidden, np.nan, traces), offsets_s, band_s)

    def preferred(bins: np.ndarray) -> np.ndarray:
        """Those of the range, unless the phase hardly shows there."""
        there = near & bins if 4 * (near & bins).sum() >= near.sum() else bins
        return next((mask for mask in (there, bins, near) if mask.any()), usable)

    stands_out = usable & (traces[:, np.abs(offsets_s) <= period_s].max(axis=1) >= least)
    guide = isotropic[preferred(stands_out)].sum(axis=0)
    peak_s = highest_top_s(guide, offsets_s, 0.0, period_s)
    shows = usable & (nearest_top(traces, offsets_s, peak_s, REACH * period_s)[1] >= least)
    shows &= carries(criteria.component, curve, centres_deg)
    # Dispersion and the model move the arrival's energy from the ray time.
    energy = guide**2 * (np.abs(offsets_s) <= 1.5 * period_s)
    offsets_s = offsets_s - energy @ offsets_s / (energy.sum() or 1.0)
    strength = np.linalg.norm(traces[:, np.abs(offsets_s) <= period_s], axis=1)
    strength /= np.maximum(count, 1)
    by_frequency = timing_weights(guide, offsets_s, band_s)
    return Choice(usable, shows, preferred(shows), strength, offsets_s, by_frequency)
