"""The HDF5 files: the one module that knows their layouts. docs/results.md describes them."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from corecoda import __version__
from corecoda._columns import as_tree, from_tree
from corecoda.cells import Cells
from corecoda.components import pair_weights
from corecoda.errors import InputError
from corecoda.files import atomic
from corecoda.lags import two_sided
from corecoda.pairs import Pairs
from corecoda.rays import RayCurve
from corecoda.records import Event, station_of
from corecoda.spectra import Spectra
from corecoda.stack import ALL_PHI_DEG, Stack

__all__ = ["Provenance", "Stack", "pair_correlation", "read_pairs", "read_provenance", "read_stack"]
__all__ += ["pair_stream", "stack_stream"]

FORMAT_VERSION = 2  # ZZ's files are still of version 1, so that older programs read them
EVENT_FIELDS = ("id", "time_s", "latitude", "longitude", "depth_km", "magnitude")
UNITS_BY_ENDING = {
    "_s": "s",
    "_s_deg": "s/degree",  # the first ending that fits counts
    "_deg": "degrees",
    "itude": "degrees",
    "_km": "km",
    "_hz": "Hz",
}

PathLike = Path | str


@dataclass(frozen=True)
class Provenance:
    """The settings that made a file, and whether its data are simulated."""

    settings: dict[str, Any]
    simulated: bool

    def then(self, settings: Mapping[str, Any]) -> "Provenance":
        """With the settings of a later stage added."""
        joined = dict(self.settings)
        for key, value in settings.items():
            joined[key] = {**joined.get(key, {}), **value} if isinstance(value, dict) else value
        return Provenance(joined, self.simulated)


def read_provenance(path: PathLike) -> Provenance:
    """The settings that made a file, and whether its data are simulated.

    Args:
        path: Any of the workflow's HDF5 files.
    """
    with _reading(path) as file:
        return Provenance(json.loads(file.attrs["settings"]), bool(file.attrs["simulated"]))


def read_stack(path: PathLike) -> Stack:
    """The mean correlations by distance, ϕ and lag.

    Args:
        path: A band's stack.h5.
    """
    with _reading(path, "stack") as file:
        return Stack(**_get(file, Stack))


def read_pairs(path: PathLike) -> tuple[list[str], Pairs]:
    """An event's channels, and its pair table, which indexes them.

    Args:
        path: An event's file in correlations/.
    """
    with _reading(path, "correlations") as file:
        return _channels(file), Pairs(**_get(file["pairs"], Pairs))


def pair_correlation(path: PathLike, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    """The lags in s and the two-sided correlation of two stations.

    A positive lag means that the wave reaches `second` later. This works with or without
    `keep_pairs`, because it starts from the stations' spectra. The component is the file's, with
    its first letter at `first`, and R pointing from there toward `second`.

    Args:
        path: An event's file in correlations/.
        first, second: The stations, as NET.STA or NET.STA.LOC.CHA.
    """
    return _pair(path, first, second)[:2]


def pair_stream(path: PathLike, first: str, second: str) -> Any:
    """`pair_correlation` as an ObsPy Stream. In its SAC headers, `first` stands for the source.

    Args:
        path, first, second: As for `pair_correlation`.
    """
    from corecoda.streams import stations_stream  # ObsPy, which few readers need

    return stations_stream(*_pair(path, first, second), read_provenance(path).simulated)


def stack_stream(path: PathLike, phi_deg: Sequence[float] = ALL_PHI_DEG) -> Any:
    """A section as an ObsPy Stream, with a trace for each distance bin that has pairs.

    Args:
        path: A band's stack.h5.
        phi_deg: The range of ϕ, as for `Stack.section`.
    """
    from corecoda.streams import section_stream

    return section_stream(read_stack(path), phi_deg, read_provenance(path).simulated)


def _pair(path: PathLike, *names: str) -> tuple[np.ndarray, np.ndarray, Spectra, list[int], str]:
    with _reading(path, "correlations") as file:
        channels, lag_s = _channels(file), file["pairs/lag_s"][:]
        index = {name: i for i, code in enumerate(channels) for name in (code, station_of(code))}
        for name in names:
            if name not in index:
                raise InputError(f"{path}: {name} was not used in this event; see quality.csv")
        spectra, component = _get_spectra(file["stations"]), file.attrs.get("component", "ZZ")
    both = [index[name] for name in names]
    (weights,) = pair_weights(component, *spectra.positions[both, None])
    a, b = spectra.values[both].reshape(2, len(weights), -1)
    cross = np.einsum("ij,if,jf->f", weights, a.conj(), b)
    return lag_s, two_sided(cross, spectra, len(lag_s) // 2), spectra, both, component


def write_stack(path: Path, stack: Stack, provenance: Provenance) -> None:
    with _writing(path, "stack", provenance, 1 if stack.component == "ZZ" else 2) as file:
        _put(file, vars(stack))


def write_spectra(path: Path, event: Event, spectra: Spectra, provenance: Provenance) -> None:
    with _writing(path, "spectra", provenance, 1 if spectra.values.ndim == 2 else 2) as file:
        _put_event(file, event, spectra)


def read_sites(path: Path) -> tuple[Event, np.ndarray]:
    """The event, and [station, latitude and longitude], from a file of correlations."""
    with _reading(path, "correlations") as file:
        sites = np.column_stack([file["stations/latitude"][:], file["stations/longitude"][:]])
        return _get_event(file), sites


def read_spectra(path: Path) -> tuple[Event, Spectra]:
    """From a file of spectra or of correlations."""
    with _reading(path, "spectra", "correlations") as file:
        return _get_event(file), _get_spectra(file["stations"])


def write_correlations(
    path: Path,
    event: Event,
    spectra: Spectra,
    pairs: Pairs,
    cells: Cells,
    axes: Mapping[str, Mapping[str, np.ndarray]],
    blocks: Iterable[np.ndarray] | None,
    component: str,
    provenance: Provenance,
) -> None:
    """`axes` are those of "cells" and "pairs". `blocks` yields every pair's correlation."""
    with _writing(path, "correlations", provenance, 1 if component == "ZZ" else 2) as file:
        file.attrs["component"] = component
        _put_event(file, event, spectra)
        for name, values in (("cells", cells), ("pairs", pairs)):
            _put(file.create_group(name), {**vars(values), **axes[name]})
        if blocks is not None:
            shape = len(pairs.first), len(axes["pairs"]["lag_s"])
            dataset = file.create_dataset("pairs/ccf", shape, np.float32)
            dataset.attrs["units"] = "1"
            start = 0
            for block in blocks:
                dataset[start : start + len(block)] = block
                start += len(block)


def read_cells(path: Path) -> Cells:
    with _reading(path, "correlations") as file:
        return Cells(**_get(file["cells"], Cells))


def read_used_cells(paths: Iterable[Path]) -> Iterator[Cells]:
    """One event at a time, without those that were left out or have no pair in any cell."""
    return (cells for cells in map(read_cells, paths) if cells.count.any())


def read_pair_counts(path: Path) -> tuple[Event, np.ndarray]:
    """The event, and its number of pairs in each distance bin."""
    with _reading(path, "correlations") as file:
        return _get_event(file), file["cells/count"][:].sum(axis=1)


def write_rays(path: Path, curves: Mapping[str, RayCurve], settings: dict[str, Any]) -> None:
    with _writing(path, "rays", Provenance(settings, False)) as file:
        file.attrs["phases"] = list(curves)
        for number, curve in enumerate(curves.values()):
            _put(file.create_group(str(number)), vars(curve))


def read_rays(path: Path) -> dict[str, RayCurve]:
    with _reading(path, "rays") as file:
        phases = enumerate(file.attrs["phases"])
        return {phase: RayCurve(**_get(file[str(number)], RayCurve)) for number, phase in phases}


def write_fields(path: Path, value: Any, provenance: Provenance) -> None:
    """A dataclass that only the workflow reads back, such as the modes. It may hold others."""
    with _writing(path, type(value).__name__.lower(), provenance) as file:
        _put(file, as_tree(value))


def read_fields(path: Path, kind: Any) -> Any:
    with _reading(path, kind.__name__.lower()) as file:
        return from_tree(_get_tree(file), kind)


def write_series(path: Path, kind: type, values: Iterable[Any], provenance: Provenance) -> None:
    """Many dataclasses of one kind, such as one for each event, written as they come."""
    with _writing(path, kind.__name__.lower(), provenance) as file:
        for number, value in enumerate(values):
            _put(file.create_group(str(number)), as_tree(value))


class Series(Sequence[Any]):
    """What `write_series` wrote. Each member is read when it is asked for."""

    def __init__(self, path: Path, kind: type) -> None:
        self._path, self._kind = path, kind
        with _reading(path, kind.__name__.lower()) as file:
            self._numbers = range(len(file))

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        with _reading(self._path) as file:
            return from_tree(_get_tree(file[str(self._numbers[index])]), self._kind)


@contextmanager
def _writing(
    path: Path, kind: str, provenance: Provenance, version: int = 1
) -> Iterator[h5py.File]:
    with atomic(path) as partial:
        # Cluster file systems often refuse locks, and a file has only one writer.
        file = h5py.File(partial, "w", locking=False)
        try:
            file.attrs.update(
                format=f"corecoda {kind}",
                format_version=version,
                corecoda_version=__version__,
                settings=json.dumps(provenance.settings, sort_keys=True),
                simulated=provenance.simulated,
            )
            yield file
        except BaseException:
            with suppress(Exception):  # after a failed write, closing fails too and hides why
                file.close()
            raise
        try:
            file.close()
        except RuntimeError as error:
            raise OSError(f"{path} could not be written whole; is the disk full?") from error


@contextmanager
def _reading(path: PathLike, *kinds: str) -> Iterator[h5py.File]:
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is cut short, or is not HDF5"
        raise InputError(f"{path} cannot be read: {cause}") from error
    with file:
        owner, _, kind = str(file.attrs.get("format", "")).partition(" ")
        if owner != "corecoda" or (kinds and kind not in kinds):
            raise InputError(f"{path} is not a corecoda file of {' or '.join(kinds) or 'results'}")
        if file.attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {file.attrs['format_version']}, and corecoda "
                f"{__version__} reads up to version {FORMAT_VERSION}; upgrade corecoda"
            )
        yield file


def _put(group: h5py.Group, values: Mapping[str, Any]) -> None:
    """Arrays become datasets, with the units that their names tell, and scalars attributes."""
    for name, value in values.items():
        if isinstance(value, dict):
            _put(group.create_group(name), value)
        elif isinstance(value, np.ndarray):
            units = (unit for ending, unit in UNITS_BY_ENDING.items() if name.endswith(ending))
            group.create_dataset(name, data=value).attrs["units"] = next(units, "1")
        elif value is not None:
            group.attrs[name] = value


def _get(group: h5py.Group, kind: Any) -> dict[str, Any]:
    """A field that the file lacks is left to its default."""
    names = (each.name for each in fields(kind) if each.name in group or each.name in group.attrs)
    return {name: group[name][()] if name in group else _plain(group.attrs[name]) for name in names}


def _get_tree(group: h5py.Group) -> dict[str, Any]:
    """All that `_put` wrote."""
    tree = dict(group.attrs)
    for name, member in group.items():
        tree[name] = _get_tree(member) if isinstance(member, h5py.Group) else member[()]
    return tree


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _put_event(file: h5py.File, event: Event, spectra: Spectra) -> None:
    _put(file.create_group("event"), {name: asdict(event)[name] for name in EVENT_FIELDS})
    channels = np.array(spectra.channels, dtype=h5py.string_dtype())
    _put(file.create_group("stations"), vars(spectra) | {"channels": channels})


def _get_event(file: h5py.File) -> Event:
    return Event(**{name: _plain(file["event"].attrs[name]) for name in EVENT_FIELDS})


def _get_spectra(group: h5py.Group) -> Spectra:
    return replace(Spectra(**_get(group, Spectra)), channels=_channels(group.file))


def _channels(file: h5py.File) -> list[str]:
    return [name.decode() for name in file["stations/channels"][:]]
