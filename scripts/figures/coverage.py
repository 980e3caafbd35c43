"""Which station served which event."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from corecoda.records import station_of
from scripts.figures.style import COLOURS, PAGE_IN, new_figure

STATES = {"not seen": "white", "dropped": "0.6", "used": COLOURS[0], "used, flagged": COLOURS[4]}


def coverage_figure(quality: Iterable[Mapping[str, Any]]) -> Figure:
    """From the rows of quality.csv. Stations stand in the order in which they first appear."""
    stations: dict[str, int] = {}
    events: dict[str, bytearray] = {}
    for row in quality:
        states = events.setdefault(row["event"], bytearray())
        if row["channel"]:
            column = stations.setdefault(station_of(row["channel"]), len(stations))
            states.extend(bytes(max(column + 1 - len(states), 0)))
            state = 1 if row["status"] == "dropped" else 3 if row["flag"] else 2
            states[column] = max(states[column], state)
    whole = b"".join(states.ljust(len(stations), b"\0") for states in events.values())
    grid = np.frombuffer(whole, np.uint8).reshape(len(events), -1)

    figure = new_figure(PAGE_IN, min(1.9 + 0.1 * len(events), 5.5))
    axes = figure.subplots()
    colours = ListedColormap(list(STATES.values()))
    axes.imshow(grid, colours, aspect="auto", vmin=-0.5, vmax=3.5, interpolation="nearest")
    _name(axes.xaxis, list(stations), 40, rotation=90)
    _name(axes.yaxis, list(events), 28, rotation=0)
    axes.set(xlabel=f"Station ({len(stations)})", ylabel=f"Event ({len(events)})")
    keys = [Patch(facecolor=c, edgecolor="0.3", lw=0.4, label=name) for name, c in STATES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure


def _name(axis: Axis, names: list[str], most: int, rotation: float) -> None:
    ticks = range(0, len(names), -(-len(names) // most))
    labels = [names[tick][:24] for tick in ticks]
    axis.set_ticks(ticks, labels, size=6, rotation=rotation, parse_math=False)
