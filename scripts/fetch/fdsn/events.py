"""The catalogue, asked for a year at a time and kept.

Each kept page speaks for its times and magnitudes, and a later page adds only what lies outside
them. So a wider study holds the narrower one unchanged, whatever the agency has revised since.
"""

import logging
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from corecoda.errors import InputError
from corecoda.limits import check_limit
from corecoda.records import Event
from scripts.catalog.events import read_events
from scripts.fetch.fdsn.cache import Cache, Receipt, Span, uncovered
from scripts.fetch.fdsn.documents import count_events
from scripts.fetch.fdsn.service import Refused, Service, TooLarge, fdsn_time
from scripts.formats.dates import parse_time

log = logging.getLogger("corecoda")

DAY_S = 86_400
EARLIEST = "1900-01-01"  # a start is always sent, since a service may default to recent events
# The specification's minmagnitude means "larger than", and ours is inclusive.
MAGNITUDE_SLACK = 0.05
# SeisComP sends tensors for the first and ComCat for the second, and some centres refuse either.
TENSOR_OPTIONS = (
    ("includefocalmechanism", "includeallmagnitudes"),
    ("includeallmagnitudes",),
    ("includefocalmechanism",),
)


def fetch_events(service: Service, folder: Path, span: Span, magnitude: float) -> list[Event]:
    """The earthquakes in the span, from this magnitude up."""
    cache = Cache(folder, "events", service.provider)
    held = [tuple(r["asked"][:2]) for r in cache.receipts if r["asked"][2] <= magnitude]
    for page in cache.receipts:
        if page["fetched_s"] < min(page["asked"][1], span[1]) and page["asked"][0] < span[1]:
            day = fdsn_time(page["fetched_s"])[:10]
            log.warning("the kept catalogue ends on %s; docs/fdsn.md says how to refresh it", day)
    ways = list(TENSOR_OPTIONS)
    for gap in uncovered(span, held):
        for year in _years(gap):
            _fetch_page(service, cache, year, magnitude, ways)
    events: dict[str, Event] = {}
    for number, page in enumerate(cache.receipts):
        for event in read_events(folder / page["file"]) if page["file"] else ():
            if _holds(page, event) and not any(_holds(p, event) for p in cache.receipts[:number]):
                events.setdefault(event.id, event)
    inside = [
        e for e in events.values() if span[0] <= e.time_s < span[1] and e.magnitude >= magnitude
    ]
    return sorted(inside, key=lambda event: (event.time_s, event.id))


def search_bounds(
    start: str | None, end: str | None, magnitudes: Sequence[float | None], window_end_s: float
) -> tuple[Span, float]:
    """Wide enough for the study's earthquakes, and for those that could disturb their windows."""
    reach_s = max(DAY_S, window_end_s + 3600)
    start_s = parse_time(start or EARLIEST) - reach_s
    end_s = parse_time(end) + DAY_S + reach_s if end else math.inf
    return (start_s, end_s), min(-math.inf if each is None else each for each in magnitudes)


def _years(span: Span) -> Iterator[Span]:
    """The span, cut at each new year up to now, except where that would leave a few days."""
    cuts = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in range(1900, 2200))
    last_s = min(span[1] - 7 * DAY_S, time.time())
    return pairwise(
        [span[0], *(cut for cut in cuts if span[0] + 7 * DAY_S < cut < last_s), span[1]]
    )


def _fetch_page(
    service: Service, cache: Cache, span: Span, magnitude: float, ways: list[tuple[str, ...]]
) -> None:
    start_s, end_s = span[0], max(span[0] + 1, min(span[1], math.ceil(time.time())))
    options = {"starttime": fdsn_time(start_s), "endtime": fdsn_time(end_s)}
    if math.isfinite(magnitude):
        options["minmagnitude"] = f"{magnitude - MAGNITUDE_SLACK:.3f}"
    try:
        body, count = _with_tensors(service, options, ways) or (b"", 0)
        if count and count % 1000 == 0:
            raise TooLarge(
                f"{service} sent exactly {count} events, which looks like a silent limit"
            )
    except TooLarge:
        if end_s - start_s < 3600:
            raise
        middle_s = (start_s + end_s) // 2
        _fetch_page(service, cache, (start_s, middle_s), magnitude, ways)
        _fetch_page(service, cache, (middle_s, span[1]), magnitude, ways)
        return
    total = count + sum(r["count"] for r in cache.receipts if r["asked"][2] == magnitude)
    advice = "raise events.min_magnitude and flags.other_event_magnitude, or narrow the dates"
    check_limit("events", total, "events.catalog", advice)
    cache.keep([*span, magnitude], body if count else None, ".xml", count=count)


def _with_tensors(
    service: Service, options: dict[str, str], ways: list[tuple[str, ...]]
) -> tuple[bytes, int] | None:
    """The page, with tensors if it can be had so. A way that is refused is taken out of `ways`."""
    while ways:
        try:
            page = service.get(options | dict.fromkeys(ways[0], "true"), count_events)
        except Refused as error:
            log.info("%s", error)
            del ways[0]
            continue
        if not (page and (fault := _fault_in(page[0]))):
            return page
        log.warning("%s is asked again without tensors: %s", service, fault)
        break
    return service.get(options, count_events)


def _fault_in(body: bytes) -> str:
    """One tensor in the wrong unit would spoil a page that is kept for good."""
    if b"momentTensor" in body:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "page.xml")).write_bytes(body)
            try:
                read_events(path)
            except InputError as error:
                return str(error).replace(str(path), "its answer")
    return ""


def _holds(page: Receipt, event: Event) -> bool:
    start_s, end_s, magnitude = page["asked"]
    return start_s <= event.time_s < end_s and event.magnitude >= magnitude
