"""The whole correlogram beside the expected one, and each phase's slant stack."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.figures.labels import phase_label
from scripts.figures.section import draw_names, draw_section
from scripts.figures.style import COLOURS, PAGE_IN, new_figure, phase_panels, say_why_empty
from scripts.figures.wiggles import OFFSET_LABEL
from scripts.residuals.waveforms import Waveforms


def correlogram_figure(
    stacks: np.ndarray,
    distance_deg: np.ndarray,
    step_s: float,
    curves: Mapping[str, RayCurve],
    longest_s: float,
) -> Figure:
    """`stacks` [side, distance, lag] are observed and expected. A third panel has the names."""
    figure = new_figure(PAGE_IN, 8.0)
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    lag_s, filled = step_s * np.arange(stacks.shape[-1]), stacks[0].any(axis=1)
    for axes, title, traces in zip(panels, ("Observed", "Expected"), stacks, strict=False):
        image = draw_section(
            axes, Section(lag_s, distance_deg, traces, filled, distance_deg), longest_s
        )
        axes.set(title=title, ylabel="")
    draw_names(panels[2], curves, color="k", linewidth=0.8)
    panels[2].set_title("Ray times")
    panels[0].set_ylabel("Lag (s)")
    for axes in panels:
        axes.set_xlabel("Distance (°)")
        axes.grid(color="0.5", linewidth=0.3, alpha=0.4)
    label = "Correlation (multiples of the trace's RMS)"
    figure.colorbar(
        image, ax=panels, label=label, location="bottom", shrink=0.4, extend="both", pad=0.02
    )
    return figure


def slant_figure(
    found: Waveforms, overall: Sequence[Mapping[str, Any]], longest_s: float
) -> Figure:
    """The observed slant stack in colour, under contours of the expected one."""
    figure, panels = phase_panels(len(overall), 2.6, [1], OFFSET_LABEL, ["Slowness (s/°)"])
    shown, near = (np.abs(found.offsets_s) <= reach * longest_s for reach in (2, 0.5))
    slants = np.stack([found.observed_slants, found.expected_slants], axis=1)
    each = zip(overall, panels, found.slowness_s_deg, slants, strict=True)
    for row, (axes,), slowness, sides in each:
        axes.set_title(phase_label(row["phase"]))
        if not sides[..., near].any(axis=(1, 2)).all():
            say_why_empty(axes, "a slowness needs two bins")
            continue
        observed, expected = sides[..., shown] / sides[..., near].max(axis=(1, 2), keepdims=True)
        grid = found.offsets_s[shown], slowness
        axes.pcolormesh(*grid, observed, cmap="Blues", vmin=0, vmax=1, rasterized=True)
        axes.contour(*grid, expected, [0.7], colors=COLOURS[1], linewidths=0.8)
        axes.plot(0, row["ray_slowness_s_deg"], "k+", markersize=7)
    legend = "blue: the observed envelope; orange: 0.7 of the expected top; +: the ray"
    figure.supxlabel(legend, fontsize=7)
    return figure
