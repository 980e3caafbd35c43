"""How a pair's ray lies to the Earth's spin axis.

Whatever is of degree 2 in the direction of the axis is a quadratic form in the axis's parts along
the first station's vertical, along the path, and across it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.pairs import Pairs
from corecoda.sphere import unit_vectors
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.paths import NEAREST_DEG, Steps, ray_paths, table_deg

TABLE_STEP_DEG = 4  # ellipticity is then good to about 0.01 s


def axis_terms(sites: np.ndarray, pairs: Pairs) -> np.ndarray:
    """[4, pair]: the products of the axis's parts, for [station, latitude and longitude].

    A folded correlation holds the wave in both directions, so this is their mean.
    """
    height = unit_vectors(*sites.T[:2])[:, 2].astype(np.float32)
    up = height[[pairs.first, pairs.second]]
    angle = np.radians(np.clip(pairs.distance_deg, NEAREST_DEG, 180 - NEAREST_DEG))
    along = np.clip((up[::-1] - up * np.cos(angle)) / np.sin(angle), -1, 1)
    return np.array([up**2, 2 * up * along, along**2, 1 - up**2 - along**2]).mean(axis=1)


@dataclass(frozen=True)
class AxisForm:
    """A phase's form at some distances, as the factors [distance, 4] of the `axis_terms`."""

    distance_deg: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(
        cls, phase: Phase, bins: Bins, model: str, form_of: Callable[[list[Any]], np.ndarray]
    ) -> "AxisForm":
        """`form_of` turns TauP's arrivals into a matrix: up, along and across at the source."""
        distances_deg, factors = [], []
        for distance_deg, backward, arrivals in ray_paths(
            phase, table_deg(phase, bins, TABLE_STEP_DEG), model
        ):
            # The rays of a difference share a source, and the second ends at the first station.
            angle = arrivals[1].purist_dist if len(arrivals) > 1 else 0.0
            turn = np.array(
                [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
            )
            # PKIKP² reaches 10° by going 350° the other way.
            turn[1] *= -1 if backward else 1
            form = form_of(arrivals)
            (up, both), (_, along) = turn @ form[:2, :2] @ turn.T
            distances_deg.append(distance_deg)
            factors.append((up, both, along, form[2, 2]))
        return cls(np.array(distances_deg), np.array(factors).reshape(-1, 4))

    def at(self, distance_deg: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """The values for terms [4, ...], or 0 if the phase has no ray."""
        found = np.zeros(np.shape(distance_deg))
        for term, factors in zip(terms, self.factors.T if self.factors.size else (), strict=False):
            found += term * np.interp(distance_deg, self.distance_deg, factors)
        return found


class SpinAngle:
    """The angle ξ between a phase's ray and the spin axis, where the ray is deepest.

    cos²ξ is its mean over the ray's time in the inner core. For a phase that stays out of that,
    it is the mean in the outer core, or else in the mantle. Of a difference, the later ray counts.
    """

    def __init__(self, phase: Phase, bins: Bins, model: str) -> None:
        self._inner_core_s: list[float] = []
        self._form = AxisForm.of(phase, bins, model, self._directions)

    def cos_squared(self, distance_deg: np.ndarray, terms: np.ndarray) -> np.ndarray:
        return np.clip(self._form.at(distance_deg, terms), 0, 1)

    def inner_core_s(self, distance_deg: np.ndarray) -> np.ndarray:
        """The time that the phase spends there, as P waves."""
        return np.interp(distance_deg, self._form.distance_deg, self._inner_core_s)

    def _directions(self, arrivals: list[Any]) -> np.ndarray:
        model, rays = arrivals[0].phase.tau_model, list(map(Steps.of, arrivals))
        tops_km = model.iocb_depth, model.cmb_depth, 0
        inner_s = [ray.time_s @ ((ray.depths_km.mean(0) > tops_km[0]) & ~ray.shear) for ray in rays]
        self._inner_core_s.append(inner_s[0] - sum(inner_s[1:]))
        ray = rays[0]
        deepest = next(m for top in tops_km if (m := ray.depths_km.mean(axis=0) >= top).any())
        ends = (ray.radius_km - ray.depths_km) * np.array([np.cos(ray.angles), np.sin(ray.angles)])
        steps = (ends[:, 1] - ends[:, 0])[:, deepest]
        weights = ray.time_s[deepest] / np.maximum((steps**2).sum(axis=0), 1e-12)
        return np.pad(steps * weights @ steps.T / ray.time_s[deepest].sum(), (0, 1))
