"""The sheet on which picks are checked by eye: every pick on its waveform."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from corecoda.stack import ALL_PHI_DEG
from scripts.figures.labels import phase_label
from scripts.figures.style import COLOURS, MOST_COLUMNS, PAGE_IN, explain, new_figure, say_why_empty
from scripts.figures.wiggles import OFFSET_LABEL, TRACES_NOTE, draw_bins, shown
from scripts.pick.features import Aligned
from scripts.pick.picks import Pick, Picker, phi_ranges

OFFSET_NOTE = (
    "A peak lies seconds from its ray time even with ideal sources, because of the wavelet's shape."
)
MARKS: dict[str, dict[str, Any]] = {
    "peak": {"marker": "o", "color": COLOURS[1], "markersize": 2.5},
    "trough": {"marker": "o", "color": COLOURS[0], "markersize": 2.5},
    "weak or rejected": {"marker": "x", "color": "0.3", "markersize": 3, "markeredgewidth": 0.6},
    "accepted or moved": {"marker": "s", "color": COLOURS[2], "markersize": 3.5},
}


def review_figure(pickers: Sequence[Picker], picks: Sequence[Pick]) -> Figure:
    """A row for each phase, and a column for each range of ϕ."""
    ranges = [ALL_PHI_DEG, *phi_ranges(pickers[0].stack, pickers[0].settings)]
    figure = new_figure(
        max(PAGE_IN, 1.8 * len(ranges)),
        0.5 + (3.6 if len(pickers) <= MOST_COLUMNS else 2.4) * len(pickers),
    )
    grid = figure.subplots(len(pickers), len(ranges), squeeze=False)
    for picker, row in zip(pickers, grid, strict=True):
        for phi_deg, axes in zip(ranges, row, strict=True):
            own = [p for p in picks if (p.phase, p.phi_deg) == (picker.phase, phi_deg)]
            _panel(axes, picker.aligned(phi_deg), own)
            axes.set_title(f"{phase_label(picker.phase)}, ϕ {phi_deg[0]:g}–{phi_deg[1]:g}°")
        row[0].set_ylabel("Distance (°)")
        for axes in row[1:]:  # one scale serves the row, and tick labels are most of the cost
            axes.set_ylim(row[0].get_ylim())
            axes.tick_params(labelleft=False)
    for axes in grid[-1]:
        axes.set_xlabel(OFFSET_LABEL)
    keys = [Line2D([], [], linestyle="", label=name, **style) for name, style in MARKS.items()]
    explain(figure, f"{TRACES_NOTE} {OFFSET_NOTE}", keys)
    return figure


def _panel(axes: Axes, aligned: Aligned, picks: Sequence[Pick]) -> None:
    if not aligned.weights.any():
        say_why_empty(axes, "no pairs that can show this phase")
        return
    levels, offsets_s = draw_bins(axes, aligned, colors="k"), aligned.offsets_s[shown(aligned)]
    points: dict[str, list[tuple[float, float]]] = {name: [] for name in MARKS}
    for pick in picks:
        offset_s = (pick.time_s if pick.status == "ok" else pick.auto_time_s) - pick.ray_time_s
        level = levels.get(round(pick.distance_deg, 4))
        if level is not None and not math.isnan(offset_s):
            points[_mark(pick)].append((offset_s, float(np.interp(offset_s, offsets_s, level))))
    for name, marked in points.items():
        axes.plot(*np.reshape(marked, (-1, 2)).T, linestyle="", **MARKS[name])


def _mark(pick: Pick) -> str:
    if pick.status != "ok":
        return "weak or rejected"
    return "accepted or moved" if pick.review in ("accepted", "moved") else pick.feature
