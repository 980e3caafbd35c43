"""The map's stations and earthquakes, and what became of each record."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from corecoda.records import Channel, Event, iso_time, station_of
from scripts.figures.coastlines import rings
from scripts.page.results import TextRow

MOST_TEXTS = 20_000  # past this many distinct reasons, a record keeps only its reason's name
SMALLEST_RING_DEG2 = 0.4


class Fate(IntEnum):
    """A station's fate in an event is the first of these that any of its channels met."""

    FLAGGED = 0
    USED = 1
    DROPPED = 2


def record_listing(
    quality: Iterable[TextRow], events: Sequence[Event], epochs: Iterable[Channel]
) -> dict[str, Any]:
    """For each event, its records as indices of `channels` and of `outcomes`.

    A channel is its code and the index of its site, and a site is a station at one place, or at
    none if the metadata do not have it. An outcome is a fate and its reason.
    """
    by_code, by_station = defaultdict(list), defaultdict(list)
    for epoch in epochs:
        by_code[epoch.code].append(epoch)
        by_station[station_of(epoch.code)].append(epoch)
    time_s = {event.id: event.time_s for event in events}
    sites: dict[tuple, int] = {}
    channels: dict[tuple, int] = {}
    outcomes: dict[tuple, int] = {}
    records: dict[str, tuple[list[int], list[int]]] = {event.id: ([], []) for event in events}
    for row in quality:
        code = row["channel"]
        station = station_of(code) if code.count(".") == 3 else code  # an unread file's name
        place = _place(by_code.get(code) or by_station.get(station, []), time_s[row["event"]])
        site = sites.setdefault((station, *place), len(sites))
        outcome = _outcome(row)
        if len(outcomes) >= MOST_TEXTS and outcome not in outcomes:
            outcome = outcome[0], outcome[1].partition(": ")[0]
        own_channels, own_outcomes = records[row["event"]]
        own_channels.append(channels.setdefault((code, site), len(channels)))
        own_outcomes.append(outcomes.setdefault(outcome, len(outcomes)))
    return {
        "sites": list(sites),
        "channels": list(channels),
        "outcomes": list(outcomes),
        "records": list(records.values()),
    }


def event_listing(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [
        {"id": each.id, "lat": each.latitude, "lon": each.longitude, "size": each.magnitude}
        | {"about": f"{iso_time(each.time_s)[:10]}, M {each.magnitude:.1f}, {each.depth_km:.0f} km"}
        for each in events
    ]


def land_and_lakes() -> list[dict[str, list[float | None]]]:
    """Each of the two as clockwise rings, which None parts."""
    layers: list[dict[str, list[float | None]]] = [{"lon": [], "lat": []} for _ in range(2)]
    for level, ring in rings("c"):
        x, y = ring.round(2).T
        # Antarctica's halves reach the pole, from which the browser tells inside from outside.
        x, y = np.where(y > -90, x, x + 0.25 * np.sign(x.mean() - x)), np.maximum(y, -89.9)
        area_deg2 = np.diff(x) @ (y[1:] + y[:-1]) / 2
        # A sliver has no sure way round, and the wrong one would fill all the rest of the globe.
        if abs(area_deg2) >= SMALLEST_RING_DEG2:
            way, layer = 1 if area_deg2 > 0 else -1, layers[level % 2 == 0]
            layer["lon"] += [*x[::way].tolist(), None]
            layer["lat"] += [*y[::way].tolist(), None]
    return layers


def _place(epochs: Sequence[Channel], time_s: float) -> tuple[float | None, float | None]:
    """That of the epoch nearest in time, since a station may have moved."""
    if not epochs:
        return None, None
    nearest = epochs[0]
    if len(epochs) > 1:
        nearest = min(epochs, key=lambda each: max(each.start_s - time_s, time_s - each.end_s, 0))
    return round(nearest.latitude, 2), round(nearest.longitude, 2)


def _outcome(row: TextRow) -> tuple[Fate, str]:
    if row["status"] != "used":
        return Fate.DROPPED, row["reason"]
    return (Fate.FLAGGED, row["flag"]) if row["flag"] else (Fate.USED, "")
