"""A beamformer's output, read from a table of azimuth, amplitude and uncertainty."""

import math
from pathlib import Path

import numpy as np

from corecoda.errors import InputError
from corecoda.theory import Beam
from scripts.formats.tables import Column, Row, read_table

MAX_GAP_DEG = 90
COLUMNS = (
    Column(
        "azimuth_deg",
        "number",
        aliases=("back_azimuth", "baz", "az"),
        filled=True,
        bounds=(-180, 360),
    ),
    Column(
        "amplitude",
        "number",
        aliases=("amp",),
        filled=True,
        bounds=(0, math.inf),
        advice="give linear amplitudes, not decibels",
    ),
    Column(
        "uncertainty",
        "number",
        aliases=("sigma", "std", "error"),
        filled=True,
        bounds=(0, math.inf),
        advice="give one standard deviation, in the amplitude's unit",
    ),
)


def read_beam(path: Path | str, pair_azimuth_deg: float) -> Beam:
    """The beam as seen by a pair whose station B lies at `pair_azimuth_deg` from A.

    The file's azimuths are where the waves come from, clockwise from north.
    """
    rows = _by_azimuth(read_table(path, COLUMNS), path)
    azimuths = np.array(list(rows))
    amplitude, uncertainty = np.array([_values(row) for row in rows.values()]).T
    _check_coverage(np.sort(azimuths), path)
    if not (amplitude.any() or uncertainty.any()):
        raise InputError(f"{path}: every amplitude and uncertainty is 0, so there are no waves")
    return Beam(azimuths + 180 - pair_azimuth_deg, amplitude, uncertainty)


def _values(row: Row) -> tuple[float, float]:
    return row["amplitude"], row["uncertainty"]


def _by_azimuth(rows: list[Row], path: Path | str) -> dict[float, Row]:
    """One row per direction. Polar plots often close the circle with both 0° and 360°."""
    if not rows:
        raise InputError(f"{path}: has a header but no rows")
    found: dict[float, Row] = {}
    for row in rows:
        azimuth = round(row["azimuth_deg"] % 360, 6) % 360
        first = found.setdefault(azimuth, row)
        if not np.allclose(_values(first), _values(row), rtol=1e-6, atol=0):
            raise InputError(
                f"{path}, line {row.line}: azimuth {azimuth:g}° is also on line {first.line} with "
                "other values; keep one row per direction, for one period and slowness"
            )
    return found


def _check_coverage(azimuths: np.ndarray, path: Path | str) -> None:
    """Interpolating across a wide gap would invent waves that nobody measured."""
    gaps = np.diff(azimuths, append=azimuths[0] + 360)
    if gaps.max() > MAX_GAP_DEG:
        start = azimuths[gaps.argmax()]
        raise InputError(
            f"{path}: has no row for the {gaps.max():g}° after azimuth {start:g}°; give degrees, "
            f"not radians, at most {MAX_GAP_DEG}° apart, with amplitude 0 where no waves come from"
        )
