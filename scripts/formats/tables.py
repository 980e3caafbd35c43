"""The one reader of typed tables: catalogues, station lists, pick reviews and beams."""

import itertools
import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from corecoda.errors import InputError
from corecoda.files import FORMULA_STARTS
from corecoda.text import read_text
from scripts.formats.dates import day_comes_first, has_clock, parse_time
from scripts.formats.delimited import body_rows, header_candidates
from scripts.formats.numerals import decimal_marks, parse_number

__all__ = ["Column", "Row", "parse_table", "parse_time", "read_table"]

log = logging.getLogger("corecoda")

_NO_VALUE = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
_PLAIN_UNIT = re.compile(r"(?<=\w)[\s_/(\[]+(utc|gmt|deg|degrees?|°[ne]?|[ne](?=[)\]]))[)\]]?$")
# Units that leave a column's meaning as it is: of angles, dates, times and magnitudes.
_USUAL_UNIT = re.compile(
    r"|[ne]|(decimal)?deg(rees?)?(n|e|north|east)?|utc?|gmt|iso|na|none|unitless|m[wsbl]\w?|mag"
    r"|(?=.*(yy|dd|hh|ss))[ymdhstfz]+(utc|gmt)?|mm|years?|months?|days?|h|hours?|min|s|sec|seconds?"
)
_ZONE = re.compile(r"timezone|tz$|(utc|gmt)offset")
_UTC = re.compile(r"(z|(etc/)?(utc?|gmt))?\s*([+-]?0+([:.,]0+)*)?")
_TIME_PARTS = (
    *(("year", "yr", "yyyy"), ("month", "mon", "mo"), ("day", "dy", "dd")),
    *(("hour", "hr", "hh"), ("minute", "min", "mi", "mn"), ("second", "sec", "ss")),
)


@dataclass(frozen=True)
class Column:
    """A column to look for, under its name or else the first alias that the header has.

    Headings match whatever their case, spaces and punctuation. `required` asks for the heading;
    `filled` asks for a value in every row too, and for a time, that it has a time of day.
    A number must lie within `bounds`, or the user is told `advice`. `compass` ("NS" or "EW") lets
    it be written as 38.3 S.
    """

    name: str
    kind: Literal["text", "number", "time"]
    aliases: Sequence[str] = ()
    required: bool = True
    filled: bool = False
    bounds: tuple[float, float] = (-math.inf, math.inf)
    compass: str = ""
    advice: str = "check its unit, and that the columns are in the header's order"


class Row(dict[str, Any]):
    """Column name to text, number or POSIX seconds; None if the cell is empty or absent."""

    __slots__ = ("header", "line")
    line: int  # in the file, from 1
    header: dict[str, str]  # the file's own heading of each column that it has


def read_table(path: Path | str, columns: Sequence[Column]) -> list[Row]:
    """The rows under the first line that names every required column.

    The delimiter may be a comma, a semicolon, a tab, `|` or spaces. Title rows, blank rows,
    `#` comments and other columns are passed over.
    """
    return parse_table(read_text(path), columns, path)


def parse_table(text: str, columns: Sequence[Column], path: Path | str) -> list[Row]:
    """`read_table` for text in hand. `path` names it in messages."""
    lines = text.split("\n")
    start, delimiter, headings = _find_header(lines, columns, path)
    places = _places(headings, columns, f"{path}, line {start + 1}")
    body = body_rows(lines, start, delimiter, headings, path)
    if body and _is_units_row(body[0][1], places, columns):
        line, units = body.pop(0)
        places = _with_units(headings, units, places, columns, f"{path}, line {line}")
    if any(column.kind == "time" and column.name in places for column in columns):
        _check_zones(headings, body, path)
    header = {name: " and ".join(headings[i] for i in place) for name, place in places.items()}
    texts = {
        name: [cells[place[0]] if len(place) == 1 else _joined(cells, place) for _, cells in body]
        for name, place in places.items()
    }
    numbers = (texts.get(column.name, []) for column in columns if column.kind == "number")
    # Semicolons go with decimal commas, so only there is a point not taken for granted.
    marks = decimal_marks([*itertools.chain(*numbers)]) or (set() if delimiter == ";" else {"."})
    blank = dict.fromkeys(column.name for column in columns)
    rows = [Row(blank) for _ in body]
    for row, (line, _) in zip(rows, body, strict=True):
        row.line, row.header = line, header
    for column in (column for column in columns if column.name in places):
        if marks == {"."} and (plain := _plain_numbers(texts[column.name], column)):
            for row, number in zip(rows, plain, strict=True):
                row[column.name] = number
            continue
        day_first = day_comes_first(texts[column.name]) if column.kind == "time" else None
        for row, cell in zip(rows, texts[column.name], strict=True):
            try:
                row[column.name] = _value(cell, column, marks, day_first)
            except InputError as error:
                where = f"{path}, line {row.line}, column {header[column.name]}"
                raise InputError(f"{where}: {error}") from None
    return rows


def _is_units_row(
    cells: Sequence[str], places: dict[str, tuple[int, ...]], columns: Sequence[Column]
) -> bool:
    """No cell that should hold a number or a time has a digit, and some name a unit."""
    needed = (c.name for c in columns if c.kind != "text" and c.required)
    texts = [cells[index] for name in needed for index in places[name]]
    if re.search(r"\d", "".join(texts)):
        return False
    # `n/a` may stand for no unit or for no value. A number elsewhere in the row tells which.
    others = (cells[index] for c in columns if c.kind != "text" for index in places.get(c.name, ()))
    if any(re.fullmatch(r"[-+]?[\d.,]*\d[\d.,]*", text) for text in others):
        return False
    units = [_key(text) for text in texts if text.lower() not in _NO_VALUE]
    return any(unit and _USUAL_UNIT.fullmatch(unit) for unit in units) or "°" in "".join(texts)


def _with_units(
    headings: list[str],
    units: Sequence[str],
    places: dict[str, tuple[int, ...]],
    columns: Sequence[Column],
    where: str,
) -> dict[str, tuple[int, ...]]:
    """The places once each unit counts as part of its heading: `depth` over `m` is `depth_m`."""
    headings = list(headings)
    for column in (c for c in columns if c.kind != "text" and c.name in places):
        for index in places[column.name]:
            unit = _key(units[index])
            joined = f"{headings[index]} ({units[index].strip('()[] ')})"
            if column.kind == "number" and unit and any(_place([_key(joined)], c) for c in columns):
                headings[index] = joined
            elif not (_USUAL_UNIT.fullmatch(unit) or column.name.endswith(f"_{unit}")):
                raise InputError(
                    f"{where}, column {headings[index]}: the unit {units[index]!r} is not known "
                    f"for {column.name}; convert the column if need be, and delete the unit"
                )
    return _places(headings, columns, where)


def _check_zones(
    headings: list[str], body: Sequence[tuple[int, Sequence[str]]], path: Path | str
) -> None:
    """A column of zones may tell the times' own zone, or only that of the place."""
    for index in (index for index, heading in enumerate(headings) if _ZONE.match(_key(heading))):
        for line, cells in body:
            if cells[index].lower() not in _NO_VALUE and not _UTC.fullmatch(cells[index].lower()):
                raise InputError(
                    f"{path}, line {line}, column {headings[index]}: {cells[index]!r} leaves open "
                    "whether the times are local; give them in UTC or with an offset such as "
                    "+09:00, and delete this column"
                )


def _plain_numbers(texts: list[str], column: Column) -> list[float | None]:
    """The fast path: a column of numbers at once, or nothing if a cell needs a closer look."""
    if column.kind != "number" or re.search(r"[^-+.\deE]", "".join(texts)):
        return []
    try:
        values = [float(text) if text or column.filled else None for text in texts]
    except ValueError:
        return []
    low, high = column.bounds
    fit = all(value is None or (low <= value <= high and math.isfinite(value)) for value in values)
    return values if fit else []


def _value(text: str, column: Column, marks: set[str], day_first: bool | None) -> Any:
    if not text or (column.kind != "text" and text.lower() in _NO_VALUE):
        if column.filled:
            raise InputError("has no value; fill it in or delete the row")
        return None
    if column.kind == "text":
        return text[1:] if text[0] == "'" and text.startswith(FORMULA_STARTS, 1) else text
    if column.kind == "number":
        number = text.lstrip("'")
        if number[-1:].isalpha() and "_" in column.name:  # "25 km" under depth_km
            number = number.removesuffix(column.name.rpartition("_")[2]).rstrip() or number
        value = parse_number(number, marks, column.bounds, column.compass)
        low, high = column.bounds
        if not low <= value <= high:
            raise InputError(f"{text!r} is outside {low:g} to {high:g}; {column.advice}")
        return value
    time_s = parse_time(text.lstrip("'"), day_first)
    if column.filled and not has_clock(text):
        raise InputError(f"{text!r} has no time of day; write it as YYYY-MM-DD hh:mm:ss, in UTC")
    return time_s


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", _PLAIN_UNIT.sub("", heading.strip().lower()))


def _find_header(
    lines: list[str], columns: Sequence[Column], path: Path | str
) -> tuple[int, str, list[str]]:
    """The index of the header line, its delimiter and its headings."""
    header = None
    nearest, index, missing = 0, 0, [c for c in columns if c.required] or [*columns]
    for number, delimiter, headings in header_candidates(lines):
        # A comment may list the columns above the header, so the line after the comments counts.
        if header and not all(line.startswith("#") for line in lines[header[0] : number] if line):
            break
        keys = [_key(heading) for heading in headings]
        found = [column for column in columns if _place(keys, column)]
        lacking = [column for column in columns if column.required and column not in found]
        if found and not lacking:
            if not header or number > header[0]:
                header = number, delimiter, headings
        elif len(found) > nearest:
            nearest, index, missing = len(found), number, lacking
    if header:
        return header
    names = ", ".join(column.name for column in missing)
    if not nearest:
        cause = "has no header row" if any(map(str.strip, lines)) else "is empty"
        raise InputError(f"{path}: {cause}; start it with a row that names {names}")
    raise InputError(
        f"{path}, line {index + 1}: the header {lines[index][:120]!r} has no column {names}; "
        "add it, or rename the column that holds it"
    )


def _place(keys: list[str], column: Column) -> tuple[int, ...]:
    """Where a column stands. A time may be spread over date and time, or year to second."""

    def first(names: Sequence[str]) -> tuple[int, ...]:
        return next(((keys.index(name),) for name in names if name in keys), ())

    names = [_key(name) for name in (column.name, *column.aliases)]
    if column.kind != "time":
        return first(names)
    parts = [first(spellings) for spellings in _TIME_PARTS]
    if "time" in names and not first(names) and all(parts):
        return sum(parts, ())
    date = first([name.replace("time", "date") for name in names if "time" in name])
    if "time" in names and not date and all(parts[:3]) and first(names):
        return sum(parts[:3], ()) + first(names)
    clock = first([name for name in names if not date or name != keys[date[0]]])
    return date + clock


def _places(
    headings: list[str], columns: Sequence[Column], where: str
) -> dict[str, tuple[int, ...]]:
    keys = [_key(heading) for heading in headings]
    places = {column.name: place for column in columns if (place := _place(keys, column))}
    for index in itertools.chain(*places.values()):
        if keys.count(keys[index]) > 1:
            raise InputError(f"{where}: two columns are named {headings[index]}; rename one")
    used = set(itertools.chain(*places.values()))
    for index, heading in enumerate(headings):
        stem = [_key(re.split(r"[(\[/]", heading)[0])]
        for column in columns:
            if index not in used and column.name not in places and _place(stem, column):
                log.warning(
                    "%s: column %r is passed over, since its unit is not known; "
                    "convert it if need be, and name it %s",
                    *(where, heading, column.name),
                )
    return places


def _joined(cells: Sequence[str], place: tuple[int, ...]) -> str:
    """One time from a date and a time of day, or from their parts."""
    parts = [cells[index] for index in place]
    if not any(parts):
        return ""
    date, clock = (
        (parts[0], parts[1]) if len(parts) == 2 else ("-".join(parts[:3]), ":".join(parts[3:]))
    )
    if re.match(r"\d+[-/. ]+\w+[-/. ]+\d+.*:", clock):  # the time column has the date as well
        return clock
    date = re.sub(r"[T ]00?:00(:00)?Z?$", "", date) if clock else date  # a spreadsheet's date
    return f"{date} {clock}".strip()
