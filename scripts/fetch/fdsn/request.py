"""What to ask of dataselect for each event, and how much that is.

A request is rewritten only when it changes, so that a band which needs no other channel reruns no
download job, and with it none of the other bands.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from corecoda.bands import highest_rate_hz, rate_holds
from corecoda.files import write_if_changed, write_text
from corecoda.records import Channel
from scripts.config.providers import identity, provider_list
from scripts.fetch.fdsn.estimate import request_path
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.fetch.sensors import Sensors
from scripts.formats.codes import make_code, named_azimuth_deg

BYTES_PER_SAMPLE = 2.0  # Steim-compressed, with headers
USUAL_RATES_HZ = {"V": 0.1, "B": 40.0, "H": 100.0, "E": 100.0, "S": 50.0}


@dataclass(frozen=True)
class Request:
    """`choices` are lists of a station's channels, best first, of which one good record will do.

    `guessed` are those that the inventory does not name, since it lists only stations. `refused`
    gives the reason for each channel that is not asked for. `doubtful` are those that no provider's
    metadata mark as open. `listings` holds the channels that each provider of metadata lists.
    Of channels that are used together, a choice names the first, and `companions` the others.
    """

    provider: str
    choices: list[list[str]]
    sizes_bytes: dict[str, int]
    guessed: list[str]
    refused: dict[str, str]
    doubtful: list[str] = field(default_factory=list)
    listings: dict[str, list[str]] = field(default_factory=dict)
    companions: dict[str, list[str]] = field(default_factory=dict)

    def together(self, choice: str) -> list[str]:
        return [choice, *self.companions.get(choice, ())]

    def first_choices(self) -> set[str]:
        return {code for codes in self.choices for code in self.together(codes[0])}

    def open_codes(self) -> set[str]:
        """The channels that a provider's metadata call open."""
        return self.sizes_bytes.keys() - {*self.doubtful, *self.guessed}


def read_request(path: Path) -> Request:
    return Request(**json.loads(path.read_text(encoding="utf-8")))


def write_requests(requests: Mapping[str, Request], estimate: Path) -> None:
    """Write each request under its name, and their sizes to `estimate`."""
    sizes = {}
    for event, request in requests.items():
        write_if_changed(request_path(estimate, event), json.dumps(vars(request)))
        firsts = request.first_choices()
        sizes[event] = len(firsts), sum(request.sizes_bytes[code] for code in firsts)
    write_text(estimate, json.dumps(sizes))


def make_request(
    plan: Plan,
    selection: Selection,
    bands_s: Sequence[Sequence[float]],
    source: str | Sequence[str],
    closed: Iterable[Sequence[Any]] = (),
    unmarked: Collection[str] | None = None,
    listings: Iterable[Sequence[Any]] = (),
) -> Request:
    """Each band gets its own best channel, so that its result does not hang on the other bands.

    `closed` holds the code, start and end of the epochs that need a login which the study lacks.
    It, `unmarked` and `listings` come from the providers of metadata, if the study has any.
    """
    start_s, end_s = plan.span_s
    named = {epoch.code for epoch in plan.channels}
    epochs = [each for epoch in plan.channels for each in _spelt_out(epoch, selection)]
    rates_hz = {epoch.code: epoch.rate_hz for epoch in epochs}
    locked = {code for code, first_s, last_s in closed if first_s <= start_s and end_s <= last_s}
    reason = "restricted: its metadata say so, and fdsn.restricted is false"
    refused = dict.fromkeys(sorted(locked & named), reason)
    offered, companions, lone = _offers([e for e in epochs if e.code not in refused], selection)
    refused |= lone
    choices: list[list[str]] = []
    for codes in selection.by_station(offered).values():
        holding = [
            tuple(c for c in codes if rate_holds(rates_hz[c] or highest_rate_hz(_channel(c)), band))
            for band in bands_s
        ]
        choices += [list(each) for each in sorted(set(holding)) if each]
        if not any(holding):
            refused[codes[0]] = "band above Nyquist: no channel of this station is fast enough"
    asked = sorted(
        {c for codes in choices for code in codes for c in (code, *companions.get(code, ()))}
    )
    sizes = {
        code: round((rates_hz[code] or _usual_rate_hz(code)) * (end_s - start_s) * BYTES_PER_SAMPLE)
        for code in asked
    }
    guessed = [code for code in asked if code not in named or "*" in code]
    doubtful = [c for c in asked if c not in guessed and (unmarked is None or c in unmarked)]
    own = {address: sorted(sizes.keys() & codes) for address, codes in listings}
    providers = ", ".join(map(identity, provider_list(source)))
    return Request(providers, choices, sizes, guessed, refused, doubtful, own, companions)


def _offers(
    epochs: Sequence[Channel], selection: Selection
) -> tuple[list[str], dict[str, list[str]], dict[str, str]]:
    """The first channel of each choice, what must come with it, and the reasons of lone ones."""
    codes = {epoch.code for epoch in epochs}
    # Of a guess such as LH?, nothing is known until its answer comes.
    firsts = [] if selection.horizontal else [c for c in codes if c.endswith(("?", "]"))]
    companions, lone = dict[str, list[str]](), dict[str, str]()
    for choice in selection.choices(codes - {*firsts}, Sensors(epochs)):
        if choice.fault:
            lone |= dict.fromkeys(choice.axes, choice.fault)
            continue
        first, *others = choice.codes
        firsts.append(first)
        if others:
            companions[first] = others
    return firsts, companions, lone


def _spelt_out(epoch: Channel, selection: Selection) -> list[Channel]:
    """The channels to try for a row of a station list, by the config's preferences."""
    network, station, location, channel = epoch.code.split(".")
    if "*" not in epoch.code:
        return [epoch]
    parts = (
        selection.networks if network == "*" else [network],
        [station],
        selection.locations if location == "*" else [location],
        selection.channels if channel == "*" else [channel],
    )
    codes = (make_code(*(part.replace("??", "*") for part in code)) for code in product(*parts))
    spelt = [replace(epoch, code=code) for code in codes if not selection.refusal(code)]
    if selection.horizontal and channel == "*":  # such a row gives 1 and 2 no azimuth
        return [replace(e, dip_deg=None) for e in spelt if named_azimuth_deg(e.code) is not None]
    return spelt


def _channel(code: str) -> str:
    return code.rpartition(".")[2]


def _usual_rate_hz(code: str) -> float:
    return USUAL_RATES_HZ.get(_channel(code)[:1], min(highest_rate_hz(_channel(code)), 40.0))
