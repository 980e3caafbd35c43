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
    """The mean trace of the distance bins whose centres lie in [low, high), for one ϕ range."""

    distance_deg: tuple[float, float]
    phi_deg: tuple[float, float]
    aligned: Aligned
    bins: np.ndarray

    @property
    def trace(self) -> np.ndarray:
        return self.aligned.mean(self.bins)


def wide_bins(picker: Picker) -> list[WideBin]:
    """Those that hold pairs."""
    width, centres = picker.settings["wide_bin_deg"], picker.stack.distance_deg
    count = max(1, math.ceil(centres[-1] / width))
    group = np.minimum(centres // width, count - 1)  # the last bin does not stand alone
    found = []
    for phi_deg in phi_ranges(picker.stack, picker.settings):
        aligned = picker.aligned(phi_deg)
        for number in range(count):
            bins = np.flatnonzero((group == number) & (aligned.weights > 0))
            if len(bins):
                span_deg = (number * width, (number + 1) * width)
                found.append(WideBin(span_deg, phi_deg, aligned, bins))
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
    """Each feature's offset from the ray time, in the guide and then in the wide bins."""
    whole = picker.aligned()
    bins = guide_bins(whole, picker.curve, picker.settings["guide_deg"])
    if len(bins):
        centres = picker.stack.distance_deg[bins]
        guide = WideBin((centres[0], centres[-1]), ALL_PHI_DEG, whole, bins)
        for feature, near_s in choose_features(whole, guide.trace).items():
            yield _row(picker, guide, feature, near_s)
    for wide in wide_bins(picker):
        centres = picker.stack.distance_deg[wide.bins]
        for feature in SIGNS:
            inside = [
                pick
                for pick in picks
                if (pick.feature, pick.phi_deg, pick.status) == (feature, wide.phi_deg, "ok")
                and pick.distance_deg in centres
            ]
            pairs = sum(pick.pairs for pick in inside)
            near_s = sum(p.offset_s * p.pairs for p in inside) / pairs if pairs else math.nan
            yield _row(picker, wide, feature, near_s)


def _row(picker: Picker, wide: WideBin, feature: str, near_s: float) -> dict[str, Any]:
    found_s, snr = wide.aligned.find(wide.trace, feature, near_s)
    status = picker.status(snr, wide.phi_deg, wide.bins, feature, found_s)
    offset_s = round(found_s, 3) if status == "ok" else None
    pairs = int(wide.aligned.weights[wide.bins].sum())
    values = (picker.phase, *wide.distance_deg, *wide.phi_deg, feature)
    return dict(
        zip(MOVEOUT_COLUMNS, (*values, offset_s, round(snr, 2), pairs, status), strict=True)
    )
