"""Observed over expected waveforms, and the residuals and the source bias against distance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scripts.figures.labels import phase_label
from scripts.figures.numbers import DECIMALS, shown
from scripts.figures.style import COLOURS, empty_figure, explain, phase_panels, say_why_empty
from scripts.figures.wiggles import OFFSET_LABEL, TRACES_NOTE, draw_traces, scaled
from scripts.preprocess.interpolate import sinc_kernel
from scripts.residuals.status import Status
from scripts.residuals.timing import PARTS

LINES = {"observed": "k", "observed, with no time": "0.65", "expected": COLOURS[1]}
BARS: dict[str, Any] = {"fmt": "o", "capsize": 1.5, "elinewidth": 0.7}
SOURCE_BIAS: dict[str, Any] = {"marker": "s", "linestyle": "", "color": COLOURS[1]}
GEOMETRY_BIAS: dict[str, Any] = {"marker": "^", "linestyle": "", "color": COLOURS[2]}
NOTHING_MATCHED = "No phase could be matched with its expected waveform. residuals.csv says why."


@dataclass(frozen=True)
class Comparison:
    """A row of residuals.csv with the waveforms behind it, on offsets from the ray time."""

    row: dict[str, Any]
    offsets_s: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


def match_figure(comparisons: Sequence[Comparison], longest_s: float, bin_deg: float) -> Figure:
    """Each bin, and above them the sum along the moveout."""
    phases = _by_phase(comparisons)
    if all(np.isnan(each.row["similarity"]) for each in comparisons):
        return empty_figure(NOTHING_MATCHED)
    figure, panels = phase_panels(len(phases), 6.8, [1, 7], OFFSET_LABEL, ["Sum", "Distance (°)"])
    fine_s, offsets_s = np.linspace(-1.2, 1.2, 161) * longest_s, comparisons[0].offsets_s
    smooth = sinc_kernel((offsets_s[:, None] - fine_s) / (offsets_s[1] - offsets_s[0]))

    def draw(axes: Axes, chosen: list[Comparison], levels: np.ndarray) -> None:
        colours = [
            LINES["observed" if c.row["status"] == Status.OK else "observed, with no time"]
            for c in chosen
        ]
        for name, style in (("observed", colours), ("expected", LINES["expected"])):
            traces = scaled(np.array([getattr(c, name) for c in chosen]) @ smooth, 0.6 * bin_deg)
            width = 1.2 if name == "observed" else 0.6
            draw_traces(axes, fine_s, levels[:, None] + traces, colors=style, linewidths=width)

    for (phase, (*bins, overall)), (top, bottom) in zip(phases.items(), panels, strict=True):
        if np.isnan(overall.row["similarity"]):
            top.set_title(phase_label(phase))
            say_why_empty(top, "")
            say_why_empty(bottom, overall.row["status"])
            continue
        draw(top, [overall], np.zeros(1))
        similarity = shown(overall.row, "similarity")
        top.set(title=f"{phase_label(phase)}, {_span(overall)}\nsimilarity {similarity}", yticks=[])
        with_ray = [each for each in bins if each.row["status"] != Status.NO_RAY]
        draw(bottom, with_ray, np.array([each.row["distance_deg"] for each in with_ray]))
    keys = [Line2D([], [], color=colour, label=name) for name, colour in LINES.items()]
    explain(figure, f"{TRACES_NOTE} The sum is over the distances in its title.", keys)
    return figure


def residuals_figure(comparisons: Sequence[Comparison], coda: Mapping[str, Any]) -> Figure:
    """Residuals, with the overall value as a band; that value's parts; and the source bias."""
    phases = _by_phase(comparisons)
    if all(np.isnan(each.row["similarity"]) for each in comparisons):
        return empty_figure(NOTHING_MATCHED)
    labels = "Residual (s)", "Halves (s)", "Source bias (s)"
    figure, panels = phase_panels(len(phases), 6.4, [5, 2.4, 4], "Distance (°)", labels)
    for (phase, (*bins, overall)), (top, middle, bottom) in zip(
        phases.items(), panels, strict=True
    ):
        names = ("distance_deg", "residual_s", "uncertainty_s", "source_bias_s", "geometry_bias_s")
        values = np.reshape([[each.row[name] for name in names] for each in bins], (-1, 5))
        distance_deg, residual_s, uncertainty_s, bias_s, geometry_s = values.T
        top.errorbar(distance_deg, residual_s, uncertainty_s, **BARS)
        _draw_parts(middle, overall.row)
        bottom.plot(distance_deg, bias_s, **SOURCE_BIAS)
        bottom.plot(distance_deg, geometry_s, **GEOMETRY_BIAS)
        top.set_title(f"{phase_label(phase)}{_overall(top, overall)}")
        for axes, drawn in ((top, residual_s), (bottom, [bias_s, geometry_s])):
            if np.isnan(drawn).all() and not (axes is top and overall.row["status"] == Status.OK):
                say_why_empty(axes, "no bin gives\na time")
            else:
                axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
                axes.set(xlim=(distance_deg[0] - 1, distance_deg[-1] + 1), xlabel="Distance (°)")
    marks = [
        Line2D([], [], marker="o", linestyle="", label="one distance bin, ±1σ"),
        Patch(alpha=0.25, label="the overall residual, ±1σ"),
        Line2D([], [], label="bias against the Green's function", **SOURCE_BIAS),
        Line2D([], [], label="the part from the sources' places", **GEOMETRY_BIAS),
    ]
    memory = shown(coda, "source_memory", "uncertainty" if coda["fitted"] == "true" else "")
    note = (
        "The middle row times halves of the data: the early and the late coda, the long and the "
        "short periods, the near and the far pairs. The bias is already out of the residuals, and "
        f"is for a source memory of {memory}."
    )
    explain(figure, note, marks, columns=2)
    return figure


def _draw_parts(axes: Axes, row: Mapping[str, Any]) -> None:
    if row["status"] != Status.OK:
        say_why_empty(axes, "")
        return
    values_s, errors_s = ([row[f"{part}_{kind}"] for part in PARTS] for kind in ("s", "error_s"))
    axes.errorbar(range(len(PARTS)), values_s, errors_s, color="k", **BARS)
    mean_s, error_s = row["residual_s"], row["uncertainty_s"]
    axes.axhspan(mean_s - error_s, mean_s + error_s, alpha=0.25, linewidth=0)
    axes.set_xticks(range(len(PARTS)), PARTS, size=6, rotation=45)
    axes.set_xlim(-0.5, len(PARTS) - 0.5)
    if round(row["widened_by_s"], DECIMALS):
        axes.set_title(f"widened by {shown(row, 'widened_by_s')} s")


def _overall(axes: Axes, overall: Comparison) -> str:
    row = overall.row
    if row["status"] != Status.OK:
        return f"\n{row['status'].partition(':')[0]}"
    mean_s, error_s = row["residual_s"], row["uncertainty_s"]
    span_deg = [row["distance_min_deg"], row["distance_max_deg"]]
    axes.fill_between(span_deg, mean_s - error_s, mean_s + error_s, alpha=0.25, linewidth=0)
    return f", {_span(overall)}\n{shown(row, 'residual_s', 'uncertainty_s', signed=True)} s"


def _span(overall: Comparison) -> str:
    return f"{overall.row['distance_min_deg']:g}–{overall.row['distance_max_deg']:g}°"


def _by_phase(comparisons: Sequence[Comparison]) -> dict[str, list[Comparison]]:
    """Each phase's bins, and last its overall comparison."""
    phases: dict[str, list[Comparison]] = {}
    for each in comparisons:
        phases.setdefault(each.row["phase"], []).append(each)
    return phases
