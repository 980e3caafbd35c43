"""The illumination test: do waves reach the stations evenly enough from around a phase's ray?

This is the first condition of Xia et al. (2026), §5. The thresholds are ours. A bin passes if it
has enough events from more than one region, and its pick is stable over the events and over ϕ.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG
from corecoda.theory.thresholds import gamma, threshold_angle_deg
from scripts.pick.bootstrap import MIN_FOLLOWED
from scripts.pick.picks import NEIGHBOUR_BINS, Pick, PickKey, pick_key

CHANCE = 2  # standard errors; chance makes more once in twenty times
ILLUMINATION_COLUMNS = [
    *("phase", "distance_deg", "theta0_deg", "incidence_deg", "gamma", "phi_spread_s", "std_s"),
    *("verdict", "reason", "feature", "events", "source_concentration", "phi_spread_error_s"),
]
SMOOTHNESS = "The smoothness condition cannot be checked."


class PhiSpread(NamedTuple):
    """How far a pick moves between the two compared ranges of ϕ, and the standard error of that."""

    spread_s: float = math.nan
    error_s: float = math.nan

    @property
    def least_s(self) -> float:
        return self.spread_s - CHANCE * self.error_s

    @property
    def most_s(self) -> float:
        return self.spread_s + CHANCE * self.error_s

    def described(self) -> str:
        return f"the time moves by {self.spread_s:.1f} ± {self.error_s:.1f} s with phi"


class Evidence(NamedTuple):
    """What a bin's verdict rests on."""

    events: int  # that have pairs in it
    source_concentration: float
    std_s: float  # the bootstrap's spread with all events
    followed: float  # the share of those draws that keep the feature
    over_phi: PhiSpread


def source_concentration(sources: np.ndarray, pairs: np.ndarray) -> float:
    """1/3 for sources all over the Earth, and 1 for sources at one place or its antipode.

    Events from one region repeat each other's bias, which no bootstrap over them can show. This
    is the largest eigenvalue of their orientation tensor, Σ n s sᵀ / Σ n.

    Args:
        sources: s, unit vectors [event, 3].
        pairs: n, each event's number of pairs.
    """
    orientation_tensor = (sources.T * pairs) @ sources / pairs.sum()
    return float(np.linalg.eigvalsh(orientation_tensor)[-1])


def compared_picks(
    picks: Sequence[Pick], compared_deg: Sequence[tuple[float, float]]
) -> dict[PickKey, tuple[Pick, Pick]]:
    """Under the key of each pick over all ϕ, those of the two compared ranges, if both are ok.

    Args:
        picks: All of a stack's.
        compared_deg: Two ranges of ϕ, on the edges of the stack's bins.
    """
    first_deg, second_deg = compared_deg
    if first_deg == second_deg:
        return {}
    by_key = {pick.key: pick for pick in picks}

    def in_range(pick: Pick, phi_deg: tuple[float, float]) -> Pick:
        return by_key[pick_key(vars(pick) | {"phi_min_deg": phi_deg[0], "phi_max_deg": phi_deg[1]})]

    compared = {}
    for pick in picks:
        if pick.phi_deg == ALL_PHI_DEG:
            first = in_range(pick, first_deg)
            second = in_range(pick, second_deg)
            if first.status == second.status == "ok":
                compared[pick.key] = (first, second)
    return compared


@dataclass
class Illumination:
    """The illumination test of one stack."""

    sources: np.ndarray  # unit vectors [event, 3]
    pairs: np.ndarray  # [event, distance bin], their number
    distance_bin_deg: float
    longest_period_s: float
    thresholds: Mapping[str, float]  # the config's `illumination`

    def rows(
        self,
        picks: Sequence[Pick],
        bootstrap: Sequence[Mapping[str, Any]],
        compared: Mapping[PickKey, tuple[Pick, Pick]],
        errors_s: Sequence[float],
        curves: Mapping[str, RayCurve],
    ) -> Iterator[dict[str, Any]]:
        """The rows of illumination.csv: one for each phase and distance bin with pairs.

        Args:
            picks, bootstrap: The rows of picks.csv and of bootstrap.csv.
            compared: From `compared_picks`.
            errors_s: The standard error of each difference in `compared`.
            curves: Each phase's ray times.
        """
        # Sizes rise down the table, so the row that stays is the one with all the events.
        with_all_events = {(r["phase"], r["distance_deg"], r["feature"]): r for r in bootstrap}
        phi_spreads = {
            key: PhiSpread(abs(second.offset_s - first.offset_s), error_s)
            for (key, (first, second)), error_s in zip(compared.items(), errors_s, strict=True)
        }
        for pick in _judged_picks(picks, compared):
            drawn = with_all_events[pick.phase, pick.distance_deg, pick.feature]
            evidence = self._evidence(pick, drawn, phi_spreads.get(pick.key, PhiSpread()))
            verdict, reason = self._verdict(pick, evidence, phi_spreads)
            yield {
                "phase": pick.phase,
                "distance_deg": pick.distance_deg,
                "feature": pick.feature,
                **self._angles(pick, curves[pick.phase]),
                "events": evidence.events,
                "source_concentration": evidence.source_concentration,
                "phi_spread_s": evidence.over_phi.spread_s,
                "phi_spread_error_s": evidence.over_phi.error_s,
                "std_s": evidence.std_s,
                "verdict": verdict,
                "reason": f"{reason}. {SMOOTHNESS}",
            }

    def _angles(self, pick: Pick, curve: RayCurve) -> dict[str, Any]:
        """Xia's threshold angle θ₀, the ray's incidence, and their ratio Γ."""
        if not pick.ray_time_s > self.longest_period_s / 2:  # no ray, or no angle wide enough
            return {}
        theta0_deg = float(threshold_angle_deg(self.longest_period_s, pick.ray_time_s))
        incidence_deg = float(curve.incidence_deg(pick.mean_distance_deg))
        return {
            "theta0_deg": round(theta0_deg, 3),
            "incidence_deg": round(incidence_deg, 3),
            "gamma": round(float(gamma(theta0_deg, incidence_deg)), 3),
        }

    def _evidence(self, pick: Pick, drawn: Mapping[str, Any], over_phi: PhiSpread) -> Evidence:
        """Rounded as the table shows it, so that the verdict follows from its row."""
        pairs = self.pairs[:, round(pick.distance_deg / self.distance_bin_deg)]
        return Evidence(
            events=int(np.count_nonzero(pairs)),
            source_concentration=round(source_concentration(self.sources, pairs), 3),
            std_s=drawn["std_s"],
            followed=drawn["followed"],
            over_phi=PhiSpread(*np.round(over_phi, 3)),
        )

    def _verdict(
        self, pick: Pick, evidence: Evidence, phi_spreads: Mapping[PickKey, PhiSpread]
    ) -> tuple[str, str]:
        """illuminated, not illuminated or undecided, and the reason."""
        if failures := list(self._failures(evidence)):
            return "not illuminated", "; ".join(failures)

        over_phi = evidence.over_phi
        limit_s = self.thresholds["max_phi_spread_s"]
        if pick.status != "ok":
            return "undecided", f"no pick ({pick.status})"
        if math.isnan(over_phi.spread_s):
            return "undecided", "no pick in one of the compared ranges of phi"
        if math.isnan(over_phi.error_s):
            return "undecided", "the change with phi has no error bar"
        if over_phi.most_s > limit_s:
            return "undecided", f"{over_phi.described()}, which is too near the limit to tell"
        # Where another arrival crosses, the change with ϕ can pass through zero in one bin.
        if self._mean_spread_nearby(pick, phi_spreads).most_s > limit_s:
            return "undecided", "the time moves more with phi in the bins beside it"
        return "illuminated", "the time is stable over events and over phi"

    def _failures(self, evidence: Evidence) -> Iterator[str]:
        """Each threshold that the bin is known to miss. A NaN misses none."""
        limit = self.thresholds
        if evidence.events < limit["min_events"]:
            yield f"too few events ({evidence.events}, and {limit['min_events']} are needed)"
        if evidence.source_concentration > limit["max_source_concentration"]:
            yield f"sources in one region (concentration {evidence.source_concentration})"
        if evidence.followed < MIN_FOLLOWED:
            yield f"the bootstrap loses the feature in {1 - evidence.followed:.0%} of the draws"
        if evidence.std_s > limit["max_std_s"]:
            yield f"the bootstrap's spread, {evidence.std_s:.2f} s, is too wide"
        if evidence.over_phi.least_s > limit["max_phi_spread_s"]:
            yield evidence.over_phi.described()

    def _mean_spread_nearby(
        self, pick: Pick, phi_spreads: Mapping[PickKey, PhiSpread]
    ) -> PhiSpread:
        """Over both features of the phase, in the pick's bin and its neighbours."""
        reach_deg = (NEIGHBOUR_BINS + 0.5) * self.distance_bin_deg
        nearby = [
            spread
            for key, spread in phi_spreads.items()
            if key.phase == pick.phase and abs(key.distance_deg - pick.distance_deg) < reach_deg
        ]
        return PhiSpread(*np.nanmean(nearby, axis=0))


def _judged_picks(
    picks: Sequence[Pick], compared: Mapping[PickKey, tuple[Pick, Pick]]
) -> Iterator[Pick]:
    """One pick over all ϕ for each phase and bin with pairs.

    It is the trough, which Xia reports. The peak stands in where only it gives all that is needed.
    """

    def usefulness(pick: Pick) -> tuple[bool, bool]:
        return pick.status == "ok", pick.key in compared

    by_key = {pick.key: pick for pick in picks}
    for pick in picks:
        if pick.feature == "trough" and pick.phi_deg == ALL_PHI_DEG and pick.pairs:
            peak = by_key[pick.key._replace(feature="peak")]
            yield peak if usefulness(peak) > usefulness(pick) else pick
