"""Sums along a phase's moveout: over the guide's distances, and by ϕ range in wide bins."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.pick.features import SIGNS, Aligned
from scripts.pick.picks import Pick, Picker, choose_features, guide_bins, phi_ranges

MOVEOUT_COLUMNS = [
    *("phase", "distance_min_deg", "distance_max_deg", "phi_min_deg", "phi_max_deg", "feature"),
    *("offset_s", "snr", "pairs", "status"),
]


@dataclass(frozen=True)
class WideBin:
    """The distance bins whose centres lie in [low, high), for one range of ϕ."""

    distance_deg: tuple[float, float]
    phi_deg: tuple[float, float]
    aligned: Aligned
    bins: np.ndarray  # the indices of those that are usable

    @property
    def trace(self) -> np.ndarray:
        """[offset]: their mean along the moveout."""
        return self.aligned.mean(self.bins)


def wide_bins(picker: Picker) -> list[WideBin]:
    """The bins of `picks.wide_bin_deg` that hold pairs, for each range of ϕ."""
    width_deg = picker.settings["wide_bin_deg"]
    centres_deg = picker.stack.distance_deg
    count = max(1, math.ceil(centres_deg[-1] / width_deg))
    # The last distance bin does not get a wide one to itself.
    wide_bin_of = np.minimum(centres_deg // width_deg, count - 1)

    found = []
    for phi_deg in phi_ranges(picker.stack, picker.settings):
        aligned = picker.aligned(phi_deg)
        for number in range(count):
            bins = np.flatnonzero((wide_bin_of == number) & (aligned.weights > 0))
            if len(bins):
                distance_deg = (number * width_deg, (number + 1) * width_deg)
                found.append(WideBin(distance_deg, phi_deg, aligned, bins))
    return found


def pick_phases(
    stack: Stack,
    curves: Mapping[str, RayCurve],
    band_s: tuple[float, float],
    settings: Mapping[str, Any],
    review: Callable[[Pick], Pick],
) -> tuple[list[Pick], list[dict[str, Any]]]:
    """The rows of picks.csv and of moveout.csv, for each phase of `curves`.

    `settings` is the config's block `picks`, and `review` may overrule each pick.
    """
    picks: list[Pick] = []
    moveout: list[dict[str, Any]] = []
    for phase, curve in curves.items():
        picker = Picker(stack, phase, curve, band_s, settings, review, others=curves.values())
        phase_picks = list(picker.picks())
        picks += phase_picks
        moveout += moveout_rows(picker, phase_picks)
    return picks, moveout


def moveout_rows(picker: Picker, picks: Sequence[Pick]) -> Iterator[dict[str, Any]]:
    """The rows of moveout.csv: each feature's offset in the guide, and then in the wide bins.

    Args:
        picker: Of one phase.
        picks: Its picks, which say where to look in the wide bins.
    """
    all_phi = picker.aligned()
    bins = guide_bins(all_phi, picker.curve, picker.settings["guide_deg"])
    if len(bins):
        centres_deg = picker.stack.distance_deg[bins]
        guide = WideBin((centres_deg[0], centres_deg[-1]), ALL_PHI_DEG, all_phi, bins)
        for feature, near_s in choose_features(all_phi, guide.trace).items():
            yield _row(picker, guide, feature, near_s)

    for wide in wide_bins(picker):
        for feature in SIGNS:
            yield _row(picker, wide, feature, _mean_offset_s(picks, wide, feature))


def _mean_offset_s(picks: Sequence[Pick], wide: WideBin, feature: str) -> float:
    """Of a feature's good picks in a wide bin, with every pair counting alike. NaN if none."""
    centres_deg = wide.aligned.section.distance_deg[wide.bins]
    inside = [
        pick
        for pick in picks
        if (pick.feature, pick.phi_deg, pick.status) == (feature, wide.phi_deg, "ok")
        and pick.distance_deg in centres_deg
    ]
    pairs = sum(pick.pairs for pick in inside)
    if not pairs:
        return math.nan
    return sum(pick.offset_s * pick.pairs for pick in inside) / pairs


def _row(picker: Picker, wide: WideBin, feature: str, near_s: float) -> dict[str, Any]:
    found_s, snr = wide.aligned.find(wide.trace, feature, near_s)
    status = picker.status(snr, wide.phi_deg, wide.bins, feature, found_s)
    return {
        "phase": picker.phase,
        "distance_min_deg": wide.distance_deg[0],
        "distance_max_deg": wide.distance_deg[1],
        "phi_min_deg": wide.phi_deg[0],
        "phi_max_deg": wide.phi_deg[1],
        "feature": feature,
        "offset_s": round(found_s, 3) if status == "ok" else None,
        "snr": round(snr, 2),
        "pairs": int(wide.aligned.weights[wide.bins].sum()),
        "status": status,
    }
