"""CRUST1.0 (Laske et al. 2013): nine layers in each cell of one degree."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corecoda.errors import InputError
from corecoda.text import read_text

SHAPE = (180, 360, 9)
LIMITS = {"bnds": (-120, 9), "vp": (0, 10), "vs": (0, 6), "rho": (0, 4)}
UNITS = {"bnds": "km above sea level", "vp": "km/s", "vs": "km/s", "rho": "g/cm³"}
ROUNDING_KM = 0.011


@dataclass(frozen=True)
class Crust:
    """Arrays [latitude, longitude, layer], for cells from 89.5°S and from 179.5°W.

    The layers are water, ice, three sediments, three of crystalline crust, and the mantle.
    """

    top_km: np.ndarray  # above sea level
    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density_g_cm3: np.ndarray | None


def crust_files(folder: str | Path) -> dict[str, Path]:
    """The files by their endings. The densities are optional."""
    paths = {kind: Path(folder, f"crust1.{kind}") for kind in LIMITS}
    if lacking := [p.name for kind, p in paths.items() if kind != "rho" and not p.is_file()]:
        raise InputError(
            f"{folder} has no {' and no '.join(lacking)}; name the folder that CRUST1.0's archive "
            "unpacks into"
        )
    return {kind: path for kind, path in paths.items() if path.is_file()}


def read_crust(folder: str | Path) -> Crust:
    paths = crust_files(folder)
    tables = {kind: _read_table(path, kind) for kind, path in paths.items()}
    thickness_km = -np.diff(tables["bnds"], axis=1)
    _refuse(paths["bnds"], thickness_km < -ROUNDING_KM, "a layer's top lies below the next one's")
    for kind in tables.keys() - {"bnds"}:
        lacking = (thickness_km > ROUNDING_KM) & (tables[kind][:, :-1] == 0)
        lacking[:, 0] &= kind != "vs"
        _refuse(paths[kind], lacking, "a layer that has a thickness has a value of 0")
    _refuse(paths["vs"], tables["vs"] > tables["vp"], "an S speed is above the P speed")
    grids = {kind: table.reshape(SHAPE)[::-1] for kind, table in tables.items()}
    return Crust(grids["bnds"], grids["vp"], grids["vs"], grids.get("rho"))


def _read_table(path: Path, kind: str) -> np.ndarray:
    """[cell, layer]."""
    text = read_text(path)
    try:
        table = np.loadtxt(io.StringIO(text), ndmin=2) if text.strip() else np.empty((0, 9))
    except ValueError as error:
        raise InputError(f"{path}: {str(error).split(';')[0]}; it needs 9 numbers a row") from error
    if table.shape != (SHAPE[0] * SHAPE[1], SHAPE[2]):
        raise InputError(
            f"{path}: {len(table):,} rows of {table.shape[1]} numbers, where CRUST1.0 has 64,800 "
            "of 9; it is cut short, or is another model"
        )
    low, high = LIMITS[kind]
    inside = (table >= low) & (table <= high)
    _refuse(path, ~inside, f"a value lies outside {low} to {high} {UNITS[kind]}")
    return table


def _refuse(path: Path, wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{path}, row {wrong.any(axis=1).argmax() + 1}: {cause}")
