"""What a review belongs to: a band, a component, and the records that were stacked.

A review must outlive new events and a dropped station, but not a change to other data. A digest
of all the records could not tell these apart, and a list of them would not fit in a cell. So each
row carries the hashes of a random sample of the records, and holds while half of those are in use.
"""

import csv
import hashlib
import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corecoda.bands import band_name
from corecoda.records import Event, iso_time, station_of

SAMPLE_SIZE = 12
HASH_DIGITS = 6


@dataclass(frozen=True)
class ReviewScope:
    """That of one stack.

    Attributes:
        band_s: The shortest and the longest period.
        component: Such as ZZ.
        simulated: Whether the waveforms are.
        records: The hash of each record in use, from `used_records`.
    """

    band_s: tuple[float, float]
    component: str
    simulated: bool
    records: frozenset[str]

    def cells(self) -> dict[str, str]:
        """What each row of review.csv says of it, by column."""
        # Hashes are as good as random, so the smallest are a random sample that needs no seed.
        sample = heapq.nsmallest(SAMPLE_SIZE, self.records)
        return {
            "data": self._data,
            "band": band_name(self.band_s),
            "component": self.component,
            "records": "_".join(sample),
        }

    def mismatch(self, row: Mapping[str, Any]) -> str:
        """Why a row of review.csv belongs to another stack, or "". Empty cells say nothing."""
        if row["band"] and row["band"] != band_name(self.band_s):
            return f"the review is of the band {row['band']}"
        if row["component"] and row["component"] != self.component:
            return f"the review is of the component {row['component']}"
        if row["data"] and row["data"] != self._data:
            return f"the review is of {row['data']} data"
        if row["records"]:
            sample = set(row["records"].split("_"))
            still_used = sample & self.records
            if len(still_used) < len(sample) / 2:
                return "the review is of other events or stations"
        return ""

    @property
    def _data(self) -> str:
        return "simulated" if self.simulated else "recorded"


def used_records(quality: Path, events: Iterable[Event]) -> frozenset[str]:
    """A hash for each station and event that quality.csv lists as used.

    An event counts by its day, since each catalogue gives it another id and another second.
    """
    day_of = {event.id: iso_time(event.time_s).partition("T")[0] for event in events}
    hashes = set()
    with quality.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            if row["status"] == "used":
                record = f"{day_of[row['event']]} {station_of(row['channel'])}"
                hashes.add(hashlib.sha256(record.encode()).hexdigest()[:HASH_DIGITS])
    return frozenset(hashes)
