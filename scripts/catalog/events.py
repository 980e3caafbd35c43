"""Earthquake catalogues: reading, selecting, and writing `events.csv`."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from corecoda.errors import InputError
from corecoda.files import write_text
from corecoda.limits import check_limit
from corecoda.records import TENSOR_COLUMNS, Event, iso_time
from corecoda.text import read_text
from scripts.catalog.duplicates import match_donors, merge_duplicates
from scripts.catalog.ids import safe_id, time_id, with_unique_ids
from scripts.formats.catalogs.cmtsolution import cmtsolution_entries, is_cmtsolution
from scripts.formats.catalogs.entry import DOUBTS, CatalogEntry, checked
from scripts.formats.catalogs.isc import is_isc, isc_entries
from scripts.formats.catalogs.ndk import is_ndk, ndk_entries
from scripts.formats.catalogs.quakeml import quakeml_entries
from scripts.formats.catalogs.table import table_entries
from scripts.formats.dates import has_clock, parse_time
from scripts.formats.locate import find_files

__all__ = ["BUNDLED", "read_catalog", "select_events", "with_tensors", "write_events"]

log = logging.getLogger("corecoda")

BUNDLED = Path(__file__).with_name("bundled_events.csv")
SMALLER = BUNDLED.with_name("bundled_smaller_events.csv")  # these only lend their tensors

_DEFAULT_DEPTH_KM = 10.0  # what agencies fix a shallow earthquake at, when they cannot resolve it
# QuakeML's other types and ComCat's codes. Unknown words pass: a column `type` may say "thrust".
_NO_EARTHQUAKE = re.compile(
    r"explosion|blast|nuclear|collapse|slide|avalanche|eruption|crash|sonic|thunder|meteor|impact"
    r"|atmospheric|acoustic|road.?cut|ice.?quake|rock.?burst|anthropogenic|industrial|cavity"
    r"|not.?existing|other.?event|^(qb|ex|nt)$",
    re.IGNORECASE,
)


def catalog_files(value: str) -> list[Path]:
    """The files that events.catalog names."""
    return [BUNDLED] if value == "bundled" else find_files(value)


def tensor_files(value: str) -> list[Path]:
    """The files that reference.tensors names."""
    return [BUNDLED, SMALLER] if value == "bundled" else find_files(value)


def read_catalog(paths: Sequence[Path]) -> list[Event]:
    """The earthquakes of catalogue files of any format, each once, in order of time.

    docs/catalogues.md states the rules for duplicates, ids and missing values. Each is logged
    when it applies.
    """
    entries, copies, doubts = merge_duplicates([_earthquakes(Path(path)) for path in paths])
    _note("listed again, and used once", copies, logging.INFO)
    _note("kept as half of a doublet (delete any that is a copy)", doubts)
    _note("left out, with no magnitude", [e.where for e in entries if e.magnitude is None])
    sized = [(entry, entry.magnitude) for entry in entries if entry.magnitude is not None]
    _note(
        f"with no depth, put at {_DEFAULT_DEPTH_KM:g} km",
        [entry.where for entry, _ in sized if entry.depth_km is None],
    )
    _note("above sea level, put at 0 km", [e.where for e, _ in sized if (e.depth_km or 0) < 0])
    events = with_unique_ids([_event(entry, magnitude) for entry, magnitude in sized])
    _note(
        "renamed, to be safe and distinct as file names",
        [
            f"{entry.id!r} to {event.id}"
            for (entry, _), event in zip(sized, events, strict=True)
            if entry.id not in ("", event.id)
        ],
    )
    return sorted(events, key=lambda event: (event.time_s, event.id))


def select_events(
    events: Sequence[Event],
    start: str | None,
    end: str | None,
    min_magnitude: float | None,
    max_magnitude: float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    ids: Sequence[str] = (),
) -> list[Event]:
    """The events within every bound that is not None, and among `ids` if any are given.

    Bounds are inclusive, and an `end` without a time of day includes that whole day. An id may be
    spelt as in the catalogue file or as in `events.csv`; one that no event has is an error.
    """
    first_s, last_s = (None if text is None else parse_time(text) for text in (start, end))
    if last_s is not None and not has_clock(str(end)):
        last_s = math.nextafter(last_s + 86400, -math.inf)
    wanted = {safe_id(str(name)) for name in ids}
    if unknown := wanted - {event.id for event in events}:
        names = ", ".join(repr(name) for name in ids if safe_id(str(name)) in unknown)
        raise InputError(
            f"events.ids: the catalogue has no event {names}; correct or remove the id"
        )
    chosen = [
        event
        for event in events
        if _within(event.time_s, first_s, last_s)
        and _within(event.magnitude, min_magnitude, max_magnitude)
        and _within(event.depth_km, min_depth_km, max_depth_km)
        and (not wanted or event.id in wanted)
    ]
    _note(
        "named by id, but left out by the bounds on time, magnitude or depth",
        sorted(wanted - {event.id for event in chosen}),
    )
    check_limit("events", len(chosen), "events", "raise min_magnitude or narrow the dates")
    return chosen


def warn_beyond_bundled(
    bundled: Sequence[Event], start: str | None, end: str | None, min_magnitude: float | None
) -> None:
    """Bounds that ask for other years or smaller earthquakes would pass in silence."""
    first_day, last_day = (iso_time(bundled[index].time_s)[:10] for index in (0, -1))
    first_year, last_year = first_day[:4], last_day[:4]
    least_magnitude = round(min(event.magnitude for event in bundled), 1)
    beyond = {
        "events.start": start and iso_time(parse_time(start))[:4] < first_year,
        "events.end": end and iso_time(parse_time(end) - 1)[:4] > last_year,
        "events.min_magnitude": min_magnitude is not None and min_magnitude < least_magnitude,
    }
    if keys := [key for key, is_beyond in beyond.items() if is_beyond]:
        log.warning(
            "the bundled catalogue holds only earthquakes of Mw %.1f and more from %s to %s, which "
            "is less than %s; set events.catalog to a file or a provider to get the others",
            *(least_magnitude, first_day, last_day),
            f"{' and '.join(keys)} ask{'s' * (len(keys) == 1)} for",
        )


def with_tensors(events: Sequence[Event], donors: Sequence[Event]) -> list[Event]:
    """The events, with missing tensors and half durations taken from the same ones in `donors`."""
    filled = list(events)
    for index, donor in match_donors(events, donors).items():
        if filled[index].tensor_nm is None:
            filled[index] = replace(filled[index], tensor_nm=donor.tensor_nm)
        if filled[index].half_duration_s is None:
            filled[index] = replace(filled[index], half_duration_s=donor.half_duration_s)
    lacking = [event.id for event in filled if event.tensor_nm is None]
    _note("with no moment tensor in either catalogue", lacking, logging.INFO)
    return filled


def write_events(path: Path | str, events: Sequence[Event]) -> None:
    """Write `events.csv`, with every digit, so that `read_catalog` returns equal events."""
    names = ("id", "time", "latitude", "longitude", "depth_km", "magnitude")
    lines = [",".join((*names, *TENSOR_COLUMNS, "half_duration_s"))]
    for event in events:
        tensor_nm = event.tensor_nm or (None,) * len(TENSOR_COLUMNS)
        origin = (event.latitude, event.longitude, event.depth_km, event.magnitude)
        numbers = (*origin, *tensor_nm, event.half_duration_s)
        cells = ("" if number is None else repr(float(number)) for number in numbers)
        lines.append(",".join((safe_id(event.id), iso_time(event.time_s), *cells)))
    write_text(path, "\n".join(lines) + "\n")


def _earthquakes(path: Path) -> list[CatalogEntry]:
    text = read_text(path)
    if re.match(r"\s*<", text):
        entries, unlocated = quakeml_entries(text, path)
        _note("left out, with no origin time and place", unlocated)
    elif re.match(r'\s*(\[\s*)?{\s*"', text):
        raise InputError(f"{path}: is JSON; export the events as CSV, QuakeML or FDSN text")
    elif is_ndk(text):
        entries = ndk_entries(text, path)
    elif is_cmtsolution(text):
        entries = cmtsolution_entries(text, path)
    else:
        entries = isc_entries(text, path) if is_isc(text) else table_entries(text, path)
    others = [f"{e.where} ({e.kind})" for e in entries if _NO_EARTHQUAKE.search(e.kind)]
    _note("left out, of a type that is no earthquake", others)
    earthquakes = [checked(entry) for entry in entries if not _NO_EARTHQUAKE.search(entry.kind)]
    for doubt, applies in DOUBTS.items():
        _note(doubt, [entry.where for entry in earthquakes if applies(entry)])
    return earthquakes


def _event(entry: CatalogEntry, magnitude: float) -> Event:
    return Event(
        safe_id(entry.id) if entry.id else time_id(entry.time_s),
        entry.time_s,
        entry.latitude,
        entry.longitude,
        _DEFAULT_DEPTH_KM if entry.depth_km is None else max(0.0, entry.depth_km),
        magnitude,
        entry.tensor_nm,
        entry.half_duration_s,
    )


def _within(value: float, low: float | None, high: float | None) -> bool:
    return (low is None or low <= value) and (high is None or value <= high)


def _note(what: str, places: Sequence[str], level: int = logging.WARNING) -> None:
    """One line for a rule, however many events it met."""
    if places:
        count = f"{len(places)} event{'s' * (len(places) > 1)}"
        more = f"; and {len(places) - 5} more" if len(places) > 5 else ""
        log.log(level, "%s %s: %s%s", count, what, "; ".join(places[:5]), more)
