"""Parse StationXML without parsing a response twice.

Responses are nine tenths of a document, and an array has few distinct ones. So each is cut out of
the text, and an empty element that can find it again is parsed in its place.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

from lxml import etree

from scripts.formats.content import Content

WHOLE_BYTES = 1_000_000  # a longer document is parsed piece by piece
_START, _END = b"<Response>", b"</Response>"
_MARK = "corecoda-cut"
# Parts of comments, CDATA and instructions, which may begin or end outside the response.
_ENTANGLED = (b"!", b"?", b"--", b"]")
_OPTIONS = {"resolve_entities": False, "remove_comments": True, "remove_blank_text": True}


class ResponseSkipper:
    """`digest` and `whole` take the Response elements of the station that was last yielded."""

    def __init__(self) -> None:
        self._line_ends: dict[bytes, bytes | None] = {}  # None for one that must stay in place
        self._recent: dict[tuple[int, bytes], tuple[bytes, bytes]] = {}
        self._cuts: dict[str, tuple[bytes, int, int]] = {}
        self._document: Content = b""
        self._parsers = {
            name: etree.XMLParser(encoding=name, **_OPTIONS) for name in (None, "utf-8")
        }

    def stations(self, document: Content, encoding: str | None) -> Iterator[Any]:
        """Each Station element. Its line numbers are those of the document."""
        self._document, self._cuts = document, {}
        if len(document) < WHOLE_BYTES:
            text = b"".join(self._pieces())
            yield from etree.fromstring(text, self._parsers[encoding]).iter("{*}Station")
            return
        parser = etree.XMLPullParser(tag="{*}Station", encoding=encoding, **_OPTIONS)
        for piece in self._pieces():
            parser.feed(piece)
            for _, station in parser.read_events():
                yield station
                station.clear()
        parser.close()
        yield from (station for _, station in parser.read_events())

    def digest(self, response: Any) -> bytes | None:
        """Of its text, if it was cut out."""
        cut = self._cuts.get(response.get(_MARK))
        return cut[0] if cut else None

    def whole(self, response: Any) -> Any:
        """The element with its content."""
        if not (cut := self._cuts.get(response.get(_MARK))):
            return response
        return etree.fromstring(self._document[cut[1] : cut[2]], self._parsers["utf-8"])

    def _pieces(self) -> Iterator[bytes]:
        document, done, stop = self._document, 0, 0
        while (start := document.find(_START, stop)) >= 0:
            if (end := document.find(_END, start, start + WHOLE_BYTES)) < 0:
                break
            stop = end + len(_END)
            text = document[start:stop]
            digest = self._digest_of(text)
            if digest not in self._line_ends:
                self._line_ends[digest] = b"\n" * text.count(b"\n") if self._alone(text) else None
            if (line_ends := self._line_ends[digest]) is not None:
                self._cuts[str(start)] = digest, start, stop
                yield from self._between(done, start)
                yield b'<Response %b="%d"/>%b' % (_MARK.encode(), start, line_ends)
                done = stop
        yield from self._between(done, len(document))

    def _digest_of(self, text: bytes) -> bytes:
        """Comparing with an earlier text that starts alike is many times quicker than hashing."""
        key = len(text), text[:200]
        if key not in self._recent or self._recent[key][0] != text:
            if len(self._recent) >= 100:
                self._recent.clear()
            self._recent[key] = text, hashlib.sha1(text, usedforsecurity=False).digest()
        return self._recent[key][1]

    def _between(self, start: int, stop: int) -> Iterator[bytes]:
        for first in range(start, stop, WHOLE_BYTES):
            yield self._document[first : min(first + WHOLE_BYTES, stop)]

    def _alone(self, text: bytes) -> bool:
        """Whether it is sound XML by itself, in any encoding."""
        if not text.isascii() or any(mark in text for mark in _ENTANGLED):
            return False
        try:
            etree.fromstring(text, self._parsers["utf-8"])
        except etree.XMLSyntaxError:
            return False
        return True
