"""Reading indexed waveforms, one channel at a time."""

import errno
import logging
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corecoda.limits import LIMITS, check_limit
from corecoda.records import Segment
from scripts.formats import asdf, mseed, packed, sac
from scripts.formats.archive import SIZE_LIMIT, Entry, index_file
from scripts.formats.locate import stamp

log = logging.getLogger("corecoda")

# A record further than this from the grid of the samples before it starts a new segment.
GRID_TOLERANCE_S = 0.002
READ_BYTES = 2**30  # the system returns no more than 2 GB at once


class Version(NamedTuple):
    """What one file holds of a channel, in one type of samples and under one ASDF tag.

    `motion` is the ground motion that the file says they are, if any.
    """

    source: str
    motion: str
    segments: list[Segment]


class Recording(NamedTuple):
    """One channel in a span. `problems` may come with versions, which are then what is whole."""

    versions: list[Version]
    problems: dict[str, str]  # by source

    @property
    def problem(self) -> str:
        return "; ".join(sorted(set(self.problems.values())))


class SpanReader:
    """The samples at start_s <= t < end_s, of any of `codes`, in any order.

    An unreadable file whose channel is unknown has its file name in place of a code.
    """

    def __init__(self, entries: Iterable[Entry], start_s: float, end_s: float) -> None:
        self._span = start_s, end_s
        self._entries: dict[str, dict[tuple[str, str], list[Entry]]] = {}
        self._places: dict[str, set[str]] = {}
        self._unpacked: dict[str, dict[str, Path]] = {}
        self._tables = cache(lambda path: mseed.scan(path)[0])
        for entry in _up_to_date(entries):
            if entry.start_s < end_s and entry.end_s > start_s:
                files = self._entries.setdefault(entry.code or Path(entry.source).name, {})
                files.setdefault((entry.source, entry.place), []).append(entry)
                if entry.place and entry.format:
                    self._places.setdefault(entry.path, set()).add(entry.place)
        self.codes = sorted(self._entries)

    def read(self, code: str) -> Recording:
        """Segments come in order of time and may overlap. A repeated record is left out."""
        versions: list[Version] = []
        problems: dict[str, str] = {}
        undated: dict[str, str] = {}
        for (source, _), entries in sorted(self._entries[code].items()):
            records, found = self._records(entries)
            for dtype in sorted({record.dtype for record in records}):
                runs = _runs([record for record in records if record.dtype == dtype])
                segments = [self._cut(code, run) for run in runs]
                if segments := [segment for segment in segments if len(segment.samples)]:
                    versions.append(Version(source, entries[0].motion, segments))
            if problem := "; ".join(sorted(found - {""})):
                log.warning("%s: %s: %s", source, code, problem)
                (undated if math.isinf(entries[0].start_s) else problems)[source] = problem
        # A file of unknown time probably belongs to another event, if this one has samples.
        return Recording(versions, problems if versions else problems | undated)

    def _records(self, entries: list[Entry]) -> tuple[list[mseed.Record], set[str]]:
        """The samples of one file's entries, and its problems."""
        problems = {entry.problem for entry in entries}
        records: list[mseed.Record] = []
        if entries := [entry for entry in entries if entry.format]:
            try:
                path = self._path(entries[0])
                self._check_size(path, entries)
                if entries[0].format == "mseed":
                    records, damaged = mseed.decode(self._mseed_bytes(path, entries), *self._span)
                    problems.add(mseed.DAMAGED if damaged else "")
                else:
                    records = [self._whole_record(Path(path), entry) for entry in entries]
            except OSError as error:
                if error.errno == errno.ENOSPC:  # no fault of the file
                    raise
                problems.add(f"file cannot be opened ({error.strerror or error})")
        return records, problems

    @cached_property
    def _folder(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="corecoda-")  # removed with the reader

    def _path(self, entry: Entry) -> Path | str:
        """A packed file is gone through once, for all the members that the span needs."""
        if not entry.place:
            return entry.path
        if entry.path not in self._unpacked:
            folder, places = Path(tempfile.mkdtemp(dir=self._folder.name)), self._places[entry.path]
            members = packed.unpack(Path(entry.path), entry.path, SIZE_LIMIT, places)
            self._unpacked[entry.path] = {
                member.place: member.path.rename(folder / str(number))
                for number, member in enumerate(members)
                if member.path and member.place
            }
        if entry.place not in self._unpacked[entry.path]:
            raise OSError("it no longer holds this member")
        return self._unpacked[entry.path][entry.place]

    def _check_size(self, path: Path | str, entries: list[Entry]) -> None:
        name = "samples per record"
        count = sum(
            (min(e.end_s, self._span[1]) - max(e.start_s, self._span[0])) * e.rate_hz
            for e in entries
        )
        if entries[0].format != "asdf" and count > LIMITS[name]:
            count = min(
                count, 2 * Path(path).stat().st_size
            )  # no encoding is denser, whatever it says
        advice = "decimate it or shorten window_s"
        check_limit(name, count, entries[0].source, advice)

    def _mseed_bytes(self, path: Path | str, entries: list[Entry]) -> bytes:
        ranges = [(entry.first_byte, entry.end_byte - entry.first_byte) for entry in entries]
        if any(entry.interleaved for entry in entries):
            tables = self._tables(Path(path))
            ranges = []
            for code in sorted({entry.code_in_file or entry.code for entry in entries}):
                table = tables[code]
                inside = (table["start_s"] < self._span[1]) & (mseed.ends_s(table) > self._span[0])
                ranges += table[inside][["offset", "length"]].tolist()
        file = os.open(path, os.O_RDONLY)
        try:
            return b"".join(
                os.pread(file, min(READ_BYTES, offset + length - first), first)
                for offset, length in ranges
                for first in range(offset, offset + length, READ_BYTES)
            )
        finally:
            os.close(file)

    def _whole_record(self, path: Path, entry: Entry) -> mseed.Record:
        """The part of a SAC file or an ASDF trace that lies in the span."""
        if entry.format == "sac":
            header = sac.read_header(path)
            first, stop = self._inside(header.start_s, header.rate_hz, header.count)
            samples = sac.read_samples(path, header, first, stop)
        else:
            count = round((entry.end_s - entry.start_s) * entry.rate_hz)
            first, stop = self._inside(entry.start_s, entry.rate_hz, count)
            samples = asdf.read_samples(path, entry.dataset, first, stop)
        start_ns = round((entry.start_s + first / entry.rate_hz) * 1e6) * 1000
        return mseed.Record(start_ns, entry.rate_hz, samples.dtype.str[1:], samples.tobytes())

    def _inside(self, start_s: float, rate_hz: float, count: int) -> tuple[int, int]:
        """The range of samples in the span. A microsecond allows for rounding in POSIX times."""
        first = (self._span[0] - start_s - 1e-6) * rate_hz
        stop = (self._span[1] - start_s - 1e-6) * rate_hz
        return math.ceil(min(max(first, 0), count)), math.ceil(min(max(stop, 0), count))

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
            codes = {entry.code_in_file or entry.code: entry.code for entry in old}
            for entry in index_file(name):
                if entry.code in codes or "" in codes:
                    code = codes.get(entry.code, entry.code)
                    yield entry._replace(code=code, code_in_file=entry.code)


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
        for run in unfinished:
            first = run.first
            late_s = (start_ns - first.start_ns) / 1e9 - run.count / first.rate_hz
            if abs(late_s) <= tolerance_s and first.rate_hz == rate_hz:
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
