"""Which channels give a station's vertical, and which its horizontals.

A sensor is the channels whose codes differ only in the last letter. Its axes are told by their
dips, and by their letters only where the metadata give none.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from corecoda.records import Channel
from scripts.formats.codes import (
    VERTICAL_WITHIN_DEG,
    is_oblique,
    named_azimuth_deg,
    named_horizontal,
    named_vertical,
    pair_of,
    sensor_of,
    wider_codes,
)

LEVEL_WITHIN_DEG = 0.1  # which lets in 0.2 % of the vertical motion
STEEPEST_HORIZONTAL_DEG = 45

Dips = Mapping[str, float | None]


class ChannelSet(NamedTuple):
    """The channels that together give a station's vertical, or its north and east.

    Args:
        axes: One vertical, two horizontals, or three oblique axes. It goes by the first one's code.
        third: For two horizontals that are not level, the vertical that takes out their dip.
        fault: Why it cannot be used, if that is known already.
    """

    axes: tuple[str, ...]
    third: str = ""
    fault: str = ""

    @property
    def codes(self) -> tuple[str, ...]:
        return (*self.axes, self.third) if self.third else self.axes


def is_vertical(epoch: Channel) -> bool:
    """By its dip, or else by its name."""
    if epoch.dip_deg is None:
        return named_vertical(epoch.code)
    return abs(abs(epoch.dip_deg) - 90) <= VERTICAL_WITHIN_DEG


def own_dip_deg(epoch: Channel) -> float | None:
    """For a channel that is not the vertical. The dip of a whole station is its vertical's."""
    return None if epoch.code.endswith("*") else epoch.dip_deg


def direction_fault(code: str, epoch: Channel, axes: int) -> str:
    """Why an epoch gives `code` no direction as one of two or three `axes`, or "" if it does."""
    dip_deg = own_dip_deg(epoch)
    if axes == 2 and abs(dip_deg or 0) > STEEPEST_HORIZONTAL_DEG:
        return f"not horizontal: the metadata give a dip of {dip_deg:g}°"
    if dip_deg is None and not named_horizontal(code):
        return "not horizontal: the metadata give no dip, and the code does not tell"
    if epoch.azimuth_deg is None and named_azimuth_deg(code) is None:
        return "no azimuth: the metadata give none, and the code says neither N nor E"
    return ""


class Sensors:
    """The dips that one event's epochs give to each sensor's channels."""

    def __init__(self, epochs: Iterable[Channel]) -> None:
        self._dips: dict[str, dict[str, float | None]] = {}
        # Where a dip changes within the window, the longest epoch decides, so it comes last.
        for epoch in sorted(epochs, key=lambda each: each.end_s - each.start_s):
            if not epoch.code.endswith("*"):
                dips = self._dips.setdefault(sensor_of(epoch.code), {})
                dips[_name(epoch.code)] = epoch.dip_deg

    def choices(self, codes: Iterable[str], horizontal: bool) -> list[ChannelSet]:
        """Those of the channels at hand. A channel that could give neither is in none."""
        by_sensor: dict[str, list[str]] = {}
        for code in sorted(set(codes)):
            by_sensor.setdefault(sensor_of(code), []).append(code)
        found = []
        for own in by_sensor.values():
            site = own[0].removesuffix(_name(own[0]))
            dips = tuple(sorted(self._sensor_dips(own[0]).items()))
            for axes, third, fault in _choices(tuple(map(_name, own)), dips, horizontal):
                own_axes = tuple(site + name for name in axes)
                found.append(ChannelSet(own_axes, third and site + third, fault))
        return found

    def is_vertical(self, code: str) -> bool:
        """Whether this channel is its sensor's vertical."""
        dips = {_name(code): None, **self._sensor_dips(code)}
        return not code.endswith("*") and _name(code) in _verticals(dips)

    def _sensor_dips(self, code: str) -> Dips:
        if (sensor := sensor_of(code)) in self._dips:
            return self._dips[sensor]
        # A list of stations may leave out the network or the location.
        wider = map(sensor_of, wider_codes(code))
        return next((self._dips[sensor] for sensor in wider if sensor in self._dips), {})


@lru_cache(maxsize=4096)  # an array's sensors are of a few kinds
def _choices(
    at_hand: tuple[str, ...], stated: tuple[tuple[str, float | None], ...], horizontal: bool
) -> tuple[ChannelSet, ...]:
    """`Sensors.choices` for one sensor, by the channels' names."""
    dips = dict.fromkeys(at_hand) | dict(stated)
    oblique = tuple(sorted(name for name, dip in dips.items() if is_oblique(dip)))
    triaxial = [oblique] if len(oblique) == 3 else []
    if triaxial:
        dips = {name: dip for name, dip in dips.items() if name not in oblique}
    if horizontal:
        groups = _pairs(dips, at_hand)
    else:
        # A channel that is named vertical always counts, so that a dip that belies it is reported.
        named = (name for name in dips if named_vertical(name) or not name)
        groups = [(name,) for name in sorted({*named, *_verticals(dips)})]
    return tuple(
        _checked(axes, dips, at_hand, horizontal)
        for axes in groups + triaxial
        if set(axes) & set(at_hand)
    )


def _verticals(dips: Dips) -> list[str]:
    """Of several channels that are said to point up, only one that is named so is believed."""
    steep = [
        name
        for name, dip in dips.items()
        if (named_vertical(name) if dip is None else abs(dip) > STEEPEST_HORIZONTAL_DEG)
    ]
    return steep if len(steep) == 1 else list(filter(named_vertical, steep))


def _pairs(dips: Dips, at_hand: Collection[str]) -> list[tuple[str, ...]]:
    """The horizontals in twos. One whose partner is not known stands alone."""
    level = [name for name in sorted(dips) if _is_level(name, dips)]
    pairs: list[tuple[str, ...]] = list(_named_pairs(level))
    rest = [name for name in level if not any(name in pair for pair in pairs)]
    if len(rest) == 2:
        return [*pairs, tuple(rest)]
    # What is left is of no use. Its name shows best what is wrong with it.
    for name in sorted(at_hand):
        if any(name in pair for pair in pairs) or named_vertical(name):
            continue
        if named_horizontal(name) and (name in rest or not pairs):
            pairs.append(pair_of(name))
        elif name in rest:
            pairs.append((name,))
    return pairs


def _named_pairs(names: Collection[str]) -> Iterator[tuple[str, str]]:
    pairs = dict.fromkeys(pair_of(name) for name in names if named_horizontal(name))
    return (pair for pair in pairs if all(name in names for name in pair))


def _is_level(name: str, dips: Dips) -> bool:
    if (dip_deg := dips[name]) is None:
        return named_horizontal(name)
    # A dip of 0 is a common slip in a vertical's metadata, so another channel must take its place.
    believed = not named_vertical(name) or bool(_verticals(dips))
    return believed and abs(dip_deg) <= STEEPEST_HORIZONTAL_DEG


def _checked(
    axes: tuple[str, ...], dips: Dips, at_hand: Collection[str], horizontal: bool
) -> ChannelSet:
    """With the vertical that it needs, or with what it lacks."""
    present = tuple(name for name in axes if name in at_hand)
    if absent := [name for name in axes if name not in at_hand]:
        verb = "is" if len(absent) == 1 else "are"
        return ChannelSet(
            present, "", f"no partner: {' and '.join(absent)} {verb} absent or ruled out"
        )
    if horizontal and len(axes) == 1:
        return ChannelSet(axes, "", "no partner: the metadata show no one channel to pair it with")
    tilts_deg = [abs(dips[name] or 0) for name in axes] if len(axes) == 2 else [0]
    if not LEVEL_WITHIN_DEG < max(tilts_deg) <= STEEPEST_HORIZONTAL_DEG:
        return ChannelSet(axes)
    if third := next((name for name in _verticals(dips) if name in at_hand), ""):
        return ChannelSet(axes, third)
    return ChannelSet(
        axes, "", "not level: the sensor's vertical is needed to undo the dip, and is absent"
    )


def _name(code: str) -> str:
    return code.rpartition(".")[2]
