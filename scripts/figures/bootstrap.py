"""Xia Fig. 8: the mean and the spread of a pick against the number of events."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from corecoda.rays import phase_label
from scripts.figures.style import COLOURS, PAGE_IN, new_figure, say_why_empty


def bootstrap_figure(
    rows: Sequence[Mapping[str, Any]], phases: Sequence[str], distance_deg: float
) -> Figure:
    """From bootstrap.csv: each phase's trough, in the measured bin nearest to `distance_deg`."""
    figure = new_figure(PAGE_IN, 4.2)
    grid = figure.subplots(2, len(phases), squeeze=False)
    for phase, (top, bottom) in zip(phases, grid.T, strict=True):
        own = [row for row in rows if row["phase"] == phase]
        chosen = min(
            own,
            key=lambda row: (
                row["status"] != "ok",
                abs(row["distance_deg"] - distance_deg),
                row["feature"] != "trough",
            ),
        )
        where = chosen["distance_deg"], chosen["feature"]
        top.set_title(f"{phase_label(phase)} {where[1]} at {where[0]:g}°")
        bottom.set_xlabel("Events in the stack")
        if chosen["status"] != "ok":
            say_why_empty(top, chosen["status"])
            say_why_empty(bottom, "no spread")
            continue
        own = [row for row in own if (row["distance_deg"], row["feature"]) == where]
        events, mean_s, std_s = np.array([[r["events"], r["mean_s"], r["std_s"]] for r in own]).T
        top.errorbar(events, mean_s, std_s, fmt="o-", capsize=2, color=COLOURS[0])
        bottom.plot(events, std_s, "o-", color=COLOURS[1])
        bottom.set_ylim(0, 1.1 * np.nanmax(std_s) + 1e-3)
        for axes in (top, bottom):
            axes.set_xlim(0, 1.08 * events.max())
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    grid[0, 0].set_ylabel("Mean time (s)")
    grid[1, 0].set_ylabel("Standard deviation (s)")
    return figure
