"""Xia Fig. 7: the record section, with ray times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from corecoda.drawing import draw_section
from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.figures.labels import phase_label
from scripts.figures.style import (
    MOST_COLUMNS,
    PAGE_IN,
    empty_figure,
    explain,
    new_figure,
    say_why_empty,
)

RAY_LINE: dict[str, Any] = {"color": "k", "dashes": (4, 4), "linewidth": 0.7}
NOTHING_STACKED = "The stack holds nothing to show. quality.csv says which records were used."


def section_figure(
    section: Section, curves: Mapping[str, RayCurve], band_s: tuple[float, float], model: str
) -> Figure:
    """All lags on the left. On the right a few phases are enlarged, and many are only named."""
    if not section.ccf.any():
        return empty_figure(NOTHING_STACKED)
    few = len(curves) <= MOST_COLUMNS
    figure = new_figure(PAGE_IN, 5.8 if few else 8.0)
    grid = figure.add_gridspec(len(curves) if few else 1, 2, width_ratios=[3, 2 if few else 3])
    whole = figure.add_subplot(grid[:, 0], title="All lags", xlabel="Distance (°)")
    image = draw_section(whole, section, band_s[1])
    if few:
        draw_named_rays(whole, curves)
        # The latest phase is at the top, as it is on the left.
        for row, (phase, curve) in enumerate(reversed(list(curves.items()))):
            zoom = figure.add_subplot(grid[row, 1], title=phase_label(phase))
            _draw_zoom(zoom, section, curve, band_s[1], whole.get_xlim())
        zoom.set_xlabel("Distance (°)")
    else:
        names = figure.add_subplot(grid[0, 1], sharex=whole, sharey=whole, xlabel="Distance (°)")
        names.set_title("Ray times")
        draw_names(names, curves, color="k", linewidth=0.8)

    kind = "" if section.method == "linear" else f", {section.method.replace('_', '-')} stack"
    label = f"Correlation{kind} (multiples of the trace's RMS)"
    figure.colorbar(image, ax=figure.axes, label=label, shrink=0.5, extend="both", pad=0.02)
    explain(figure, f"The lines are the ray times of {model}. {empty_bins_note(section)}")
    return figure


def empty_bins_note(section: Section) -> str:
    filled = np.flatnonzero(section.count)
    return "Grey bins have no pairs." if len(filled) <= filled[-1] - filled[0] else ""


def draw_named_rays(axes: Axes, curves: Mapping[str, RayCurve]) -> None:
    """Over a section: each phase's ray time, with its name at the right end."""
    for phase, curve in curves.items():
        distance_deg, times_s = _visible_ray(curve, axes.get_xlim(), axes.get_ylim()[1])
        if len(distance_deg):
            axes.plot(distance_deg, times_s, scalex=False, scaley=False, **RAY_LINE)
            axes.annotate(
                phase_label(phase),
                (distance_deg[-1], times_s[-1]),
                (-3, 7),
                textcoords="offset points",
                ha="right",
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
            )


def _draw_zoom(
    axes: Axes, section: Section, curve: RayCurve, longest_s: float, span_deg: Sequence[float]
) -> None:
    distance_deg, times_s = _visible_ray(curve, span_deg, section.lag_s[-1])
    if not len(distance_deg):
        say_why_empty(axes, "no ray at these distances and lags")
        return
    margin_s = 1.6 * longest_s
    draw_section(axes, section, longest_s, (times_s.min() - margin_s, times_s.max() + margin_s))
    axes.plot(distance_deg, times_s, **RAY_LINE)


def _visible_ray(
    curve: RayCurve, span_deg: Sequence[float], longest_lag_s: float
) -> tuple[np.ndarray, np.ndarray]:
    distance_deg = np.linspace(max(span_deg[0], 0), span_deg[1], 100)
    times_s = curve.time_s(distance_deg)
    visible = (times_s < longest_lag_s) & curve.in_range(distance_deg)
    return distance_deg[visible], times_s[visible]


def draw_names(axes: Axes, curves: Mapping[str, RayCurve], **style: Any) -> None:
    """Each phase's ray time, with its name where that is farthest from other curves and names."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    distance_deg, lines = np.linspace(max(left, 0), right, 361), {}
    for name, curve in curves.items():
        times_s = curve.time_s(distance_deg)
        shown = curve.in_range(distance_deg) & (times_s < top)
        axes.plot(
            distance_deg, np.where(shown, times_s, np.nan), scalex=False, scaley=False, **style
        )
        lines[name] = np.column_stack([distance_deg / right, (times_s - bottom) / (top - bottom)])[
            shown
        ]
    taken = np.concatenate([*lines.values(), np.full((1, 2), np.inf)])
    for name, line in ((name, line) for name, line in lines.items() if len(line)):
        half = np.array([0.016 * len(name), 0.008])  # of the name, as a share of the axes
        middle, low, high = line[len(line) // 2], line.min(axis=0), line.max(axis=0)
        places = [(middle[0], high[1] + 1.5 * half[1]), (middle[0], low[1] - 1.5 * half[1])]
        places += [line[-1] + half * (1.2, 0), line[0] - half * (1.2, 0)]
        inside = np.clip(places, 1.1 * half, 1 - 1.1 * half)
        room = (np.abs(inside[:, None] - taken) / half).max(axis=2).min(axis=1)
        x, y = place = inside[np.argmax(np.minimum(room, 1.2))]
        axes.text(
            x, y, phase_label(name), transform=axes.transAxes, ha="center", va="center", size=7
        )
        taken = np.concatenate([taken, place + half * [[-1, 0], [0, -1], [0, 1], [1, 0]]])
