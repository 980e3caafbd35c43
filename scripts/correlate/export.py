"""A stack for other tools: SAC files of its sections, and one NetCDF file."""

import json
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import netCDF4
import numpy as np

from corecoda import __version__, store
from corecoda.bands import band_name
from corecoda.files import atomic

Ranges = Iterable[Sequence[float]]


def write_sac(folder: Path, stack_path: Path, ranges_deg: Ranges, band_s: Sequence[float]) -> None:
    """A folder for each range of ϕ, with a file for each distance bin that has pairs."""
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    for low, high in _snapped(store.read_stack(stack_path), ranges_deg):
        within = partial / f"phi{low:g}-{high:g}"
        within.mkdir(parents=True)
        for trace in store.stack_stream(stack_path, (low, high)):
            trace.stats.sac.update({"user4": band_s[0], "user5": band_s[1]})
            name = f"{trace.stats.channel}_{trace.stats.sac.user1:07.3f}deg.sac"
            trace.write(str(within / name), "SAC")
    shutil.rmtree(folder, ignore_errors=True)
    partial.rename(folder)


def write_netcdf(path: Path, stack_path: Path, ranges_deg: Ranges, band_s: Sequence[float]) -> None:
    """The cells, and the sections of some ranges of ϕ. What has no pairs is NaN."""
    stack, made = store.read_stack(stack_path), store.read_provenance(stack_path)
    ranges, edges_deg = _snapped(stack, ranges_deg), stack.phi_edges_deg
    sections = [stack.section(phi_deg) for phi_deg in ranges]
    data, method = "simulated" if made.simulated else "recorded", sections[0].method
    with atomic(path) as partial, netCDF4.Dataset(partial, "w") as file:
        title = f"Folded {stack.component} coda correlations at {band_name(band_s)}, {data}"
        file.setncatts(
            {
                "title": title,
                "source": f"corecoda {__version__}",
                "data": data,
                "component": stack.component,
                "band_s": np.array(band_s, float),
                "settings": json.dumps(made.settings, sort_keys=True),
            }
        )

        def add(name: str, axes: str, values: np.ndarray, units: str, meaning: str) -> None:
            for axis, size in zip(axes.split(), values.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            kind = str if values.dtype == object else values.dtype
            variable = file.createVariable(name, kind, axes.split())
            variable[:] = values
            variable.setncatts({"units": units, "long_name": meaning})

        add("lag", "lag", stack.lag_s, "s", "lag")
        add("distance", "distance", stack.distance_deg, "degrees", "centre of the distance bin")
        add("phi", "phi", (edges_deg[:-1] + edges_deg[1:]) / 2, "degrees", "centre of the phi bin")
        names = np.array([f"{low:g}-{high:g}" for low, high in ranges], object)
        add("phi_range", "phi_range", names, "degrees", "range of phi")
        ccf, count, mean_deg = (
            np.array([getattr(section, name) for section in sections])
            for name in ("ccf", "count", "mean_distance_deg")
        )
        for prefix, axes, how, traces, pairs, distance_deg in (
            ("", "distance phi", "linear", stack.ccf, stack.count, stack.mean_distance_deg),
            ("section_", "phi_range distance", method, ccf, count, mean_deg),
        ):
            traces = np.where(pairs[..., None] > 0, traces, np.nan).astype(np.float32)
            add(f"{prefix}ccf", f"{axes} lag", traces, "1", f"correlation, {how} stack, {data}")
            add(f"{prefix}pairs", axes, pairs, "1", "pairs, added over events")
            distance_deg = np.where(pairs > 0, distance_deg, np.nan)
            add(f"{prefix}mean_distance", axes, distance_deg, "degrees", "pairs' mean distance")


def _snapped(stack: store.Stack, ranges_deg: Ranges) -> list[tuple[float, float]]:
    return sorted(set(map(stack.snapped, ranges_deg)))
