"""The members of tar, gzip and zip files."""

import gzip
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from corecoda.errors import InputError
from corecoda.limits import check_limit

SIZE_LIMIT = "bytes per metadata or catalogue file"
_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)


def is_packed(head: bytes) -> bool:
    """Whether these first bytes are those of a tar, gzip or zip file."""
    return head.startswith((b"\x1f\x8b", b"PK\x03\x04")) or head[257:262] == b"ustar"


def unpack(path: Path, source: str) -> Iterator[tuple[Path, str]]:
    """Each member that is not hidden, as a temporary file that the next replaces, and its name."""
    size = 0
    with tempfile.TemporaryDirectory() as folder:
        member = Path(folder, "member")
        try:
            for name, stream in _members(path, source):
                if PurePosixPath(name).name.startswith("."):
                    continue
                with stream, member.open("wb") as copy:
                    while block := stream.read(1 << 20):
                        size += copy.write(block)
                        check_limit(SIZE_LIMIT, size, f"{source}, unpacked", "split the file")
                yield member, f"{source}/{name}"
                member.unlink()
        except _ERRORS as error:
            raise InputError(f"{source}: cannot be unpacked: {error}") from error


def _members(path: Path, source: str) -> Iterator[tuple[str, IO[bytes]]]:
    if tarfile.is_tarfile(path):
        with tarfile.open(path) as tar:
            for item in tar:
                if item.isfile() and (stream := tar.extractfile(item)):
                    yield item.name, stream
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                raise InputError(f"{source}: is a workbook; save the sheet as CSV")
            for name in archive.namelist():
                if not name.endswith("/"):
                    yield name, archive.open(name)
    else:
        yield PurePosixPath(source).stem, gzip.open(path)  # type: ignore[misc]  # noqa: SIM115
