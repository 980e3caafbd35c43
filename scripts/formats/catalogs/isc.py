"""The CSV files of the International Seismological Centre: its Bulletin, and ISC-GEM.

Both repeat headings, and a row of the Bulletin runs on for as many magnitudes as it has. Each is
rewritten, line for line, as a plain table.
"""

import csv
import re
from collections.abc import Callable
from pathlib import Path

from corecoda.errors import InputError
from corecoda.records import TENSOR_COLUMNS
from scripts.formats.catalogs.entry import CatalogEntry
from scripts.formats.catalogs.table import table_entries

_BULLETIN = re.compile(r"(?i)\beventid\W.*\Wdepfix\W+author\W+type\W+mag\b")
_GEM = re.compile(r"(?im)^(?=.*\bsmajax\b)(?=.*\bmo_auth\b)(?=.*\beventid\b)")
# The second letter of the Bulletin's type. The first says known or suspected.
_KINDS = {
    "h": "chemical explosion",
    "m": "mining explosion",
    "n": "nuclear explosion",
    "r": "rock burst",
    "x": "experimental explosion",
}
_ORIGIN = ("eventid", "date", "time", "lat", "lon", "depth")

Cells = list[str]


def is_isc(text: str) -> bool:
    """Whether the text has the header of either file near its start."""
    return bool(_BULLETIN.search(text, 0, 50_000) or _GEM.search(text, 0, 50_000))


def isc_entries(text: str, path: Path) -> list[CatalogEntry]:
    """An entry for each row."""
    if header := _BULLETIN.search(text):
        return _entries(text, header, [*_ORIGIN, "mag", "type"], _bulletin_row, path)
    header = _GEM.search(text)
    assert header
    return _entries(text, header, [*_ORIGIN, "mag", *TENSOR_COLUMNS], _gem_row, path)


def _entries(
    text: str,
    header: re.Match[str],
    names: Cells,
    convert: Callable[[Cells, Cells], Cells],
    path: Path,
) -> list[CatalogEntry]:
    lines, start = text.split("\n"), text.count("\n", 0, header.start())
    delimiter = max(",;\t|", key=lines[start].count)

    def cells_of(line: str) -> Cells:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]

    headings = [heading.lower().strip("# ") for heading in cells_of(lines[start])]
    headings = headings[: max(index for index, name in enumerate(headings, 1) if name)]
    table = [""] * start + [delimiter.join(names)]
    for number, line in enumerate(lines[start + 1 :], start + 2):
        try:
            cells = cells_of(line)
            # Prose, a repeated header and the closing STOP hold no date.
            is_row = re.search(r"\d[-/.]\w+[-/.]\d", line) or re.match(r"\s*\d", line)
            if not is_row or line.lstrip().startswith(("#", "<")):
                table.append("")
                continue
            if number == len(lines) and len(cells) < len(headings):
                raise ValueError("the file stops inside this row, so it seems cut short")
            escaped = (cell.replace('"', '""') for cell in convert(headings, cells))
            table.append(delimiter.join(f'"{cell}"' for cell in escaped))
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return table_entries("\n".join([*table, ""]), path)


def _bulletin_row(headings: Cells, cells: Cells) -> Cells:
    width = headings.index("depfix") + 1
    if len(cells) < width - 1:
        raise ValueError(f"has {len(cells)} cells, and an origin takes {width}")
    origin, rest = dict(zip(headings[:width], cells, strict=False)), cells[width:]
    magnitudes = [triple for triple in zip(*[iter(rest)] * 3, strict=False) if triple[2]]
    if any(rest[len(rest) // 3 * 3 :]):
        raise ValueError("its last magnitude lacks an author, a type or a value")
    best = min(magnitudes, key=_preference, default=("", "", ""))
    code = origin.get("type", "").lower()
    kind = "landslide" if code == "ls" else _KINDS.get(code[1:], "")
    return [*(origin.get(name, "") for name in _ORIGIN), best[2], kind]


def _preference(magnitude: tuple[str, ...]) -> tuple[bool, ...]:
    """Mw, then Ms, since other scales saturate; within each, Global CMT's, then the ISC's."""
    author, scale = magnitude[0].upper(), magnitude[1].upper()
    others = author not in ("GCMT", "HRVD"), author != "ISC"
    return scale[:2] != "MW", scale in ("MWP", "MWPD"), scale[:2] != "MS", *others


def _gem_row(headings: Cells, cells: Cells) -> Cells:
    if len(cells) < len(headings) or any(cells[len(headings) :]):
        raise ValueError(f"has {len(cells)} cells under {len(headings)} headings")
    row = dict(zip(headings, cells, strict=False))
    row["mrp"] = row.get("mpr", "")
    parts = [row.get(name, "") for name in TENSOR_COLUMNS]
    power = re.fullmatch(r"(\d\d?)([.,]0*)?", row.get("fac", ""))
    if any(parts) and not power:
        raise ValueError("the moment tensor has no whole number under fac, its power of ten")
    tensor_nm = [f"{part}e{power[1]}" if part and power else "" for part in parts]
    return [*(row.get(name, "") for name in _ORIGIN), row.get("mw", ""), *tensor_nm]
