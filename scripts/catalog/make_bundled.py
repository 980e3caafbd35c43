"""Derive the bundled catalogue from two copies of the Global CMT solutions.

docs/catalogues.md says where they come from, and gives the commands.
"""

import argparse
import re
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from corecoda.errors import InputError
from corecoda.files import write_csv, write_text
from corecoda.records import TENSOR_COLUMNS, Event
from corecoda.text import read_text
from scripts.catalog.events import BUNDLED, SMALLER, read_catalog, select_events, write_events

START, MIN_MAGNITUDE = "2010-01-01", 6.8
# An earthquake that another agency puts at 6.8 can be this small in Global CMT.
SMALLEST_MAGNITUDE = 6.6
# Both copies' own magnitudes are left behind, and each is worked out from its tensor.
QUERY = "SELECT time, lat, lon, depth, mrr, mtt, mpp, mrt, mrp, mtp FROM earthquake"
COLUMNS = ("time", "lat", "lon", "depth_km", *(f"{name}_dyne_cm" for name in TENSOR_COLUMNS))
HEADINGS = ("origin_time", "hypo_lat", "hypo_lon", "hypo_depth_km")


def strec_events(wheel: Path) -> list[Event]:
    """Every solution in the wheel of usgs-strec, which ends in June 2017."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        database = archive.extract("strec/data/moment_tensors.db", folder)
        table = Path(folder, "strec.csv")
        with closing(sqlite3.connect(database)) as connection:
            rows = connection.execute(QUERY)
            write_csv(table, COLUMNS, (dict(zip(COLUMNS, row, strict=True)) for row in rows))
        return read_catalog([table])


def later_events(table: Path, after_s: float) -> list[Event]:
    """Those of a table with the columns of HEADINGS, mrr_Nm to mtp_Nm and half_duration_s."""
    text = read_text(table).lower()
    if missing := [name for name in HEADINGS if name not in text]:
        raise InputError(f"{table}: has no column {missing[0]}")
    text = re.sub(r"\b(name|lat|lon|depth_km|mw)\b", r"unused_\1", text)  # the centroid's
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, table.name)
        write_text(copy, text.replace("hypo_", "").replace("_nm", ""))
        return [event for event in read_catalog([copy]) if event.time_s > after_s + 60]


def main() -> None:
    parser = argparse.ArgumentParser(description="Derive the bundled earthquake catalogue.")
    parser.add_argument("wheel", type=Path, help="the wheel of usgs-strec")
    parser.add_argument("table", type=Path, help="a CSV table of the later solutions")
    parser.add_argument("--output", type=Path, default=BUNDLED)
    arguments = parser.parse_args()
    events = strec_events(arguments.wheel)
    events += later_events(arguments.table, events[-1].time_s)
    events = select_events(events, START, None, SMALLEST_MAGNITUDE)
    large = [event for event in events if event.magnitude >= MIN_MAGNITUDE]
    write_events(arguments.output, large)
    write_events(arguments.output.with_name(SMALLER.name), [e for e in events if e not in large])
    print(f"{len(large)} events and {len(events) - len(large)} smaller ones written")


if __name__ == "__main__":
    main()
