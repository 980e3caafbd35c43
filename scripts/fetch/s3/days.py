"""Cut the records of a span out of a bucket's day files, which are not kept."""

import logging
import tempfile
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from scripts.config.buckets import day_key
from scripts.fetch.fdsn.cache import Span, joined_spans
from scripts.fetch.s3.bucket import Bucket, Denied
from scripts.formats import mseed

log = logging.getLogger("corecoda")

DAY_S = 86_400


def days_s(span: Span) -> range:
    """The midnights at which the span's days start."""
    return range(int(span[0] // DAY_S * DAY_S), int(span[1]), DAY_S)


class DayFiles:
    """The whole records of `asks` that touch the span. `withheld` says why some have none."""

    def __init__(self, bucket: Bucket, asks: Iterable[str], span: Span) -> None:
        self._bucket, self._asks, self._span = bucket, list(asks), span
        self._records: dict[str, dict[bytes, Span]] = {}  # two days may hold one record
        self._first_s: dict[str, float] = {}  # of each channel, in the span or not
        self._faults: dict[str, str] = {}  # of each key that was read
        self.withheld: dict[str, str] = {}
        for ask in self._asks:
            for day_s in days_s(span):
                self._read_day(ask, day_s)
            # A record is filed under the day on which it starts, and may last for an hour.
            if any(s > span[0] for code, s in self._first_s.items() if fnmatchcase(code, ask)):
                self._read_day(ask, span[0] - DAY_S)

    def body(self) -> bytes:
        channels = (own for _, own in sorted(self._records.items()))
        return b"".join(record for own in channels for record in sorted(own, key=own.__getitem__))

    def held(self) -> dict[str, list[Span]]:
        """The times that each channel covers."""
        return {code: joined_spans(own.values()) for code, own in self._records.items()}

    def _read_day(self, ask: str, time_s: float) -> None:
        for key in self._bucket.keys(day_key(self._bucket.pattern, ask, time_s)):
            if key not in self._faults:
                self._faults[key] = self._read(key)
            if self._faults[key]:
                self.withheld[ask] = self._faults[key]

    def _read(self, key: str) -> str:
        """Take the file's records, and return the reason if it gives none."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "day")
            try:
                if not (self._bucket.save(key, path) and path.stat().st_size):
                    return ""
            except Denied:
                return f"restricted: {self._bucket.url} denies access to {key}, if it exists"
            tables, damage = mseed.scan(path)
            if damage:
                log.warning("%s: %s: %s", self._bucket, key, damage[0].problem)
            with path.open("rb") as stream:
                for code, table in tables.items():
                    if not any(fnmatchcase(code, ask) for ask in self._asks):
                        continue
                    starts_s, ends_s = table["start_s"], mseed.ends_s(table)
                    self._first_s[code] = min(starts_s.min(), self._first_s.get(code, float("inf")))
                    for i in ((starts_s <= self._span[1]) & (ends_s > self._span[0])).nonzero()[0]:
                        stream.seek(table["offset"][i])
                        own = self._records.setdefault(code, {})
                        own[stream.read(table["length"][i])] = float(starts_s[i]), float(ends_s[i])
        return f"unreadable: {key} is no miniSEED" if damage and not tables else ""
