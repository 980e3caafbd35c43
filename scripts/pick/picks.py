"""Pick a phase's peak and trough in every bin, without skipping a cycle.

An arrival is a wavelet of several cycles, shifted from the ray time, so the extreme value near the
ray time jumps between cycles. Instead the feature is chosen once, on the guide: the sum of a range
of distance bins along the moveout. It is followed from there in small steps, across distance first
and then across ϕ. The method is ours.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.pick.features import SIGNS, Aligned, align, highest_top_s

NEIGHBOUR_BINS = 2  # on either side, summed to steady the way from one distance to the next
# A feature is followed across ϕ through ranges of this width, which start this far apart.
PHI_WIDTH_DEG = 20
PHI_STEP_DEG = 10
KEY_DECIMALS = 4

PhiRange = tuple[float, float]


class PickKey(NamedTuple):
    """What tells one pick from another."""

    phase: str
    distance_deg: float
    phi_min_deg: float
    phi_max_deg: float
    feature: str


@dataclass(frozen=True)
class Pick:
    """A row of picks.csv. `time_s` is NaN unless the status is ok."""

    phase: str
    distance_deg: float  # the centre of its bin
    phi_min_deg: float
    phi_max_deg: float
    feature: str
    time_s: float
    ray_time_s: float  # at `mean_distance_deg`
    snr: float
    pairs: int
    status: str
    mean_distance_deg: float
    auto_time_s: float  # what the picker found, even if it was too weak or was overruled
    review: str = ""
    noise_error_s: float = math.nan  # how far the noise beside it can move it, as 1σ

    @property
    def phi_deg(self) -> PhiRange:
        return self.phi_min_deg, self.phi_max_deg

    @property
    def offset_s(self) -> float:
        """How much later than the ray it is."""
        return self.time_s - self.ray_time_s

    @property
    def key(self) -> PickKey:
        return pick_key(vars(self))


PICK_COLUMNS = [field.name for field in fields(Pick)]


def pick_key(row: Mapping[str, Any]) -> PickKey:
    """The key of a row of picks. Its angles are rounded, so that it survives a spreadsheet."""
    return PickKey(
        row["phase"],
        round(row["distance_deg"], KEY_DECIMALS),
        round(row["phi_min_deg"], KEY_DECIMALS),
        round(row["phi_max_deg"], KEY_DECIMALS),
        row["feature"],
    )


def noise_error_s(snr: float, period_s: float) -> float:
    """The standard error of a peak's time. Noise turns a wavelet's phase by 1 / snr radians."""
    return period_s / (2 * math.pi * snr) if snr > 0 else math.nan


def phi_ranges(stack: Stack, settings: Mapping[str, Any]) -> list[PhiRange]:
    """The ranges of ϕ in the config's `picks`, on the stack's bin edges, but for that of all ϕ."""
    wanted_deg = [*settings["phi_ranges_deg"], *settings["compare_phi_deg"]]
    snapped_deg = {stack.snapped(phi_deg) for phi_deg in wanted_deg}
    return sorted(snapped_deg - {ALL_PHI_DEG})


def guide_bins(aligned: Aligned, curve: RayCurve, guide_deg: list[float]) -> np.ndarray:
    """The indices of the distance bins that make the guide.

    They are the usable ones in the range `guide_deg`. All usable ones serve if that holds none, or
    if the config gives the phase a range of its own.
    """
    nearest_deg, farthest_deg = guide_deg
    distance_deg = aligned.section.distance_deg
    is_usable = aligned.weights > 0
    is_in_guide = is_usable & (distance_deg >= nearest_deg) & (distance_deg <= farthest_deg)
    if len(curve.range_deg) or not is_in_guide.any():
        return np.flatnonzero(is_usable)
    return np.flatnonzero(is_in_guide)


def choose_features(aligned: Aligned, trace: np.ndarray) -> dict[str, float]:
    """Offsets of the highest peak within a period of the ray time, and of the trough before it.

    The troughs to either side are about as deep, so noise would decide which is the deeper. The
    earlier one is taken, since a core phase peaks after its ray time and that one lies nearer.
    """
    period_s = aligned.period_s
    peak_s = highest_top_s(trace, aligned.offsets_s, near_s=0.0, reach_s=period_s)
    half_s = period_s / 2
    trough_s = highest_top_s(-trace, aligned.offsets_s, near_s=peak_s - half_s, reach_s=half_s)
    # Another arrival may fill that trough in the sum, though many bins have it.
    return {"peak": peak_s, "trough": peak_s - half_s if math.isnan(trough_s) else trough_s}


@dataclass
class Picker:
    """Picks one phase in one stack.

    Args:
        stack: Of one band and component.
        phase, curve: The phase's name, and its ray times.
        band_s: The shortest and the longest period.
        settings: The config's `picks`.
        review: It may overrule a pick, and what is followed from that pick obeys.
        others: The ray times of the phases that the noise windows step around.
    """

    stack: Stack
    phase: str
    curve: RayCurve
    band_s: tuple[float, float]
    settings: Mapping[str, Any]
    review: Callable[[Pick], Pick] = lambda pick: pick
    others: Collection[RayCurve] = ()

    def __post_init__(self) -> None:
        self._aligned: dict[tuple[PhiRange, bool], Aligned] = {}

    def aligned(self, phi_deg: PhiRange = ALL_PHI_DEG, linear: bool = False) -> Aligned:
        """The traces around the phase for a range of ϕ, by the study's method unless `linear`."""
        if (phi_deg, linear) not in self._aligned:
            section = self.stack.section(phi_deg, linear)
            self._aligned[phi_deg, linear] = align(section, self.curve, self.band_s, self.others)
        return self._aligned[phi_deg, linear]

    def picks(self) -> Iterator[Pick]:
        """Both features, in every bin of the phase's distances, for all ϕ and for each range."""
        all_phi = self.aligned()
        bins = guide_bins(all_phi, self.curve, self.settings["guide_deg"])
        guide = all_phi.mean(bins)
        chosen_s = choose_features(all_phi, guide)
        guide_problem = self._guide_problem(guide, bins, chosen_s["peak"])
        near_s = {name: self._follow_across_distance(bins, name, chosen_s[name]) for name in SIGNS}
        ranges_deg = phi_ranges(self.stack, self.settings)

        for index in np.flatnonzero(self.curve.in_range(self.stack.distance_deg)).tolist():
            peak = self._pick(ALL_PHI_DEG, index, "peak", near_s["peak"][index], guide_problem)
            yield peak
            yield from self._picks_by_phi(peak, index, ranges_deg)

            # The peak is what was recognised. A trough without it may be another arrival's.
            has_peak = peak.status == "ok" or peak.review == "rejected"
            problem = guide_problem or ("" if has_peak else "no peak beside it")
            trough = self._pick(ALL_PHI_DEG, index, "trough", near_s["trough"][index], problem)
            yield trough
            yield from self._picks_by_phi(trough, index, ranges_deg)

    def status(
        self, snr: float, phi_deg: PhiRange, bins: np.ndarray, feature: str, at_s: float
    ) -> str:
        """ok, or why a feature that was looked for in the mean of some bins gives no time.

        Args:
            snr, at_s: Its signal-to-noise ratio and its offset, from `Aligned.find`.
            phi_deg, bins: The range of ϕ, and the indices of the distance bins.
            feature: peak or trough.
        """
        min_snr = self.settings["min_snr"]
        if math.isnan(snr):
            return "cannot be followed without risk of a cycle skip"
        if snr < min_snr:
            return f"weak: snr below {min_snr:g}"
        # Phase weighting also sharpens noise into peaks, so the linear stack must show it too.
        if self.stack.method == "phase_weighted":
            linear = self.aligned(phi_deg, linear=True)
            _, linear_snr = linear.find(linear.mean(bins), feature, at_s)
            if math.isnan(linear_snr) or linear_snr < min_snr:
                return f"weak: snr below {min_snr:g} in the linear stack"
        return "ok"

    def _guide_problem(self, guide: np.ndarray, bins: np.ndarray, peak_s: float) -> str:
        """Empty if the guide shows the phase. If it does not, no bin is trusted."""
        _, snr = self.aligned().find(guide, "peak", peak_s)
        if self.status(snr, ALL_PHI_DEG, bins, "peak", peak_s) == "ok":
            return ""
        return "not seen above the noise in the sum along the moveout"

    def _follow_across_distance(
        self, bins: np.ndarray, feature: str, chosen_s: float
    ) -> np.ndarray:
        """[bin]: the offset at which to look, followed outward from the middle of the guide."""
        all_phi = self.aligned()
        near_s = np.full(len(all_phi.weights), chosen_s)
        if not len(bins):
            return near_s
        middle = round(float(np.average(bins, weights=all_phi.weights[bins])))
        usable = np.flatnonzero(all_phi.weights)
        to_longer = range(middle, usable[-1] + 1)
        to_shorter = range(middle, usable[0] - 1, -1)

        for way in (to_longer, to_shorter):
            followed_s = chosen_s
            for index in way:
                neighbours = slice(max(index - NEIGHBOUR_BINS, 0), index + NEIGHBOUR_BINS + 1)
                found_s, snr = all_phi.find(all_phi.mean(neighbours), feature, followed_s)
                is_same_cycle = abs(found_s - chosen_s) < all_phi.period_s / 2
                if snr >= self.settings["min_snr"] and is_same_cycle:
                    followed_s = found_s
                near_s[index] = followed_s
        return near_s

    def _picks_by_phi(self, pick: Pick, index: int, ranges_deg: list[PhiRange]) -> Iterator[Pick]:
        """The feature of a pick over all ϕ, in each range of ϕ of its distance bin."""
        for phi_deg in ranges_deg:
            if pick.status == "ok":
                near_s = self._follow_across_phi(pick, index, phi_deg)
                problem = ""
            else:
                near_s = math.nan
                problem = "no pick for all phi to follow from"
            yield self._pick(phi_deg, index, pick.feature, near_s, problem)

    def _follow_across_phi(self, pick: Pick, index: int, phi_deg: PhiRange) -> float:
        """The offset at which to look in a range of ϕ, followed up from ϕ = 0.

        Low ϕ rules the stack over all ϕ, so the way starts at its pick. `_phi_moveout_s` predicts
        each step, and the traces on the way correct the prediction.
        """
        without_moveout_s = pick.offset_s
        middle_deg = round(sum(phi_deg) / 2)
        for low_deg in range(0, middle_deg - PHI_WIDTH_DEG // 2, PHI_STEP_DEG):
            step_deg = self.stack.snapped((low_deg, low_deg + PHI_WIDTH_DEG))
            step = self.aligned(step_deg)
            if step.problems[index]:
                continue
            predicted_s = without_moveout_s + self._phi_moveout_s(pick, step_deg)
            found_s, snr = step.find(step.traces[index], pick.feature, predicted_s)
            if snr >= self.settings["min_snr"]:
                without_moveout_s += found_s - predicted_s
        return without_moveout_s + self._phi_moveout_s(pick, phi_deg)

    def _phi_moveout_s(self, pick: Pick, phi_deg: PhiRange) -> float:
        """How much later the phase should be in a range of ϕ than at ϕ = 0.

        Waves that stay in the source's plane see the pair shortened to Δ cos ϕ. A path through the
        antipode looks as much nearer to 180° as a direct one does to 0°.
        """
        pole_deg = 180 * round(pick.mean_distance_deg / 180)
        cos_phi = math.cos(math.radians(sum(phi_deg) / 2))
        apparent_deg = pole_deg + (pick.mean_distance_deg - pole_deg) * cos_phi
        moveout_s = float(self.curve.time_s(apparent_deg)) - pick.ray_time_s
        return 0.0 if math.isnan(moveout_s) else moveout_s

    def _pick(
        self, phi_deg: PhiRange, index: int, feature: str, near_s: float, problem: str
    ) -> Pick:
        """The reviewed pick near an offset in one bin. With a `problem`, that is its status."""
        aligned = self.aligned(phi_deg)
        if aligned.problems[index]:
            found_s = snr = math.nan
            status = aligned.problems[index]
        else:
            found_s, snr = aligned.find(aligned.traces[index], feature, near_s)
            status = problem or self.status(snr, phi_deg, np.array([index]), feature, found_s)

        ray_time_s = float(aligned.ray_time_s[index])
        auto_time_s = round(ray_time_s + found_s, 3)
        pick = Pick(
            phase=self.phase,
            distance_deg=float(self.stack.distance_deg[index]),
            phi_min_deg=phi_deg[0],
            phi_max_deg=phi_deg[1],
            feature=feature,
            time_s=auto_time_s if status == "ok" else math.nan,
            ray_time_s=round(ray_time_s, 3),
            snr=round(snr, 2),
            pairs=int(aligned.section.count[index]),
            status=status,
            mean_distance_deg=round(float(aligned.section.mean_distance_deg[index]), 4),
            auto_time_s=auto_time_s,
            noise_error_s=round(noise_error_s(snr, aligned.period_s), 3),
        )
        return self.review(pick)
