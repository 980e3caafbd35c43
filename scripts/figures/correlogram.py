"""The whole correlogram beside the expected one, and each phase's slant stack."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from corecoda.drawing import draw_section
from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.figures.labels import phase_label
from scripts.figures.section import (
    NOTHING_STACKED,
    draw_named_rays,
    draw_names,
    empty_bins_note,
)
from scripts.figures.style import (
    COLOURS,
    MOST_COLUMNS,
    PAGE_IN,
    empty_figure,
    explain,
    new_figure,
    phase_panels,
)
from scripts.figures.wiggles import OFFSET_LABEL
from scripts.residuals.waveforms import Waveforms


def correlogram_figure(
    stacks: np.ndarray,
    distance_deg: np.ndarray,
    step_s: float,
    curves: Mapping[str, RayCurve],
    longest_s: float,
) -> Figure:
    """`stacks` [observed or expected, distance, lag]. Many phases are named in a third panel."""
    has_pairs = stacks[0].any(axis=1)
    if not has_pairs.any():
        return empty_figure(NOTHING_STACKED)
    few = len(curves) <= MOST_COLUMNS
    figure = new_figure(PAGE_IN, 6.0 if few else 8.0)
    panels = figure.subplots(1, 2 if few else 3, sharex=True, sharey=True)
    lag_s = step_s * np.arange(stacks.shape[-1])
    for axes, title, traces in zip(panels, ("Observed", "Expected"), stacks, strict=False):
        section = Section(lag_s, distance_deg, traces, has_pairs, distance_deg)
        image = draw_section(axes, section, longest_s)
        axes.set(title=title, ylabel="")
    if few:
        draw_named_rays(panels[1], curves)
    else:
        draw_names(panels[2], curves, color="k", linewidth=0.8)
        panels[2].set_title("Ray times")

    panels[0].set_ylabel("Lag (s)")
    for axes in panels:
        axes.set_xlabel("Distance (°)")
        axes.grid(color="0.5", linewidth=0.3, alpha=0.4)
    label = "Correlation (multiples of the trace's RMS)"
    figure.colorbar(image, ax=panels, label=label, shrink=0.4, extend="both", pad=0.02)
    explain(figure, f"The black lines are ray times. {empty_bins_note(section)}")
    return figure


def slant_figure(
    found: Waveforms, overall: Sequence[Mapping[str, Any]], longest_s: float
) -> Figure:
    """The observed slant stack in colour, under a contour of the expected one."""
    is_shown = np.abs(found.offsets_s) <= 2 * longest_s
    is_near = np.abs(found.offsets_s) <= longest_s / 2
    slants = np.stack([found.observed_slants, found.expected_slants], axis=1)
    has_stack = np.array([sides[..., is_near].any(axis=(1, 2)).all() for sides in slants])
    if not has_stack.any():
        return empty_figure("No phase has the two distance bins that a slowness needs.")

    figure, panels = phase_panels(has_stack.sum(), 2.7, [1], OFFSET_LABEL, ["Slowness (s/°)"])
    for index, (axes,) in zip(np.flatnonzero(has_stack).tolist(), panels, strict=True):
        tops = slants[index][..., is_near].max(axis=(1, 2), keepdims=True)
        observed, expected = slants[index][..., is_shown] / tops
        grid = found.offsets_s[is_shown], found.slowness_s_deg[index]
        mesh = axes.pcolormesh(*grid, observed, cmap="Blues", vmin=0, vmax=1, rasterized=True)
        axes.contour(*grid, expected, [0.7], colors=COLOURS[1], linewidths=0.8)
        axes.plot(0, overall[index]["ray_slowness_s_deg"], "k+", markersize=7)
        axes.set_title(phase_label(overall[index]["phase"]))

    label = "Observed envelope / its top"
    shrink = 1 / math.ceil(len(panels) / MOST_COLUMNS)
    figure.colorbar(mesh, ax=figure.axes, label=label, extend="max", pad=0.02, shrink=shrink)
    marks = [
        Line2D([], [], color=COLOURS[1], label="the expected envelope, at 0.7 of its top"),
        Line2D([], [], color="k", marker="+", markersize=7, linestyle="", label="the ray"),
    ]
    note = "" if has_stack.all() else "Phases with fewer than two distance bins are left out."
    explain(figure, note, marks)
    return figure
