"""Models of the mantle's speeds in NetCDF, as the Earth Model Collaboration distributes them."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from corecoda.errors import InputError

AXES = {"depth": "depths?", "latitude": "lat(itude)?s?", "longitude": "lon(g|gitude)?s?"}
PERCENT = r"%|percent|per cent|pct"
SPEED_UNITS = {r"km ?(/ ?s(ec)?|\.?s\^?-1|ps)": 1.0, r"m ?(/ ?s(ec)?|\.?s\^?-1|ps)": 1e-3}
DEPTH_UNITS = {r"km|kilomet(er|re)s?": 1.0, r"m|met(er|re)s?": 1e-3}
# What a variable's description says of it.
WORDS = {
    "vp": r"(?<![a-z])(d|dln)?vp|\bp[- ](wave|velocity)|compressional",
    "vs": r"(?<![a-z])(d|dln)?vs|\bs[- ](wave|velocity)|shear",
}
NO_SPEED = r"anisotrop|uncertain|error|std|sigma|deviation|resolution|ratio|vp ?/ ?vs|density"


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


def read_tomography(path: str | Path, wave: str) -> Tomography:
    """`wave` is vp or vs. A file that leaves its variable or units in doubt is refused."""
    import netCDF4

    path = Path(path).absolute()  # the library would take some relative names for URLs
    try:
        # From memory, a file that is cut short fails. From disk, its missing end reads as zeros.
        with netCDF4.Dataset("model", memory=path.read_bytes()) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*not used since it")
            return _read(path, file, wave)
    except (OSError, RuntimeError) as error:
        cause = "it is cut short, or is not NetCDF" if path.is_file() else "there is no such file"
        raise InputError(f"{path} cannot be read: {cause}") from error


def _read(path: Path, file: Any, wave: str) -> Tomography:
    axes = [_axis(path, file, name) for name in AXES]
    order = [axis.dimensions[0] for axis in axes]
    fields = {n: v for n, v in file.variables.items() if sorted(v.dimensions) == sorted(order)}
    chosen = _choose(path, fields, wave)
    kinds = [_units(path, each) for each in chosen]
    absolute = kinds[0] is not None
    parts = [
        _numbers(each).transpose([each.dimensions.index(name) for name in order]) * (scale or 1)
        for each, scale in zip(chosen, kinds, strict=True)
    ]
    values = parts[0]
    if len(parts) == 2:  # Voigt's average of a radially anisotropic model
        if not all(kinds):
            raise InputError(f"{path}: {wave}v and {wave}h are in percent; give their average")
        share = {"vp": 1 / 5, "vs": 2 / 3}[wave]
        values = np.sqrt(share * parts[0] ** 2 + (1 - share) * parts[1] ** 2)
    name = " and ".join(each.name for each in chosen)
    places = [
        _depths_km(path, axes[0]),
        _numbers(axes[1]),
        np.unwrap(_numbers(axes[2]), period=360),
    ]
    for index, (axis, at) in enumerate(zip(axes, places, strict=True)):
        if len(at) > 1 and at[0] > at[-1]:
            places[index], values = at[::-1], np.flip(values, index)
        if len(at) < 2 or not (np.diff(places[index]) >= (1e-9 if index else 0)).all():
            raise InputError(f"{path}: {axis.name} needs two or more values, in order")
    if np.abs(places[1]).max() > 90 or np.ptp(places[2]) > 360.001:
        raise InputError(f"{path}: the latitudes pass 90°, or the longitudes span over 360°")
    if "bottom" in _text(axes[0], "long_name"):  # each value is of the layer above its depth
        places[0] = places[0] - np.diff(places[0], prepend=2 * places[0][0] - places[0][1]) / 2
    _check_values(path, name, values, absolute)
    return Tomography(path, name, places[0], places[1], places[2], values, absolute)


def _axis(path: Path, file: Any, name: str) -> Any:
    found = [v for n, v in file.variables.items() if re.fullmatch(AXES[name], n.lower())]
    if len(found) != 1 or found[0].ndim != 1:
        raise InputError(
            f"{path} has no one axis of {name}; a model needs a grid of depth, latitude and "
            f"longitude, and this has the variables {', '.join(file.variables)}"
        )
    return found[0]


def _choose(path: Path, fields: dict[str, Any], wave: str) -> list[Any]:
    """By its name, or else by its description. Two are the vertical and the horizontal speed."""
    lower = {name.lower(): each for name, each in fields.items()}
    named = [
        each for name, each in lower.items() if re.fullmatch(rf"(d|dln)?_?{wave}(_?iso)?", name)
    ]
    if not named and {f"{wave}v", f"{wave}h"} <= lower.keys():
        return [lower[f"{wave}v"], lower[f"{wave}h"]]
    other = WORDS["vs" if wave == "vp" else "vp"]
    found = named or [
        each
        for each in fields.values()
        if re.search(WORDS[wave], _words(each))
        and not re.search(f"{other}|{NO_SPEED}", _words(each))
    ]
    if len(found) != 1:
        listed = ", ".join(f"{e.name} ({_text(e, 'long_name')})" for e in found or fields.values())
        raise InputError(
            f"{path}: {'more than one' if found else 'no'} variable says that it holds {wave}, "
            f"among: {listed or 'none on the grid'}; keep one, and name it {wave} or d{wave}"
        )
    return found


def _units(path: Path, variable: Any) -> float | None:
    """The factor to km/s, or None for percent."""
    stated = _text(variable, "units")
    said = [stated] if stated else re.findall(r"[(\[]([^()\[\]]+)[)\]]", _words(variable))
    kinds = {
        scale
        for text in said
        for pattern, scale in {PERCENT: None, **SPEED_UNITS}.items()
        if re.fullmatch(pattern, text.strip())
    }
    if len(kinds) != 1:
        raise InputError(
            f"{path}: the units of {variable.name} are {repr(stated) if stated else 'not stated'}; "
            "set its attribute `units` to %, km/s or m/s"
        )
    return kinds.pop()


def _depths_km(path: Path, axis: Any) -> np.ndarray:
    units = _text(axis, "units")
    scale = next((s for pattern, s in DEPTH_UNITS.items() if re.fullmatch(pattern, units)), None)
    if scale is None:
        raise InputError(f"{path}: the units of {axis.name} are {units!r}; they must be km or m")
    depth_km = _numbers(axis) * scale * (-1 if _text(axis, "positive") == "up" else 1)
    if not (depth_km.min() > -20 and 0 < depth_km.max() < 6400):
        raise InputError(
            f"{path}: {axis.name} runs from {depth_km.min():g} to {depth_km.max():g} km, which "
            "cannot be depths; correct its attributes `units` and `positive`"
        )
    return depth_km


def _check_values(path: Path, name: str, values: np.ndarray, absolute: bool) -> None:
    """Values that belie their units."""
    known = values[np.isfinite(values)]
    if not known.size:
        raise InputError(f"{path}: every value of {name} is missing")
    low, high = known.min(), known.max()
    doubt = ""
    if absolute and (low < 0 or high > 20 or np.median(known) < 1):
        doubt = "cannot be speeds in km/s"
    elif not absolute and (low < -100 or high > 100):
        doubt = "cannot be percent; a fill value needs the attribute `missing_value`"
    elif not absolute and low > 2 and high - low > 1:
        doubt = "look like speeds, though they are said to be percent"
    if doubt:
        raise InputError(f"{path}: the values of {name}, from {low:g} to {high:g}, {doubt}")


def _numbers(variable: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(variable[:], float), np.nan)


def _words(variable: Any) -> str:
    described = (_text(variable, key) for key in ("long_name", "display_name", "standard_name"))
    return " ".join([variable.name.lower(), *described])


def _text(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, "")).strip().lower()
