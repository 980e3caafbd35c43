"""Earthquake catalogues: reading, selecting, and writing `events.csv`."""

import logging
import math
import re
from collections.abc import Callable, Sequence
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

EntryTest = Callable[[CatalogEntry], bool]

_DONOR_REACH_S = 900.0  # longer than any rupture, and so than a centroid's delay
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


def read_catalog(paths: Sequence[Path], matters: EntryTest = lambda entry: True) -> list[Event]:
    """The earthquakes of catalogue files of any format, each once, in order of time.

    docs/catalogues.md states the rules for duplicates, ids and missing values. Each is logged
    when it applies: as a warning for an entry that `matters`, and else only in the job's log.
    """
    files = [_earthquakes(Path(path), matters) for path in paths]
    entries, copies, doublets = merge_duplicates(files)
    _note("listed again, and used once", copies, logging.INFO)
    _warn(
        "kept as half of a doublet (delete any that is a copy)",
        [(f"{b.where}, beside {a.where}", matters(a) or matters(b)) for a, b in doublets],
    )
    _warn_of("left out, with no magnitude", [e for e in entries if e.magnitude is None], matters)
    sized = [(entry, entry.magnitude) for entry in entries if entry.magnitude is not None]
    no_depth = [entry for entry, _ in sized if entry.depth_km is None]
    _warn_of(f"with no depth, put at {_DEFAULT_DEPTH_KM:g} km", no_depth, matters)
    too_high = [entry for entry, _ in sized if (entry.depth_km or 0) < 0]
    _warn_of("above sea level, put at 0 km", too_high, matters)
    events = with_unique_ids([_event(entry, magnitude) for entry, magnitude in sized])
    _warn(
        "renamed, to be safe and distinct as file names",
        [
            (f"{entry.id!r} to {event.id}", matters(entry))
            for (entry, _), event in zip(sized, events, strict=True)
            if entry.id not in ("", event.id)
        ],
    )
    return sorted(events, key=lambda event: (event.time_s, event.id))


def read_events(path: Path) -> list[Event]:
    """Those of a file that the rule `catalog` reads or writes, without repeating its warnings."""
    return read_catalog([path], matters=lambda entry: False)


def read_donors(value: str, events: Sequence[Event]) -> list[Event]:
    """The catalogue of reference.tensors, with warnings only where it may lend to `events`."""

    def may_lend(entry: CatalogEntry) -> bool:
        return any(abs(entry.time_s - event.time_s) < _DONOR_REACH_S for event in events)

    return read_catalog(tensor_files(value), may_lend)


def passing(
    start: str | None,
    end: str | None,
    min_magnitude: float | None,
    max_magnitude: float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    ids: Sequence[str] = (),
) -> Callable[[CatalogEntry | Event], bool]:
    """The test that `select_events` makes. A missing magnitude does not count against an entry."""
    first_s, last_s = (None if text is None else parse_time(text) for text in (start, end))
    if last_s is not None and not has_clock(str(end)):
        last_s = math.nextafter(last_s + 86400, -math.inf)
    wanted = {safe_id(str(name)) for name in ids}

    def passes(entry: CatalogEntry | Event) -> bool:
        return (
            _within(entry.time_s, first_s, last_s)
            and (entry.magnitude is None or _within(entry.magnitude, min_magnitude, max_magnitude))
            and _within(_depth_km(entry), min_depth_km, max_depth_km)
            and (not wanted or _id(entry) in wanted)
        )

    return passes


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
    wanted = {safe_id(str(name)) for name in ids}
    if unknown := wanted - {event.id for event in events}:
        names = ", ".join(repr(name) for name in ids if safe_id(str(name)) in unknown)
        raise InputError(
            f"events.ids: the catalogue has no event {names}; correct or remove the id"
        )
    passes = passing(start, end, min_magnitude, max_magnitude, min_depth_km, max_depth_km, ids)
    chosen = list(filter(passes, events))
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


def _earthquakes(path: Path, matters: EntryTest) -> list[CatalogEntry]:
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
    others = [entry for entry in entries if _NO_EARTHQUAKE.search(entry.kind)]
    _warn(
        "left out, of a type that is no earthquake",
        [(f"{entry.where} ({entry.kind})", matters(entry)) for entry in others],
    )
    earthquakes = [checked(entry) for entry in entries if not _NO_EARTHQUAKE.search(entry.kind)]
    for doubt, applies in DOUBTS.items():
        _warn_of(doubt, list(filter(applies, earthquakes)), matters)
    return earthquakes


def _event(entry: CatalogEntry, magnitude: float) -> Event:
    return Event(
        _id(entry),
        entry.time_s,
        entry.latitude,
        entry.longitude,
        _depth_km(entry),
        magnitude,
        entry.tensor_nm,
        entry.half_duration_s,
    )


def _id(entry: CatalogEntry | Event) -> str:
    return safe_id(entry.id) if entry.id else time_id(entry.time_s)


def _depth_km(entry: CatalogEntry | Event) -> float:
    return _DEFAULT_DEPTH_KM if entry.depth_km is None else max(0.0, entry.depth_km)


def _within(value: float, low: float | None, high: float | None) -> bool:
    return (low is None or low <= value) and (high is None or value <= high)


def _warn_of(what: str, entries: Sequence[CatalogEntry], matters: EntryTest) -> None:
    _warn(what, [(entry.where, matters(entry)) for entry in entries])


def _warn(what: str, places: Sequence[tuple[str, bool]]) -> None:
    """Each place comes with whether it matters to the study. The others stay in the log."""
    _note(what, [place for place, matters in places if matters])
    _note(what, [place for place, matters in places if not matters], logging.INFO)


def _note(what: str, places: Sequence[str], level: int = logging.WARNING) -> None:
    """One line for a rule, however many events it met."""
    if places:
        count = f"{len(places)} event{'s' * (len(places) > 1)}"
        more = f"; and {len(places) - 5} more" if len(places) > 5 else ""
        log.log(level, "%s %s: %s%s", count, what, "; ".join(places[:5]), more)
