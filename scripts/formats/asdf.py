"""The waveforms and StationXML of ASDF files (Krischer et al. 2016), which are HDF5."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corecoda.limits import check_limit
from scripts.formats.codes import make_code

HDF5_START = b"\x89HDF\r\n\x1a\n"


class NotAsdf(OSError):
    """The file is HDF5 of another kind."""


class AsdfTrace(NamedTuple):
    """One dataset, named `NET.STA.LOC.CHA__start__end__tag`. With a `problem`, it is unusable."""

    dataset: str
    code: str
    start_s: float = -math.inf
    end_s: float = math.inf
    rate_hz: float = 0.0
    problem: str = ""


def list_traces(path: Path) -> list[AsdfTrace]:
    """Every trace of the file. OSError if it is damaged."""
    with _opened(path) as file:
        return [_trace(*each) for each in _datasets(file) if not each[0].endswith("/StationXML")]


def read_samples(path: Path, dataset: str, first: int, stop: int) -> np.ndarray:
    """Samples `first` up to `stop`, in this machine's byte order."""
    with _opened(path) as file:
        samples = file[dataset][first:stop]
    fits = np.can_cast(samples.dtype, np.int32)
    return samples.astype(np.int32 if fits else f"f{4 if samples.dtype.char == 'f' else 8}")


def station_documents(path: Path, source: str) -> Iterator[tuple[str, bytes]]:
    """Each station's name and its StationXML."""
    with _opened(path) as file:
        for name, item in _datasets(file):
            if name.endswith("/StationXML") and item is not None:
                check_limit("bytes per metadata or catalogue file", item.nbytes, source, "split it")
                yield name.split("/")[-2], item[()].tobytes().rstrip(b"\0")


def tag_of(dataset: str) -> str:
    """What tells a raw trace from its processed copies."""
    return dataset.rpartition("/")[2].split("__", 3)[-1]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py  # here, since most studies have no such file

    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs.get("file_format") not in (b"ASDF", "ASDF"):
                raise NotAsdf("it is HDF5, but not ASDF")
            yield file
    except (KeyError, RuntimeError) as error:  # h5py's other words for a damaged file
        raise OSError(str(error)) from error


def _datasets(group: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each dataset under Waveforms/NET.STA by its path. None if it could lead to another file."""
    import h5py

    for name in (name for name in group if depth or name == "Waveforms"):
        path = f"{group.name.rstrip('/')}/{name}"
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield path, None
        elif isinstance(item := group[name], h5py.Dataset):
            yield path, None if item.external or item.is_virtual else item
        elif depth < 2 and isinstance(item, h5py.Group):
            yield from _datasets(item, depth + 1)


def _trace(dataset: str, item: Any) -> AsdfTrace:
    parts = dataset.rpartition("/")[2].partition("__")[0].split(".")
    blank = AsdfTrace(dataset, make_code(*parts) if len(parts) == 4 else "")
    if item is None:
        return blank._replace(problem="ASDF trace is a link, which is not followed")
    start_ns, rate_hz = (np.ravel(item.attrs.get(k, [])) for k in ("starttime", "sampling_rate"))
    if not blank.code or item.ndim != 1 or item.dtype.kind not in "iuf" or not item.size:
        return blank._replace(problem="ASDF trace has no channel code or no samples")
    # A start that is no integer may well be in seconds.
    timed = len(start_ns) == len(rate_hz) == 1 and start_ns.dtype.kind in "iu"
    if not (timed and rate_hz.dtype.kind in "iuf" and 0 < rate_hz[0] < math.inf):
        return blank._replace(problem="ASDF trace has no starttime in ns or no sampling_rate")
    start_s, rate = int(start_ns[0]) / 10**9, float(rate_hz[0])
    return blank._replace(start_s=start_s, end_s=start_s + item.size / rate, rate_hz=rate)
