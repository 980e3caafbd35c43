"""One band's and component's results, as far as the rule was given them."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from corecoda.bands import band_of
from corecoda.records import Event
from corecoda.result_tables import unguarded
from scripts.figures.numbers import shown

TextRow = dict[str, str]


@dataclass
class Results:
    """`folder` is as under the output, and `paths` holds the rule's inputs by their file names.

    Nothing is found by looking on the disk, where files of older settings may lie.
    """

    folder: str
    paths: Mapping[str, Path]
    _tables: dict[str, list[TextRow]] = field(default_factory=dict)

    @property
    def band_s(self) -> tuple[float, float]:
        return band_of(self.folder.partition("/")[0])

    @property
    def component(self) -> str:
        return self.folder.partition("/")[2] or "ZZ"

    def rows(self, name: str) -> list[TextRow]:
        """Those of a table, or none if it was not computed."""
        if name not in self._tables:
            path = self.paths.get(f"{name}.csv")
            self._tables[name] = list(text_rows(path)) if path else []
        return self._tables[name]

    def overall(self, name: str) -> list[TextRow]:
        return [row for row in self.rows(name) if not row.get("distance_deg")]


def results_by_folder(output: Path, folders: Sequence[str], given: Sequence[Path]) -> list[Results]:
    """Sort a rule's inputs by the band and component that they belong to."""

    def own(folder: str) -> dict[str, Path]:
        places = output / folder, output / "work" / folder
        return {path.name: path for path in given if path.parent in places}

    return [Results(folder, own(folder)) for folder in folders]


def text_rows(path: Path) -> Iterator[TextRow]:
    """A table's cells as they are, so that a name such as 007 is not taken for a number."""
    with path.open(encoding="utf-8", newline="") as stream:
        lines = csv.reader(stream)
        names = next(lines, [])
        for cells in lines:
            texts = map(unguarded, cells) if "'" in "".join(cells) else cells
            yield dict(zip(names, texts, strict=True))


def read_events(path: Path) -> list[Event]:
    """Those of events.csv. The catalogue's reader would repeat its warnings about them."""
    return [
        Event(
            row["id"],
            datetime.fromisoformat(row["time"]).timestamp(),
            float(row["latitude"]),
            float(row["longitude"]),
            float(row["depth_km"]),
            float(row["magnitude"]),
        )
        for row in text_rows(path)
    ]


def number(row: TextRow, name: str) -> float | None:
    value = float(row.get(name) or math.nan)
    return value if math.isfinite(value) else None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def signed(row: TextRow, column: str, error: str = "") -> str:
    """A time or a change with its sign, such as +0.12 ± 0.30, or nothing if there is no value."""
    return shown(row, column, error, signed=True)
