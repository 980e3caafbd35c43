"""Which stations a study wants, and which of a station's channels it prefers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from corecoda.records import Channel, station_of
from scripts.formats.codes import (
    horizontal_pairs,
    named_azimuth_deg,
    named_horizontal,
    named_vertical,
    verticals_of,
)

SELECTION_KEYS = tuple(
    f"stations.{name}"
    for name in ("networks", "codes", "exclude", "region_deg", "channels", "locations")
)
VERTICAL_WITHIN_DEG = 10
LEVEL_WITHIN_DEG = 0.1  # which lets in 0.2 % of the vertical motion


def is_vertical(epoch: Channel) -> bool:
    """By its dip, or else by its name."""
    if epoch.dip_deg is None:
        return named_vertical(epoch.code)
    return abs(abs(epoch.dip_deg) - 90) <= VERTICAL_WITHIN_DEG


def horizontal_fault(code: str, epoch: Channel) -> str:
    """Why an epoch gives the horizontal `code` no usable direction, or "" if it does."""
    if named_horizontal(epoch.code) and abs(epoch.dip_deg or 0) > 45:
        return f"not horizontal: the metadata give a dip of {epoch.dip_deg:g}°"
    if epoch.azimuth_deg is None and named_azimuth_deg(code) is None:
        return "no azimuth: the metadata give none, and the code says neither N nor E"
    return ""


def is_tilted(horizontal: Channel) -> bool:
    """Whether it takes in vertical motion, which only its sensor's third channel can take out."""
    return named_horizontal(horizontal.code) and abs(horizontal.dip_deg or 0) > LEVEL_WITHIN_DEG


def third_channels(horizontals: Iterable[Channel]) -> set[str]:
    """The codes that the verticals of the tilted ones may have."""
    return {code for epoch in filter(is_tilted, horizontals) for code in verticals_of(epoch.code)}


@dataclass(frozen=True)
class Selection:
    """The `stations` block of the config. Its lists hold patterns with * and ?.

    `members` are the stations, as NET.STA, of the virtual networks among `networks`. Until a
    provider has listed them, any station could be one. It is of verticals, unless `horizontal`.
    """

    networks: Sequence[str] = ("*",)
    codes: Sequence[str] = ("*",)
    exclude: Sequence[str] = ()
    region_deg: Sequence[float] = ()
    channels: Sequence[str] = ("LHZ", "BHZ", "HHZ")
    locations: Sequence[str] = ("", "00", "10", "*")
    members: Collection[str] | None = None
    horizontal: bool = False

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Selection":
        names = (key.removeprefix("stations.") for key in SELECTION_KEYS)
        return cls(**{name: config["stations"][name] for name in names})

    def horizontals(self) -> "Selection":
        """The selection of the same instruments' horizontals: LHN, LHE, LH1 and LH2 for LHZ."""
        pairs = (pair for name in self.channels for pair in horizontal_pairs(name.upper()))
        channels = tuple(dict.fromkeys(name for pair in pairs for name in pair))
        return replace(self, channels=channels, horizontal=True)

    def parts(self, horizontals: bool) -> list["Selection"]:
        """This selection of verticals, and that of their horizontals if the study has them."""
        return [self, self.horizontals()] if horizontals else [self]

    @property
    def virtual_networks(self) -> list[str]:
        return [name for name in self.networks if name.startswith("_")]

    def concerns(self, code: str) -> bool:
        """Whether a record is worth a row in quality.csv: of this kind, and a wanted station."""
        parts = code.split(".")
        if len(parts) != 4:  # an unreadable file, under its own name
            return True
        network, station, _, channel = parts
        if self.horizontal:
            of_kind = named_horizontal(channel) or channel == "*"
        else:
            of_kind = not channel.endswith(tuple("NE12RT")) and (
                named_vertical(channel) or not channel or _rank(channel, self.channels) >= 0
            )
        in_network = network == "*" or _rank(network, self.networks) >= 0
        if not in_network and self.virtual_networks:
            in_network = self.members is None or station_of(code) in self.members
        return of_kind and in_network and _rank(station, self.codes) >= 0

    def refusal(self, code: str) -> str:
        """Why the config rules out a channel that it concerns, or "" if it does not."""
        _, _, location, channel = code.split(".")
        if _rank(code, self.exclude) >= 0 or _rank(station_of(code), self.exclude) >= 0:
            return "excluded: by stations.exclude"
        if channel != "*" and _rank(channel, self.channels) < 0:
            name = verticals_of(channel)[0] if self.horizontal else channel or "a blank code"
            return f"channel not listed: {name} is not in stations.channels"
        if location != "*" and _rank(location, self.locations) < 0:
            return f"location not listed: {location!r} is not in stations.locations"
        return ""

    def allows(self, code: str) -> bool:
        return self.concerns(code) and not self.refusal(code)

    def in_region(self, latitude: float, longitude: float) -> bool:
        """The region runs eastward from its west edge, so it may cross the date line."""
        if not self.region_deg:
            return True
        south, north, west, east = self.region_deg
        width = 360 if east - west >= 360 else (east - west) % 360
        return south <= latitude <= north and (longitude - west) % 360 <= width

    def wants(self, epoch: Channel) -> bool:
        """Whether an epoch is worth fetching or simulating."""
        return self.allows(epoch.code) and self.in_region(epoch.latitude, epoch.longitude)

    def by_station(self, codes: Iterable[str]) -> dict[str, list[str]]:
        """Each station's channels, best first: by stations.channels, then stations.locations."""

        def order(code: str) -> tuple[str, int, int, int, str]:
            _, _, location, channel = code.split(".")
            # N and E come before 1 and 2, but only at the same location.
            north = horizontal_pairs(verticals_of(channel)[0])[0][0] if self.horizontal else channel
            ranks = _rank(north, self.channels), _rank(location, self.locations)
            return station_of(code), *ranks, _rank(channel, self.channels), code

        stations: dict[str, list[str]] = {}
        for code in sorted(set(codes), key=order):
            stations.setdefault(station_of(code), []).append(code)
        return stations


def _rank(text: str, patterns: Sequence[str]) -> int:
    """The place of the first pattern that matches, or -1."""
    return _first_match(text, tuple(patterns))


@lru_cache(maxsize=16_384)
def _first_match(text: str, patterns: tuple[str, ...]) -> int:
    wanted = ("" if pattern == "--" else pattern.upper() for pattern in patterns)
    return next((i for i, pattern in enumerate(wanted) if fnmatchcase(text.upper(), pattern)), -1)
