"""The correlograms and their picks, for the page's explorer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda import store
from corecoda.bands import default_step_s
from corecoda.rays import RayCurve
from corecoda.stack import ALL_PHI_DEG, Stack
from scripts.figures import numbers
from scripts.figures.labels import printed_phase
from scripts.page.parts import Need, PagePart, bytes_part, json_part
from scripts.page.results import Results, number, signed
from scripts.pick.features import NOISE_SPAN
from scripts.pick.review import COLUMNS, read_decisions
from scripts.pick.review_scope import ReviewScope
from scripts.residuals.waveforms import Waveforms

BLOCK = 32  # samples that share a scale, so that a byte holds each to 0.4% of those around it
PICK_NUMBERS = (
    *("distance_deg", "phi_min_deg", "phi_max_deg"),
    *("time_s", "auto_time_s", "ray_time_s", "snr", "pairs"),
)


@dataclass(frozen=True)
class Correlogram:
    """`kind` is stack, or else observed or expected, which are weighted as for the residuals."""

    kind: str
    phi_deg: tuple[float, float]
    step_s: float
    ccf: np.ndarray
    count: np.ndarray

    @property
    def need(self) -> Need:
        if self.kind != "stack":
            return Need.WEIGHTED
        return Need.STACK if self.phi_deg == ALL_PHI_DEG else Need.PHI_RANGES


def explorer_parts(results: Results, stack: Stack, scope: ReviewScope) -> Iterator[PagePart]:
    """The picks with a list of the correlograms, and then each of those."""
    picks, shown = _picks(results), list(_correlograms(results, stack))
    names = [f"{results.folder}/traces{index}" for index in range(len(shown))]
    decisions = read_decisions(results.paths["picks.csv"].with_name("review.csv"))
    content = {
        "distance_deg": stack.distance_deg.round(6).tolist(),
        "longest_s": results.band_s[1],
        "reach_s": NOISE_SPAN[1] * results.band_s[1],  # a pick may be moved this far from its ray
        "block": BLOCK,
        "method": stack.method.replace("_", "-"),
        "correlograms": [
            {"part": name, "kind": each.kind, "phi_deg": each.phi_deg, "step_s": each.step_s}
            | {"lags": each.ccf.shape[1], "count": each.count.tolist()}
            for name, each in zip(names, shown, strict=True)
        ],
        "picks": picks,
        "columns": [column.name for column in COLUMNS],
        "scope": scope.cells(),
        "decisions": list(decisions.values()),
        "residuals": [
            {
                "phase": row["phase"],
                "distance_deg": number(row, "distance_deg"),
                "status": row["status"],
                "text": signed(row, "residual_s", "uncertainty_s"),
            }
            for row in results.rows("residuals")
        ],
    }
    yield json_part(f"{results.folder}/picks", Need.CHARTS, content)
    for name, each in zip(names, shown, strict=True):
        yield bytes_part(name, each.need, packed(in_rms(each, results.band_s[1])))


def ray_lines(curves: Mapping[str, RayCurve]) -> list[dict[str, Any]]:
    """Each phase's name and ray times, within its range of distance."""
    lines = []
    for name, curve in curves.items():
        distance_deg = curve.distances_deg
        times_s = np.where(curve.in_range(distance_deg), curve.times_s, np.nan)
        held = np.flatnonzero(~np.isnan(times_s))
        span = slice(held[0], held[-1] + 1) if len(held) else slice(0)
        lines.append(
            {
                "name": name,
                "label": printed_phase(name),
                "x": distance_deg[span].round(3).tolist(),
                "y": [
                    None if np.isnan(each) else round(each, 1) for each in times_s[span].tolist()
                ],
            }
        )
    return lines


def in_rms(shown: Correlogram, longest_s: float) -> np.ndarray:
    """Each trace in multiples of its RMS, which the strong peak at zero lag must not set."""
    lag_s = shown.step_s * np.arange(shown.ccf.shape[1])
    rms = shown.ccf[:, lag_s > min(4 * longest_s, lag_s[-1] / 2)].std(axis=1, keepdims=True)
    return np.nan_to_num(shown.ccf / np.where(rms > 0, rms, np.inf))


def packed(traces: np.ndarray) -> bytes:
    """A 32-bit scale for each block of the samples, and then a signed byte for each sample."""
    blocks = np.pad(traces.ravel(), (0, -traces.size % BLOCK)).reshape(-1, BLOCK)
    scales = (np.abs(blocks).max(axis=1, keepdims=True) / 127).astype("<f4")
    samples = np.round(blocks / np.where(scales > 0, scales, 1)).astype(np.int8)
    return scales.tobytes() + samples.tobytes()


def _correlograms(results: Results, stack: Stack) -> Iterator[Correlogram]:
    """One for each range of ϕ that has picks. The browser interpolates between the samples."""
    every = max(int(default_step_s(results.band_s) / stack.lag_s[1] + 1e-6), 1)
    if stack.method == "phase_weighted":  # its weights carry it beyond the band
        every = max(every // 4, 1)
    ranges = {(float(r["phi_min_deg"]), float(r["phi_max_deg"])) for r in results.rows("picks")}
    for phi_deg in (ALL_PHI_DEG, *sorted(ranges - {ALL_PHI_DEG})):
        section, step_s = stack.section(phi_deg), every * float(stack.lag_s[1])
        yield Correlogram("stack", phi_deg, step_s, section.ccf[:, ::every].copy(), section.count)
    if "matched.h5" in results.paths:
        matched = store.read_fields(results.paths["matched.h5"], Waveforms)
        step_s = float(matched.offsets_s[1] - matched.offsets_s[0])
        kinds = {"observed": matched.observed_correlogram, "expected": matched.expected_correlogram}
        for kind, ccf in kinds.items():
            yield Correlogram(kind, ALL_PHI_DEG, step_s, ccf, stack.count.sum(axis=1))


def _picks(results: Results) -> list[dict[str, Any]]:
    return [
        {name: row[name] for name in ("phase", "feature", "status", "review")}
        | {name: number(row, name) for name in PICK_NUMBERS}
        | {"snr_text": numbers.shown(row, "snr")}
        for row in results.rows("picks")
        if number(row, "pairs")
    ]
