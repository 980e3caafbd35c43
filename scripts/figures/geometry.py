"""Xia Fig. 6: the earthquakes, the stations, and the pairs in each distance bin."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from corecoda.records import Event
from corecoda.stack import Section
from scripts.figures.maps import MapView
from scripts.figures.style import COLOURS, PAGE_IN, new_figure

STATION_STYLE: dict[str, Any] = {"marker": "^", "color": COLOURS[0], "linewidths": 0, "zorder": 3}


def geometry_figure(used: Iterable[tuple[Event, np.ndarray]], section: Section) -> Figure:
    """`used` holds each event with its stations' [latitude, longitude]."""
    events = []
    places: set[tuple[float, ...]] = set()
    for event, sites in used:
        if len(sites):
            events.append((event.latitude, event.longitude, event.magnitude))
            places.update(map(tuple, sites.tolist()))
    latitude, longitude = np.array(sorted(places)).T

    figure = new_figure(PAGE_IN, 6.0)
    axes = figure.subplot_mosaic("aa;bc", height_ratios=[3, 2], width_ratios=[3, 2])
    world, view = axes["a"], MapView(latitude, longitude, whole=True)
    view.draw(world)
    north, east, magnitude = np.array(events).T
    size = 14 * 2.2 ** (np.nan_to_num(magnitude, nan=7) - 7)
    label = f"{len(events)} earthquake{'s' * (len(events) > 1)}, sized by magnitude"
    x, y = view.points(north, east).T
    world.scatter(x, y, size, color=COLOURS[1], ec="k", lw=0.3, zorder=4, label=label)
    x, y = view.points(latitude, longitude).T
    world.scatter(x, y, 6, label=f"{len(places)} stations", **STATION_STYLE)
    world.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    world.set_title("Earthquakes and stations")

    view = MapView(latitude, longitude)
    view.draw(axes["b"])
    x, y = view.points(latitude, longitude).T
    axes["b"].scatter(x, y, 4 if view.whole else 10, **STATION_STYLE)
    axes["b"].set_title("Stations")

    width = np.diff(section.distance_deg, append=section.distance_deg[-1] + 1)[0]
    axes["c"].bar(section.distance_deg, section.count, 0.9 * width, color="0.45")
    axes["c"].set(
        title="Correlations in each distance bin", xlabel="Distance (°)", ylabel="Correlations"
    )
    return figure
