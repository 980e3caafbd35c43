"""Reading indexed waveforms, one channel at a time."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corecoda.limits import check_limit
from corecoda.records import Segment
from scripts.formats import mseed, sac
from scripts.formats.archive import Entry, index_file
from scripts.formats.locate import stamp

log = logging.getLogger("corecoda")

# A record further than this from the grid of the samples before it starts a new segment.
GRID_TOLERANCE_S = 0.002


class Recording(NamedTuple):
    """One channel in a span. A `problem` may come with segments, which are then what is whole."""

    code: str
    segments: list[Segment]
    problem: str


class SpanReader:
    """The samples at start_s <= t < end_s, of any of `codes`, in any order.

    An unreadable file whose channel is unknown has its file name in place of a code.
    """

    def __init__(self, entries: Iterable[Entry], start_s: float, end_s: float) -> None:
        self._span = start_s, end_s
        self._entries: dict[str, dict[str, list[Entry]]] = {}
        self._tables = cache(lambda name: mseed.scan(Path(name))[0])
        for entry in _up_to_date(entries):
            if entry.start_s < end_s and entry.end_s > start_s:
                files = self._entries.setdefault(entry.code or Path(entry.path).name, {})
                files.setdefault(entry.path, []).append(entry)
        self.codes = sorted(self._entries)

    def read(self, code: str) -> Recording:
        """Segments come in order of time and may overlap. A repeated record is left out."""
        files = self._entries[code]
        self._check_size(code)
        records: list[mseed.Record] = []
        problems: set[str] = set()
        undated: set[str] = set()
        for name, entries in sorted(files.items()):
            found = {entry.problem for entry in entries}
            try:
                if entries[0].format == "sac":
                    records += self._sac_records(Path(name))
                elif entries[0].format:
                    decoded, damaged = mseed.decode(self._mseed_bytes(entries), *self._span)
                    records += decoded
                    found.add(mseed.DAMAGED if damaged else "")
            except OSError as error:
                found.add(f"file cannot be opened ({error.strerror})")
            for problem in sorted(found - {""}):
                log.warning("%s: %s: %s", name, code, problem)
                (undated if math.isinf(entries[0].start_s) else problems).add(problem)
        segments = [self._cut(code, run) for run in _runs(records)]
        segments = [segment for segment in segments if len(segment.samples)]
        # A file of unknown time probably belongs to another event, if this one has samples.
        return Recording(
            code, segments, "; ".join(sorted(problems if segments else problems | undated))
        )

    def _check_size(self, code: str) -> None:
        for name, entries in self._entries[code].items():
            count = sum(
                (min(e.end_s, self._span[1]) - max(e.start_s, self._span[0])) * e.rate_hz
                for e in entries
                if e.format
            )
            count = min(count, 2 * entries[0].size)  # no encoding is denser, whatever headers say
            check_limit("samples per record", count, name, "decimate it or shorten window_s")

    def _mseed_bytes(self, entries: list[Entry]) -> bytes:
        name, code = entries[0].path, entries[0].code
        ranges = [(entry.first_byte, entry.end_byte - entry.first_byte) for entry in entries]
        if any(entry.interleaved for entry in entries):
            table = self._tables(name)[code]
            ends_s = mseed.ends_s(table)
            inside = (table["start_s"] < self._span[1]) & (ends_s > self._span[0])
            ranges = table[inside][["offset", "length"]].tolist()
        with Path(name).open("rb") as stream:
            pieces = []
            for offset, length in ranges:
                stream.seek(offset)
                pieces.append(stream.read(length))
        return b"".join(pieces)

    def _sac_records(self, path: Path) -> list[mseed.Record]:
        header = sac.read_header(path)
        first, stop = self._inside(header.start_s, header.rate_hz, header.count)
        samples = sac.read_samples(path, header, first, stop)
        start_ns = round((header.start_s + first / header.rate_hz) * 1e6) * 1000
        return [mseed.Record(start_ns, header.rate_hz, "f4", samples.tobytes())]

    def _inside(self, start_s: float, rate_hz: float, count: int) -> tuple[int, int]:
        """The range of samples in the span. A microsecond allows for rounding in POSIX times."""
        places = ((time_s - start_s - 1e-6) * rate_hz for time_s in self._span)
        first, stop = (math.ceil(min(max(place, 0), count)) for place in places)
        return first, stop

    def _cut(self, code: str, run: "_Run") -> Segment:
        samples = np.frombuffer(bytearray().join(run.pieces), run.first.dtype)
        start_s, rate_hz = run.first.start_ns / 10**9, run.first.rate_hz
        first, stop = self._inside(start_s, rate_hz, len(samples))
        return Segment(code, start_s + first / rate_hz, rate_hz, samples[first:stop])


def _up_to_date(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Byte ranges mean nothing in a file that has changed, so such a file is indexed again."""
    files: dict[str, list[Entry]] = {}
    for entry in entries:
        files.setdefault(entry.path, []).append(entry)
    for name, old in files.items():
        now = stamp(name)
        if now == (old[0].size, old[0].mtime_ns) or now[0] < 0:
            yield from old
        else:
            codes = {entry.code for entry in old}
            yield from (entry for entry in index_file(name) if entry.code in codes or "" in codes)


@dataclass
class _Run:
    first: mseed.Record
    pieces: list[bytes]
    count: int = 0


def _runs(records: list[mseed.Record]) -> list[_Run]:
    """Join records that continue each other on the grid of the first, so no error builds up."""
    runs: list[_Run] = []
    unfinished: list[_Run] = []
    previous = None
    for record in sorted(records):
        if record == previous:
            continue
        previous = record
        start_ns, rate_hz, dtype, data = record
        tolerance_s = min(GRID_TOLERANCE_S, 0.25 / rate_hz)
        for run in unfinished[:]:
            first = run.first
            late_s = (start_ns - first.start_ns) / 1e9 - run.count / first.rate_hz
            if abs(late_s) <= tolerance_s and first.rate_hz == rate_hz and first.dtype == dtype:
                break
            if late_s > GRID_TOLERANCE_S:
                unfinished = [other for other in unfinished if other is not run]
        else:
            run = _Run(record, [])
            runs.append(run)
            unfinished.append(run)
        run.pieces.append(data)
        run.count += len(data) // int(dtype[1])
    return runs
