"""Make every event's plan from the study's catalogue, metadata and archive."""

import logging
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from corecoda.limits import check_limit
from corecoda.records import Channel, Event, record_span, station_of
from scripts.catalog.ids import safe_id
from scripts.fetch.networks import NetworkFinder
from scripts.fetch.plan import SIMULATED_NOTE, Plan, epochs_by_span
from scripts.fetch.selection import Selection, third_channels
from scripts.formats.archive import Entry, entries_by_span
from scripts.formats.locate import event_finder


def plan_events(
    events: Sequence[Event],
    catalog: Sequence[Event],
    channels: Sequence[Channel],
    entries: Sequence[Entry] | None,
    selection: Selection,
    source: str,
    window_s: list[float],
    other_magnitude: float,
) -> Iterator[Plan]:
    """`catalog` is unfiltered and in order of time. `entries` is None unless records are local."""
    concerns = cache(selection.concerns)
    spans = [record_span(event, window_s) for event in events]
    listed = [epoch for epoch in channels if concerns(epoch.code)]
    if not selection.horizontal:  # so that adding components changes no plan of the verticals
        listed = list(dict.fromkeys(replace(epoch, azimuth_deg=None) for epoch in listed))
    thirds = third_channels(listed)
    epochs = epochs_by_span(listed + [c for c in channels if c.code in thirds], spans)
    # From the origin on, so that a record which ends before the window is seen and reported.
    since = [
        (min(e.time_s, start_s), end_s) for e, (start_s, end_s) in zip(events, spans, strict=True)
    ]
    # A record without a network is judged once the station list has given it one.
    wanted = [e for e in entries or () if concerns(e.code) or e.code in thirds or e.code[:1] == "."]
    records, networks = entries_by_span(wanted, since), NetworkFinder(channels)
    if entries and not any(concerns(entry.code) for entry in entries):
        _warn_of_unwanted(entries)
    large = [event for event in catalog if event.magnitude >= other_magnitude]
    times_s, reach_s = [event.time_s for event in large], window_s[1] + 3600
    is_simulated = cache(lambda folder: Path(folder, SIMULATED_NOTE).exists())
    filed_under = cache(event_finder(source if entries else ""))
    for event, span_s, own_epochs, own in zip(events, spans, epochs, records, strict=True):
        own = [networks.completed(e, span_s) for e in own if _belongs(filed_under(e.path), event)]
        if entries is None:
            chosen = [epoch for epoch in own_epochs if selection.wants(epoch)]
        else:
            recorded = {e.code.split(".")[1] for e in own if e.code and concerns(e.code)}
            chosen = [
                c for c in own_epochs if c.code.split(".")[1] in recorded and concerns(c.code)
            ]
        needed = third_channels(chosen) if thirds else set()
        own = [entry for entry in own if concerns(entry.code) or entry.code in needed]
        chosen += [epoch for epoch in own_epochs if epoch.code in needed]
        near = large[
            bisect_left(times_s, event.time_s - reach_s) : bisect_right(times_s, span_s[1])
        ]
        simulated = source == "synthetic" or any(
            is_simulated(e.path.rpartition("/")[0]) for e in own
        )
        # A simulated record holds its own earthquake and no other.
        others = [] if simulated else other_earthquakes(event, near, window_s)
        plan = Plan(event, span_s, chosen, own, others, simulated)
        advice = "narrow stations.networks or stations.region_deg"
        check_limit("stations per event", station_count(plan), f"event {event.id}", advice)
        yield plan


def other_earthquakes(
    event: Event, large: Sequence[Event], window_s: list[float]
) -> list[tuple[float, str]]:
    """Those whose waves reach into the event's window and may outweigh its coda.

    One that starts in the window, or an hour before it, brings its direct waves. An earlier one
    brings only its own coda, which matters if it is of like size.
    """
    start_s, end_s = window_s
    found = []
    for other in large:
        after_s = other.time_s - event.time_s
        direct = start_s - 3600 <= after_s <= end_s
        rings = start_s - end_s <= after_s <= end_s and other.magnitude >= event.magnitude - 0.3
        if other.id != event.id and (direct or rings):
            found.append((after_s, f"M {other.magnitude:.1f} {other.id} at {after_s:+.0f} s"))
    return found


def station_count(plan: Plan) -> int:
    return len({station_of(each.code) for each in plan.entries or plan.channels})


def _warn_of_unwanted(entries: Sequence[Entry]) -> None:
    codes = [entry.code.split(".") for entry in entries]
    networks, channels = (", ".join(sorted({c[i] or "''" for c in codes})[:20]) for i in (0, 3))
    logging.getLogger("corecoda").warning(
        "waveforms.source holds the channels %s of the networks %s; check stations.channels, "
        "stations.networks and stations.codes if none of them is used",
        *(channels, networks),
    )


def _belongs(name: str | None, event: Event) -> bool:
    """With {event} in the pattern, a file serves only the event that it is filed under."""
    return name is None or event.id == name or event.id == safe_id(name)
