"""Which stations a study wants, and which of a station's channels it prefers."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from corecoda.records import Channel, station_of
from scripts.fetch.sensors import ChannelSet, Sensors
from scripts.formats.codes import (
    horizontal_pairs,
    named_horizontal,
    named_vertical,
    sensor_of,
    vertical_of,
)

SELECTION_KEYS = tuple(
    f"stations.{name}"
    for name in ("networks", "codes", "exclude", "region_deg", "channels", "locations")
)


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

    def wants_station(self, code: str) -> bool:
        """By its network and its own code. A file of unknown channel could be any station's."""
        if code.count(".") != 3:
            return True
        network, station, _, _ = code.split(".")
        in_network = network == "*" or _rank(network, self.networks) >= 0
        if not in_network and self.virtual_networks:
            in_network = self.members is None or station_of(code) in self.members
        return in_network and _rank(station, self.codes) >= 0

    def concerns(self, code: str) -> bool:
        """Whether a channel is of a wanted station, and by its name of this kind."""
        if code.count(".") != 3:  # an unreadable file, under its own name
            return True
        channel = code.rpartition(".")[2]
        if self.horizontal:
            of_kind = named_horizontal(channel) or channel == "*"
        else:
            of_kind = not channel.endswith(tuple("NE12RT")) and (
                named_vertical(channel) or not channel or _rank(channel, self.channels) >= 0
            )
        return of_kind and self.wants_station(code)

    def considers(self, code: str) -> bool:
        """Whether it concerns a channel, or lists its sensor, so that its direction must decide."""
        channel = code.rpartition(".")[2]
        return self.concerns(code) or (
            self._channel_rank(channel) >= 0 and self.wants_station(code)
        )

    def worth_opening(self, code: str, beside: Collection[str]) -> bool:
        """For a file that is known by its name. `beside` are its station's channels on that day."""
        if self.concerns(code):
            return True
        if self.considers(code):
            sensor = sensor_of(code)
            has_vertical = any(named_vertical(c) and sensor_of(c) == sensor for c in beside)
            return self.horizontal or not has_vertical
        # One file is enough to give a station its row.
        is_first = code == min(beside) and self.wants_station(code)
        return is_first and not any(map(self.considers, beside))

    def refusal(self, code: str) -> str:
        """Why the config rules out a channel that it considers, or "" if it does not."""
        _, _, location, channel = code.split(".")
        if _is_named(code, self.exclude):
            return "excluded: by stations.exclude"
        if channel != "*" and self._channel_rank(channel) < 0:
            name = vertical_of(channel) if self.horizontal else channel or "a blank code"
            return f"channel not listed: {name} is not in stations.channels"
        if location != "*" and _rank(location, self.locations) < 0:
            return f"location not listed: {location!r} is not in stations.locations"
        return ""

    def warn_of_idle_exclusions(self, known: Iterable[str]) -> None:
        """Name the patterns of stations.exclude that match none of the study's `known` channels.

        The user would otherwise believe that a bad station is gone.
        """
        codes = {code for code in known if code.count(".") == 3}
        idle = [each for each in self.exclude if not any(_is_named(c, [each]) for c in codes)]
        if idle:
            logging.getLogger("corecoda").warning(
                "stations.exclude: no station or channel matches %s; write NET.STA or "
                "NET.STA.LOC.CHA, with the codes that quality.csv gives",
                ", ".join(map(repr, idle)),
            )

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
            ranks = self._channel_rank(channel), _rank(location, self.locations)
            # At one location, N and E come before 1 and 2, and those before any other letter.
            by_letter = _rank(channel, (*self.channels, "*"))
            return station_of(code), *ranks, by_letter, code

        stations: dict[str, list[str]] = {}
        for code in sorted(set(codes), key=order):
            stations.setdefault(station_of(code), []).append(code)
        return stations

    def choices(self, codes: Iterable[str], sensors: Sensors) -> list[ChannelSet]:
        """The ways in which these channels give this kind of motion, be they ruled out or not."""
        considered = [code for code in codes if code.count(".") == 3 and self.considers(code)]
        choices = sensors.choices(considered, self.horizontal)
        if self.horizontal:
            return choices
        # One that the config names in full, such as BH3, is tried whatever is known of its dip.
        named = (code for code in considered if code.rpartition(".")[2] in self.channels)
        untried = set(filter(self.concerns, named)) - {c for each in choices for c in each.axes}
        return choices + [ChannelSet((code,)) for code in sorted(untried)]

    def _channel_rank(self, channel: str) -> int:
        """The place in the list of the channel, or else of its sensor. -1 if neither is listed."""
        if not channel:
            return _rank(channel, self.channels)
        vertical = vertical_of(channel)
        if self.horizontal:
            north, _ = horizontal_pairs(vertical)[0]
            return _rank(north, self.channels)
        own = _rank(channel, self.channels)
        return own if own >= 0 else _rank(vertical, self.channels)


def _is_named(code: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern matches the channel, or its station."""
    return _rank(code, patterns) >= 0 or _rank(station_of(code), patterns) >= 0


def _rank(text: str, patterns: Sequence[str]) -> int:
    """The place of the first pattern that matches, or -1."""
    return _first_match(text, tuple(patterns))


@lru_cache(maxsize=16_384)
def _first_match(text: str, patterns: tuple[str, ...]) -> int:
    wanted = ("" if pattern == "--" else pattern.upper() for pattern in patterns)
    return next((i for i, pattern in enumerate(wanted) if fnmatchcase(text.upper(), pattern)), -1)
