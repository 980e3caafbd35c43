"""Station metadata of any accepted format, as channel epochs and evaluated responses."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

from corecoda.errors import InputError, LimitError
from corecoda.limits import check_limit
from corecoda.records import Channel
from corecoda.text import read_text
from scripts.formats import asdf, mseed, packed, sac
from scripts.formats.content import Content, content
from scripts.formats.metadata import headers, lists, sacpz, seed
from scripts.formats.metadata.epochs import StatedEpoch, reconcile
from scripts.formats.metadata.networks import Network
from scripts.formats.metadata.stages import NO_RESPONSE
from scripts.formats.metadata.stationxml import StationXmlReader
from scripts.formats.responses import Response

log = logging.getLogger("corecoda")

_SIZE_LIMIT = "bytes per metadata or catalogue file"
_IN_WORKBOOKS = ("/[Content_Types].xml", "/mimetype")
_STATIONXML = re.compile(rb"<(\w+:)?FDSNStationXML")
_RESP = re.compile(r"^\s*B05[02]F\d\d\s", re.MULTILINE)
_LIST = re.compile(r"(?i)^(?=.*(?:lat|stla))(?=.*(?:lon|lng|stlo))", re.MULTILINE)


def read_inventory(
    paths: Iterable[Path | str],
    response_paths: Iterable[Path | str] = (),
    with_responses: bool = True,
    horizontals: bool = False,
    networks: set[Network] | None = None,
) -> tuple[list[Channel], dict[str, Response]]:
    """The epochs of the channels that could be vertical, or `horizontals`, and responses by key.

    Epochs are sorted by code and time. Those of one code overlap only where the files contradict
    each other on its position or direction. `response_paths` give responses, which replace those
    of `paths`, and directions, but no positions. What any StationXML says of its networks is added
    to `networks`.
    """
    reader = _Reader(with_responses, horizontals)
    stated = reader.read_all(paths, "station metadata")
    if not any(each.position for each in stated):
        source = min(each.source for each in stated)
        raise InputError(f"{source}: gives no station position; add StationXML or a station list")
    if response_paths := list(response_paths):
        extra = reader.read_all(response_paths, "responses")
        stated += [c._replace(position=None, overrides=True) for c in extra if "*" not in c.code]
    if networks is not None:
        networks |= reader.networks
    if not with_responses:
        stated = [each._replace(response=NO_RESPONSE) for each in stated]
    epochs = reconcile(stated)
    if not epochs:
        raise InputError(f"{stated[0].source}: every epoch ends no later than it starts")
    responses = {e.response.key: e.response for e in epochs if isinstance(e.response, Response)}
    return [_channel(epoch) for epoch in epochs], responses


def _channel(epoch: StatedEpoch) -> Channel:
    assert epoch.position
    response = epoch.response
    key, reason = ("", response) if isinstance(response, str) else (response.key, "")
    return Channel(
        epoch.code,
        *epoch.position,
        epoch.start_s,
        epoch.end_s,
        epoch.dip_deg,
        epoch.rate_hz,
        key,
        reason,
        epoch.azimuth_deg,
        epoch.elevation_m,
        1 if epoch.gain_sign is None else epoch.gain_sign,
    )


class _Stray(InputError):
    """The file does not look like station metadata at all."""


class _Reader:
    def __init__(self, with_responses: bool, horizontals: bool) -> None:
        self._xml, self._horizontals = StationXmlReader(with_responses, horizontals), horizontals
        self._errors: list[InputError] = []

    @property
    def networks(self) -> set[Network]:
        return self._xml.networks

    def read_all(self, paths: Iterable[Path | str], what: str) -> list[StatedEpoch]:
        self._errors = []
        files = {str(path): path if isinstance(path, Path) else Path(path) for path in paths}
        names = sorted(files)
        stated = [each for name in names for each in self._attempt(files[name], name)]
        stated = headers.with_dips(stated, self._horizontals)
        strays = [error for error in self._errors if isinstance(error, _Stray)]
        broken = [error for error in self._errors if not isinstance(error, _Stray)]
        for error in broken[not stated :]:
            log.warning("%s", error)
        if not stated:
            if not names:
                raise InputError(f"no files of {what} were found")
            kind = "channel" if self._horizontals else "vertical channel"
            cause = next(iter(broken + strays), f"{names[0]}: lists no usable {kind}")
            others = f" (none of the {len(names)} files gives {what})" if len(names) > 1 else ""
            raise InputError(f"{cause}{others}")
        if strays:
            log.info("passed over %d files without %s, such as %s", len(strays), what, strays[0])
        return stated

    def _attempt(self, path: Path, source: str) -> list[StatedEpoch]:
        try:
            return self._read(path, source)
        except LimitError:
            raise
        except InputError as error:
            self._errors.append(type(error)(str(error).replace(str(path), source)))
        except asdf.NotAsdf as error:
            self._errors.append(_Stray(f"{source}: {error}"))
        except OSError as error:
            self._errors.append(InputError(f"{source}: cannot be read: {error.strerror or error}"))
        return []

    def _read(self, path: Path, source: str) -> list[StatedEpoch]:
        with path.open("rb", buffering=0) as stream, content(stream) as data:
            return self._read_content(path, source, data)

    def _read_content(self, path: Path, source: str, data: Content) -> list[StatedEpoch]:
        head, size = data[:8192], len(data)
        if sac.byte_order(head):
            return headers.read_header(path, source, self._horizontals)
        if mseed.RECORD_START.match(head):
            raise _Stray(f"{source}: is miniSEED, which holds no station metadata")
        if head.startswith(asdf.HDF5_START):
            return self._asdf_epochs(path, source)
        check_limit(_SIZE_LIMIT, size, source, "split the file")
        if packed.packing(head):
            return self._packed_epochs(path, source)
        if mseed.VOLUME_START.match(head):
            return seed.read_seed(data[:], source, self._horizontals)
        if _STATIONXML.search(head.replace(b"\0", b"") if b"\0" in head else head):
            return self._xml.read(data, path, source)
        return _text_epochs(path, source, self._horizontals)

    def _packed_epochs(self, path: Path, source: str) -> list[StatedEpoch]:
        stated: list[StatedEpoch] = []
        for member in packed.unpack(path, source, _SIZE_LIMIT):
            if member.name.endswith(_IN_WORKBOOKS):
                raise InputError(f"{source}: is a workbook; save the sheet as CSV")
            if member.path:
                stated += self._attempt(member.path, member.name)
                continue
            problem = member.problem
            if problem == packed.CUT_SHORT:  # a table's last row could pass for whole
                stated = [each for each in stated if each.source != member.name]
                problem = "cannot be unpacked, since it is cut short"
            # The damage explains any other fault that was found in the member.
            self._errors = [e for e in self._errors if not str(e).startswith(f"{member.name}:")]
            self._errors.append(InputError(f"{member.name}: {problem}"))
        return stated

    def _asdf_epochs(self, path: Path, source: str) -> list[StatedEpoch]:
        stated = []
        for station, document in asdf.station_documents(path, source):
            try:
                stated += self._xml.parse(document, f"{source}/{station}")
            except InputError as error:
                self._errors.append(error)
        if not stated:
            raise _Stray(f"{source}: is ASDF without the StationXML of a vertical channel")
        return stated


def _text_epochs(path: Path, source: str, horizontals: bool) -> list[StatedEpoch]:
    try:
        text = read_text(path)
    except InputError as error:
        raise _Stray(str(error)) from error
    head = text[:20_000]
    if not text.strip():
        raise InputError(f"{source}: is empty")
    if head.lstrip().startswith("<"):
        raise _Stray(f"{source}: is XML or HTML, but not FDSN StationXML")
    if _RESP.search(head):
        return seed.read_resp(text, source, horizontals)
    if sacpz.KEYWORD.search(head):
        name = re.sub(r"\.(gz|bz2|xz)$", "", Path(source).name)
        return sacpz.read_sacpz(text, name, source, horizontals)
    try:
        return lists.read_list(text, source, horizontals)
    except InputError as error:
        raise error if _LIST.search(head) else _Stray(str(error)) from None
