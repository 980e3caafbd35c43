"""Writing outputs so that they appear whole or not at all."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: Path | str) -> Iterator[Path]:
    """Yield a hidden path to write to, and rename it to `path` if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for left_by_a_kill in _partial_files(path.parent):
        if left_by_a_kill.name.rsplit(".", 2)[0] == f".{path.name}":
            left_by_a_kill.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        if error.errno and not error.filename:  # a full disk names no file by itself
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
        raise
    finally:
        partial.unlink(missing_ok=True)


@cache
def _partial_files(folder: Path) -> list[Path]:
    """Listed once a process, or writing a file for each event would take quadratic time."""
    return list(folder.glob(".*.partial"))


def write_text(path: Path | str, text: str) -> None:
    """Write UTF-8 text."""
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_if_changed(path: Path, text: str) -> None:
    """Leave an equal file alone, so that its age does not make Snakemake rerun anything."""
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def write_csv(
    path: Path | str,
    columns: Sequence[str],
    rows: Iterable[Mapping[str, Any]],
    simulated: bool | None = None,
) -> None:
    """Write a UTF-8 table. None, NaN and absent values are left empty.

    If `simulated` is given, a last column, `data`, says `simulated` or `recorded`.
    """
    if simulated is not None:
        data = "simulated" if simulated else "recorded"
        columns, rows = [*columns, "data"], ({**row, "data": data} for row in rows)
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else f"{float(value) + 0.0:.10g}"
    text = re.sub(r"[\r\n]+", " ", str(value))
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text  # spreadsheets would run it
