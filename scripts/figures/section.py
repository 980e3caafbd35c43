"""Xia Fig. 7: the record section, with ray times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from corecoda.rays import RayCurve
from corecoda.stack import Section
from scripts.figures.labels import phase_label
from scripts.figures.style import MOST_COLUMNS, PAGE_IN, new_figure, say_why_empty

CLIP_RMS = 4.0


def section_figure(
    section: Section, curves: Mapping[str, RayCurve], band_s: tuple[float, float], model: str
) -> Figure:
    """All lags on the left. On the right a few phases are enlarged, and many are only named."""
    few = len(curves) <= MOST_COLUMNS
    figure = new_figure(PAGE_IN, 5.6 if few else 8.0)
    grid = figure.add_gridspec(len(curves) if few else 1, 2, width_ratios=[3, 2 if few else 3])
    whole = figure.add_subplot(grid[:, 0])
    image = draw_section(whole, section, band_s[1])
    whole.set(xlabel="Distance (°)", title=f"{band_s[0]:g}–{band_s[1]:g} s; rays: {model}")
    if not few:
        names = figure.add_subplot(grid[0, 1], sharex=whole, sharey=whole, xlabel="Distance (°)")
        draw_names(names, curves, color="k", linewidth=0.8)
    distance_deg = np.linspace(max(whole.get_xlim()[0], 0), whole.get_xlim()[1], 100)
    for row, (phase, curve) in zip(
        range(len(curves))[::-1], curves.items() if few else (), strict=False
    ):
        zoom, times_s = figure.add_subplot(grid[row, 1]), curve.time_s(distance_deg)
        zoom.set(title=phase_label(phase), xlabel="Distance (°)" if row == len(curves) - 1 else "")
        shown = (times_s < section.lag_s[-1]) & curve.in_range(distance_deg)
        if not shown.any():
            say_why_empty(zoom, "no ray at these distances and lags")
            continue
        margin_s = 1.6 * band_s[1]
        lags_s = times_s[shown].min() - margin_s, times_s[shown].max() + margin_s
        draw_section(zoom, section, band_s[1], lags_s)
        for axes in (whole, zoom):
            axes.plot(
                distance_deg, np.where(shown, times_s, np.nan), "k", dashes=(4, 4), linewidth=0.7
            )
        whole.annotate(
            phase_label(phase),
            (distance_deg[shown][-1], times_s[shown][-1]),
            (-3, 7),
            textcoords="offset points",
            ha="right",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
        )
    kind = "" if section.method == "linear" else f", {section.method.replace('_', '-')} stack"
    label = f"Correlation{kind} (multiples of the trace's RMS)"
    figure.colorbar(image, ax=figure.axes, label=label, shrink=0.5, extend="both", pad=0.02)
    return figure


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


def draw_section(
    axes: Axes, section: Section, longest_s: float, lags_s: Sequence[float] = (0, np.inf)
) -> AxesImage:
    """Each trace in multiples of its RMS."""
    # The peak at zero lag is far stronger than the rest, and must not set the scale.
    late = section.lag_s > min(4 * longest_s, section.lag_s[-1] / 2)
    rms = section.ccf[:, late].std(axis=1, keepdims=True)
    distance_deg, filled = section.distance_deg, section.distance_deg[section.count > 0]
    half = distance_deg[1] / 2 if len(distance_deg) > 1 else 0.5
    rows = slice(*np.searchsorted(section.lag_s, lags_s))
    lag_s, step_s = section.lag_s[rows], section.lag_s[1]
    extent = (-half, distance_deg[-1] + half, lag_s[0] - step_s / 2, lag_s[-1] + step_s / 2)
    scaled = np.ma.masked_invalid(section.ccf[:, rows] / np.where(rms > 0, rms, np.nan))
    # Repeated columns keep the bins apart while the lags are smoothed down to the page's pixels.
    columns = np.ma.repeat(scaled, max(1, 256 // len(scaled)), axis=0)
    image = axes.imshow(
        columns.T,
        "RdBu_r",
        vmin=-CLIP_RMS,
        vmax=CLIP_RMS,
        aspect="auto",
        origin="lower",
        extent=extent,
        interpolation="hanning",
        interpolation_stage="data",
    )
    axes.set(xlim=(filled[0] - half, filled[-1] + half), ylim=extent[2:], ylabel="Lag (s)")
    axes.set_facecolor("0.85")
    return image
