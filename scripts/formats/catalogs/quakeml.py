"""QuakeML. ObsPy takes 5 times as long, and drops an event whose type it does not know."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse

from corecoda.errors import InputError
from corecoda.records import TENSOR_COLUMNS
from scripts.formats.catalogs.entry import DEPTHS_KM, CatalogEntry, times_ten_to
from scripts.formats.dates import parse_time

_ANSS = "{http://anss.org/xmlns/catalog/0.1}"


def quakeml_entries(text: str, path: Path) -> tuple[list[CatalogEntry], list[str]]:
    """An entry for each event that has an origin, and the places of those that have none."""
    entries, unlocated = [], []
    for number, event in enumerate(_events(text, path), 1):
        where = f"{path}, event {_event_id(event) or number}"
        if entry := _entry(event, where):
            entries.append(entry)
        else:
            unlocated.append(where)
    _refuse_kilometres(entries)
    return entries, unlocated


def _events(text: str, path: Path) -> Iterator[Element]:
    """Each event element, emptied after use so that a large file takes little memory."""
    parser: Any = iterparse(io.StringIO(text.lstrip()))
    try:
        for _, element in parser:
            if element.tag.rpartition("}")[2] == "event":
                yield element
                element.clear()
    except ParseError as error:
        raise InputError(
            f"{path}: is not whole QuakeML ({error}); correct it or fetch it again"
        ) from None
    if parser.root.tag.rpartition("}")[2] not in ("quakeml", "eventParameters"):
        raise InputError(f"{path}: is XML, but not QuakeML; export the events as QuakeML or CSV")


def _entry(event: Element, where: str) -> CatalogEntry | None:
    needs = ("time/value", "latitude/value", "longitude/value")
    origins = [item for item in _ranked(event, "origin") if all(_text(item, n) for n in needs)]
    if not origins:
        return None
    # The window is counted from the start of the rupture, and a centroid can be a minute later.
    origins.sort(key=lambda origin: _text(origin, "type") == "centroid")
    try:
        time_s = parse_time(_text(origins[0], "time/value"))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    depth_m = _first_number(origins, "depth/value", where)
    return CatalogEntry(
        where,
        _event_id(event),
        time_s,
        _number(origins[0], "latitude/value", where),
        _number(origins[0], "longitude/value", where),
        None if depth_m is None else times_ten_to(depth_m, -3),
        _first_number(_ranked(event, "magnitude"), "mag/value", where),
        *_source(event, where),
        kind=_text(event, "type"),
    )


def _source(event: Element, where: str) -> tuple[tuple[float, ...] | None, float | None]:
    """The tensor and half duration of the best mechanism that has a whole tensor."""
    parts = [f"tensor/{name.capitalize()}/value" for name in TENSOR_COLUMNS]
    for mechanism in _ranked(event, "focalMechanism"):
        for solution in mechanism.iterfind("{*}momentTensor"):
            if all(_text(solution, part) for part in parts):
                duration_s = _first_number([solution], "sourceTimeFunction/duration", where)
                tensor_nm = tuple(_number(solution, part, where) for part in parts)
                return tensor_nm, None if duration_s is None else duration_s / 2
    return None, None


def _ranked(event: Element, name: str) -> list[Element]:
    """The children called `name`: the preferred one, then moment magnitudes, rejected ones last."""
    preferred = _text(event, f"preferred{name[0].upper()}{name[1:]}ID")
    return sorted(
        event.iterfind("{*}" + name),
        key=lambda child: (
            not preferred or child.get("publicID", "").strip() != preferred,
            _text(child, "evaluationStatus") == "rejected",
            not _text(child, "type").lower().startswith("mw"),
        ),
    )


def _event_id(event: Element) -> str:
    """The agency's own short id, which its CSV and text exports give too."""
    source, code = event.get(_ANSS + "eventsource"), event.get(_ANSS + "eventid")
    public_id = event.get("publicID", "").strip()
    if match := re.search(r"\bev(?:ent)?_?id=([^&]+)", public_id, re.IGNORECASE):
        return match[1]
    if source and code:
        return source + code
    return re.sub(r"[/#]event$", "", public_id.rstrip("/")).rpartition("/")[2]


def _text(element: Element, path: str) -> str:
    return (element.findtext("{*}" + path.replace("/", "/{*}")) or "").strip()


def _number(element: Element, path: str, where: str) -> float:
    text = _text(element, path)
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {path} is {text!r}, which is not a number; write it like -12.5")


def _first_number(elements: list[Element], path: str, where: str) -> float | None:
    given = (item for item in elements if _text(item, path).lower() not in ("", "nan"))
    return next((_number(item, path, where) for item in given), None)


def _refuse_kilometres(entries: list[CatalogEntry]) -> None:
    """Large earthquakes that all start within 800 m of the surface were written in km."""
    large = [
        (entry.depth_km, entry.where)
        for entry in entries
        if entry.depth_km and (entry.magnitude or 0) >= 6 and entry.kind in ("", "earthquake")
    ]
    if large and 0 < max(large)[0] * 1000 <= DEPTHS_KM[1]:
        depth_km, where = max(large)
        raise InputError(
            f"{where}: the deepest large earthquake is {depth_km * 1000:g} m deep, so the depths "
            "seem to be in km; QuakeML needs metres (if they are right, give them in a CSV table)"
        )
