"""CRUST1.0 (Laske et al. 2013): nine layers in each cell of one degree."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corecoda.errors import InputError
from corecoda.text import read_text
from scripts.formats import packed
from scripts.formats.locate import find_files

SHAPE = (180, 360, 9)
LIMITS = {"bnds": (-120, 9), "vp": (0, 10), "vs": (0, 6), "rho": (0, 4)}
# Of the last column: the Moho, and the mantle under it.
MANTLE_LIMITS = {"bnds": (-120, -3), "vp": (6.5, 10), "vs": (3.5, 6), "rho": (2.8, 4)}
UNITS = {"bnds": "km above sea level", "vp": "km/s", "vs": "km/s", "rho": "g/cm³"}
ROUNDING_KM = 0.011
# The latitude and longitude of places that are under deep water, or under none.
OCEANS = {"the Pacific": (10, -150), "the Indian Ocean": (-20, 80), "the Atlantic": (25, -45)}
LANDS = {"Tibet": (33, 88), "the Sahara": (22, 10), "Brazil": (-10, -55)}
LEAST_REAL_DEPTHS = 200  # a made-up crust has fewer distinct depths of water, and any geography
_SIZE_LIMIT = "bytes per metadata or catalogue file"


@dataclass(frozen=True)
class Crust:
    """Arrays [latitude, longitude, layer], for cells from 89.5°S and from 179.5°W.

    The layers are water, ice, three sediments, three of crystalline crust, and the mantle.
    """

    top_km: np.ndarray  # above sea level
    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density_g_cm3: np.ndarray | None


def read_crust(source: str | Path) -> Crust:
    """From CRUST1.0's archive, or a folder that holds it or its files. Densities are optional."""
    names, tables = {}, {}
    for name, path in _files(source):
        kind = _kind(name)
        if kind and kind not in tables:
            names[kind], tables[kind] = name, _read_table(path, name, kind)
    if lacking := [f"crust1.{kind}" for kind in ("bnds", "vp", "vs") if kind not in tables]:
        raise InputError(
            f"{source} has no {' and no '.join(lacking)}; name CRUST1.0's archive, or the folder "
            "that it unpacks into"
        )
    thickness_km = -np.diff(tables["bnds"], axis=1)
    _refuse(names["bnds"], thickness_km < -ROUNDING_KM, "a layer's top lies below the next one's")
    for kind in sorted(tables.keys() - {"bnds"}):
        unfilled = (thickness_km > ROUNDING_KM) & (tables[kind][:, :-1] == 0)
        unfilled[:, 0] &= kind != "vs"
        _refuse(names[kind], unfilled, "a layer that has a thickness has a value of 0")
    _refuse(names["vs"], tables["vs"] > tables["vp"], "an S speed is above the P speed")
    _refuse(names["vs"], tables["vs"][:, :1] > 0, "the first layer is water, and has an S speed")
    grids = {kind: table.reshape(SHAPE)[::-1] for kind, table in tables.items()}
    _check_geography(names["bnds"], grids["bnds"])
    return Crust(grids["bnds"], grids["vp"], grids["vs"], grids.get("rho"))


def _kind(name: str) -> str:
    """The ending of one of CRUST1.0's four files, or an empty string."""
    stem, *endings = Path(name).name.lower().split(".")
    return endings[0] if stem == "crust1" and endings and endings[0] in LIMITS else ""


def _files(source: str | Path) -> Iterator[tuple[str, Path]]:
    """The name of each file, and where it can be read until the next is asked for."""
    paths = sorted(find_files(str(source)), key=lambda path: len(path.parts))
    # Where the archive lies beside what was unpacked from it, the user may have edited that.
    for path in [path for path in paths if _kind(path.name)] or paths:
        with path.open("rb") as stream:
            if not packed.packing(stream.read(512)):
                yield str(path), path
                continue
        for member in packed.unpack(path, str(path), _SIZE_LIMIT):
            if member.path is None:
                raise InputError(f"{member.name}: {member.problem}; fetch it again")
            yield member.name, member.path


def _read_table(path: Path, name: str, kind: str) -> np.ndarray:
    """[cell, layer]."""
    text = read_text(path)
    try:
        table = np.loadtxt(io.StringIO(text), ndmin=2) if text.strip() else np.empty((0, 9))
    except ValueError as error:
        raise InputError(f"{name}: {str(error).split(';')[0]}; it needs 9 numbers a row") from error
    if table.shape != (SHAPE[0] * SHAPE[1], SHAPE[2]):
        raise InputError(
            f"{name}: {len(table):,} rows of {table.shape[1]} numbers, where CRUST1.0 has 64,800 "
            "of 9; it is cut short, or is another model"
        )
    parts = ("a value", table, LIMITS), ("the last value", table[:, -1:], MANTLE_LIMITS)
    for subject, values, limits in parts:
        low, high = limits[kind]
        inside = (values >= low) & (values <= high)
        cause = f"{subject} lies outside {low} to {high} {UNITS[kind]}"
        _refuse(name, ~inside, f"{cause}; check the unit, and that it is the right file")
    return table


def _check_geography(name: str, top_km: np.ndarray) -> None:
    """Rows in another order would put Tibet's crust under an ocean."""
    water_km = top_km[..., 0] - top_km[..., 1]
    if len(np.unique(water_km.round(2))) < LEAST_REAL_DEPTHS:
        return
    for place, (latitude, longitude) in (OCEANS | LANDS).items():
        depth_km = water_km[latitude + 90, longitude + 180]
        if (depth_km > 1) != (place in OCEANS):
            raise InputError(
                f"{name}: has {depth_km:.1f} km of water in {place}; its rows must start at "
                "89.5°N, 179.5°W, and run east along each latitude"
            )


def _refuse(name: str, wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{name}, row {wrong.any(axis=1).argmax() + 1}: {cause}")
