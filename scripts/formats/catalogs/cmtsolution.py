"""CMTSOLUTION files, as Global CMT serves them and SPECFEM reads them."""

import re
from pathlib import Path

from corecoda.errors import InputError
from corecoda.records import TENSOR_COLUMNS
from scripts.formats.catalogs.entry import CatalogEntry, times_ten_to
from scripts.formats.dates import parse_time

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
# The agency's name may touch the year.
_HYPOCENTRE = re.compile(
    r"[A-Za-z_\s]*(\d{4})" + r"\s+(\d\d?)" * 4 + rf"\s+({_NUMBER})" * 4 + r"(?:\s.*)?"
)
_FIELD = re.compile(r"([A-Za-z][A-Za-z\s_]*):\s*(.*)")


def is_cmtsolution(text: str) -> bool:
    """Whether the text has the labels of a solution near its start."""
    return re.search(r"(?im)^\s*(time\s+shift|half\s+duration|mrr)\s*:", text[:5000]) is not None


def cmtsolution_entries(text: str, path: Path) -> list[CatalogEntry]:
    """An entry for each solution, at its hypocentre, with no magnitude but the tensor's."""
    blocks: list[tuple[str, re.Match[str], dict[str, tuple[str, str]]]] = []
    for number, line in enumerate(map(str.strip, text.replace("−", "-").split("\n")), 1):
        where = f"{path}, line {number}"
        if hypocentre := _HYPOCENTRE.fullmatch(line):
            blocks.append((where, hypocentre, {}))
        elif blocks and (match := _FIELD.fullmatch(line)):
            label = " ".join(match[1].lower().split())
            if label in blocks[-1][2]:
                raise InputError(f"{where}: {label} is given twice; is a hypocentre line missing?")
            blocks[-1][2][label] = match[2], where
        elif line and not line.startswith("#"):
            raise InputError(
                f"{where}: {line[:80]!r} does not belong here in a CMTSOLUTION, which starts with "
                "agency, year, month, day, hour, minute, second, latitude, longitude and depth"
            )
    entries = [_entry(*block) for block in blocks]
    first: dict[tuple[float, float, float], CatalogEntry] = {}
    for entry in entries:
        same = first.setdefault((entry.time_s, entry.latitude, entry.longitude), entry)
        if same.id == entry.id and same.tensor_nm != entry.tensor_nm:
            raise InputError(
                f"{entry.where}: {entry.id!r} has a second source, as in a finite fault; "
                "give the earthquake as one source, with the sum of the tensors"
            )
    return entries


def _entry(
    where: str, hypocentre: re.Match[str], fields: dict[str, tuple[str, str]]
) -> CatalogEntry:
    if missing := [name for name in TENSOR_COLUMNS if name not in fields]:
        raise InputError(f"{where}: this solution lacks {', '.join(missing)}; give all six parts")
    try:
        time_s = parse_time("{}-{}-{} {}:{}:{}".format(*hypocentre.groups()))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    latitude, longitude, depth_km = map(float, hypocentre.groups()[6:])
    # Only an exponent shows that the last number was not cut off.
    if all("e" in fields[name][0].lower() for name in TENSOR_COLUMNS[:-1]):
        text, place = fields["mtp"]
        if _number(text, place) and not re.search(r"[eE][-+]?\d\d", text):
            raise InputError(f"{place}: {text!r} seems cut short; write it with its exponent")
    tensor_nm = tuple(times_ten_to(_number(*fields[name]), -7) for name in TENSOR_COLUMNS)
    half_duration_s = _number(*fields["half duration"]) if "half duration" in fields else None
    name = fields.get("event name", ("",))[0]
    return CatalogEntry(
        where, name, time_s, latitude, longitude, depth_km, None, tensor_nm, half_duration_s
    )


def _number(text: str, where: str) -> float:
    if not re.fullmatch(rf"{_NUMBER}(?:[eEdD][-+]?\d\d?)?", text):
        raise InputError(f"{where}: {text!r} is not a number; write it like 8.42e+27")
    return float(text.lower().replace("d", "e"))
