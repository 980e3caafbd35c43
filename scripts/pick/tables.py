"""Reading the workflow's own result tables back, for the stages that follow."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from corecoda.result_tables import TEXT_COLUMNS
from scripts.pick.picks import PICK_COLUMNS, Pick

COUNT_COLUMNS = {"pairs", "events"}


def each_row(path: Path) -> Iterator[dict[str, Any]]:
    """Rows with their numbers as numbers, and NaN where those are empty."""
    with path.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            yield {name: _value(name, text) for name, text in row.items()}


def read_rows(path: Path) -> list[dict[str, Any]]:
    return list(each_row(path))


def is_simulated(path: Path) -> bool:
    """Whether any row of a table comes from simulated records."""
    return any(row["data"] == "simulated" for row in each_row(path))


def read_picks(path: Path) -> list[Pick]:
    return [
        Pick(**{name: row[name] for name in PICK_COLUMNS if name in row}) for row in read_rows(path)
    ]


def _value(name: str, text: str) -> Any:
    if name in TEXT_COLUMNS:
        return text
    if name in COUNT_COLUMNS:
        return int(text or 0)
    return float(text or math.nan)
