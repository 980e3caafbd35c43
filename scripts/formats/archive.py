"""The index of a waveform archive: which file holds which channel, when, and in which bytes."""

import calendar
import errno
import logging
import math
import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from operator import add, itemgetter
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from corecoda.limits import check_limit
from corecoda.records import station_of
from scripts.formats import asdf, mseed, packed, sac
from scripts.formats.codes import code_in_name
from scripts.formats.content import content
from scripts.formats.locate import file_names, stamp

log = logging.getLogger("corecoda")

Span = tuple[float, float]
DAY_S = 86_400
_SDS = re.compile(r"(?:^|/)(\w+)\.(\w)/(\w*\.\w+\.[\w-]*\.\1)\.\2\.([12]\d{3})\.(\d{3})$")
SIZE_LIMIT = "bytes per waveform file"
# A file with such a name is reported if it gives no waveforms, also where its format is not read.
_WAVEFORM_NAME = re.compile(
    r"(?i)(?:\.(?:sac|m(?:ini)?seed[23]?|ms[23d]?|seed|asdf|p?h5|gse2?|gcf|se?gy|cnt|tar|tgz|zip)"
    r"|^\w{1,2}\.\w+\.[\w-]{0,2}\.[a-z][hn][zne123](?:\.\w\.\d{4}\.\d{3})?)"
    r"(?:\.(?:gz|bz2|xz|zst|z))?$"
)


class Entry(NamedTuple):
    """A stretch of one channel in one file. `Entry(*row)` restores it from JSON.

    `format` is `mseed`, `sac`, `asdf`, or empty where nothing can be read; then `problem` says
    why, and the code may be empty and the times infinite. `interleaved` says that the bytes from
    `first_byte` to `end_byte` hold other records too. In a packed file, `place` finds the member
    and `member` names it. `code_in_file` is set where the station list has completed `code`.
    """

    path: str
    size: int
    mtime_ns: int
    code: str
    start_s: float = -math.inf
    end_s: float = math.inf
    rate_hz: float = 0.0
    format: str = ""
    first_byte: int = 0
    end_byte: int = 0
    interleaved: bool = False
    problem: str = ""
    motion: str = ""
    place: str = ""
    member: str = ""
    dataset: str = ""
    code_in_file: str = ""

    @property
    def source(self) -> str:
        """The file as messages name it, with the member and the ASDF tag."""
        name = self.member or self.path
        return f"{name} (tag {asdf.tag_of(self.dataset)})" if self.dataset else name


def index_archive(
    pattern: str,
    spans: Sequence[Span] | None = None,
    previous: Iterable[Entry] = (),
    keep: Callable[[str, frozenset[str]], bool] | None = None,
) -> list[Entry]:
    """Index the files of a pattern, reusing the `previous` entries of those that are unchanged.

    In an SDS tree, only the files of days near `spans` and of codes that pass `keep` are opened.
    It is also given all the codes that the station has on that day. Any other file gives all its
    entries, so that the index stays valid for other spans.
    """
    known: dict[str, list[Entry]] = {}
    for entry in previous:
        known.setdefault(entry.path, []).append(entry)
    entries, strays = [], []
    for name in _worth_opening(list(file_names(pattern)), spans, keep):
        old = known.get(name)
        # A file that could not be read may since have been given other permissions.
        reusable = old and old[0].format and (old[0].size, old[0].mtime_ns) == stamp(name)
        found = old if old and reusable else index_file(name)
        entries += found
        if not found:
            strays.append(name)
    if strays:
        log.info("passed over %d files without waveforms, such as %s", len(strays), strays[0])
    return entries


def _worth_opening(
    names: list[str],
    spans: Sequence[Span] | None,
    keep: Callable[[str, frozenset[str]], bool] | None,
) -> list[str]:
    touches, passed_over = _span_test(spans), set()
    station_days: dict[tuple[str, float], dict[str, str]] = {}
    for name in names:
        if day := _sds_day(name):
            code, start_s = day
            # A record is filed under one day, but may run for hours into the next.
            spill_s = DAY_S if code[-3] in "VU" else 4 * 3600
            if touches(start_s - spill_s, start_s + DAY_S + spill_s):
                station_days.setdefault((station_of(code), start_s), {})[name] = code
            else:
                passed_over.add(name)
    for codes in station_days.values():
        beside = frozenset(codes.values())
        passed_over.update(name for name, code in codes.items() if keep and not keep(code, beside))
    return [name for name in names if name not in passed_over]


def entries_by_span(entries: Sequence[Entry], spans: Iterable[Span]) -> Iterator[list[Entry]]:
    """For each span in turn, the entries that overlap it, in their given order."""
    starts = np.array([entry.start_s for entry in entries])
    ends = np.array([entry.end_s for entry in entries])
    # Day files and event files are found by bisection. The few longer ones are always tried.
    short = ends - starts <= 2 * DAY_S
    long, order = np.flatnonzero(~short), np.flatnonzero(short)
    order = order[np.argsort(starts[order])]
    sorted_starts = starts[order]
    for start_s, end_s in spans:
        first, stop = np.searchsorted(sorted_starts, [start_s - 2 * DAY_S, end_s])
        near = np.sort(np.concatenate([order[first:stop], long]))
        yield [entries[i] for i in near[(starts[near] < end_s) & (ends[near] > start_s)].tolist()]


def unread_files(entries: Iterable[Entry]) -> dict[str, str]:
    """The files that look like waveforms and give none, or lose a whole channel, and why."""
    return {entry.source: entry.problem for entry in entries if not entry.format}


def index_file(name: str) -> list[Entry]:
    """The entries of one file, told by its content. A stray file has none."""
    path = Path(name)
    blank = Entry(name, *stamp(name), code_in_name(path.name))
    if day := _sds_day(name):
        blank = blank._replace(code=day[0], start_s=day[1], end_s=day[1] + DAY_S)
    return _entries(path, blank)


def _entries(path: Path, blank: Entry) -> list[Entry]:
    try:
        with path.open("rb", buffering=0) as stream:
            head = stream.read(8448)  # reaches the second record, should the first be damaged
            is_sac, is_volume = sac.byte_order(head), mseed.VOLUME_START.match(head)
            if not is_sac and packed.packing(head):
                return _packed_entries(path, blank)
            if head.startswith(asdf.HDF5_START):
                return _asdf_entries(path, blank)
            if is_sac or is_volume or mseed.RECORD_START.search(head) or (head and _named(blank)):
                size = stream.seek(0, os.SEEK_END)
                check_limit(SIZE_LIMIT, size, blank.source, "split it by day or channel")
                if is_sac:
                    return [_sac_entry(path, blank)]
                entries = _mseed_entries(stream, blank)
                if entries or is_volume or mseed.RECORD_START.match(head):  # or dataless, or a log
                    return entries
        problem = "file is not miniSEED, binary SAC or ASDF" if head else "file is empty"
    except asdf.NotAsdf:
        problem = "file is HDF5, but not ASDF"
    except OSError as error:  # what it holds is unknown, so it cannot be called a stray
        if error.errno == errno.ENOSPC:  # no fault of the file
            raise
        return [blank._replace(problem=f"file cannot be opened ({error.strerror or error})")]
    return [blank._replace(problem=problem)] if _named(blank) else []


def _named(blank: Entry) -> bool:
    """Whether the file's name is one that waveforms have."""
    return bool(_sds_day(blank.source) or _WAVEFORM_NAME.search(Path(blank.source).name))


def _packed_entries(path: Path, blank: Entry) -> list[Entry]:
    entries = []
    for member in packed.unpack(path, blank.path, SIZE_LIMIT):
        own = blank._replace(place=member.place, member=member.name, problem=member.problem)
        if member.name != blank.path:
            own = own._replace(code=code_in_name(Path(member.name).name))
        entries += _entries(member.path, own) if member.path else [own]
    return entries


def _asdf_entries(path: Path, blank: Entry) -> list[Entry]:
    return [
        blank._replace(format="" if trace.problem else "asdf", **trace._asdict())
        for trace in asdf.list_traces(path)
    ]


def _sac_entry(path: Path, blank: Entry) -> Entry:
    header = sac.read_header(path, blank.source)
    entry = blank._replace(code=header.code if header.code != "..." else "", motion=header.motion)
    end_s = header.start_s + header.count / header.rate_hz
    if math.isfinite(end_s) and header.count:
        entry = entry._replace(start_s=header.start_s, end_s=end_s, rate_hz=header.rate_hz)
    if header.problem:
        return entry._replace(problem=header.problem)
    whole = path.stat().st_size >= sac.HEADER_BYTES + 4 * header.count
    return entry._replace(format="sac", problem="" if whole else mseed.CUT_SHORT)


def _mseed_entries(stream: BinaryIO, blank: Entry) -> list[Entry]:
    with content(stream) as data:
        tables, damage = mseed.list_records(data)
    entries = [e for code in sorted(tables) for e in _stretch_entries(blank, code, tables[code])]
    if not damage:
        return entries
    for index, entry in enumerate(entries):
        for offset, code, problem in damage:
            beside = entry.first_byte <= offset <= entry.end_byte or (offset == 0 and not code)
            if code == entry.code or (beside and not code) or (beside and entry.interleaved):
                entries[index] = entry._replace(problem=problem)
        if entries[index].problem == mseed.CUT_SHORT:  # what is lost may be an event's window
            entries[index] = entries[index]._replace(end_s=max(entry.end_s, entry.start_s + DAY_S))
    lost = {code: problem for _, code, problem in damage if code and code not in tables}
    if entries:  # the lost channel belongs to the events of this file, not to all
        start_s, end_s = min(e.start_s for e in entries), max(e.end_s for e in entries)
        blank = blank._replace(start_s=start_s, end_s=end_s)
    return entries + [blank._replace(code=code, problem=why) for code, why in sorted(lost.items())]


def _stretch_entries(blank: Entry, code: str, rows: list[mseed.Row]) -> Iterator[Entry]:
    """Split a channel's records at gaps of over an hour, as between the events of one file."""
    rows = sorted(rows, key=itemgetter(2))
    first, reached_s = 0, rows[0][2]
    for index, (_, _, start_s, count, rate_hz) in enumerate(rows):
        if start_s > reached_s + 3600:
            yield _stretch_entry(blank, code, rows[first:index], reached_s)
            first = index
        if (end_s := start_s + count / rate_hz) > reached_s:
            reached_s = end_s
    yield _stretch_entry(blank, code, rows[first:], reached_s)


def _stretch_entry(blank: Entry, code: str, rows: list[mseed.Row], end_s: float) -> Entry:
    offsets, lengths, starts_s, _, rates_hz = zip(*rows, strict=True)
    first_byte, end_byte = min(offsets), max(map(add, offsets, lengths))
    return blank._replace(
        code=code,
        start_s=starts_s[0],
        end_s=end_s,
        rate_hz=sorted(rates_hz)[len(rows) // 2],
        format="mseed",
        first_byte=first_byte,
        end_byte=end_byte,
        interleaved=sum(lengths) != end_byte - first_byte,
    )


def _sds_day(name: str) -> tuple[str, float] | None:
    """The code and the midnight of a file that is named and filed as SDS prescribes."""
    match = _SDS.search(name, max(0, name.rfind("/", 0, max(0, name.rfind("/")))))
    if not match or len(match[1]) != 3:
        return None
    code = match[3].replace(".--.", "..").upper()
    return code, float(
        calendar.timegm((int(match[4]), 1, 1, 0, 0, 0)) + (int(match[5]) - 1) * DAY_S
    )


def _span_test(spans: Sequence[Span] | None) -> Callable[[float, float], bool]:
    """A quick test of whether a time range overlaps any span."""
    ordered = sorted((s[0], s[1]) for s in spans) if spans is not None else [(-math.inf, math.inf)]
    starts = [start_s for start_s, _ in ordered]
    reached = [-math.inf, *accumulate((end_s for _, end_s in ordered), max)]
    return lambda start_s, end_s: reached[bisect_left(starts, end_s)] > start_s
