"""Give a record that names no network the one that the station list has for it."""

from collections.abc import Sequence
from functools import cached_property

from corecoda.records import Channel
from scripts.formats.archive import Entry


class NetworkFinder:
    """All of the study's epochs count, so that narrowing the selection settles no doubt."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels

    @cached_property
    def _by_station(self) -> dict[str, list[Channel]]:
        stations: dict[str, list[Channel]] = {}
        for epoch in self._channels:
            stations.setdefault(epoch.code.split(".")[1], []).append(epoch)
        return stations

    def completed(self, entry: Entry, span_s: tuple[float, float]) -> Entry:
        """The entry under its full code, if just one fits at the time. Else it is unchanged."""
        if not entry.code.startswith("."):
            return entry
        _, station, location, channel = entry.code.split(".")
        listed = [
            epoch.code.split(".")
            for epoch in self._by_station.get(station, ())
            if epoch.start_s < span_s[1] and epoch.end_s > span_s[0]
        ]
        # A program that leaves out the network often leaves out the location too.
        fitting = {
            (net, location if loc == "*" else loc)
            for net, _, loc, cha in listed
            if cha in (channel, "*") and (loc in (location, "*") or not location)
        }
        networks = {net for net, _ in fitting}
        locations = {loc for _, loc in fitting}
        if len(networks) != 1 or networks & {"", "*"}:
            return entry
        location = locations.pop() if len(locations) == 1 else location
        code = f"{networks.pop()}.{station}.{location}.{channel}"
        return entry._replace(code=code, code_in_file=entry.code)
