"""A stack for other tools: SAC files of its sections, and one NetCDF file.

docs/export.md lists the headers and the variables.
"""

import json
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

# Many clusters' disks refuse locks, and the file has only one writer. netCDF4 has no option for
# this, and HDF5 reads the variable once, as it is loaded.
os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"

import netCDF4
import numpy as np

from corecoda import __version__, store
from corecoda.bands import band_name
from corecoda.files import atomic
from corecoda.stack import Stack

PhiRanges = Iterable[Sequence[float]]


def write_sac(
    folder: Path, stack_path: Path, ranges_deg: PhiRanges, band_s: Sequence[float]
) -> None:
    """Write a folder for each range of ϕ, with a SAC file for each distance bin that has pairs.

    Args:
        folder: Where they go. What it held is replaced, once all the new files are written.
        stack_path: A band's stack.h5.
        ranges_deg: Each range's lowest and highest ϕ.
        band_s: The band's shortest and longest period.
    """
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    for low_deg, high_deg in _distinct_ranges(store.read_stack(stack_path), ranges_deg):
        range_folder = partial / f"phi{low_deg:g}-{high_deg:g}"
        range_folder.mkdir(parents=True)
        for trace in store.stack_stream(stack_path, (low_deg, high_deg)):
            trace.stats.sac.update({"user4": band_s[0], "user5": band_s[1]})
            bin_centre_deg = trace.stats.sac.user1
            name = f"{trace.stats.channel}_{bin_centre_deg:07.3f}deg.sac"
            trace.write(str(range_folder / name), "SAC")
    shutil.rmtree(folder, ignore_errors=True)
    partial.rename(folder)


def write_netcdf(
    path: Path, stack_path: Path, ranges_deg: PhiRanges, band_s: Sequence[float]
) -> None:
    """Write every bin of distance and ϕ, and a section for each range of ϕ, by the CF conventions.

    The other arguments are those of `write_sac`. A bin that has no pairs is NaN.
    """
    stack = store.read_stack(stack_path)
    provenance = store.read_provenance(stack_path)
    data = "simulated" if provenance.simulated else "recorded"
    attributes = {
        "Conventions": "CF-1.8",
        "title": f"Folded {stack.component} coda correlations at {band_name(band_s)}, {data}",
        "source": f"corecoda {__version__}",
        "history": f"exported from {stack_path.name} by corecoda {__version__}",
        "data": data,
        "component": stack.component,
        "band_s": np.array(band_s, float),
        "settings": json.dumps(provenance.settings, sort_keys=True),
    }
    try:
        with atomic(path) as partial, netCDF4.Dataset(partial, "w") as file:
            file.setncatts(attributes)
            _add_axes(file, stack)
            _add_bins(file, stack, data)
            _add_sections(file, stack, _distinct_ranges(stack, ranges_deg), data)
    except RuntimeError as error:  # all that netCDF4 says of a failed write is "HDF error"
        raise OSError(f"{path} could not be written whole ({error}); is the disk full?") from error


def _distinct_ranges(stack: Stack, ranges_deg: PhiRanges) -> list[tuple[float, float]]:
    """Ranges that hold the same bins of ϕ are one."""
    return sorted(set(map(stack.snapped, ranges_deg)))


def _add_axes(file: netCDF4.Dataset, stack: Stack) -> None:
    phi_deg = (stack.phi_edges_deg[:-1] + stack.phi_edges_deg[1:]) / 2
    for name, values, units, meaning in (
        ("lag", stack.lag_s, "s", "lag"),
        ("distance", stack.distance_deg, "degrees", "centre of the distance bin"),
        ("phi", phi_deg, "degrees", "centre of the phi bin"),
    ):
        file.createDimension(name, len(values))
        axis = file.createVariable(name, np.float64, [name])
        axis.setncatts({"units": units, "long_name": meaning})
        axis.actual_range = values[[0, -1]].astype(np.float64)  # or GMT guesses where cells end
        axis[:] = values


def _add_bins(file: netCDF4.Dataset, stack: Stack, data: str) -> None:
    _add_correlations(
        file,
        prefix="",
        axes=["distance", "phi"],
        ccf=stack.ccf,
        pairs=stack.count,
        mean_distance_deg=stack.mean_distance_deg,
        meaning=f"correlation, linear stack, {data}",
    )


def _add_sections(
    file: netCDF4.Dataset, stack: Stack, ranges_deg: list[tuple[float, float]], data: str
) -> None:
    sections = [stack.section(phi_deg) for phi_deg in ranges_deg]
    _add_labels(file, [f"{low_deg:g}-{high_deg:g}" for low_deg, high_deg in ranges_deg])
    variables = _add_correlations(
        file,
        prefix="section_",
        axes=["phi_range", "distance"],
        ccf=np.array([section.ccf for section in sections]),
        pairs=np.array([section.count for section in sections]),
        mean_distance_deg=np.array([section.mean_distance_deg for section in sections]),
        meaning=f"correlation, {sections[0].method} stack, {data}",
    )
    for variable in variables:
        variable.coordinates = "phi_range"


def _add_labels(file: netCDF4.Dataset, names: list[str]) -> None:
    """CF allows only numbers in a coordinate variable, so names are labels: rows of characters.

    xarray joins each row again, and selects by it.
    """
    labels = np.array(names, "S")
    file.createDimension("phi_range", len(labels))
    file.createDimension("character", labels.itemsize)
    variable = file.createVariable("phi_range", "S1", ["phi_range", "character"])
    variable[:] = labels.view("S1").reshape(len(labels), -1)
    variable.setncatts({"units": "degrees", "long_name": "range of phi", "_Encoding": "utf-8"})


def _add_correlations(
    file: netCDF4.Dataset,
    prefix: str,
    axes: list[str],
    ccf: np.ndarray,
    pairs: np.ndarray,
    mean_distance_deg: np.ndarray,
    meaning: str,
) -> list[netCDF4.Variable]:
    """Three variables over two `axes`, of which `ccf` has the lag as its third."""
    has_pairs = pairs > 0
    ccf = np.where(has_pairs[..., None], ccf, np.nan).astype(np.float32)
    mean_distance_deg = np.where(has_pairs, mean_distance_deg, np.nan)
    # GMT cannot read 64-bit integers. A float64 holds any count that 32 bits cannot.
    pairs = pairs.astype(np.int32 if pairs.max() <= np.iinfo(np.int32).max else np.float64)

    def add(name: str, over: list[str], values: np.ndarray, **attributes: str) -> netCDF4.Variable:
        missing = np.nan if values.dtype.kind == "f" else None
        variable = file.createVariable(prefix + name, values.dtype, over, fill_value=missing)
        variable.setncatts(attributes)
        variable[:] = values
        return variable

    return [
        add("ccf", [*axes, "lag"], ccf, units="1", long_name=meaning),
        add("pairs", axes, pairs, units="1", long_name="pairs, added over events"),
        add(
            "mean_distance",
            axes,
            mean_distance_deg,
            units="degrees",
            long_name="pairs' mean distance",
        ),
    ]
