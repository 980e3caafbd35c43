"""Observed over expected waveforms, and the residuals and the source bias against distance."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from corecoda.rays import phase_label
from scripts.figures.style import COLOURS, PAGE_IN, new_figure, say_why_empty
from scripts.figures.wiggles import OFFSET_LABEL, draw_traces, scaled
from scripts.interpolate import sinc_kernel
from scripts.measure.residuals import Comparison

LINES = {"observed": "k", "observed, flagged": "0.65", "expected": COLOURS[1]}


def match_figure(comparisons: Sequence[Comparison], longest_s: float, bin_deg: float) -> Figure:
    """Each bin, and above them the sum along the moveout."""
    phases = _by_phase(comparisons)
    figure = new_figure(PAGE_IN, 6.8)
    grid = figure.subplots(2, len(phases), squeeze=False, height_ratios=[1, 7])
    fine_s, offsets_s = np.linspace(-1.2, 1.2, 161) * longest_s, comparisons[0].offsets_s
    smooth = sinc_kernel((offsets_s[:, None] - fine_s) / (offsets_s[1] - offsets_s[0]))

    def draw(axes: Axes, chosen: list[Comparison], levels: np.ndarray) -> None:
        colours = [
            LINES["observed" if c.row["status"] == "ok" else "observed, flagged"] for c in chosen
        ]
        for name, style in (("observed", colours), ("expected", LINES["expected"])):
            traces = scaled(np.array([getattr(c, name) for c in chosen]) @ smooth, 0.6 * bin_deg)
            width = 1.2 if name == "observed" else 0.6
            draw_traces(axes, fine_s, levels[:, None] + traces, colors=style, linewidths=width)

    for (phase, (*bins, overall)), (top, bottom) in zip(phases.items(), grid.T, strict=True):
        if "similarity" not in overall.row:
            top.set_title(phase_label(phase))
            say_why_empty(top, "")
            say_why_empty(bottom, overall.row["status"])
            continue
        draw(top, [overall], np.zeros(1))
        title = (
            f"{phase_label(phase)}, {_span(overall)}: similarity {overall.row['similarity']:.2f}"
        )
        top.set(title=title, yticks=[])
        draw(bottom, bins, np.array([each.row["distance_deg"] for each in bins]))
        bottom.set_xlabel(OFFSET_LABEL)
    grid[0, 0].set_ylabel("Sum")
    grid[1, 0].set_ylabel("Distance (°)")
    keys = [Line2D([], [], color=colour, label=name) for name, colour in LINES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure


def residuals_figure(comparisons: Sequence[Comparison]) -> Figure:
    """Residuals above, with the overall value as a band, and the source bias below."""
    phases = _by_phase(comparisons)
    figure = new_figure(PAGE_IN, 4.6)
    grid = figure.subplots(2, len(phases), squeeze=False)
    for (phase, (*bins, overall)), (top, bottom) in zip(phases.items(), grid.T, strict=True):
        names = ("distance_deg", "residual_s", "uncertainty_s", "source_bias_s", "geometry_bias_s")
        values = np.array([[each.row.get(name) for name in names] for each in bins], float)
        distance_deg, residual_s, uncertainty_s, bias_s, geometry_s = values.T
        top.errorbar(distance_deg, residual_s, uncertainty_s, fmt="o", capsize=1.5, elinewidth=0.7)
        bottom.plot(
            distance_deg, bias_s, "s", color=COLOURS[1], label="against the inter-station phase"
        )
        bottom.plot(
            distance_deg, geometry_s, "^", color=COLOURS[2], label="against an evenly lit coda"
        )
        top.set_title(f"{phase_label(phase)}\n{_overall(top, overall)}")
        bottom.set_xlabel("Distance (°)")
        for axes, drawn in ((top, residual_s), (bottom, bias_s)):
            axes.set_xlim(distance_deg[0] - 1, distance_deg[-1] + 1)
            if np.isnan(drawn).all():
                say_why_empty(axes, "no bin gives a time; residuals.csv says why")
            else:
                axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    grid[0, 0].set_ylabel("Observed minus expected (s)")
    grid[1, 0].set_ylabel("Source bias (s)")
    legend = figure.legend(
        *grid[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2
    )
    if any(each.row.get("resampled") == "stations" for each in comparisons):
        legend.set_title("Too few events to resample: the error bars miss what the stations share.")
    return figure


def _overall(axes: Axes, overall: Comparison) -> str:
    row = overall.row
    if row["status"] != "ok":
        return f"overall: {row['status'].partition(':')[0]}"
    mean_s, error_s = row["residual_s"], row["uncertainty_s"]
    span_deg = [row["distance_min_deg"], row["distance_max_deg"]]
    axes.fill_between(span_deg, mean_s - error_s, mean_s + error_s, alpha=0.25, linewidth=0)
    digits = max(2, -math.floor(math.log10(max(error_s, 1e-4))))
    return f"{_span(overall)}: {mean_s:+.{digits}f} ± {error_s:.{digits}f} s".replace("-", "−")


def _span(overall: Comparison) -> str:
    return f"{overall.row['distance_min_deg']:g}–{overall.row['distance_max_deg']:g}°"


def _by_phase(comparisons: Sequence[Comparison]) -> dict[str, list[Comparison]]:
    """Each phase's bins, and last its overall comparison."""
    phases: dict[str, list[Comparison]] = {}
    for each in comparisons:
        phases.setdefault(each.row["phase"], []).append(each)
    return phases
