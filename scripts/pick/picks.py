"""Pick a phase's peak and trough in every bin, without skipping a cycle.

An arrival is a wavelet of several cycles, shifted from the ray time, so the extreme value near the
ray time jumps between cycles. Instead the feature is chosen once, on the sum along the moveout,
and followed from there in small steps: across distance first, then across ϕ.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.pick.features import SIGNS, Aligned, align, highest_top_s

NEIGHBOUR_BINS = 2  # on either side, summed to steady the way from one distance to the next


@dataclass(frozen=True)
class Pick:
    """A row of picks.csv. `time_s` is NaN unless the status is ok."""

    phase: str
    distance_deg: float
    phi_min_deg: float
    phi_max_deg: float
    feature: str
    time_s: float
    ray_time_s: float
    snr: float
    pairs: int
    status: str
    mean_distance_deg: float
    auto_time_s: float  # what the picker found, even if it was too weak or was overruled
    review: str = ""

    @property
    def phi_deg(self) -> tuple[float, float]:
        return self.phi_min_deg, self.phi_max_deg

    @property
    def offset_s(self) -> float:
        return self.time_s - self.ray_time_s

    @property
    def key(self) -> tuple[Any, ...]:
        return pick_key(vars(self))


PICK_COLUMNS = [field.name for field in fields(Pick)]


def pick_key(row: Mapping[str, Any]) -> tuple[Any, ...]:
    """What tells one pick from another, also after a trip through a spreadsheet."""
    angles = (round(row[name], 4) for name in ("distance_deg", "phi_min_deg", "phi_max_deg"))
    return row["phase"], *angles, row["feature"]


def phi_ranges(stack: Stack, settings: Mapping[str, Any]) -> list[tuple[float, float]]:
    """The configured ranges of ϕ, on the stack's bin edges."""
    wanted = [*settings["phi_ranges_deg"], *settings["compare_phi_deg"]]
    return sorted({stack.snapped(phi_deg) for phi_deg in wanted} - {ALL_PHI_DEG})


def guide_bins(aligned: Aligned, curve: RayCurve, guide_deg: list[float]) -> np.ndarray:
    """The usable bins in the guide range; all, if none is or if the phase has a range."""
    distance_deg, usable = aligned.section.distance_deg, aligned.weights > 0
    inside = usable & (distance_deg >= guide_deg[0]) & (distance_deg <= guide_deg[1])
    return np.flatnonzero(inside if inside.any() and not len(curve.range_deg) else usable)


def choose_features(aligned: Aligned, trace: np.ndarray) -> dict[str, float]:
    """Offsets of the highest peak within a period of the ray time, and the deeper trough by it."""
    peak_s = highest_top_s(trace, aligned.offsets_s, 0.0, aligned.period_s)
    return {
        "peak": peak_s,
        "trough": highest_top_s(-trace, aligned.offsets_s, peak_s, aligned.period_s),
    }


@dataclass
class Picker:
    """Picks one phase. `review` may overrule a pick, and what is followed from it obeys."""

    stack: Stack
    phase: str
    curve: RayCurve
    band_s: tuple[float, float]
    settings: Mapping[str, Any]
    review: Callable[[Pick], Pick] = lambda pick: pick
    others: Collection[RayCurve] = ()  # the phases that the noise windows step around

    def __post_init__(self) -> None:
        self._aligned: dict[tuple[tuple[float, float], bool], Aligned] = {}

    def aligned(self, phi_deg: tuple[float, float] = ALL_PHI_DEG, linear: bool = False) -> Aligned:
        if (phi_deg, linear) not in self._aligned:
            section = self.stack.section(phi_deg, linear)
            self._aligned[phi_deg, linear] = align(section, self.curve, self.band_s, self.others)
        return self._aligned[phi_deg, linear]

    def status(
        self, snr: float, phi_deg: tuple[float, float], bins: np.ndarray, feature: str, at_s: float
    ) -> str:
        """ok, or why a feature that was looked for in the mean of some bins gives no time.

        Phase weighting also sharpens noise into peaks, so the linear stack must show it too.
        """
        least = self.settings["min_snr"]
        if math.isnan(snr):
            return "cannot be followed without risk of a cycle skip"
        if snr < least:
            return f"weak: snr below {least:g}"
        if self.stack.method == "phase_weighted":
            linear = self.aligned(phi_deg, linear=True)
            if not linear.find(linear.mean(bins), feature, at_s)[1] >= least:
                return f"weak: snr below {least:g} in the linear stack"
        return "ok"

    def picks(self) -> Iterator[Pick]:
        """Both features, in every bin of the phase's distances, for all ϕ and for each range."""
        whole = self.aligned()
        bins = guide_bins(whole, self.curve, self.settings["guide_deg"])
        guide = whole.mean(bins)
        chosen_s = choose_features(whole, guide)
        snr = whole.find(guide, "peak", chosen_s["peak"])[1]
        seen = self.status(snr, ALL_PHI_DEG, bins, "peak", chosen_s["peak"]) == "ok"
        unseen = "" if seen else "not seen above the noise in the sum along the moveout"
        ranges = phi_ranges(self.stack, self.settings)
        near_s = {name: self._across_distance(bins, name, chosen_s[name]) for name in SIGNS}
        for index in np.flatnonzero(self.curve.in_range(self.stack.distance_deg)).tolist():
            peak = self._pick(ALL_PHI_DEG, index, "peak", near_s["peak"][index], unseen)
            # The peak is what was recognised. A trough without it may be another arrival's.
            alone = "" if peak.status == "ok" or peak.review == "rejected" else "no peak beside it"
            trough = self._pick(
                ALL_PHI_DEG, index, "trough", near_s["trough"][index], unseen or alone
            )
            for pick in (peak, trough):
                yield pick
                lost = "" if pick.status == "ok" else "no pick for all phi to follow from"
                for phi_deg in ranges:
                    at_s = math.nan if lost else self._across_phi(pick, index, phi_deg)
                    yield self._pick(phi_deg, index, pick.feature, at_s, lost)

    def _across_distance(self, bins: np.ndarray, feature: str, chosen_s: float) -> np.ndarray:
        """Where to look in each bin: followed outward from the middle of the guide."""
        whole = self.aligned()
        near_s = np.full(len(whole.weights), chosen_s)
        if not len(bins):
            return near_s
        middle = round(float(np.average(bins, weights=whole.weights[bins])))
        first, *_, last = np.repeat(np.flatnonzero(whole.weights), 2)
        for way in (range(middle, last + 1), range(middle, first - 1, -1)):
            last_s = chosen_s
            for index in way:
                around = slice(max(index - NEIGHBOUR_BINS, 0), index + NEIGHBOUR_BINS + 1)
                found_s, snr = whole.find(whole.mean(around), feature, last_s)
                if snr >= self.settings["min_snr"] and abs(found_s - chosen_s) < whole.period_s / 2:
                    last_s = found_s
                near_s[index] = last_s
        return near_s

    def _across_phi(self, pick: Pick, index: int, phi_deg: tuple[float, float]) -> float:
        """Where to look in a range of ϕ: followed up from ϕ = 0, which rules the whole stack.

        Waves that stay in the source's plane see the pair shortened to Δ cos ϕ. That predicts each
        step, and the traces on the way correct the prediction.
        """

        def shortening_s(span_deg: tuple[float, float]) -> float:
            # The path through the antipode looks as much nearer to that as a direct one does to 0°.
            pole_deg = 180 * round(pick.mean_distance_deg / 180)
            cosine = math.cos(math.radians(sum(span_deg) / 2))
            seen_deg = pole_deg + (pick.mean_distance_deg - pole_deg) * cosine
            change_s = float(self.curve.time_s(seen_deg)) - pick.ray_time_s
            return 0.0 if math.isnan(change_s) else change_s

        rest_s = pick.offset_s
        for low_deg in range(0, round(sum(phi_deg) / 2) - 10, 10):
            span_deg = self.stack.snapped((low_deg, low_deg + 20))
            step = self.aligned(span_deg)
            if not step.problems[index]:
                near_s = rest_s + shortening_s(span_deg)
                found_s, snr = step.find(step.traces[index], pick.feature, near_s)
                if snr >= self.settings["min_snr"]:
                    rest_s += found_s - near_s
        return rest_s + shortening_s(phi_deg)

    def _pick(
        self, phi_deg: tuple[float, float], index: int, feature: str, near_s: float, problem: str
    ) -> Pick:
        aligned = self.aligned(phi_deg)
        found_s = snr = math.nan
        if not aligned.problems[index]:
            found_s, snr = aligned.find(aligned.traces[index], feature, near_s)
        status = (
            aligned.problems[index]
            or problem
            or self.status(snr, phi_deg, np.array([index]), feature, found_s)
        )
        ray_time_s = float(aligned.ray_time_s[index])
        pick = Pick(
            self.phase,
            float(self.stack.distance_deg[index]),
            *phi_deg,
            feature,
            time_s=math.nan,
            ray_time_s=round(ray_time_s, 3),
            snr=round(snr, 2),
            pairs=int(aligned.section.count[index]),
            status=status,
            mean_distance_deg=round(float(aligned.section.mean_distance_deg[index]), 4),
            auto_time_s=round(ray_time_s + found_s, 3),
        )
        return self.review(replace(pick, time_s=pick.auto_time_s) if status == "ok" else pick)
