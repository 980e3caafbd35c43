"""Xia Fig. 8: the mean and the spread of a pick against the number of events."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scripts.figures.labels import phase_label
from scripts.figures.style import COLOURS, empty_figure, explain, phase_panels, say_why_empty


def bootstrap_figure(
    rows: Sequence[Mapping[str, Any]], phases: Sequence[str], distance_deg: float
) -> Figure:
    """From bootstrap.csv: each phase's trough, in the measured bin nearest to `distance_deg`."""
    if not any(row["status"] == "ok" for row in rows):
        if all(row["events"] < 2 for row in rows):
            return empty_figure("This study has one event, and a bootstrap needs several.")
        return empty_figure("No pick has a spread over the events. bootstrap.csv says why.")
    labels = "Mean time (s)", "Standard deviation (s)"
    figure, panels = phase_panels(len(phases), 4.2, [1, 1], "Events in the stack", labels)
    for phase, (top, bottom) in zip(phases, panels, strict=True):
        own = [row for row in rows if row["phase"] == phase]
        if not own:
            top.set_title(phase_label(phase))
            for axes in (top, bottom):
                say_why_empty(axes, "no pairs in its range")
            continue
        chosen = min(
            own,
            key=lambda row: (
                row["status"] != "ok",
                abs(row["distance_deg"] - distance_deg),
                row["feature"] != "trough",
            ),
        )
        where = chosen["distance_deg"], chosen["feature"]
        top.set_title(f"{phase_label(phase)}\n{where[1]} at {where[0]:g}°")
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
    explain(figure, "Each point is of many random draws of events. The bars are their spread, ±1σ.")
    return figure
