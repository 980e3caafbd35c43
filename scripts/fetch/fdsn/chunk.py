"""Download the records of some channels, and make sure that nothing was cut off.

A body with no stated length that ends between two records looks whole, and so does one that a proxy
has passed on. So whatever an answer lacks at the end of the span is asked for again, and a channel
counts as absent only when the service says so with 204.

A refusal does not say which channel it is for. SeisComP leaves forbidden channels out in silence,
and answers 403 only when it is asked for no other. So those are found by asking for fewer, once
`Access` has made sure that the centre does not refuse everything.
"""

import logging
import math
import tempfile
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np

from scripts.fetch.fdsn.access import Access
from scripts.fetch.fdsn.cache import Span, joined_spans
from scripts.fetch.fdsn.service import Forbidden, Foreign, Garbled, Service, TooLarge
from scripts.formats import mseed

log = logging.getLogger("corecoda")

SHORTEST_SPLIT_S = 600
Tables = dict[str, np.ndarray]


class Chunk:
    """The whole records that came for `asks`, which are codes or patterns.

    `withheld` gives the reason for each ask that was refused. `doubtful` are those that may be.
    Without `access`, a refusal is an error.
    """

    def __init__(
        self,
        service: Service,
        asks: Iterable[str],
        span: Span,
        doubtful: Collection[str] = (),
        access: Access | None = None,
    ) -> None:
        self._service, self._asks, self._doubtful = service, list(asks), doubtful
        self._access = access
        self._records: dict[str, list[bytes]] = {}
        self._times_s: dict[str, list[Span]] = {}
        self._due_s: dict[str, float] = {}  # halfway from a channel's last sample to its next
        self._damaged = b""
        self.withheld: dict[str, str] = {}
        self._fill(span)

    def body(self) -> bytes:
        return b"".join(record for _, own in sorted(self._records.items()) for record in own)

    def held(self) -> dict[str, list[Span]]:
        """The times that each channel covers."""
        return {code: joined_spans(times_s) for code, times_s in self._times_s.items()}

    def _fill(self, span: Span) -> None:
        """Too many channels are the caller's to split, so that it can keep each half."""
        try:
            self._ask_until_whole(self._asks, span)
        except TooLarge:
            if len(self._asks) > 1 or span[1] - span[0] < SHORTEST_SPLIT_S:
                raise
            middle_s = (span[0] + span[1]) // 2
            self._fill((span[0], middle_s))
            self._fill((middle_s, span[1]))

    def _ask_until_whole(self, first: Iterable[str], span: Span) -> None:
        waiting = set(first)
        while True:
            asks = sorted(ask for ask in waiting if not self._reaches(ask, span[1]))
            lines = [(ask, max(span[0], self._due_s.get(ask, span[0])), span[1]) for ask in asks]
            try:
                answer = self._service.post({}, lines, partial(self._read, asks)) if lines else None
            except Forbidden as refusal:
                if self._access is None:
                    raise
                self._access.note_answered(self._records)
                self._access.judge(refusal)
                self._find_forbidden(asks, span)
                return
            if not answer:
                for ask in asks if len(asks) > 1 else ():
                    if ask in self._doubtful and ask not in self._records:
                        self._ask_until_whole([ask], span)
                return
            body, tables = answer
            last = _last_code(tables)
            grown = {code for code, table in tables.items() if self._take(code, table, body, span)}
            # A cut may have taken more channels that match the pattern at which the body ends.
            unseen = {ask for ask in asks if not any(fnmatchcase(code, ask) for code in tables)}
            at_cut = {ask for ask in asks if last in grown and fnmatchcase(last, ask)}
            waiting = unseen | at_cut | grown

    def _find_forbidden(self, asks: list[str], span: Span) -> None:
        if len(asks) > 1:
            self._ask_until_whole(asks[: len(asks) // 2], span)
            self._ask_until_whole(asks[len(asks) // 2 :], span)
        else:
            how = "to this login" if self._service.session.logged_in else "without a login"
            self.withheld[asks[0]] = f"restricted: {self._service.url} refuses it {how}"

    def _reaches(self, code: str, end_s: float) -> bool:
        return any(last_s >= end_s for _, last_s in self._times_s.get(code, ()))

    def _read(self, asks: list[str], body: bytes) -> tuple[bytes, Tables] | None:
        if not mseed.RECORD_START.match(body):
            raise Foreign("a page that is no miniSEED")
        with tempfile.NamedTemporaryFile() as file:
            file.write(body)
            file.flush()
            tables, damage = mseed.scan(Path(file.name))
        torn = bool(tables) and _ends_torn(body, tables, damage)
        if damage or torn:
            # Damage that comes twice alike lies in the archive, and should cost only its record.
            again, self._damaged = body == self._damaged, body
            if torn and (damage or sum(map(len, tables.values())) > 1):
                tables = _without_last(tables)
            if not (again and tables):
                raise Garbled("miniSEED that is cut short or damaged")
            log.warning("%s sends a damaged record, which will not be used", self._service)
        if not tables:  # records without samples
            return None
        asked = {c: table for c, table in tables.items() if any(fnmatchcase(c, a) for a in asks)}
        if not asked:
            raise Garbled(f"other channels than were asked for, such as {min(tables)}")
        return body, asked

    def _take(self, code: str, table: np.ndarray, body: bytes, span: Span) -> bool:
        """Keep the records that bring new samples, and say whether there were any."""
        ends_s = mseed.ends_s(table)
        due_s = ends_s - 0.5 / table["rate_hz"]
        known_s = self._due_s.get(code, span[0]) + 1e-5
        new = (due_s > known_s) & (table["start_s"] <= span[1])
        if new.any():
            places = table[new][["offset", "length"]].tolist()
            self._records.setdefault(code, []).extend(body[i : i + size] for i, size in places)
            times_s = zip(table["start_s"][new].tolist(), ends_s[new].tolist(), strict=True)
            self._times_s.setdefault(code, []).extend(times_s)
            self._due_s[code] = float(due_s[new].max())
        return bool(new.any())


def _last_code(tables: Tables) -> str:
    return max(tables, key=lambda code: tables[code]["offset"].max())


def _ends_torn(body: bytes, tables: Tables, damage: list[mseed.Damage]) -> bool:
    """A service that fails in mid-record may write on in words, which could pass for samples."""
    offset, length = max(tables[_last_code(tables)][["offset", "length"]].tolist())
    if damage and damage[-1].offset > offset and not damage[-1].code:  # no header follows it
        return True
    return mseed.decode(body[offset : offset + length], -math.inf, math.inf)[1]


def _without_last(tables: Tables) -> Tables:
    last = _last_code(tables)
    offsets = tables[last]["offset"]
    tables = tables | {last: tables[last][offsets < offsets.max()]}
    return {code: table for code, table in tables.items() if len(table)}
