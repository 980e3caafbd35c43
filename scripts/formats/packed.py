"""The members of tar, zip, gzip, bzip2 and xz files.

Each is copied to a temporary file with a fixed name. Its own name is only ever text.
"""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from corecoda.limits import check_limit

CUT_SHORT = "file cut short"
_MAX_NESTING = 4  # such as gzipped records in a tar.gz in a zip
_BLOCK_BYTES = 1 << 20
_STARTS = {
    "gzip": rb"\x1f\x8b\x08",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK\x03\x04",
    "tar": rb".{257}ustar[\0 ]",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "rar": rb"Rar!\x1a\x07",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "compress": rb"\x1f\x9d\x90",
}
_ANY_START = re.compile(b"|".join(b"(%b)" % start for start in _STARTS.values()), re.DOTALL)
_DECOMPRESSORS: dict[str, Callable[[Path], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
# zipfile raises RuntimeError for a password or an unknown method.
_ERRORS = (
    *(OSError, EOFError, RuntimeError, UnicodeError),
    *(zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile),
)


class Member(NamedTuple):
    """A file in a packed file. `place` counts its way there, since names may repeat.

    `path` lasts until the next member is asked for. Without one, `problem` says what was lost.
    """

    place: str
    name: str
    path: Path | None
    problem: str = ""


def packing(head: bytes) -> str:
    """How a file with these first bytes is packed, or an empty string."""
    match = _ANY_START.match(head)
    return list(_STARTS)[(match.lastindex or 0) - 1] if match else ""


def unpack(
    path: Path, source: str, limit: str, places: Collection[str] | None = None
) -> Iterator[Member]:
    """The members that are not hidden, or those at `places`, each named under `source`.

    All that is unpacked from the file counts against the named limit.
    """
    with tempfile.TemporaryDirectory(prefix="corecoda-") as folder:
        unpacker = _Unpacker(Path(folder), source, limit, places)
        yield from unpacker.members(Member("", source, path))


class _Damaged(Exception):
    """The message is the problem."""


class _Unpacker:
    def __init__(
        self, folder: Path, source: str, limit: str, places: Collection[str] | None
    ) -> None:
        self._folder, self._size = folder, 0
        self._check = partial(check_limit, limit, where=f"{source}, unpacked", advice="split it")
        self._wanted = places and {
            "/".join(place.split("/")[: depth + 1])
            for place in places
            for depth in range(place.count("/") + 1)
        }

    def members(self, file: Member) -> Iterator[Member]:
        assert file.path
        with file.path.open("rb") as stream:
            kind = packing(stream.read(512))
        if not kind:
            yield file
            return
        try:
            if file.place.count("/") >= _MAX_NESTING:
                raise _Damaged(f"file is packed more than {_MAX_NESTING} times over")
            for number, (name, opener, grows) in enumerate(_listing(kind, file.path, file.name)):
                place = f"{file.place}/{number}"
                if self._wanted is None or place in self._wanted:
                    yield from self._copied(place, name, opener, grows)
        except _Damaged as damage:
            yield file._replace(path=None, problem=str(damage))

    def _copied(
        self, place: str, name: str, opener: Callable[[], Any], grows: bool
    ) -> Iterator[Member]:
        path, problem = self._folder / str(place.count("/")), ""
        with path.open("wb") as copy:
            try:
                for block in _blocks(opener):
                    self._size += len(block) * grows
                    self._check(self._size)
                    copy.write(block)
            except _Damaged as damage:
                problem = str(damage)
        # What came before a cut is sound. After a failed checksum, none of it can be trusted.
        if problem in ("", CUT_SHORT):
            yield from self.members(Member(place, name, path))
        if problem:
            yield Member(place, name, None, problem)
        path.unlink(missing_ok=True)


def _blocks(opener: Callable[[], Any]) -> Iterator[bytes]:
    try:
        with opener() as stream:
            while block := stream.read1(_BLOCK_BYTES):
                yield block
    except _ERRORS as error:
        raise _damage(error) from error


def _listing(kind: str, path: Path, source: str) -> Iterator[tuple[str, Callable[[], Any], bool]]:
    """Each member's name, how to open it, and whether it can be larger than it is in the file."""
    try:
        if kind in _DECOMPRESSORS:
            yield source, partial(_DECOMPRESSORS[kind], path), True
        elif kind == "zip":
            with zipfile.ZipFile(path) as archive:
                for info in archive.infolist():
                    if not info.filename.endswith("/") and _is_visible(info.filename):
                        yield f"{source}/{info.filename}", partial(archive.open, info), True
        elif kind == "tar":
            with path.open("rb") as stream, tarfile.open(fileobj=stream, mode="r:") as tar:
                for item in tar:
                    if item.isfile() and _is_visible(item.name):
                        name = f"{source}/{item.name.removeprefix('./')}"
                        yield name, partial(tar.extractfile, item), item.issparse()
                # tarfile stops in silence at a broken header. A whole file ends in blank blocks.
                if not (rest := stream.read(_BLOCK_BYTES)) or rest.strip(b"\0"):
                    raise _Damaged("file cannot be unpacked to its end")
        else:
            raise _Damaged(f"file is packed with {kind}, which is not read")
    except _ERRORS as error:
        raise _damage(error) from error


def _damage(error: Exception) -> _Damaged:
    if isinstance(error, EOFError) or "unexpected end" in str(error):
        return _Damaged(CUT_SHORT)
    cause = "it needs a password" if "password" in str(error) else error
    return _Damaged(f"file cannot be unpacked ({cause})")


def _is_visible(name: str) -> bool:
    return not PurePosixPath(name).name.startswith(".")
