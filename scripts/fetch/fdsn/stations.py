"""Station metadata: a cheap list of channel epochs, and then only the responses that are needed."""

import fcntl
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from typing import Any

from scripts.fetch.fdsn.cache import Cache, Receipt, Span, uncovered
from scripts.fetch.fdsn.documents import list_epochs
from scripts.fetch.fdsn.service import Line, Service, TooLarge
from scripts.fetch.selection import Selection

LINES_PER_REQUEST = 100
SHORTEST_SPLIT_S = 86_400


def fetch_listing(
    service: Service, folder: Path, selection: Selection, span: Span
) -> list[Receipt]:
    """The answers that list the selection's epochs in the span, with positions but no responses."""
    cache, options = Cache(folder, "channels", service.provider), _box(selection.region_deg)
    parts = (selection.networks, selection.codes, ["*"], selection.channels)
    # The services know * and ?, but no [sets]. What comes in excess is filtered out later.
    codes = {re.sub(r"\[.*?\]", "?", ".".join(code)).upper() for code in product(*parts)}

    def in_box() -> list[Receipt]:
        return [receipt for receipt in cache.receipts if receipt["asked"][0] == options]

    options["level"] = "channel"
    held = _held(in_box(), lambda receipt: receipt["asked"][1])
    span = math.floor(span[0]), math.ceil(span[1])
    lines = [(code, *gap) for code in sorted(codes) for gap in uncovered(span, held.get(code, []))]
    _fetch(service, cache, options, lines)
    needed = [(code, *span) for code in codes]
    return [r for r in in_box() if r["file"] and _overlap(r["asked"][1], needed)]


def fetch_responses(service: Service, folder: Path, needed: Sequence[Line]) -> list[Path]:
    """The files with the responses of these channels at these times. An epoch is fetched once."""
    cache = Cache(folder, "responses", service.provider)
    held = _held(cache.receipts, lambda r: [*r["asked"][1], *(e[:3] for e in r["epochs"])])
    # A second inside each end keeps the neighbouring epochs out of the answer.
    inner = [
        (code, math.ceil(start_s) + 1, math.floor(end_s) - 1) for code, start_s, end_s in needed
    ]
    lines = [
        (code, start_s, end_s)
        for code, *span in sorted(inner)
        for start_s, end_s in uncovered((span[0], span[1]), held.get(code, []))
        if end_s - start_s > 1  # one epoch ends at 23:59:59, and the next starts at midnight
    ]
    _fetch(service, cache, {"level": "response"}, lines)
    useful = (r for r in cache.receipts if _overlap([e[:3] for e in r["epochs"]], inner))
    return sorted({folder / receipt["file"] for receipt in useful})


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Keep other jobs out, so that two events do not fetch the same response."""
    with (folder / ".lock").open("w") as lock:
        with suppress(OSError):  # without locks, as on some clusters, it is fetched twice
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _box(region_deg: Sequence[float]) -> dict[str, Any]:
    """Across the date line only latitudes are sent, since services differ in what they do there."""
    if not region_deg:
        return {}
    south, north, west, east = region_deg
    box = {"minlatitude": south, "maxlatitude": north}
    if -180 <= west < east <= 180:
        box |= {"minlongitude": west, "maxlongitude": east}
    return {name: f"{value:.6f}" for name, value in box.items()}


def _held(
    receipts: Iterable[Receipt], lines_of: Callable[[Receipt], Iterable[Line]]
) -> dict[str, list[Span]]:
    """An answer says nothing of the time after it was given, though its epochs be open."""
    held: dict[str, list[Span]] = {}
    for receipt in receipts:
        for code, start_s, end_s in lines_of(receipt):
            held.setdefault(code, []).append((start_s, min(end_s, receipt["fetched_s"])))
    return held


def _overlap(few: Iterable[Line], many: Iterable[Line]) -> bool:
    spans: dict[str, list[Span]] = {}
    for code, start_s, end_s in few:
        spans.setdefault(code, []).append((start_s, end_s))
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
