"""Match a channel's samples with the metadata that holds for them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from corecoda.errors import CorecodaError
from corecoda.pairs import SAME_SITE_DEG
from corecoda.records import Channel, Segment, by_code
from corecoda.sphere import offset_deg
from scripts.fetch.sensors import direction_fault, is_vertical, own_dip_deg
from scripts.formats.codes import named_azimuth_deg, wider_codes

# Positions nearer than this, about 1 km, are one site surveyed twice.
MOVED_DEG = 10 * SAME_SITE_DEG


class Unusable(CorecodaError):
    """A record is dropped. The message is its reason: a fixed phrase, a colon and the details.

    `unread` gives the problem of each file that is to blame.
    """

    def __init__(self, reason: str, unread: Mapping[str, str] | None = None) -> None:
        super().__init__(reason)
        self.unread = dict(unread or {})


class Metadata:
    """An event's epochs, looked up by channel code."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self._epochs = by_code(channels)

    def epochs(self, code: str) -> list[Channel]:
        """The channel's own, or else those of its station in a list of stations."""
        for name in [code] if code in self._epochs else wider_codes(code):
            if name in self._epochs:
                if len(self._epochs[name]) == 1:
                    return self._epochs[name]
                placed = [epoch for epoch in self._epochs[name] if not is_unset(epoch)]
                epochs = placed or self._epochs[name]
                return sorted(epochs, key=lambda c: (c.start_s, c.end_s, repr(c)))
        network, station, *_ = code.split(".")
        alike = sorted(name for name in self._epochs if name.split(".")[1] == station)
        if alike and not network:
            raise Unusable(
                "no metadata: the record names no network, and is not clearly one of "
                + ", ".join(alike)
            )
        raise Unusable("no metadata: stations.inventory has no epoch of this channel at this time")


def usable_epochs(
    epochs: Sequence[Channel], remove_response: bool, exact: bool = False
) -> list[Channel]:
    """The vertical epochs with what the recipe needs, joined where they agree, at one site.

    With `exact`, they agree only if their directions are equal.
    """
    epochs = _joined(epochs, remove_response, exact)
    vertical = [epoch for epoch in epochs if is_vertical(epoch)]
    if not vertical:
        dip = "no dip" if epochs[0].dip_deg is None else f"a dip of {epochs[0].dip_deg:g}°"
        raise Unusable(f"not vertical: the metadata gives {dip}")
    return _complete(vertical, remove_response)


def directed_epochs(
    code: str, epochs: Sequence[Channel], remove_response: bool, axes: int
) -> list[Channel]:
    """`usable_epochs` for one of two horizontals, or of three oblique `axes`.

    Each has an azimuth and a dip, if only by its name.
    """
    named = [
        replace(epoch, azimuth_deg=named_azimuth_deg(code)) if epoch.azimuth_deg is None else epoch
        for epoch in epochs
    ]
    directed = [
        epoch
        if direction_fault(code, epoch, axes)
        else replace(epoch, dip_deg=own_dip_deg(epoch) or 0.0)
        for epoch in named
    ]
    joined = _joined(directed, remove_response, exact=True)
    if not (sound := [epoch for epoch in joined if not direction_fault(code, epoch, axes)]):
        raise Unusable(direction_fault(code, joined[0], axes))
    return _complete(sound, remove_response)


def _complete(epochs: Sequence[Channel], remove_response: bool) -> list[Channel]:
    usable = [epoch for epoch in epochs if epoch.response or not remove_response]
    if not usable:
        raise Unusable(f"no response: {epochs[0].no_response}")
    if not (usable := [epoch for epoch in usable if epoch.gain_sign or remove_response]):
        raise Unusable("conflicting metadata: its sensitivity and its gains differ in sign")
    # A pair has one distance, so a station that moved in the window keeps its longer stay.
    longest = max(usable, key=lambda epoch: epoch.end_s - epoch.start_s)
    return [epoch for epoch in usable if epoch is longest or same_site(epoch, longest)]


def is_unset(epoch: Channel) -> bool:
    """Whether its position is 0°, 0°."""
    return not (epoch.latitude or epoch.longitude)


def sign_of(epoch: Channel) -> int:
    """-1 if the channel counts downward motion as positive."""
    return -1 if (epoch.dip_deg or 0) > 0 else 1


def held_s(segments: Iterable[Segment], start_s: float, end_s: float) -> float:
    """How much of a time range some segments that do not overlap hold."""
    return sum(max(0.0, min(s.end_s, end_s) - max(s.start_s, start_s)) for s in segments)


def same_site(a: Channel, b: Channel) -> bool:
    return offset_deg((a.latitude, a.longitude), (b.latitude, b.longitude)) < MOVED_DEG


def _agree(a: Channel, b: Channel, remove_response: bool, exact: bool) -> bool:
    same_response = a.response == b.response if remove_response else a.gain_sign == b.gain_sign
    same_way_up = (sign_of(a), is_vertical(a)) == (sign_of(b), is_vertical(b))
    same_axis = not exact or (a.azimuth_deg, a.dip_deg) == (b.azimuth_deg, b.dip_deg)
    return same_response and same_way_up and same_axis and same_site(a, b)


def _joined(epochs: Sequence[Channel], remove_response: bool, exact: bool) -> list[Channel]:
    """Data centres end an epoch a second before the next, and that must not cut the record."""
    if remove_response and any(epoch.response for epoch in epochs):
        epochs = [epoch for epoch in epochs if epoch.response]
    joined = [epochs[0]]
    for epoch in epochs[1:]:
        last = joined[-1]
        if epoch.start_s <= last.end_s + 1.001 and _agree(last, epoch, remove_response, exact):
            joined[-1] = replace(last, end_s=max(last.end_s, epoch.end_s))
        else:
            joined.append(epoch)
    if any(b.start_s < a.end_s - 1.001 for a, b in pairwise(joined)):
        raise Unusable(
            "conflicting metadata: epochs overlap with another place, direction or response"
        )
    return joined
