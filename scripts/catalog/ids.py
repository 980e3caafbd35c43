"""Event ids that are safe as file names, in commands and as Snakemake wildcards."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, replace

from corecoda.records import Event, iso_time

_LONGEST = 80
_SAFE = re.compile(r"[A-Za-z0-9](\.?[A-Za-z0-9_-])*")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def safe_id(name: str) -> str:
    """A safe name as it is. Any other gets a checksum, so that `a/b` and `a:b` stay apart."""
    if len(name) <= _LONGEST and _SAFE.fullmatch(name) and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", letters).strip("_-") or "event"
    return _stamped(stem, unicodedata.normalize("NFC", name))


def time_id(time_s: float) -> str:
    """The id of an event that has none, such as 20110311T054623."""
    return re.sub("[-:]", "", iso_time(time_s)[:19])


def with_unique_ids(events: Sequence[Event]) -> list[Event]:
    """Events whose ids differ by more than case.

    All who share an id are renamed. If one kept it, an added earthquake could inherit the files of
    another.
    """
    counts = Counter(event.id.lower() for event in events)
    return [
        replace(event, id=_stamped(event.id, repr(astuple(event))))
        if counts[event.id.lower()] > 1
        else event
        for event in events
    ]


def _stamped(stem: str, identity: str) -> str:
    return f"{stem[: _LONGEST - 9]}-{zlib.crc32(identity.encode()):08x}"
