"""Global CMT's ndk format. ObsPy takes 15 times as long, and skips a record that has shifted."""

import re
from pathlib import Path

from corecoda.errors import InputError
from scripts.formats.catalogs.entry import CatalogEntry
from scripts.formats.dates import parse_time

# Fields are found by their shape, not their columns, which editors and web pages shift. Wide
# values leave no space between fields, but those of the tensor always have three decimals.
_NUMBER = r"\s*(-?\d*\.\d+)"
_MOMENT = r"\s*(-?\d*\.\d{3})"
_LINES = {
    "hypocentre": re.compile(rf".{{0,5}}?(\d{{4}}/\d\d?/\d\d?\s+[\d:.]+){_NUMBER * 3}\s.*"),
    "name and half duration": re.compile(rf"(\S+)\s.*(?:TRI|BOX)HD:{_NUMBER}"),
    "centroid": re.compile(r"CENTROID:.*"),
    "moment tensor": re.compile(rf"(\d\d){_MOMENT * 12}"),
    "principal axes": re.compile(r"V\d\d.*"),
}
_DYNE_CM_EXPONENT = -7  # of one dyne-cm, in N m


def is_ndk(text: str) -> bool:
    """Whether the text has the labels of an ndk record near its start."""
    return re.search(r"^\s*CENTROID:|CMT: ?\d\s+(TRI|BOX)HD:", text[:5000], re.M) is not None


def ndk_entries(text: str, path: Path) -> list[CatalogEntry]:
    """An entry for each record, at its hypocentre, with no magnitude but the tensor's."""
    numbered = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    lines = [(number, line) for number, line in numbered if line and not line.startswith("#")]
    return [_entry(lines[start : start + 5], path) for start in range(0, len(lines), 5)]


def _entry(lines: list[tuple[int, str]], path: Path) -> CatalogEntry:
    where = f"{path}, line {lines[0][0]}"
    fields = []
    for (number, line), (name, pattern) in zip(lines, _LINES.items(), strict=False):
        if not (match := pattern.fullmatch(line)):
            raise InputError(
                f"{path}, line {number}: {line[:80]!r} is not the {name} line of an ndk record; "
                "correct or delete the record, which has five lines"
            )
        fields.append(match.groups())
    if len(fields) < len(_LINES):
        raise InputError(f"{where}: the file ends inside this ndk record; fetch it again")
    (time, *place), (name, half_duration_s), _, (exponent, *moments), _ = fields
    try:
        time_s = parse_time(time)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    latitude, longitude, depth_km = map(float, place)
    power = int(exponent) + _DYNE_CM_EXPONENT
    tensor_nm = tuple(float(f"{value}e{power}") for value in moments[::2])  # the rest are errors
    return CatalogEntry(
        where, name, time_s, latitude, longitude, depth_km, None, tensor_nm, float(half_duration_s)
    )
