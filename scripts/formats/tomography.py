"""Models of the mantle's speeds, as the Earth Model Collaboration distributes them."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corecoda.errors import InputError
from scripts.formats.grids import AXES, GridVariable, open_grid
from scripts.formats.tomography_values import (
    CORE_KM,
    CRUST_KM,
    checked_anomalies,
    checked_speeds,
    mantle_rows,
)

_KM, _M = r"km|kilomet(er|re)s?", r"m|met(er|re)s?"
_PER_SECOND = r"( ?(/|per) ?s(ec(ond)?)?|[ .*]?s(ec(ond)?)?(\^|\*\*)?-1|ps)"
# Each unit's factor to percent, or to km/s, or to km.
ANOMALY_UNITS = {r"%|percent(age)?|per cent|pct": 1.0, r"1|fraction(al)?": 100.0}
SPEED_UNITS = {f"({_KM}){_PER_SECOND}": 1.0, f"({_M}){_PER_SECOND}": 1e-3}
DEPTH_UNITS = {_KM: 1.0, _M: 1e-3}
# What a variable's description says of it.
WORDS = {
    "vp": r"(?<![a-z])(d|dln)?vp|\bp[- ](wave|velocity)|compressional",
    "vs": r"(?<![a-z])(d|dln)?vs|\bs[- ](wave|velocity)|shear",
}
NO_SPEED = (
    r"anisotrop|uncertain|error|std|sigma|deviation|resolution|ratio|vp ?/ ?vs|density|slowness"
)
# The weight of the vertical speed's square in Voigt's average.
VERTICAL_SHARE = {"vp": 1 / 5, "vs": 2 / 3}


@dataclass(frozen=True)
class Tomography:
    """`values` [depth, latitude, longitude] are in km/s, or else in percent; NaN where missing.

    All axes rise, and the longitudes span at most 360°.
    """

    path: Path
    variable: str
    depth_km: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    values: np.ndarray
    absolute: bool


def read_tomography(path: str | Path, wave: str, variable: str | None = None) -> Tomography:
    """A file that leaves its variable or units in doubt, or holds no mantle, is refused.

    Args:
        wave: vp or vs.
        variable: The one to read. By default it is found by its name or its description.
    """
    path = Path(path).absolute()  # the library would take some relative names for URLs
    with open_grid(path) as variables:
        axes = [_axis(path, variables, name) for name in AXES]
        order = [axis.dimensions[0] for axis in axes]
        fields = [each for each in variables if sorted(each.dimensions) == sorted(order)]
        chosen = [_named(path, fields, variable)] if variable else _choose(path, fields, wave)
        places, falling = _rising_places(path, axes)
        parts = [each.read().transpose(list(map(each.dimensions.index, order))) for each in chosen]
    parts = [np.flip(part, tuple(falling)) for part in parts]
    absolute = all(_factor(each, SPEED_UNITS) for each in chosen)
    if len(chosen) == 2 and not absolute:
        raise InputError(f"{path}: {wave}v and {wave}h are no speeds in km/s; give their average")
    rows = mantle_rows(places[0], parts[0] * _scale(path, chosen[0]) if absolute else None, wave)
    depth_km = places[0][rows]
    if not ((depth_km > CRUST_KM) & (depth_km < CORE_KM)).any():
        raise InputError(
            f"{path}: {axes[0].name} runs from {places[0][0]:g} to {places[0][-1]:g} km, and has "
            "no depth in the mantle; is it a radius, or in another unit?"
        )
    check = checked_speeds if absolute else checked_anomalies
    parts = [
        check(part[rows], _scale(path, each), depth_km, wave, f"{path}: the values of {each.name}")
        for each, part in zip(chosen, parts, strict=True)
    ]
    values = parts[0]
    if len(parts) == 2:
        share = VERTICAL_SHARE[wave]
        values = np.sqrt(share * parts[0] ** 2 + (1 - share) * parts[1] ** 2)
    name = " and ".join(each.name for each in chosen)
    if not np.isfinite(values).any():
        raise InputError(f"{path}: every value of {name} is missing")
    return Tomography(path, name, depth_km, places[1], places[2], values, absolute)


def _axis(path: Path, variables: list[GridVariable], name: str) -> GridVariable:
    found = [each for each in variables if re.fullmatch(AXES[name], each.name.lower())]
    if len(found) != 1 or len(found[0].dimensions) != 1:
        raise InputError(
            f"{path} has no one axis of {name}; a model needs a grid of depth, latitude and "
            f"longitude, and this has the variables {', '.join(each.name for each in variables)}"
        )
    return found[0]


def _rising_places(path: Path, axes: list[GridVariable]) -> tuple[list[np.ndarray], list[int]]:
    """The depths, latitudes and longitudes in rising order, and which the file has falling."""
    for axis in axes:
        if len(axis.read()) < 2:
            raise InputError(f"{path}: {axis.name} needs two or more values, in order")
        if axis.text("units").startswith("rad"):
            raise InputError(f"{path}: {axis.name} is in radians; convert it to degrees")
    latitude, longitude = axes[1].read(), axes[2].read()
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 720:
        raise InputError(
            f"{path}: the latitudes pass 90° or the longitudes 720°; are they swapped, or "
            "colatitudes, or not in degrees?"
        )
    places = [_depths_km(path, axes[0]), latitude, np.unwrap(longitude, period=360)]
    falling = [index for index, at in enumerate(places) if at[0] > at[-1]]
    places = [at[::-1] if index in falling else at for index, at in enumerate(places)]
    least_steps = 0, 1e-9, 1e-9  # a depth is given twice at a discontinuity
    for axis, at, least in zip(axes, places, least_steps, strict=True):
        if not (np.diff(at) >= least).all():
            raise InputError(f"{path}: {axis.name} needs two or more values, in order")
    if np.ptp(places[2]) > 360.001:
        raise InputError(f"{path}: the longitudes span over 360°")
    if "bottom" in axes[0].text("long_name"):  # each value is of the layer above its depth
        thickness_km = np.diff(places[0], prepend=2 * places[0][0] - places[0][1])
        places[0] = places[0] - thickness_km / 2
    return places, falling


def _depths_km(path: Path, axis: GridVariable) -> np.ndarray:
    if not (scale := _factor(axis, DEPTH_UNITS)):
        units = axis.text("units")
        raise InputError(f"{path}: the units of {axis.name} are {units!r}; they must be km or m")
    depth_km = axis.read() * scale * (-1 if axis.text("positive") == "up" else 1)
    if not (depth_km.min() > -20 and 0 < depth_km.max() < 6400):
        raise InputError(
            f"{path}: {axis.name} runs from {depth_km.min():g} to {depth_km.max():g} km, which "
            "cannot be depths; correct its attributes `units` and `positive`"
        )
    return depth_km


def _named(path: Path, fields: list[GridVariable], name: str) -> GridVariable:
    for each in fields:
        if each.name == name:
            return each
    raise InputError(
        f"{path}: has no variable {name}; set reference.mantle_variables to one of: {_list(fields)}"
    )


def _choose(path: Path, fields: list[GridVariable], wave: str) -> list[GridVariable]:
    """By its name, or else by its description. Two are the vertical and the horizontal speed."""
    lower = {each.name.lower(): each for each in fields}
    found = [
        each for name, each in lower.items() if re.fullmatch(rf"(d|dln)?_?{wave}(_?iso)?", name)
    ]
    if not found and {f"{wave}v", f"{wave}h"} <= lower.keys():
        return [lower[f"{wave}v"], lower[f"{wave}h"]]
    other = WORDS["vs" if wave == "vp" else "vp"]
    found = found or [
        each
        for each in fields
        if re.search(WORDS[wave], _words(each))
        and not re.search(f"{other}|{NO_SPEED}", _words(each))
    ]
    key = f"reference.mantle_variables.{wave}"
    # Anomalies come first, since absolute speeds also bring their authors' radial model.
    anomalies = [each for each in found if _factor(each, ANOMALY_UNITS)]
    if len(found) > 1 and len(anomalies) == 1:
        logging.getLogger("corecoda").info(
            "%s: %s is read, of %s; %s chooses", path, anomalies[0].name, _list(found), key
        )
        return anomalies
    if len(found) != 1:
        raise InputError(
            f"{path}: {'more than one' if found else 'no'} variable says that it holds {wave}, "
            f"among: {_list(found or fields)}; if one does, name it in {key}"
        )
    return found


def _list(fields: list[GridVariable]) -> str:
    described = (f"{each.name} ({each.text('long_name')})".removesuffix(" ()") for each in fields)
    return ", ".join(described) or "none on the grid"


def _factor(variable: GridVariable, units: dict[str, float]) -> float | None:
    """That of the one unit which its attribute states, or else its description in brackets."""
    stated = variable.text("units")
    said = [stated] if stated else re.findall(r"[(\[]([^()\[\]]+)[)\]]", _words(variable))
    factors = {
        factor
        for text in said
        for pattern, factor in units.items()
        if re.fullmatch(pattern, text.strip()) and (stated or text != "1")
    }
    return factors.pop() if len(factors) == 1 else None


def _scale(path: Path, variable: GridVariable) -> float:
    """The factor to km/s or to percent."""
    factors = [f for units in (SPEED_UNITS, ANOMALY_UNITS) if (f := _factor(variable, units))]
    if len(factors) != 1:
        stated = variable.text("units")
        raise InputError(
            f"{path}: the units of {variable.name} are {repr(stated) if stated else 'not stated'}; "
            "set its attribute `units` to km/s or m/s for speeds, to % if a value of 1 is one "
            "percent, or to 1 if a value of 0.01 is"
        )
    return factors[0]


def _words(variable: GridVariable) -> str:
    described = (variable.text(key) for key in ("long_name", "display_name", "standard_name"))
    return " ".join([variable.name.lower(), *described])
