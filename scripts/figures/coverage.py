"""Which station served which event."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from corecoda.records import station_of
from scripts.figures.style import COLOURS, PAGE_IN, explain, new_figure

NOT_SEEN, DROPPED, USED, FLAGGED = range(4)  # a station has the highest state of its records
NAMES = ("no record", "dropped", "used", "used, with a flag")
STATE_COLOURS = ("white", "black", COLOURS[5], COLOURS[4])


def coverage_figure(quality: Iterable[Mapping[str, Any]]) -> Figure:
    """From the rows of quality.csv. Stations stand in the order in which they first appear."""
    stations, events, states = _states(quality)
    figure = new_figure(PAGE_IN, min(2.0 + 0.1 * len(events), 5.6))
    axes = figure.subplots()
    colours = ListedColormap(STATE_COLOURS)
    axes.imshow(states, colours, aspect="auto", vmin=-0.5, vmax=3.5, interpolation="nearest")
    # Among many stations a cell is thinner than a line of print, so the dropped ones get a line.
    event, station = np.nonzero(states == DROPPED)
    axes.vlines(station, event - 0.5, event + 0.5, STATE_COLOURS[DROPPED], lw=0.8)

    _name(axes.xaxis, stations, 40, rotation=90)
    _name(axes.yaxis, events, 28, rotation=0)
    axes.set(xlabel=f"Station ({len(stations)})", ylabel=f"Event ({len(events)})")
    counts = np.bincount(states.ravel(), minlength=len(NAMES))
    keys = [
        Patch(facecolor=colour, edgecolor="0.3", lw=0.4, label=f"{name} ({count:,})")
        for name, colour, count in zip(NAMES, STATE_COLOURS, counts, strict=True)
    ]
    explain(figure, "A station counts as dropped if none of its records was used.", keys)
    return figure


def _states(quality: Iterable[Mapping[str, Any]]) -> tuple[list[str], list[str], np.ndarray]:
    """The stations, the events, and the states [event, station]. Bytes keep a large study small."""
    stations: dict[str, int] = {}
    events: dict[str, bytearray] = {}
    for row in quality:
        states = events.setdefault(row["event"], bytearray())
        if row["channel"]:
            column = stations.setdefault(station_of(row["channel"]), len(stations))
            states.extend(bytes(max(column + 1 - len(states), 0)))
            state = DROPPED if row["status"] == "dropped" else FLAGGED if row["flag"] else USED
            states[column] = max(states[column], state)
    whole = b"".join(states.ljust(len(stations), bytes([NOT_SEEN])) for states in events.values())
    return list(stations), list(events), np.frombuffer(whole, np.uint8).reshape(len(events), -1)


def _name(axis: Axis, names: list[str], most: int, rotation: float) -> None:
    ticks = range(0, len(names), -(-len(names) // most))
    labels = [names[tick][:24] for tick in ticks]
    axis.set_ticks(ticks, labels, size=6, rotation=rotation, parse_math=False)
