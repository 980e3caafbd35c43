"""The variables of a gridded model, from NetCDF or from the Earth Model Collaboration's GeoCSV."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from corecoda.errors import InputError
from corecoda.text import read_text
from scripts.formats.delimited import header_candidates

AXES = {"depth": "depths?", "latitude": "lat(itude)?s?", "longitude": "lon(g|gitude)?s?"}
_NETCDF_STARTS = (b"CDF", b"\x89HDF")
_FILL_ATTRIBUTES = ("missing_value", "_fillvalue", "fillvalue", "fill_value", "nodata")
_ATTRIBUTE_LINE = re.compile(r'\W*#\s*(\w+)\s*:(.*?)[,;\t"]*')
_UNIT_IN_HEADING = re.compile(r'\s*[(\[](?:unit=)?"?([^"()\[\]]*)"?[)\]]')


@dataclass(frozen=True)
class GridVariable:
    """`attributes` go by their names in lower case. `read` gives NaN for what is missing."""

    name: str
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]
    read: Callable[[], np.ndarray]

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip().lower()


@contextmanager
def open_grid(path: Path) -> Iterator[list[GridVariable]]:
    """The file's variables, which can be read until it is closed."""
    if not path.is_file():
        raise InputError(f"{path} cannot be read: there is no such file")
    with path.open("rb") as stream:
        is_netcdf = stream.read(4).startswith(_NETCDF_STARTS)
    if not is_netcdf:
        yield _table_variables(path)
        return
    import netCDF4  # slow to import, and most studies have no such file

    try:
        # From memory, a file that is cut short fails. From disk, its missing end reads as zeros.
        with netCDF4.Dataset("model", memory=path.read_bytes()) as file:
            yield [_netcdf_variable(variable) for variable in file.variables.values()]
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path} cannot be read: it is cut short, or is not NetCDF") from error


def _netcdf_variable(variable: Any) -> GridVariable:
    attributes = {name.lower(): variable.getncattr(name) for name in variable.ncattrs()}
    read = partial(_netcdf_values, variable, attributes)
    return GridVariable(variable.name, variable.dimensions, attributes, read)


def _netcdf_values(variable: Any, attributes: dict[str, Any]) -> np.ndarray:
    """The library masks a fill value only if it has the type of the data."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not used since it")
        values: np.ndarray = np.ma.filled(np.ma.asarray(variable[:], float), np.nan)
    variable.set_auto_maskandscale(False)
    values[_is_declared_fill(variable[:], attributes)] = np.nan
    variable.set_auto_maskandscale(True)
    return values


def _is_declared_fill(stored: np.ndarray, attributes: dict[str, Any]) -> np.ndarray:
    """A fill value may be a number of any type, several numbers, or text such as `99999.f`."""
    missing = np.zeros(stored.shape, bool)
    for name in _FILL_ATTRIBUTES:
        text = " ".join(map(str, np.ravel(attributes.get(name, ""))))
        for fill in re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", text):
            missing |= np.isclose(stored.astype(float), float(fill), rtol=1e-6, atol=0)
    return missing


def _table_variables(path: Path) -> list[GridVariable]:
    """A table with a row for each node. GeoCSV's lines `# vs_units: km/s` are its attributes."""
    lines = read_text(path).split("\n")
    start, delimiter, headings = _find_headings(lines, path)
    table = _read_numbers(lines, start, delimiter, headings, path)
    stated = [match.groups() for match in map(_ATTRIBUTE_LINE.fullmatch, lines[:start]) if match]
    columns = {_bare(heading): index for index, heading in enumerate(headings) if heading}
    axes = [name for name in columns if _is_axis(name)]
    nodes = {axis: np.unique(table[:, columns[axis]], return_inverse=True) for axis in axes}
    shape = tuple(len(places) for places, _ in nodes.values())
    cells = np.ravel_multi_index([indices for _, indices in nodes.values()], shape)
    if len(cells) != np.prod(shape) or len(np.unique(cells)) < len(cells):
        raise InputError(
            f"{path}: its {len(cells):,} rows do not fill a grid of "
            f"{' × '.join(map(str, shape))} once; it is cut short, or repeats a depth"
        )
    in_order = table[np.argsort(cells)]
    variables = []
    for name, index in columns.items():
        attributes = _attributes(name, headings[index], stated)
        dimensions = (name,) if name in axes else tuple(axes)
        if name in axes:
            values = nodes[name][0]
        else:
            values = in_order[:, index].reshape(shape)
            values[_is_declared_fill(values, attributes)] = np.nan
        variables.append(GridVariable(name, dimensions, attributes, values.copy))
    return variables


def _bare(heading: str) -> str:
    return _UNIT_IN_HEADING.sub("", heading).strip()


def _is_axis(name: str) -> bool:
    return any(re.fullmatch(pattern, name.lower()) for pattern in AXES.values())


def _find_headings(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    for index, delimiter, headings in header_candidates(lines):
        if sum(_is_axis(_bare(heading)) for heading in headings) == len(AXES):
            return index, delimiter, headings
    raise InputError(
        f"{path} cannot be read: it is not NetCDF, nor a table whose heading names depth, "
        "latitude and longitude"
    )


def _read_numbers(
    lines: list[str], start: int, delimiter: str, headings: list[str], path: Path
) -> np.ndarray:
    """[row, column]. These tables have millions of rows, so pandas reads them."""
    import pandas as pd

    body = [line.partition("#")[0].strip() for line in lines[start + 1 :]]
    numbered = [
        (number, line)
        for number, line in enumerate(body, start + 2)
        if line.strip(" \t,;|-=:") and line != lines[start].strip()
    ]
    if not numbered:
        raise InputError(f"{path}: has no rows")
    text = "\n".join(line for _, line in numbered).replace("\N{MINUS SIGN}", "-")
    if delimiter != "," and "." not in text:
        text = text.replace(",", ".")
    try:
        cells = pd.read_csv(
            io.StringIO(text),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError as error:
        raise InputError(f"{path}: its rows have unlike numbers of cells ({error})") from error
    width = max(index for index, heading in enumerate(headings, 1) if heading)
    if cells.shape[1] < width or cells.iloc[:, width:].notna().any(axis=None):
        raise InputError(f"{path}: has {cells.shape[1]} cells a row under {width} headings")
    table = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    spoilt = np.isnan(table) & cells.notna().to_numpy()
    for index in (index for index, heading in enumerate(headings) if _is_axis(_bare(heading))):
        spoilt[:, index] |= ~np.isfinite(table[:, index])
    if spoilt.any():
        row, column = np.argwhere(spoilt)[0]
        raise InputError(
            f"{path}, line {numbered[row][0]}, column {headings[column]}: "
            f"{str(cells.iat[row, column])!r} is not a number"
        )
    return table


def _attributes(name: str, heading: str, stated: list[tuple[Any, ...]]) -> dict[str, Any]:
    """`stated` are the keys and values of the lines above the heading."""
    prefixes = [f"{name.lower()}_"]
    prefixes += [
        key.lower().removesuffix("column")
        for key, value in stated
        if key.lower().endswith("_column") and value.strip() == name
    ]
    attributes = {
        key.lower().removeprefix(prefix): value.strip()
        for key, value in stated
        for prefix in prefixes
        if key.lower().startswith(prefix)
    }
    if unit := _UNIT_IN_HEADING.search(heading):
        attributes.setdefault("units", unit[1])
    return attributes
