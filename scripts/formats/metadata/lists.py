"""Station lists: FDSN text at station or channel level, and tables made by hand."""

import logging
import math
import re
import unicodedata

from corecoda.errors import InputError
from scripts.formats.codes import is_needed, make_code
from scripts.formats.metadata.epochs import StatedEpoch, azimuth_of, elevation_of, position_of
from scripts.formats.metadata.stages import NO_RESPONSE, NO_STAGES
from scripts.formats.tables import Column, Row, parse_table

log = logging.getLogger("corecoda")

_CODE = re.compile(r"[A-Z0-9_*.+-]+")
_STATION = ("sta", "station code", "sta code", "stn", "kstnm", "station id", "code", "station name")
_START = ("start time", "start date", "ondate", "time on", "begin", "from", "opened")
_END = ("end time", "end date", "offdate", "time off", "stop", "to", "closed")
_COLUMNS = (
    Column("station", "text", (*_STATION, "name")),
    Column(
        "latitude", "number", ("lat", "stla", "station latitude"), bounds=(-90, 90), compass="NS"
    ),
    Column(
        "longitude",
        "number",
        ("lon", "long", "lng", "stlo", "station longitude"),
        bounds=(-360, 360),
        compass="EW",
    ),
    Column("network", "text", ("net", "network code", "net code", "knetwk"), required=False),
    Column("location", "text", ("loc", "location code", "loc code", "khole"), required=False),
    Column("channel", "text", ("cha", "chan", "channel code", "kcmpnm"), required=False),
    Column("start", "time", _START, required=False),
    Column("end", "time", _END, required=False),
    Column("dip", "number", required=False, bounds=(-90, 90)),
    Column("cmpinc", "number", required=False, bounds=(0, 180)),
    Column("rate", "number", ("sample rate", "sampling rate", "rate hz"), required=False),
    Column("scale", "text", ("sensitivity",), required=False),
)
_AZIMUTH = Column("azimuth", "number", ("cmpaz", "az", "azi"), required=False)
_ELEVATION = Column(
    "elevation_m", "number", ("elevation", "elev", "elev m", "stel"), required=False
)


def read_list(text: str, source: str, horizontals: bool = False) -> list[StatedEpoch]:
    """A part of the code that the list has no column for becomes `*`."""
    stated = []
    for row in _rows(text, source, horizontals):
        if not row["station"] or row["latitude"] is None or row["longitude"] is None:
            log.warning("%s, line %d: no station code or position; row left out", source, row.line)
            continue
        code = _code(row)
        if not _CODE.fullmatch(code):
            log.warning("%s, line %d: %a is no station code; row left out", source, row.line, code)
            continue
        dip_deg = row["dip"] if row["cmpinc"] is None else row["cmpinc"] - 90
        if is_needed(code, dip_deg, horizontals):
            stated.append(
                StatedEpoch(
                    code,
                    source,
                    -math.inf if row["start"] is None else row["start"],
                    math.inf if row["end"] is None else row["end"],
                    position_of(row["latitude"], row["longitude"]),
                    dip_deg,
                    row["rate"] or None,
                    NO_STAGES if row["scale"] else NO_RESPONSE,
                    azimuth_deg=azimuth_of(row.get("azimuth"), code, dip_deg),
                    elevation_m=elevation_of(row.get("elevation_m")),
                    gain_sign=_sign_of(row["scale"]),
                )
            )
    return stated


def _rows(text: str, source: str, horizontals: bool) -> list[Row]:
    """Elevations that cannot be read cost no station, and such azimuths cost no vertical."""
    needed = (*_COLUMNS, _AZIMUTH) if horizontals else _COLUMNS
    try:
        return parse_table(text, (*_COLUMNS, _AZIMUTH, _ELEVATION), source)
    except InputError:
        pass
    try:
        return parse_table(text, (*needed, _ELEVATION), source)
    except InputError as error:
        rows = parse_table(text, needed, source)
        log.warning("%s; the elevations of this file are left out", error)
        return rows


def _sign_of(sensitivity: str | None) -> int | None:
    """None for a cell that holds no number, or a filler."""
    text = (sensitivity or "").replace("\N{MINUS SIGN}", "-")
    if not re.match(r"[-+]?[0.,]*[1-9]", text) or re.fullmatch(r"-(12345|99+)([.,]0*)?", text):
        return None
    return -1 if text.startswith("-") else 1


def _code(row: Row) -> str:
    network, station, location, channel = (
        unicodedata.normalize("NFKC", row[name] or "").rstrip(".")
        for name in ("network", "station", "location", "channel")
    )
    if not network and station.count(".") == 3:
        return make_code(*station.split("."))
    if not network and station.count(".") == 1:
        network, station = station.split(".")
    if not channel:  # a Location column then names a place, if anything
        return make_code(network or "*", station, "*", "*")
    if location == "0":  # what a spreadsheet makes of 00
        location = "00"
    return make_code(
        network or "*", station, location if "location" in row.header else "*", channel
    )
