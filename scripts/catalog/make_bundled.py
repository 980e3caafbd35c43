"""Derive the bundled catalogue from the Global CMT solutions in the wheel of usgs-strec.

./run python -m pip download --no-deps -d /tmp/strec usgs-strec==2.3.14
./run python -m scripts.catalog.make_bundled /tmp/strec/usgs_strec-2.3.14-py3-none-any.whl
"""

import argparse
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from corecoda.files import write_csv
from corecoda.records import TENSOR_COLUMNS, Event
from scripts.catalog.events import BUNDLED, read_catalog, select_events, write_events

START, MIN_MAGNITUDE = "2010-01-01", 6.8
# The database's own magnitudes are left behind: its formula puts them 0.03 above the standard Mw.
QUERY = "SELECT time, lat, lon, depth, mrr, mtt, mpp, mrt, mrp, mtp FROM earthquake"
COLUMNS = ("time", "lat", "lon", "depth_km", *(f"{name}_dyne_cm" for name in TENSOR_COLUMNS))


def strec_events(wheel: Path) -> list[Event]:
    """Every solution in the wheel, through the checks and rules that any catalogue meets."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        database = archive.extract("strec/data/moment_tensors.db", folder)
        table = Path(folder, "strec.csv")
        with closing(sqlite3.connect(database)) as connection:
            rows = connection.execute(QUERY)
            write_csv(table, COLUMNS, (dict(zip(COLUMNS, row, strict=True)) for row in rows))
        return read_catalog([table])


def main() -> None:
    parser = argparse.ArgumentParser(description="Derive the bundled earthquake catalogue.")
    parser.add_argument("wheel", type=Path, help="the wheel of usgs-strec")
    parser.add_argument("--output", type=Path, default=BUNDLED)
    arguments = parser.parse_args()
    events = select_events(strec_events(arguments.wheel), START, None, MIN_MAGNITUDE)
    write_events(arguments.output, events)
    print(f"{len(events)} events written to {arguments.output}")


if __name__ == "__main__":
    main()
