"""From what each file states about a channel to one timeline."""

import logging
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corecoda.records import iso_time
from corecoda.sphere import offset_deg
from scripts.formats.codes import named_horizontal, wider_codes
from scripts.formats.metadata.stages import NO_RESPONSE
from scripts.formats.responses import Response

log = logging.getLogger("corecoda")

# Two files agree within these. Station lists often round positions to 0.01°.
POSITION_TOLERANCE_DEG = 0.01
DIP_TOLERANCE_DEG = 5.0
AZIMUTH_TOLERANCE_DEG = 1.0
GAIN_TOLERANCE = 0.05
DELAY_TOLERANCE_S = 0.05
CONTRADICTION = "metadata give responses that contradict each other"


class StatedEpoch(NamedTuple):
    """What one file says of one epoch. `response` is a response, or why there is none.

    `gain_sign` is as Channel's, or None if the file states no gain.
    """

    code: str
    source: str
    start_s: float = -math.inf
    end_s: float = math.inf
    position: tuple[float, float] | None = None
    dip_deg: float | None = None
    rate_hz: float | None = None
    response: Response | str = NO_RESPONSE
    overrides: bool = False  # from a file given for its responses
    azimuth_deg: float | None = None
    elevation_m: float | None = None
    gain_sign: int | None = None
    from_header: bool = False  # of a SAC file
    cmpinc_deg: float | None = None


def position_of(latitude: float, longitude: float) -> tuple[float, float]:
    """Latitude, and longitude from -180 to 180."""
    if not (abs(latitude) <= 90 and -360 <= longitude <= 360):
        raise ValueError(f"latitude {latitude}, longitude {longitude} is not on the globe")
    if abs(longitude) > 180:
        longitude = round(longitude - math.copysign(360, longitude), 9)
    return latitude, longitude


def azimuth_of(stated_deg: float | None, code: str, dip_deg: float | None) -> float | None:
    """From 0 to 360. None for a filler such as -999, and where it tells no direction."""
    upright = not named_horizontal(code) if dip_deg is None else abs(dip_deg) == 90
    if stated_deg is None or upright or code.endswith("*") or not abs(stated_deg) <= 360:
        return None
    return stated_deg % 360


def elevation_of(stated_m: float | None) -> float | None:
    """None for a height that the Earth does not have, which must be a filler."""
    return stated_m if stated_m is not None and -12_000 <= stated_m <= 9000 else None


def reconcile(stated: Iterable[StatedEpoch]) -> list[StatedEpoch]:
    """Epochs with a position, by code and time. They overlap only where they contradict."""
    by_code: dict[str, list[StatedEpoch]] = {}
    for each in stated:
        if each.start_s < each.end_s:
            by_code.setdefault(each.code, []).append(each)
        else:
            log.warning("%s: %s ends no later than it starts; left out", each.source, each.code)
    epochs = []
    for code, own in sorted(by_code.items()):
        # A response file has no position, which may then come from a row for the whole station.
        needy = any(each.position is None for each in own)
        wider = [c for other in wider_codes(code) for c in by_code.get(other, [])] if needy else []
        epochs += _timeline(code, own + wider)
    return epochs


def _timeline(code: str, stated: list[StatedEpoch]) -> list[StatedEpoch]:
    if len(stated) == 1 and stated[0].position:  # nothing to reconcile
        return stated
    epochs: list[StatedEpoch] = []
    latest: dict[tuple, int] = {}
    for start_s, end_s, active in _intervals(_bridged(stated)):
        for epoch in _merge(code, active, start_s, end_s):
            index = latest.get(_content(epoch))
            if index is not None and epochs[index].end_s == start_s:
                epochs[index] = epochs[index]._replace(end_s=end_s)
            else:
                latest[_content(epoch)] = len(epochs)
                epochs.append(epoch)
    return epochs


def _bridged(stated: list[StatedEpoch]) -> Iterator[StatedEpoch]:
    """An epoch that ends at 23:59:59 runs on to the one that starts at midnight."""
    starts = sorted({each.start_s for each in stated})
    for each in stated:
        index = bisect_left(starts, each.end_s)
        near = index < len(starts) and starts[index] - each.end_s <= 1
        yield each._replace(end_s=starts[index]) if near else each


def _intervals(stated: Iterable[StatedEpoch]) -> Iterator[tuple[float, float, list[StatedEpoch]]]:
    waiting = sorted(stated, key=lambda each: -each.start_s)
    active: list[StatedEpoch] = []
    for start_s, end_s in pairwise(sorted({t for c in waiting for t in (c.start_s, c.end_s)})):
        active = [each for each in active if each.end_s > start_s]
        while waiting and waiting[-1].start_s <= start_s:
            active.append(waiting.pop())
        yield start_s, end_s, active


def _content(each: StatedEpoch) -> tuple:
    instrument = each.dip_deg, each.rate_hz, _name(each.response), each.azimuth_deg
    return each.position, *instrument, each.elevation_m, each.gain_sign


def _name(response: Response | str) -> str:
    return response if isinstance(response, str) else response.key


def _merge(code: str, active: list[StatedEpoch], start_s: float, end_s: float) -> list[StatedEpoch]:
    """One epoch from the stated epochs that hold throughout an interval, or one for each side."""
    ranked = sorted({(c.code, c.overrides, _content(c)): c for c in active}.values(), key=_rank)
    placed = next((each for each in ranked if each.position), None)
    if placed is None:
        return []
    used = [each for each in ranked if each.code in (code, placed.code)]
    if placed.code.endswith("*") and named_horizontal(code):  # a station's dip is its vertical's
        used = [c._replace(dip_deg=None) if c.code != code else c for c in used]
    dip_deg = next((each.dip_deg for each in used if each.dip_deg is not None), None)
    azimuth_deg = next((each.azimuth_deg for each in used if each.azimuth_deg is not None), None)
    rate_hz = next((each.rate_hz for each in (placed, *used) if each.rate_hz), None)
    response = _best_response([each for each in used if each.code == code], start_s)
    elevation_m = next((c.elevation_m for c in (placed, *used) if c.elevation_m is not None), None)
    merged = placed.position, dip_deg, rate_hz, response, False, azimuth_deg, elevation_m
    epochs = [StatedEpoch(code, placed.source, start_s, end_s, *merged, _gain_sign(used))]
    for each in used:
        if all(_contradiction(epoch, each) for epoch in epochs):
            what = _contradiction(epochs[0], each)
            rival = next(other for other in used if _contradiction(other, each))
            _warn(rival, each, start_s, what, "neither is preferred")
            own = {name: getattr(each, name) for name in ("position", "dip_deg", "azimuth_deg")}
            epochs.append(epochs[0]._replace(**{k: v for k, v in own.items() if v is not None}))
    return epochs


def _gain_sign(ranked: list[StatedEpoch]) -> int | None:
    """Files that are given for their responses outrank the others."""
    stating = [each for each in ranked if each.gain_sign is not None]
    signs = {each.gain_sign for each in [c for c in stating if c.overrides] or stating}
    return 0 if len(signs) > 1 else next(iter(signs), None)


def _best_response(ranked: list[StatedEpoch], start_s: float) -> Response | str:
    usable = [(c, c.response) for c in ranked if isinstance(c.response, Response)]
    if not usable:
        return next((c.response for c in ranked if c.response != NO_RESPONSE), NO_RESPONSE)
    best, response = usable[0]
    for other, its_response in usable[1:]:
        if _agree(response, its_response):
            continue
        if other.overrides == best.overrides:
            _warn(best, other, start_s, "responses", "neither is used")
            return CONTRADICTION
        _warn(best, other, start_s, "responses", f"that of {best.source} is used")
    return response


def _warn(first: StatedEpoch, second: StatedEpoch, start_s: float, what: str, outcome: str) -> None:
    when = iso_time(start_s)[:19] if math.isfinite(start_s) else "its start"
    sources = " and ".join(sorted({first.source, second.source}))
    log.warning("%s: %s has two %s from %s; %s", sources, first.code, what, when, outcome)


def _rank(each: StatedEpoch) -> tuple:
    """Best first, by content alone: a channel's own, with a response, with the most digits."""
    return (
        each.code.startswith("*"),
        each.code.count("*"),
        not each.overrides,
        isinstance(each.response, str),
        -len(repr(each.position)),
        repr(_content(each)),
    )


def _contradiction(first: StatedEpoch, second: StatedEpoch) -> str:
    here, there = first.position, second.position
    if here and there and offset_deg(here, there) > POSITION_TOLERANCE_DEG:
        return "positions"
    if first.azimuth_deg is not None and second.azimuth_deg is not None:
        turn_deg = math.remainder(first.azimuth_deg - second.azimuth_deg, 360)
        if abs(turn_deg) > AZIMUTH_TOLERANCE_DEG:
            return "azimuths"
    if first.dip_deg is None or second.dip_deg is None:
        return ""
    return "dips" if abs(first.dip_deg - second.dip_deg) > DIP_TOLERANCE_DEG else ""


def _agree(first: Response, second: Response) -> bool:
    """Compared at periods of 10 to 200 s, where leaving out the digital filters changes little."""
    low_hz = max(0.005, first.range_hz[0], second.range_hz[0])
    high_hz = min(0.1, first.range_hz[1] / 2, second.range_hz[1] / 2)
    frequencies_hz = np.geomspace(low_hz, high_hz, 12)
    with np.errstate(all="ignore"):
        ratio = first.at(frequencies_hz) / second.at(frequencies_hz)
        gains_agree = np.abs(np.log(np.abs(ratio))) <= GAIN_TOLERANCE
    delays_agree = np.abs(np.angle(ratio)) <= 2 * np.pi * frequencies_hz * DELAY_TOLERANCE_S
    return bool(np.all(gains_agree & delays_agree))
