"""Cutting the lines of a table into cells. `formats.tables` gives them their meaning.

pandas would shift the cells of a row with a stray comma, and accept a file that is cut short.
"""

import csv
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from corecoda.errors import InputError

log = logging.getLogger("corecoda")

_TITLE_LINES = 500
_LONGEST_HEADER = 100_000  # within the csv module's limit on a cell
# A comment, or the rule or fence of a table pasted from Markdown. #N/A is a spreadsheet's value.
_NO_ROW = re.compile(r"\s*(#(?!N/A)|```|[-=+|: \t]*[-=]{3}[-=+|: \t]*$)")


def header_candidates(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """The index, delimiter and headings of each way to read one of the first lines as a header."""
    for index, line in enumerate(lines[:_TITLE_LINES]):
        line = line[:_LONGEST_HEADER].lstrip("#")
        delimiters = [delimiter for delimiter in ",;\t|" if delimiter in line]
        if line.strip() and not delimiters:
            line = re.sub(r" +(?=[(\[])", "", line)  # "depth (km)" is one heading
            delimiters = [" "]
        for delimiter in delimiters:
            yield (
                index,
                delimiter,
                [cell.strip() for cell in next(_reader([line], delimiter, line))],
            )


def body_rows(
    lines: list[str], start: int, delimiter: str, headings: list[str], path: Path | str
) -> list[tuple[int, tuple[str, ...]]]:
    """The line number and cells of each row under the header `lines[start]`, padded to its width.

    Whatever would shift cells into the wrong column, or swallow rows, is an error.
    """
    width = max(index for index, heading in enumerate(headings, 1) if heading)
    # Spaces cannot mark an empty cell, nor one past the header's end.
    fewest, most = (width, width) if delimiter == " " else (0, len(headings))
    rows, short = [], []
    for line, cells in _records(lines, start, delimiter, width, path):
        if not any(cells) or (width > 1 and cells[1:width] == headings[1:width]):
            continue  # blank, or the header again where files were joined
        if any(cells[most:]) or not all(cells[:fewest]) or len(cells) < fewest:
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells under {width} headings; put quotes "
                f"around any value that holds a {delimiter!r}, and give every column a cell"
            )
        if len(cells) < width:
            short.append(line)
            cells += [""] * (width - len(cells))
        rows.append((line, tuple(cells)))  # the garbage collector skips tuples of text
    if short == [len(lines)] and len(rows) > 2:
        raise InputError(
            f"{path}, line {len(lines)}: the file stops inside this row, so it seems cut short; "
            "fetch it again, or if the row is whole, end it with a line break"
        )
    return rows


def _records(
    lines: list[str], start: int, delimiter: str, width: int, path: Path | str
) -> Iterator[tuple[int, list[str]]]:
    body = [
        "" if _NO_ROW.match(text) else text.replace("\t", " ").strip() if delimiter == " " else text
        for text in lines[start + 1 :]
    ]
    _warn_of_hidden_rows(lines, start, delimiter, width, path)
    reader = _reader((text + "\n" for text in body), delimiter, lines[start])
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                _check_line_breaks(body[done : reader.line_num], delimiter, width)
            yield start + done + 2, list(map(str.strip, cells))
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {start + done + 2}: {error}; close its quote") from None


def _check_line_breaks(lines: list[str], delimiter: str, width: int) -> None:
    """A quoted value may hold line breaks, but a stray quote must not swallow the rows below."""
    if sum(text.count(delimiter) >= width - 1 for text in lines) > 1:
        raise csv.Error("a quoted value runs on over the next rows")
    next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))


def _warn_of_hidden_rows(
    lines: list[str], start: int, delimiter: str, width: int, path: Path | str
) -> None:
    """An id such as #1 looks like a row that was commented out, so neither goes unmentioned."""
    hidden = [
        str(number)
        for number, text in enumerate(lines[start + 1 :], start + 2)
        if text.startswith("#")
        and re.match(r"#(?!N/A)\S", text)
        and text != lines[start]
        and text.count(delimiter) >= width - 1
    ]
    if hidden:
        log.warning("%s: rows that start with # are passed over: line %s", path, ", ".join(hidden))


def _reader(lines: Iterable[str], delimiter: str, header: str) -> Any:
    # FDSN text has no quoting, and its site names may open with a quote that never closes.
    if delimiter == "|" and '"' not in header:
        return csv.reader(lines, delimiter=delimiter, quoting=csv.QUOTE_NONE)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
