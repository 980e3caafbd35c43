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
from scripts.fetch.selection import Selection
from scripts.fetch.sensors import Sensors
from scripts.formats.archive import Entry, entries_by_span
from scripts.formats.codes import is_needed, is_oblique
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
    considers, wants_station = cache(selection.considers), cache(selection.wants_station)
    spans = [record_span(event, window_s) for event in events]
    epochs = epochs_by_span(_needed_epochs(channels, selection), spans)
    # From the origin on, so that a record which ends before the window is seen and reported.
    since = [
        (min(e.time_s, start_s), end_s) for e, (start_s, end_s) in zip(events, spans, strict=True)
    ]
    # A record without a network is judged once the station list has given it one.
    wanted = [e for e in entries or () if wants_station(e.code) or e.code[:1] == "."]
    records, networks = entries_by_span(wanted, since), NetworkFinder(channels)
    if entries and not any(considers(entry.code) for entry in entries):
        _warn_of_unwanted(entries)
    large = [event for event in catalog if event.magnitude >= other_magnitude]
    times_s, reach_s = [event.time_s for event in large], window_s[1] + 3600
    is_simulated = cache(lambda folder: Path(folder, SIMULATED_NOTE).exists())
    filed_under = cache(event_finder(source if entries else ""))
    for event, span_s, own_epochs, own in zip(events, spans, epochs, records, strict=True):
        own = [networks.completed(e, span_s) for e in own if _belongs(filed_under(e.path), event)]
        own = [entry for entry in own if wants_station(entry.code)]
        if entries is None:
            chosen, lacking = _from_metadata(own_epochs, selection)
        else:
            own, chosen, lacking = _from_records(own, own_epochs, selection)
        near = large[
            bisect_left(times_s, event.time_s - reach_s) : bisect_right(times_s, span_s[1])
        ]
        simulated = source == "synthetic" or any(
            is_simulated(e.path.rpartition("/")[0]) for e in own
        )
        # A simulated record holds its own earthquake and no other.
        others = [] if simulated else other_earthquakes(event, near, window_s)
        plan = Plan(event, span_s, chosen, own, others, simulated, lacking)
        advice = "narrow stations.networks or stations.region_deg"
        check_limit("stations per event", station_count(plan), f"event {event.id}", advice)
        yield plan


def _needed_epochs(channels: Sequence[Channel], selection: Selection) -> list[Channel]:
    considers = cache(selection.considers)
    needed = [
        epoch
        for epoch in channels
        if considers(epoch.code) and is_needed(epoch.code, epoch.dip_deg, selection.horizontal)
    ]
    if selection.horizontal:
        return needed
    # So that adding components changes no plan of the verticals.
    bare = (e if is_oblique(e.dip_deg) else replace(e, azimuth_deg=None) for e in needed)
    return list(dict.fromkeys(bare))


def _from_metadata(
    epochs: list[Channel], selection: Selection
) -> tuple[list[Channel], dict[str, str]]:
    """The epochs to fetch or simulate, and the stations that have none."""
    inside = [e for e in epochs if selection.in_region(e.latitude, e.longitude)]
    allowed = {epoch.code for epoch in inside if not selection.refusal(epoch.code)}
    codes = {code for code in allowed if code.endswith("*")}
    for choice in selection.choices(allowed - codes, Sensors(epochs)):
        codes.update(choice.codes)
    # Which of the others a provider lists depends on whether the study has horizontals.
    lacking = _lacking(allowed, codes, selection) if selection.horizontal else {}
    return [epoch for epoch in inside if epoch.code in codes], lacking


def _from_records(
    entries: list[Entry], epochs: list[Channel], selection: Selection
) -> tuple[list[Entry], list[Channel], dict[str, str]]:
    """The records to read, their stations' epochs, and the stations that have no such record."""
    recorded = {entry.code for entry in entries if entry.code}
    choices = selection.choices(recorded, Sensors(epochs))
    codes = {code for choice in choices for code in choice.codes}
    stations = {code.split(".")[1] for code in codes}
    return (
        [entry for entry in entries if entry.code in codes or not entry.code],
        [epoch for epoch in epochs if epoch.code.split(".")[1] in stations],
        _lacking(recorded, codes, selection),
    )


def _lacking(codes: set[str], chosen: set[str], selection: Selection) -> dict[str, str]:
    """`Plan.lacking`, for the stations of `codes` that have none among the `chosen`."""
    served = set(map(station_of, chosen))
    names: dict[str, set[str]] = {}
    for code in sorted(code for code in codes - chosen if station_of(code) not in served):
        names.setdefault(f"{station_of(code)}.*.*", set()).add(code.rpartition(".")[2])
    kind, lie = ("horizontals", "lies level") if selection.horizontal else ("vertical", "points up")
    return {
        station: selection.refusal(station)
        or f"no {kind}: it has only {', '.join(sorted(own))}, and by stations.channels and the "
        f"dips in the metadata, no wanted channel {lie}"
        for station, own in names.items()
    }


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
