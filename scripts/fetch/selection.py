"""Which stations a study wants, and which of a station's channels it prefers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from corecoda.records import Channel, station_of
from scripts.formats.codes import named_vertical

SELECTION_KEYS = tuple(
    f"stations.{name}"
    for name in ("networks", "codes", "exclude", "region_deg", "channels", "locations")
)
VERTICAL_WITHIN_DEG = 10


def is_vertical(epoch: Channel) -> bool:
    """By its dip, or else by its name."""
    if epoch.dip_deg is None:
        return named_vertical(epoch.code)
    return abs(abs(epoch.dip_deg) - 90) <= VERTICAL_WITHIN_DEG


@dataclass(frozen=True)
class Selection:
    """The `stations` block of the config. Its lists hold patterns with * and ?.

    `members` are the stations, as NET.STA, of the virtual networks among `networks`. Until a
    provider has listed them, any station could be one.
    """

    networks: Sequence[str] = ("*",)
    codes: Sequence[str] = ("*",)
    exclude: Sequence[str] = ()
    region_deg: Sequence[float] = ()
    channels: Sequence[str] = ("LHZ", "BHZ", "HHZ")
    locations: Sequence[str] = ("", "00", "10", "*")
    members: Collection[str] | None = None

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Selection":
        names = (key.removeprefix("stations.") for key in SELECTION_KEYS)
        return cls(**{name: config["stations"][name] for name in names})

    @property
    def virtual_networks(self) -> list[str]:
        return [name for name in self.networks if name.startswith("_")]

    def concerns(self, code: str) -> bool:
        """Whether a record is worth a row in quality.csv: a vertical one, of a wanted station."""
        parts = code.split(".")
        if len(parts) != 4:  # an unreadable file, under its own name
            return True
        network, station, _, channel = parts
        vertical = not channel.endswith(tuple("NE12RT")) and (
            named_vertical(channel) or not channel or _rank(channel, self.channels) >= 0
        )
        in_network = network == "*" or _rank(network, self.networks) >= 0
        if not in_network and self.virtual_networks:
            in_network = self.members is None or station_of(code) in self.members
        return vertical and in_network and _rank(station, self.codes) >= 0

    def refusal(self, code: str) -> str:
        """Why the config rules out a channel that it concerns, or "" if it does not."""
        _, _, location, channel = code.split(".")
        if _rank(code, self.exclude) >= 0 or _rank(station_of(code), self.exclude) >= 0:
            return "excluded: by stations.exclude"
        if channel != "*" and _rank(channel, self.channels) < 0:
            return f"channel not listed: {channel or 'a blank code'} is not in stations.channels"
        if location != "*" and _rank(location, self.locations) < 0:
            return f"location not listed: {location!r} is not in stations.locations"
        return ""

    def in_region(self, latitude: float, longitude: float) -> bool:
        """The region runs eastward from its west edge, so it may cross the date line."""
        if not self.region_deg:
            return True
        south, north, west, east = self.region_deg
        width = 360 if east - west >= 360 else (east - west) % 360
        return south <= latitude <= north and (longitude - west) % 360 <= width

    def wants(self, epoch: Channel) -> bool:
        """Whether an epoch is worth fetching or simulating."""
        allowed = self.concerns(epoch.code) and not self.refusal(epoch.code)
        return allowed and self.in_region(epoch.latitude, epoch.longitude)

    def by_station(self, codes: Iterable[str]) -> dict[str, list[str]]:
        """Each station's channels, best first: by stations.channels, then stations.locations."""

        def order(code: str) -> tuple[str, int, int, str]:
            _, _, location, channel = code.split(".")
            ranks = _rank(channel, self.channels), _rank(location, self.locations)
            return station_of(code), *ranks, code

        stations: dict[str, list[str]] = {}
        for code in sorted(set(codes), key=order):
            stations.setdefault(station_of(code), []).append(code)
        return stations


def _rank(text: str, patterns: Sequence[str]) -> int:
    """The place of the first pattern that matches, or -1."""
    wanted = ("" if pattern == "--" else pattern.upper() for pattern in patterns)
    return next((i for i, pattern in enumerate(wanted) if fnmatchcase(text.upper(), pattern)), -1)
