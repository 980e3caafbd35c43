"""Name the columns of a radial model's file. Its format is told by its content.

The names are depth or radius, density, vp, vs, vph, vsh, eta, qp, qkappa and qs. In an
anisotropic model, vp and vs are the vertical speeds.
"""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

from corecoda.errors import InputError
from corecoda.synthetic.model_files.cells import (
    TextLine,
    is_number,
    numbers_of,
    read_lines,
    split_cells,
)
from corecoda.synthetic.model_files.profile import Profile

TAUP = ("depth", "vp", "vs", "density", "qp", "qs")
TAUP_IN_WORDS = "depth (km), vp, vs (km/s), density (g/cm³), Qp, Qs"
MINEOS = ("radius", "density", "vp", "vs", "qkappa", "qs", "vph", "vsh", "eta")
# The Earth Model Collaboration's files without headings. Its PREM500 and STW105 are as MINEOS.
EMC_AK135F = ("depth", "density", "vp", "vs", "qkappa", "qs")
EMC_PREM = ("radius", "depth", "density", "vp", "vph", "vs", "vsh", "eta", "qs", "qkappa")
EMC_IASP91 = ("depth", "radius", "vp", "vs")

HEADINGS = {
    "depth": r"depths?|z",
    "radius": r"radius|r",
    "density": r"density|dens|rho|ρ",
    "vp": r"vpv?|alpha|p(wave)?(velocity|speed)",
    "vs": r"vsv?|beta|s(wave)?(velocity|speed)",
    "vph": r"vph",
    "vsh": r"vsh",
    "eta": r"eta|η",
    "qp": r"q(p|a|alpha|α)",
    "qkappa": r"q(k|ka|kappa|bulk|κ)",
    "qs": r"q(s|b|beta|m|u|mu|shear|β|μ)",
}
_UNIT_IN_HEADING = re.compile(r"[(\[].*|[\s_](km|m|g|kg)(s|m3|cm3|cc)?([\s_/].*)?$")
_NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
# MINEOS writes a row as (f8.0, 3f9.2, 2f9.1, 2f9.2, f9.5), so a wide value touches the one before.
_CARD_EDGES = (0, 8, 17, 26, 35, 44, 53, 62, 71, 80)


def read_profile(path: Path) -> Profile:
    """The file's numbers as they stand, in named columns."""
    profile = _netcdf_profile(path) if _is_netcdf(path) else _text_profile(path)
    missing = [name for name in ("vp", "vs", "density") if name not in profile.columns]
    if missing:
        raise InputError(f"{path}: has no {' and no '.join(missing)}, which the modes need")
    return profile


def _text_profile(path: Path) -> Profile:
    lines = read_lines(path)
    if any(re.match(r"(?i)\s*(MODEL_TYPE\W+poly|NREGIONS)", line.text) for line in lines):
        raise InputError(f"{path}: holds polynomials; give the model as a table of depths")
    if (flags := _card_flags(lines)) is not None:
        return _card_profile(path, lines[flags:])
    first = next((i for i, line in enumerate(lines) if line.numeric and len(line.cells) > 3), None)
    if first is None:
        raise InputError(f"{path}: no rows of {TAUP_IN_WORDS}")
    preamble = lines[:first]
    # Passing over a spoilt first row would hide its fault.
    spoilt = [line for line in preamble[-1:] if line.numeric]
    headings = _headings(preamble, path)
    rows = spoilt + [line for line in lines[first:] if _is_row(line, preamble)]
    if headings:
        headings, rows = _without_remarks(headings, rows)
    table = _even_table(rows, path, len(headings) if headings else None)
    profile = _profile(path, rows, table, headings or _unheaded_layout(table, path))
    _apply_axisem_keywords(profile, preamble)
    return profile


def _is_row(line: TextLine, preamble: list[TextLine]) -> bool:
    """Not a comment, a heading that is repeated, or a label such as `mantle`."""
    if not line.cells or any(line.cells == earlier.cells for earlier in preamble):
        return False
    return not (line.cells[0][0].isalpha() and len(line.cells) <= 2)


def _without_remarks(
    headings: tuple[str, ...], rows: list[TextLine]
) -> tuple[tuple[str, ...], list[TextLine]]:
    """Leave out the last columns if they are none of ours and hold words, such as layers' names."""
    width = max(count for count, name in enumerate(headings, 1) if name)
    has_numbers_beyond = any(len(row.cells) > width and is_number(row.cells[width]) for row in rows)
    if width == len(headings) or has_numbers_beyond:
        return headings, rows
    return headings[:width], [row._replace(cells=row.cells[:width]) for row in rows]


def _even_table(rows: list[TextLine], path: Path, width: int | None) -> list[list[float]]:
    """The rows' numbers. All need the `width` of the heading, or else that of most rows."""
    table = numbers_of(rows, path)
    usual = width or Counter(map(len, table)).most_common(1)[0][0]
    for line, values in zip(rows, table, strict=True):
        if len(values) != usual:
            others = "the heading names" if width else "the other rows have"
            raise InputError(
                f"{path}, line {line.number}: {len(values)} columns, but {others} {usual}"
            )
    return table


def _profile(
    path: Path, rows: list[TextLine], table: list[list[float]], names: tuple[str, ...]
) -> Profile:
    columns = {name: [row[index] for row in table] for index, name in enumerate(names) if name}
    return Profile(path, [f"line {line.number}" for line in rows], columns)


def _column_name(heading: str) -> str:
    """Our name for a heading such as `Q-mu` or `Vpv[unit="km/s"]`. Empty if we have none."""
    word = re.sub(r"[\W_]", "", _UNIT_IN_HEADING.sub("", heading.strip().lower()))
    return next((name for name, pattern in HEADINGS.items() if re.fullmatch(pattern, word)), "")


def _headings(preamble: list[TextLine], path: Path) -> tuple[str, ...]:
    """The names in the last line above the rows that names the columns, if there is one."""
    for line in reversed([line for line in preamble if line.cells]):
        # AxiSEM starts the line with COLUMNS. Units in brackets may stand apart from their name.
        text = re.sub(r"(?i)^\W*columns\W+|\s*(\[[^\]]*\]|\([^)]*\))|#.*", "", line.text)
        for separator in (";", "|", "\t", ",", " "):
            names = tuple(map(_column_name, split_cells(text, separator)))
            known = [name for name in names if name]
            if len(known) < 3 or not {"depth", "radius"} & set(known):
                continue
            if twice := [name for name in known if known.count(name) > 1]:
                raise InputError(f"{path}, line {line.number}: two columns hold {twice[0]}")
            return names
    return ()


def _unheaded_layout(table: list[list[float]], path: Path) -> tuple[str, ...]:
    """By the number of columns, and by which of them is zero in the fluid core."""
    width = len(table[0])
    vs_is_fourth = any(row[3] == 0 for row in table) and all(row[2] for row in table)
    if width == 4 and len({round(row[0] + row[1], -1) for row in table}) == 1:
        return EMC_IASP91
    if width in (4, 6):
        return (EMC_AK135F if vs_is_fourth else TAUP)[:width]
    if width in (len(MINEOS), len(EMC_PREM)):
        return MINEOS if width == len(MINEOS) else EMC_PREM
    raise InputError(
        f"{path}: no known format has {width} columns; name them in a line above the rows, "
        "such as: depth vp vs density qp qs"
    )


def _apply_axisem_keywords(profile: Profile, preamble: list[TextLine]) -> None:
    """AxiSEM passes over the columns that its keywords switch off."""
    switched = {"ANELASTIC": ("qkappa", "qs"), "ANISOTROPIC": ("vph", "vsh", "eta")}
    for line in (line for line in preamble if len(line.cells) == 2):
        keyword, value = (cell.upper() for cell in line.cells)
        if keyword in switched and value.strip(".") in ("F", "FALSE"):
            for name in switched[keyword]:
                profile.columns.pop(name, None)
        if keyword == "REFERENCE_FREQUENCY":
            ((frequency_hz,),) = numbers_of([line._replace(cells=[value])], profile.path)
            profile.period_s = 1 / frequency_hz if frequency_hz else 0.0


def _card_flags(lines: list[TextLine]) -> int | None:
    """The index of a MINEOS card's line `ifanis tref ifdeck`, which follows its title."""
    for index, line in enumerate(lines[:-1]):
        cells = line.cells
        if len(cells) == 3 and is_number(cells[1]) and {cells[0], cells[2]} <= {"0", "1"}:
            return index
        if line.numeric and len(cells) >= 6:
            break
    return None


def _card_profile(path: Path, lines: list[TextLine]) -> Profile:
    """`lines` are the flags, the counts of knots, and the knots from the centre up."""
    flags, *below = (line for line in lines if line.cells)
    ((anisotropic, period_s, tabulated),) = numbers_of([flags], path)
    if not tabulated:
        raise InputError(
            f"{path}, line {flags.number}: ifdeck is 0, so the card holds polynomials; "
            "give the table of knots that MINEOS prints for it"
        )
    if len(below) < 2:
        raise InputError(f"{path}, line {flags.number}: no knots follow")
    counts, *rows = below
    if counts.cells[0] != str(len(rows)):
        raise InputError(
            f"{path}, line {counts.number}: {counts.cells[0]} knots are announced, but "
            f"{len(rows)} follow; is the card cut short?"
        )
    names = MINEOS if anisotropic else MINEOS[:6]
    rows = [row._replace(cells=_card_cells(row)[: len(names)]) for row in rows]
    profile = _profile(path, rows, _even_table(rows, path, len(names)), names)
    profile.period_s = period_s
    return profile


def _card_cells(row: TextLine) -> list[str]:
    if all(map(is_number, row.cells)):
        return row.cells
    edges = pairwise(_CARD_EDGES)
    fixed = [cell for start, stop in edges if (cell := row.text[start:stop].strip())]
    return fixed if all(map(is_number, fixed)) else row.cells


def _is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(4) in _NETCDF_STARTS
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _netcdf_profile(path: Path) -> Profile:
    """Variables along one axis of depth or radius, named as the headings of a table."""
    import netCDF4  # slow to import, and few models need it

    try:
        # From memory, a file that is cut short fails. From disk, its missing end reads as zeros.
        with netCDF4.Dataset("model", memory=path.read_bytes()) as file:
            named = [(_column_name(name), each) for name, each in file.variables.items()]
            if any(name and each.ndim > 1 for name, each in named):
                raise InputError(f"{path}: is a 3-D model, which belongs in reference.mantle")
            columns = {name: each[:].tolist() for name, each in named if name and each.ndim}
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read: it is cut short, or is not NetCDF") from error
    axis = columns.get("depth") or columns.get("radius")
    if not axis or any(len(values) != len(axis) for values in columns.values()):
        raise InputError(f"{path}: its variables must lie along one axis, named depth or radius")
    profile = Profile(path, [f"row {row + 1}" for row in range(len(axis))], columns)
    for name, values in columns.items():
        for row in (row for row, value in enumerate(values) if value is None or value != value):
            raise profile.error(row, f"{name} has no value")
    return profile
