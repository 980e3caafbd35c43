"""Catalogues as tables: our own, ComCat's CSV, FDSN event text and those typed by hand."""

from pathlib import Path

from corecoda.errors import InputError
from corecoda.records import TENSOR_COLUMNS
from scripts.formats.catalogs.entry import (
    DEPTHS_KM,
    HALF_DURATIONS_S,
    LATITUDES,
    LONGITUDES,
    MAGNITUDES,
    CatalogEntry,
    times_ten_to,
)
from scripts.formats.tables import Column, Row, parse_table

_IDS = ("event_id", "evid", "public_id", "event", "event_name", "name")
_TIMES = ("origin_time", "date_time", "event_time", "utc_time", "timestamp", "origin", "utc")
_DEPTHS = ("depth", "dep", "dep_km", "evdp", "focal_depth", "focal_depth_km", "depth_in_km")
_MAGNITUDES = ("mag", "mw", "magnitude_mw", "mag_mw", "moment_magnitude", "mww", "m", "ms", "mb")
_DEPTH_ADVICE = "give km, positive downward, or name the column depth_m if it holds metres"
_COLUMNS = (
    Column("id", "text", _IDS, required=False),
    Column("time", "time", _TIMES, filled=True),
    Column("latitude", "number", ("lat", "evla"), filled=True, bounds=LATITUDES, compass="NS"),
    Column(
        "longitude",
        "number",
        ("lon", "long", "lng", "evlo"),
        filled=True,
        bounds=LONGITUDES,
        compass="EW",
    ),
    Column("depth_km", "number", _DEPTHS, required=False, bounds=DEPTHS_KM, advice=_DEPTH_ADVICE),
    Column("depth_m", "number", ("depth_in_m", "depth_metres", "depth_meters"), required=False),
    Column("magnitude", "number", _MAGNITUDES, required=False, bounds=MAGNITUDES),
    Column(
        "half_duration_s",
        "number",
        ("half_duration", "hdur"),
        required=False,
        bounds=HALF_DURATIONS_S,
    ),
    Column("event_type", "text", ("type",), required=False),
    *(Column(name, "number", (f"{name}_nm",), required=False) for name in TENSOR_COLUMNS),
    *(
        Column(f"{name}_dyne_cm", "number", (f"{name}_dyn_cm",), required=False)
        for name in TENSOR_COLUMNS
    ),
)


def table_entries(text: str, path: Path) -> list[CatalogEntry]:
    """An entry for each row."""
    rows = parse_table(text, _COLUMNS, path)
    # A heading that was not recognised must not pass for a column of unknown values.
    for names in (("depth_km", "depth_m"), ("magnitude", "mrr", "mrr_dyne_cm")):
        if rows and not any(name in rows[0].header for name in names):
            raise InputError(
                f"{path}: the header has no column {names[0]}; "
                "add it, or rename the column that holds it"
            )
    return [_entry(row, f"{path}, line {row.line}") for row in rows]


def _entry(row: Row, where: str) -> CatalogEntry:
    depth_km = row["depth_km"]
    if depth_km is None and row["depth_m"] is not None:
        depth_km = times_ten_to(row["depth_m"], -3)
    tensor_nm = _tensor(row, "", where)
    if tensor_nm is None and (dyne_cm := _tensor(row, "_dyne_cm", where)):
        tensor_nm = tuple(times_ten_to(value, -7) for value in dyne_cm)
    return CatalogEntry(
        where,
        row["id"] or "",
        row["time"],
        row["latitude"],
        row["longitude"],
        depth_km,
        row["magnitude"],
        tensor_nm,
        row["half_duration_s"],
        row["event_type"] or "",
    )


def _tensor(row: Row, suffix: str, where: str) -> tuple[float, ...] | None:
    missing = [name for name in TENSOR_COLUMNS if row[name + suffix] is None]
    if len(missing) == len(TENSOR_COLUMNS):
        return None
    if missing:
        raise InputError(
            f"{where}: the moment tensor lacks {', '.join(missing)}; give all six parts or none"
        )
    return tuple(row[name + suffix] for name in TENSOR_COLUMNS)
