"""Is a phase lit well enough to be the inter-station arrival? The first condition of Xia §5."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG
from corecoda.theory.thresholds import gamma, threshold_angle_deg
from scripts.pick.bootstrap import MIN_FOLLOWED
from scripts.pick.picks import NEIGHBOUR_BINS, Pick

CHANCE = 2  # standard errors; chance makes more once in twenty times
ILLUMINATION_COLUMNS = [
    *("phase", "distance_deg", "theta0_deg", "incidence_deg", "gamma", "phi_spread_s", "std_s"),
    *("verdict", "reason", "feature", "events", "source_concentration", "phi_spread_error_s"),
]
SMOOTHNESS = "The smoothness condition cannot be checked."


def source_concentration(sources: np.ndarray, pairs: np.ndarray) -> float:
    """1/3 for sources all over the Earth, and 1 for sources at one place or its antipode.

    Events from one region repeat each other's bias, which no bootstrap over them can show. This
    is the largest eigenvalue of their orientation tensor, each weighted by its pairs.
    """
    return float(np.linalg.eigvalsh((sources.T * pairs) @ sources / pairs.sum())[-1])


def compared_picks(
    picks: Sequence[Pick], compared_deg: Sequence[tuple[float, float]]
) -> dict[tuple, tuple[Pick, Pick]]:
    """Under the key of each pick over all ϕ, those of the two compared ranges, if both are ok."""
    by_key, found = {pick.key: pick for pick in picks}, {}
    for pick in picks:
        if pick.phi_deg == ALL_PHI_DEG and compared_deg[0] != compared_deg[1]:
            first, second = (
                by_key[(*pick.key[:2], *(round(edge, 4) for edge in phi_deg), pick.feature)]
                for phi_deg in compared_deg
            )
            if first.status == second.status == "ok":
                found[pick.key] = first, second
    return found


@dataclass
class Illumination:
    """`sources[event]` are unit vectors, and `pairs[event, distance bin]` what each contributes."""

    sources: np.ndarray
    pairs: np.ndarray
    distance_bin_deg: float
    longest_period_s: float
    thresholds: Mapping[str, float]

    def rows(
        self,
        picks: Sequence[Pick],
        bootstrap: Sequence[Mapping[str, Any]],
        compared: Mapping[tuple, tuple[Pick, Pick]],
        errors_s: Sequence[float],
        curves: Mapping[str, RayCurve],
    ) -> Iterator[dict[str, Any]]:
        """One for each phase and distance bin with pairs. `errors_s` are those of `compared`."""
        by_key = {pick.key: pick for pick in picks}
        # Sizes rise down the table, so the row that stays is the one with all the events.
        spreads = {(r["phase"], r["distance_deg"], r["feature"]): r for r in bootstrap}
        over_phi_s = {
            key: (abs(second.offset_s - first.offset_s), error_s)
            for (key, (first, second)), error_s in zip(compared.items(), errors_s, strict=True)
        }
        for trough in picks:
            if (trough.feature, trough.phi_deg) != ("trough", ALL_PHI_DEG) or not trough.pairs:
                continue
            # Xia reports troughs. The peak stands in where only it gives all that is needed.
            both = [trough, by_key[(*trough.key[:-1], "peak")]]
            pick = min(both, key=lambda each: (each.status != "ok", each.key not in compared))
            spread = spreads[pick.phase, pick.distance_deg, pick.feature]
            row = {"phase": pick.phase, "distance_deg": pick.distance_deg, "feature": pick.feature}
            row |= self._angles(pick, curves[pick.phase]) | self._sources(pick)
            spread_s, error_s = np.round(over_phi_s.get(pick.key, (math.nan, math.nan)), 3)
            row |= {
                "phi_spread_s": spread_s,
                "phi_spread_error_s": error_s,
                "std_s": spread["std_s"],
            }
            verdict, reason = self._verdict(row, pick, spread["followed"])
            if verdict == "illuminated" and not self._steady_nearby(pick, over_phi_s):
                verdict, reason = "undecided", "the time moves more with phi in the bins beside it"
            yield row | {"verdict": verdict, "reason": f"{reason}. {SMOOTHNESS}"}

    def _steady_nearby(self, pick: Pick, over_phi_s: Mapping[tuple, tuple[float, float]]) -> bool:
        """Where another arrival crosses, the change with ϕ can pass through zero in one bin."""
        reach_deg = (NEIGHBOUR_BINS + 0.5) * self.distance_bin_deg
        near = [
            values
            for (phase, distance_deg, *_), values in over_phi_s.items()
            if phase == pick.phase and abs(distance_deg - pick.distance_deg) < reach_deg
        ]
        spread_s, error_s = np.nanmean(near, axis=0)
        return spread_s + CHANCE * error_s <= self.thresholds["max_phi_spread_s"]

    def _angles(self, pick: Pick, curve: RayCurve) -> dict[str, Any]:
        if not pick.ray_time_s > self.longest_period_s / 2:  # no ray, or no angle wide enough
            return {}
        theta0_deg = float(threshold_angle_deg(self.longest_period_s, pick.ray_time_s))
        incidence_deg = float(curve.incidence_deg(pick.mean_distance_deg))
        return {
            "theta0_deg": round(theta0_deg, 3),
            "incidence_deg": round(incidence_deg, 3),
            "gamma": round(float(gamma(theta0_deg, incidence_deg)), 3),
        }

    def _sources(self, pick: Pick) -> dict[str, Any]:
        pairs = self.pairs[:, round(pick.distance_deg / self.distance_bin_deg)]
        concentration = round(source_concentration(self.sources, pairs), 3)
        return {"events": np.count_nonzero(pairs), "source_concentration": concentration}

    def _verdict(self, row: Mapping[str, Any], pick: Pick, followed: float) -> tuple[str, str]:
        limit, failures = self.thresholds, []
        if row["events"] < limit["min_events"]:
            failures.append(
                f"too few events ({row['events']}, and {limit['min_events']} are needed)"
            )
        if row["source_concentration"] > limit["max_source_concentration"]:
            failures.append(f"sources in one region (concentration {row['source_concentration']})")
        if followed < MIN_FOLLOWED:
            failures.append(f"the bootstrap loses the feature in {1 - followed:.0%} of the draws")
        if row["std_s"] > limit["max_std_s"]:
            failures.append(f"the bootstrap's spread, {row['std_s']:.2f} s, is too wide")
        spread_s, error_s = row["phi_spread_s"], row["phi_spread_error_s"]
        moves = f"the time moves by {spread_s:.1f} ± {error_s:.1f} s with phi"
        if spread_s - CHANCE * error_s > limit["max_phi_spread_s"]:
            failures.append(moves)
        if failures:
            return "not illuminated", "; ".join(failures)
        if pick.status != "ok":
            return "undecided", f"no pick ({pick.status})"
        if math.isnan(spread_s):
            return "undecided", "no pick in one of the compared ranges of phi"
        if math.isnan(error_s):
            return "undecided", "the change with phi has no error bar"
        if spread_s + CHANCE * error_s > limit["max_phi_spread_s"]:
            return "undecided", f"{moves}, which is too near the limit to tell"
        return "illuminated", "the time is stable over events and over phi"
