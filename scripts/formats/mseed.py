"""miniSEED 2 and 3, and the data records of full SEED, one record at a time.

libmseed is called directly: pymseed's record objects cost more than the decoding, and its trace
lists round each record's start to the sample grid.
"""

import re
import struct
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pymseed
from pymseed import clibmseed, ffi

from scripts.formats.codes import make_code
from scripts.formats.content import Content, content
from scripts.formats.packed import CUT_SHORT

DAMAGED = "file has damaged records"
RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0][ -~\0]{12}[\0-\xff]{4}[\0-\x17]|MS\x03")
VOLUME_START = re.compile(rb"\d{6}V[ *] *0?(?:05|08|10)")
# SEED's control headers and blank records, and zeros that pad a file, are no damage.
_NOT_DATA = re.compile(rb"\d{6}[VAST ][ *]|[\0\s]+\Z")
_USUAL_SOURCE = re.compile(r"FDSN:([A-Z\d]+)_([A-Z\d]+)_([A-Z\d]*)_([A-Z])_([A-Z])_([A-Z\d])")
_FLAGS = clibmseed.MSF_VALIDATECRC | clibmseed.MSF_ATENDOFFILE
_LONGEST_RECORD_BYTES = 1 << 17
_SAMPLE_TYPES = {b"i": "i4", b"f": "f4", b"d": "f8"}
_TABLE = np.dtype(
    [("offset", "i8"), ("length", "i8"), ("start_s", "f8"), ("count", "i8"), ("rate_hz", "f8")]
)
Row = tuple[int, int, float, int, float]


class Record(NamedTuple):
    """Decoded samples. Records sort by time and then by content, whatever file they came from."""

    start_ns: int
    rate_hz: float
    dtype: str
    data: bytes


class Damage(NamedTuple):
    """A stretch of a file that is no record. `code` is empty unless it starts with a header."""

    offset: int
    code: str
    problem: str


def scan(path: Path) -> tuple[dict[str, np.ndarray], list[Damage]]:
    """Each channel's table of records (offset, length, start_s, count, rate_hz), and any damage."""
    with path.open("rb") as stream, content(stream) as data:
        rows, damage = list_records(data)
    return {code: np.array(found, _TABLE) for code, found in rows.items()}, damage


def list_records(data: Content) -> tuple[dict[str, list[Row]], list[Damage]]:
    """`scan` for a file's content, with each table as a list."""
    rows: dict[bytes, list[Row]] = {}
    damage = []
    with _Parser(data) as parser:
        offset, size, last = 0, len(data), None
        while offset < size:
            status = parser.parse(offset)
            if status == 0:
                record = parser.holder[0]
                rate_hz, length, count = _rate_hz(record), record.reclen, record.samplecnt
                last = None
                if rate_hz > 0 and count > 0 and record.encoding != 0:  # not a log
                    last = rows.setdefault(ffi.string(record.sid), [])
                    last.append((offset, length, record.starttime / 1e9, count, rate_hz))
                offset += length
                continue
            following = _next_record(data, parser, (last[-1][0] if last else offset) + 1)
            if last and following < offset:  # a record was cut, and another file appended
                offset = last.pop()[0]
            if not _NOT_DATA.match(data, offset, following):
                cut = following == size and (status > 0 or size - offset < 64)
                code = _code_in_header(data[offset : offset + 64])
                damage.append(Damage(offset, code, CUT_SHORT if cut else DAMAGED))
            offset, last = following, None
    merged: dict[str, list[Row]] = {}
    for source, found in rows.items():
        merged.setdefault(_code(source), []).extend(found)
    return {code: found for code, found in merged.items() if found}, damage


def ends_s(table: np.ndarray) -> np.ndarray:
    """For each record of a `scan` table, when the sample after its last is due."""
    return table["start_s"] + table["count"] / table["rate_hz"]


def decode(data: bytes, start_s: float, end_s: float) -> tuple[list[Record], bool]:
    """Of whole records laid end to end, those that touch the span, and whether any was damaged."""
    records, damaged = _decode(data, start_s, end_s, check_each=False)
    return _decode(data, start_s, end_s, check_each=True) if damaged else (records, False)


def _decode(
    data: bytes, start_s: float, end_s: float, check_each: bool
) -> tuple[list[Record], bool]:
    records: list[Record] = []
    damaged, offset = False, 0
    with _Parser(data) as parser:
        while offset < len(data):
            if parser.parse(offset):
                return records, True
            record = parser.holder[0]
            offset += record.reclen
            rate_hz, start_ns, promised = _rate_hz(record), record.starttime, record.samplecnt
            if start_ns / 1e9 >= end_s or start_ns / 1e9 + promised / rate_hz <= start_s:
                continue
            count = clibmseed.msr3_unpack_data(record, 0)
            dtype = _SAMPLE_TYPES.get(record.sampletype)
            if (check_each and _failed_check()) or count != promised or not dtype:
                damaged = True
            else:
                samples = ffi.buffer(record.datasamples, count * int(dtype[1]))[:]
                records.append(Record(start_ns, rate_hz, dtype, samples))
        # The log keeps only a few messages, so any at all calls for a check of each record.
        return records, damaged or (not check_each and bool(pymseed.get_error_messages()))


def _rate_hz(record: Any) -> float:
    """miniSEED 3 states a slow rate as its period, with a minus sign."""
    rate = record.samprate
    return rate if rate >= 0 else -1 / rate


def _failed_check() -> bool:
    """libmseed returns the samples of a corrupt Steim record, and only logs the fact."""
    return any("integrity" in message for message in pymseed.get_error_messages())


class _Parser:
    """`holder[0]` is the record last parsed."""

    def __init__(self, data: Content) -> None:
        pymseed.clear_error_messages()
        self._pointer, self._size = ffi.from_buffer(data), len(data)
        self.holder = ffi.new("MS3Record **")

    def __enter__(self) -> "_Parser":
        return self

    def __exit__(self, *_: object) -> None:
        clibmseed.msr3_free(self.holder)
        ffi.release(self._pointer)

    def parse(self, offset: int) -> int:
        """0 for a record, the missing bytes for part of one, and below 0 for anything else."""
        start, size = self._pointer + offset, self._size - offset
        status = clibmseed.msr3_parse(start, size, self.holder, _FLAGS, 0)
        return self._parse_carrying(start, size, status) if status < 0 else status

    def _parse_carrying(self, start: Any, size: int, status: int) -> int:
        """Some recorders round a start up to 10000 ten-thousandths, which libmseed refuses."""
        record = bytearray(ffi.buffer(start, min(size, _LONGEST_RECORD_BYTES)))
        if len(record) < 48 or record.startswith(b"MS") or not RECORD_START.match(record):
            return status
        year, day = struct.unpack_from(">2H", record, 20)
        order = ">" if 1900 <= year <= 2100 and 1 <= day <= 366 else "<"
        if struct.unpack_from(order + "H", record, 28) != (10_000,):
            return status
        record[28:30] = bytes(2)
        self._copy = ffi.from_buffer(record)  # the samples are unpacked from it later
        status = clibmseed.msr3_parse(self._copy, len(record), self.holder, _FLAGS, 0)
        if status == 0:
            self.holder[0].starttime += 10**9
        return status


def _next_record(data: Content, parser: _Parser, offset: int) -> int:
    """Where the next whole record starts, or else the end of the file."""
    while match := RECORD_START.search(data, offset):
        offset = match.start()
        if parser.parse(offset) == 0:
            return offset
        offset += 1
    return len(data)


@lru_cache(maxsize=4096)
def _code(source: bytes) -> str:
    text = source.decode("ascii", "replace")
    if usual := _USUAL_SOURCE.fullmatch(text):
        return "{}.{}.{}.{}{}{}".format(*usual.groups())
    try:
        return make_code(*(part or "" for part in pymseed.sourceid2nslc(text)))
    except ValueError:  # miniSEED 3 allows identifiers that are not the FDSN's
        return make_code("", text, "", "")


def _code_in_header(head: bytes) -> str:
    if not RECORD_START.match(head):
        return ""
    if head.startswith(b"MS"):
        whole = len(head) > 40 and len(head) >= 40 + head[33]
        return _code(head[40 : 40 + head[33]]) if whole else ""
    text = head.decode("latin-1").replace("\0", " ")
    return make_code(text[18:20], text[8:13], text[13:15], text[15:18])
