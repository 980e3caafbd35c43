"""Spherical Earth models with Q, read from TauP's `.nd` files. Only the standard library loads."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from corecoda.errors import InputError
from corecoda.text import read_text

__all__ = ["read_model"]

DEEPEST_SOURCE_KM = 750.0
COLUMNS = "depth (km), vp, vs (km/s), density (g/cm³), Qp, Qs"


class Level(NamedTuple):
    """One row of a model. Speeds hold at a period of 1 s, and a fluid has vs_km_s = 0."""

    depth_km: float
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float
    qp: float
    qs: float


@dataclass(frozen=True)
class EarthModel:
    """Levels from the surface to the centre, linear between them. A repeated depth is a jump."""

    name: str
    levels: tuple[Level, ...]
    q_from: str = ""  # the name of the model that lent its Q, if this had none

    @property
    def radius_km(self) -> float:
        return self.levels[-1].depth_km


def model_path(name_or_path: str | Path, needs_q: bool = True) -> Path:
    """The file of a model that ObsPy ships, such as `prem`, or the user's own file."""
    shipped = _shipped_models("*.nd") | ({} if needs_q else _shipped_models("*.tvel"))
    if str(name_or_path) in shipped:
        return shipped[str(name_or_path)]
    path = Path(name_or_path).expanduser()
    if not path.is_file():
        raise InputError(
            f"{name_or_path}: neither a .nd file nor one of ObsPy's models"
            f"{' with Q' * needs_q} ({', '.join(shipped)})"
        )
    return path


def read_model(name_or_path: str | Path) -> EarthModel:
    """Read and check a model. InputError names the file, the line and the cause.

    Args:
        name_or_path: A model that ObsPy ships, such as `prem`, or a .nd file.

    >>> read_model("prem").radius_km
    6371.0
    """
    path = model_path(name_or_path)
    return checked_model(path, ((at, parse_level(fields, at)) for at, fields in model_rows(path)))


def model_rows(path: Path, header_lines: int = 0) -> list[tuple[str, list[str]]]:
    """Each row's place in the file, and its fields."""
    lines = enumerate(map(str.split, _text_without_comments(path).splitlines()), start=1)
    return [
        (f"{path}, line {number}", fields)
        for number, fields in lines
        if number > header_lines and fields and not _names_a_boundary(fields)
    ]


def checked_model(path: Path, rows: Iterable[tuple[str, Level]]) -> EarthModel:
    levels: list[Level] = []
    for place, level in rows:
        if fault := _fault_in_values(level) or _fault_in_order(level, levels):
            raise InputError(f"{place}: {fault}")
        levels.append(level)
    if not levels:
        raise InputError(f"{path}: no rows of {COLUMNS}")
    if not 6300 <= levels[-1].depth_km <= 6400:
        raise InputError(
            f"{place}: the model ends at {levels[-1].depth_km:g} km, "
            "but must end at the Earth's centre, near 6371 km"
        )
    return EarthModel(path.stem, tuple(levels))


def _shipped_models(pattern: str) -> dict[str, Path]:
    spec = find_spec("obspy")  # importing it would cost every job a second
    if spec is None or spec.origin is None:
        return {}
    folder = Path(spec.origin).parent / "taup" / "data"
    return {path.stem: path for path in sorted(folder.glob(pattern))}


def _text_without_comments(path: Path) -> str:
    return re.sub(
        r"/\*.*?\*/|(?:#|//)[^\r\n]*",
        lambda comment: " " + "\n" * comment[0].count("\n"),
        read_text(path),
        flags=re.DOTALL,
    )


def _names_a_boundary(fields: list[str]) -> bool:
    """`mantle`, `outer-core` or any other label. The values alone say what is fluid."""
    return fields[0][0].isalpha() and len(fields) <= 2


def parse_level(fields: list[str], place: str) -> Level:
    values = []
    for field in fields:
        try:
            values.append(float(field.lower().replace("d", "e")))  # Fortran writes 1.0D+3
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(
                f"{place}: {field[:40]!r} is not a number; separate the columns with spaces, "
                "use decimal points, and start comments with #"
            )
    if len(values) != len(Level._fields):
        raise InputError(f"{place}: {len(values)} columns, but a model with Q has six: {COLUMNS}")
    # Rows under a metre apart mean a jump; as a layer they would ruin the solver's precision.
    return Level(round(values[0], 3), *values[1:])


def _fault_in_values(level: Level) -> str:
    if not 0 < level.vp_km_s < 30:
        return f"vp is {level.vp_km_s:g}, but must be positive and in km/s"
    if not 0 < level.density_g_cm3 < 30:
        return f"the density is {level.density_g_cm3:g}, but must be positive and in g/cm³"
    if not 0 <= level.vs_km_s < level.vp_km_s * math.sqrt(3 / 4):
        return f"vs is {level.vs_km_s:g}, but must lie between 0 and 0.866 vp"
    if any(q != 0 and q < 10 for q in (level.qp, level.qs)):
        return f"Qp is {level.qp:g} and Qs {level.qs:g}, but Q must be 10 or more, or 0 for no loss"
    if level.vs_km_s == 0 and level.depth_km <= DEEPEST_SOURCE_KM:
        return (
            f"vs is 0 at {level.depth_km:g} km, but stations and earthquakes need rock down to "
            f"{DEEPEST_SOURCE_KM:g} km; replace an ocean with the crust below it"
        )
    return ""


def _fault_in_order(level: Level, above: list[Level]) -> str:
    if not above:
        return f"the first depth is {level.depth_km:g} km, not 0" if level.depth_km else ""
    if level.depth_km < above[-1].depth_km:
        return (
            f"the depth {level.depth_km:g} km follows {above[-1].depth_km:g} km; it must increase"
        )
    if level.depth_km > above[-1].depth_km and (level.vs_km_s == 0) != (above[-1].vs_km_s == 0):
        return "solid and fluid must meet at a jump: give the boundary's depth on two rows"
    return ""
