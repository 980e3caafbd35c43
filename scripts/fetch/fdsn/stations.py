"""Station metadata: a cheap list of channel epochs, and then only the responses that are needed."""

import fcntl
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, product
from pathlib import Path
from typing import Any, NamedTuple

from scripts.fetch.fdsn.cache import Cache, Receipt, Span, uncovered
from scripts.fetch.fdsn.documents import list_epochs
from scripts.fetch.fdsn.service import Line, Service, TooLarge

LINES_PER_REQUEST = 100
SHORTEST_SPLIT_S = 86_400


class Responses(NamedTuple):
    """`waiting` are the channels that lack one because a centre failed."""

    paths: list[Path]
    waiting: set[str]


def fetch_listing(
    service: Service, folder: Path, codes: Collection[str], box: dict[str, Any], span: Span
) -> list[Receipt]:
    """The answers that list the epochs of `codes` in the span, with positions but no responses."""
    cache, options = Cache(folder, "channels", service.provider), box | {"level": "channel"}

    def in_box() -> list[Receipt]:
        return [receipt for receipt in cache.receipts if receipt["asked"][0] == options]

    held = held_spans(in_box(), lambda receipt: receipt["asked"][1])
    lines = [(code, *gap) for code in sorted(codes) for gap in uncovered(span, held.get(code, []))]
    with service.failure_noted():
        _fetch(service, cache, options, lines)
    needed = [(code, *span) for code in codes]
    return [r for r in in_box() if r["file"] and overlap(r["asked"][1], needed)]


def fetch_responses(services: Sequence[Service], folder: Path, needed: Sequence[Line]) -> Responses:
    """The files with the responses of these channels at these times.

    An epoch is fetched once: from the centre that has sent it before, or else from the first that
    lists it and answers.
    """
    caches = {service: Cache(folder, "responses", service.provider) for service in services}
    listed = {
        service: _spans(e[:3] for r in listing.receipts for e in r["epochs"])
        for service in services
        for listing in [Cache(folder, "channels", service.provider)]
    }
    paths, waiting = set[Path](), set[str]()
    for may_ask, service in product((False, True), services):
        cache, own = caches[service], _within(needed, listed[service])
        if may_ask:
            with service.failure_noted():
                lines = list(chain(*_lacking(cache, own).values()))
                _fetch(service, cache, {"level": "response"}, lines)
        if service.failure or not may_ask:
            lacking = _lacking(cache, own)
            own = [line for line in own if not lacking[line]]
            waiting.update(line[0] for line, gaps in lacking.items() if gaps and may_ask)
        inner = list(map(_inner, own))
        useful = (r for r in cache.receipts if overlap([e[:3] for e in r["epochs"]], inner))
        paths.update(folder / receipt["file"] for receipt in useful)
        served = _spans(own)
        needed = [(c, *gap) for c, a, b in needed for gap in uncovered((a, b), served.get(c, []))]
    return Responses(sorted(paths), waiting & {code for code, a, b in needed if b - a > 1})


def _inner(line: Line) -> Line:
    """A second inside each end keeps the neighbouring epochs out of the answer."""
    code, start_s, end_s = line
    return code, math.ceil(start_s) + 1, math.floor(end_s) - 1


def _lacking(cache: Cache, needed: Iterable[Line]) -> dict[Line, list[Line]]:
    """For each line, what to ask for."""
    held = held_spans(cache.receipts, lambda r: [*r["asked"][1], *(e[:3] for e in r["epochs"])])
    return {
        line: [
            (line[0], start_s, end_s)
            for start_s, end_s in uncovered(_inner(line)[1:], held.get(line[0], []))
            if end_s - start_s > 1  # one epoch ends at 23:59:59, and the next starts at midnight
        ]
        for line in needed
    }


def _within(lines: Iterable[Line], spans: dict[str, list[Span]]) -> list[Line]:
    """The parts of the lines that lie in their channel's spans."""
    parts = {
        (code, max(start_s, first_s), min(end_s, last_s))
        for code, start_s, end_s in lines
        for first_s, last_s in spans.get(code, ())
    }
    return sorted(part for part in parts if part[1] < part[2])


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Keep other jobs out, so that two events do not fetch the same response."""
    with (folder / ".lock").open("w") as lock:
        with suppress(OSError):  # without locks, as on some clusters, it is fetched twice
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def region_box(region_deg: Sequence[float]) -> dict[str, Any]:
    """Across the date line only latitudes are sent, since services differ in what they do there."""
    if not region_deg:
        return {}
    south, north, west, east = region_deg
    box = {"minlatitude": south, "maxlatitude": north}
    if -180 <= west < east <= 180:
        box |= {"minlongitude": west, "maxlongitude": east}
    return {name: f"{value:.6f}" for name, value in box.items()}


def held_spans(
    receipts: Iterable[Receipt], lines_of: Callable[[Receipt], Iterable[Line]]
) -> dict[str, list[Span]]:
    """An answer says nothing of the time after it was given, though its epochs be open."""
    held: dict[str, list[Span]] = {}
    for receipt in receipts:
        for code, start_s, end_s in lines_of(receipt):
            held.setdefault(code, []).append((start_s, min(end_s, receipt["fetched_s"])))
    return held


def _spans(lines: Iterable[Line]) -> dict[str, list[Span]]:
    spans: dict[str, list[Span]] = {}
    for code, start_s, end_s in lines:
        spans.setdefault(code, []).append((start_s, end_s))
    return spans


def overlap(few: Iterable[Line], many: Iterable[Line]) -> bool:
    spans = _spans(few)
    return any(
        a < end_s and start_s < b for code, start_s, end_s in many for a, b in spans.get(code, ())
    )


def _fetch(service: Service, cache: Cache, options: dict[str, Any], lines: list[Line]) -> None:
    batches = [lines[i : i + LINES_PER_REQUEST] for i in range(0, len(lines), LINES_PER_REQUEST)]
    while batches:
        batch = batches.pop(0)
        try:
            body, epochs = service.post(options, batch, list_epochs) or (b"", [])
        except TooLarge:
            code, start_s, end_s = batch[0]
            if len(batch) > 1:
                batches[:0] = batch[: len(batch) // 2], batch[len(batch) // 2 :]
            elif end_s - start_s > SHORTEST_SPLIT_S:
                middle_s = (start_s + end_s) // 2
                batches[:0] = [(code, start_s, middle_s)], [(code, middle_s, end_s)]
            else:
                raise
        else:
            cache.keep([options, batch], body if epochs else None, ".xml", epochs=epochs)
