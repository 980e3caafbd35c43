"""QuakeML and StationXML as services send them.

XML is asked for since every service must offer it, and since a cut shows, as it does not in text.
"""

import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from lxml import etree

from corecoda.errors import InputError
from scripts.fetch.fdsn.service import Foreign, Garbled
from scripts.formats.codes import make_code
from scripts.formats.dates import parse_time


class Epoch(NamedTuple):
    code: str
    start_s: float
    end_s: float
    closed: bool | None  # None where the metadata leave it in doubt


def count_events(body: bytes) -> tuple[bytes, int]:
    """A whole QuakeML document, and its number of events."""
    return body, sum(1 for _ in _elements(body, "quakeml", "event"))


def list_epochs(body: bytes) -> tuple[bytes, list[Epoch]]:
    """A whole StationXML document, and its channel epochs."""
    epochs = []
    for station in _elements(body, "FDSNStationXML", "Station"):
        names = station.getparent().get("code", ""), station.get("code", "")
        for channel in station.iterchildren("{*}Channel"):
            code = make_code(*names, channel.get("locationCode", ""), channel.get("code", ""))
            start, end = (
                channel.get("startDate") or station.get("startDate"),
                channel.get("endDate"),
            )
            try:
                times_s = (
                    parse_time(start) if start else -math.inf,
                    parse_time(end) if end else math.inf,
                )
            except InputError:  # the inventory leaves it out, and says so
                continue
            epochs.append(Epoch(code, *times_s, _closed(channel, station, station.getparent())))
    return body, epochs


def _closed(*nodes: Any) -> bool | None:
    """The nearest restrictedStatus holds. SeisComP also withholds what a closed network holds."""
    stated = [status for node in nodes if (status := node.get("restrictedStatus"))]
    if stated[:1] == ["closed"]:
        return True
    return False if stated[:1] == ["open"] and "closed" not in stated else None


def _elements(body: bytes, root: str, tag: str) -> Iterator[Any]:
    if root.encode() not in body[:5000]:
        raise Foreign(f"a page that is no {root} document")
    parser = etree.iterparse(io.BytesIO(body.lstrip()), tag="{*}" + tag, resolve_entities=False)
    try:
        for _, element in parser:
            yield element
            element.clear()
    except etree.XMLSyntaxError:
        raise Garbled(
            "XML that is cut short or malformed",
        ) from None
    if etree.QName(parser.root).localname != root:
        raise Foreign(f"a page that is no {root} document")
