"""The entries of `groups`: sets of pairs that get residuals of their own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.errors import ConfigError, InputError
from scripts.formats.dates import has_clock, parse_time


@dataclass(frozen=True)
class Group:
    """A pair belongs to a group if it meets all of its limits, which are inclusive."""

    name: str
    region_deg: Sequence[float] = ()
    spin_angle_deg: Sequence[float] = ()
    start_s: float = -math.inf
    end_s: float = math.inf

    def holds(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """The region runs eastward from its west edge, so it may cross the date line."""
        south, north, west, east = self.region_deg or (-90, 90, 0, 360)
        width = 360 if east - west >= 360 else (east - west) % 360
        return (south <= latitude) & (latitude <= north) & ((longitude - west) % 360 <= width)


def read_groups(entries: Sequence[Mapping[str, Any]]) -> list[Group]:
    """Raise ConfigError for what cannot be a group."""
    groups: dict[str, Group] = {}
    for entry in entries:
        name = str(entry["name"])
        if name in groups:
            raise ConfigError(f"groups: two are named {name!r}; rename one")
        region, angles = entry.get("region_deg") or (), entry.get("spin_angle_deg") or ()
        if region and (len(region) != 4 or not -90 <= region[0] < region[1] <= 90):
            raise ConfigError(
                f"groups: {name}: region_deg {region} should be [south, north, west, east]"
            )
        if angles and angles[0] >= angles[1]:
            raise ConfigError(
                f"groups: {name}: spin_angle_deg {angles} must rise from left to right"
            )
        groups[name] = Group(name, tuple(region), tuple(angles), *_span_s(name, entry))
    return list(groups.values())


def _span_s(name: str, entry: Mapping[str, Any]) -> tuple[float, float]:
    """An `end` without a time of day includes that whole day, as in `events`."""
    limits = {"start": -math.inf, "end": math.inf}
    for key in (key for key in limits if entry.get(key) is not None):
        try:
            limits[key] = parse_time(str(entry[key]))
        except InputError as error:
            raise ConfigError(f"groups: {name}: {key}: {error}") from error
    if entry.get("end") is not None and not has_clock(str(entry["end"])):
        limits["end"] = math.nextafter(limits["end"] + 86400, -math.inf)
    if limits["start"] > limits["end"]:
        raise ConfigError(f"groups: {name}: start lies past end; swap them")
    return limits["start"], limits["end"]
