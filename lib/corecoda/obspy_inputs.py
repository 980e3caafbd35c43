"""Save a config's ObsPy objects as the files that the workflow reads.

An unchanged object gives the same bytes, and a file that has those already is left alone. So the
same objects, given again, rerun nothing.
"""

import copy
import hashlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pymseed
from obspy import Catalog, Inventory, Stream, Trace, UTCDateTime
from obspy.core.event import ResourceIdentifier

from corecoda.errors import ConfigError, InputError
from corecoda.files import atomic

KINDS_OF_KEY = {
    "waveforms.source": Stream,
    "stations.inventory": Inventory,
    "stations.responses": Inventory,
    "events.catalog": Catalog,
    "reference.tensors": Catalog,
}


def with_objects_as_files(config: Mapping[str, Any], folder: Path, section: str = "") -> Any:
    """The config, with each ObsPy object replaced by the path of its copy in `folder`."""
    plain = {}
    for name, value in config.items():
        key = f"{section}{name}"
        _check_kind(key, value)
        if isinstance(value, Stream):
            value = _save_stream(value, folder / key)
        elif isinstance(value, Inventory | Catalog):
            value = _save(_as_xml(value, key), folder / f"{key}.xml")
        elif isinstance(value, Mapping):
            value = with_objects_as_files(value, folder, f"{key}.")
        plain[name] = value
    return plain


def _check_kind(key: str, value: Any) -> None:
    kind = KINDS_OF_KEY.get(key)
    if kind and isinstance(value, kind):
        return
    for item in value if isinstance(value, list | tuple) else [value]:
        if type(item).__module__.startswith("obspy") and not isinstance(item, UTCDateTime):
            wanted = f"give one {kind.__name__}, or a path" if kind else "it takes no ObsPy object"
            raise ConfigError(f"{key} cannot use this {type(value).__name__}; {wanted}")


def _as_xml(value: Inventory | Catalog, key: str) -> bytes:
    # ObsPy stamps each new one with the time, or with a random id.
    unstamped = copy.copy(value)
    if isinstance(value, Inventory):
        unstamped.created = UTCDateTime(0)
    else:
        unstamped.resource_id = ResourceIdentifier("smi:local/catalog")
        unstamped.creation_info = None
    content = io.BytesIO()
    try:
        unstamped.write(content, "STATIONXML" if isinstance(value, Inventory) else "QUAKEML")
    except Exception as error:  # ObsPy's writers raise errors of every kind
        raise InputError(
            f"{key}: ObsPy cannot write this {type(value).__name__}: {error}"
        ) from error
    return content.getvalue()


def _save_stream(stream: Stream, folder: Path) -> Path:
    """A file for each trace, named by its content, so that new traces leave old files alone."""
    saved = set()
    for trace in _unbroken_traces(stream):
        content, suffix = (
            (_as_sac(trace), "sac") if "sac" in trace.stats else (_as_mseed(trace), "mseed")
        )
        code = "".join(letter if letter.isalnum() else "_" for letter in trace.id)
        digest = hashlib.sha256(content).hexdigest()[:16]
        saved.add(_save(content, folder / f"{code}-{digest}.{suffix}"))
    if not saved:
        raise InputError("waveforms.source: the Stream holds no samples")
    for path in set(folder.iterdir()) - saved:  # copies of an earlier Stream's traces
        path.unlink()
    return folder


def _unbroken_traces(stream: Stream) -> Iterator[Trace]:
    """A merged trace has its gaps masked, and is cut at them."""
    for trace in stream:
        pieces = trace.copy().split() if np.ma.isMaskedArray(trace.data) else [trace]
        yield from (piece for piece in pieces if len(piece) and piece.data.dtype.kind in "iuf")


def _as_sac(trace: Trace) -> bytes:
    """SAC's header may hold the station's place, its direction and the unit."""
    content = io.BytesIO()
    trace.copy().write(content, "SAC")
    return content.getvalue()


def _as_mseed(trace: Trace) -> bytes:
    """As miniSEED 3, since version 2 would cut long codes short."""
    encoding, sample_type = pymseed.DataEncoding.FLOAT64, "d"
    if np.can_cast(trace.data.dtype, np.int32):
        encoding, sample_type = pymseed.DataEncoding.INT32, "i"
    stats = trace.stats
    record = pymseed.MS3Record(reclen=4096, encoding=encoding)
    record.sourceid = pymseed.nslc2sourceid(
        stats.network, stats.station, stats.location, stats.channel
    )
    record.starttime = stats.starttime.ns
    record.samprate = stats.sampling_rate
    return b"".join(record.generate(np.ascontiguousarray(trace.data, sample_type), sample_type))


def _save(content: bytes, path: Path) -> Path:
    if not path.is_file() or path.read_bytes() != content:
        with atomic(path) as partial:
            partial.write_bytes(content)
    return path
