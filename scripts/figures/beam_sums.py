"""The beams added over events: the map with the phases' cones, the azimuths, and the evenness."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from scripts.beams.results import BeamSum
from scripts.figures.beams import (
    MOST_GROUPS,
    draw_power,
    figure_rows,
)
from scripts.figures.labels import phase_label
from scripts.figures.style import PAGE_IN, empty_figure, literal, new_figure

Row = Mapping[str, Any]
# Those of the palette that show on red.
PHASE_COLOURS = ("#0072B2", "#009E73", "#E69F00", "#56B4E9", "#CC79A7")
ERROR_COLOUR = "0.75"


def beam_sums_figure(sums: Sequence[BeamSum], cones: Sequence[Row]) -> Figure:
    """From beam_sums.h5 and beam_cones.csv: a row for each group that has a sum."""
    rows_by_group = [list(rows) for _, rows in groupby(cones, lambda row: row["group"])]
    summed = [each for each in zip(sums, rows_by_group, strict=True) if each[0].events]
    if not summed:
        return empty_figure("No event has a beam of coda. beams.csv says why.")
    shown = summed[:MOST_GROUPS]
    phases = list(dict.fromkeys(row["phase"] for row in cones if row["status"] == "ok"))
    colours = dict(zip(phases, PHASE_COLOURS, strict=False))

    figure = new_figure(PAGE_IN, 2.3 * len(shown) + 0.85)
    subfigures = figure_rows(figure, [2.3] * len(shown) + [0.6])
    for subfigure, (total, rows) in zip(subfigures, shown, strict=False):
        map_axes, azimuth_axes, evenness_axes = subfigure.subplots(1, 3, width_ratios=[1.2, 1, 1])
        image = draw_power(map_axes, total.slowness_s_deg, total.power, total.power.max())
        subfigure.colorbar(image, ax=map_axes, label="Power / mean within 5 s/°", shrink=0.85)
        _draw_cones(map_axes, total, rows, colours)
        _draw_azimuths(azimuth_axes, total)
        _draw_evenness(evenness_axes, total, rows, colours)
        heading = f"{total.group[:28]}: {total.events} of {total.events + total.left_out} events"
        subfigure.suptitle(literal(heading), x=0.01, ha="left", size=8, weight="bold")

    has_more = len(summed) > len(shown) or len(phases) > len(colours)
    title = "beam_cones.csv has more groups or phases" if has_more else None
    subfigures[-1].legend(handles=_legend_marks(colours), loc="center", ncols=4, title=title)
    return figure


def _draw_cones(
    axes: Axes, total: BeamSum, rows: Sequence[Row], colours: Mapping[str, str]
) -> None:
    """Pairs point in all directions, so a ray and the edges of its cone are circles."""

    def circle(radius_s_deg: float, colour: str, style: str) -> None:
        axes.add_patch(Circle((0, 0), radius_s_deg, fill=False, color=colour, ls=style, lw=0.8))

    circle(total.coda_slowness_s_deg, "black", ":")
    reach_s_deg = total.slowness_s_deg[-1]
    for row in rows:
        if row["phase"] in colours and row["events"] == total.events:
            circle(row["slowness_s_deg"], colours[row["phase"]], "-")
            circle(row["cone_outer_s_deg"], colours[row["phase"]], "--")
            if row["cone_inner_s_deg"] > 0:
                circle(row["cone_inner_s_deg"], colours[row["phase"]], "--")
            reach_s_deg = max(reach_s_deg, min(1.04 * row["cone_outer_s_deg"], 15))
    limits = -reach_s_deg, reach_s_deg
    axes.set(xlim=limits, ylim=limits, title="sum of the beams", facecolor="#f7f7f7")
    axes.set(xlabel="Eastward slowness (s/°)", ylabel="Northward slowness (s/°)")


def _draw_azimuths(axes: Axes, total: BeamSum) -> None:
    # The circle is closed by repeating its first azimuth.
    azimuth_deg = np.append(total.azimuth_deg, 360)
    energy = np.resize(total.energy, len(azimuth_deg))
    error = np.resize(total.energy_error, len(azimuth_deg))
    axes.fill_between(azimuth_deg, energy - error, energy + error, color=ERROR_COLOUR, lw=0)
    axes.plot(azimuth_deg, energy, color="black", lw=0.8)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90), ylim=(0, None), title="energy by azimuth")
    axes.set(xlabel="Back azimuth (°)", ylabel="Energy / mean")


def _draw_evenness(
    axes: Axes, total: BeamSum, rows: Sequence[Row], colours: Mapping[str, str]
) -> None:
    for phase, colour in colours.items():
        own = [row for row in rows if row["phase"] == phase and row["status"] == "ok"]
        events = [row["events"] for row in own]
        axes.plot(events, [row["unevenness"] for row in own], "o-", color=colour)
        azimuthal = [row["azimuthal_unevenness"] for row in own]
        axes.plot(events, azimuthal, "s-.", color=colour, mfc="white", lw=0.7)
    axes.set(xscale="log", xlim=(0.8, 1.25 * total.events), ylim=(0, None), title="within θ₀")
    axes.set(xlabel="Events", ylabel="Unevenness (RMS / mean)")
    axes.set_xticks([count for count in (1, 3, 10, 30, 100, 300, 1000) if count <= total.events])
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _legend_marks(colours: Mapping[str, str]) -> list[Artist]:
    return [
        *(Patch(color=colour, label=phase_label(phase)) for phase, colour in colours.items()),
        Line2D([], [], color="0.4", label="the phase's slowness"),
        Line2D([], [], color="0.4", ls="--", label="θ₀ from its ray"),
        Line2D([], [], color="black", ls=":", label="the coda's edge"),
        Patch(color=ERROR_COLOUR, label="±1σ of the energy"),
        Line2D([], [], color="0.4", marker="o", label="all unevenness"),
        Line2D([], [], color="0.4", marker="s", mfc="white", ls="-.", label="by azimuth alone"),
    ]
