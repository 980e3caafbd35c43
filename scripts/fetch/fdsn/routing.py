"""Which centre has which channels, by EIDA's routing service or EarthScope's federator."""

import json
import re
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from scripts.fetch.fdsn.cache import Cache, Span, uncovered
from scripts.fetch.fdsn.service import Foreign, Garbled, Service
from scripts.fetch.fdsn.stations import LINES_PER_REQUEST, held_spans, overlap

Routes = dict[str, set[str]]  # the address of a centre, and codes with or without wildcards
_TIME = r"""(?:\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d\S*)?|\*|''|"")"""
_LINE = re.compile(rf"((?:[\w*?-]+ ){{4}}){_TIME}(?: {_TIME})?")


def fetch_routes(
    router: Service,
    folder: Path,
    codes: Collection[str],
    span: Span,
    box: dict[str, str] | None = None,
    may_ask: bool = True,
) -> Routes:
    """The centres of `codes` in the span. Answers are kept, and may route more than was asked."""
    if "/fedcatalog/" in router.url:
        options = {"format": "request", **(box or {})}
    else:
        options = {"service": router.name, "format": "post"}
    cache = Cache(folder, f"routes-{router.name}", router.provider)
    asked_alike = (receipt for receipt in cache.receipts if receipt["asked"][0] == options)
    held = held_spans(asked_alike, lambda receipt: receipt["asked"][1])
    lines = [(code, *gap) for code in sorted(codes) for gap in uncovered(span, held.get(code, []))]
    with router.failure_noted():
        while lines and may_ask:
            batch, lines = lines[:LINES_PER_REQUEST], lines[LINES_PER_REQUEST:]
            found = router.post(options, batch, partial(read_routes, router.name)) or {}
            # A cut between two lines cannot be seen, so what an answer lacks is asked for again.
            met = set(routed([line[0] for line in batch], set[str]().union(*found.values())))
            if met:
                lines += [line for line in batch if line[0] not in met]
                batch = [line for line in batch if line[0] in met]
            body = json.dumps({address: sorted(own) for address, own in found.items()})
            cache.keep([options, batch], body.encode(), ".json")
    routes: Routes = {}
    needed = [(code, *span) for code in codes]
    for receipt in cache.receipts:
        if receipt["asked"][0] == options and overlap(receipt["asked"][1], needed):
            for address, own in json.loads((folder / receipt["file"]).read_bytes()).items():
                routes.setdefault(address, set()).update(own)
    return dict(sorted(routes.items()))


def read_routes(service: str, body: bytes) -> Routes:
    """Both services list a centre's address, and then lines of NET STA LOC CHA START END.

    EIDA's address stands alone. The federator has a KEY=address for each service of a centre, and
    leaves out those that the centre lacks.
    """
    routes: Routes = {}
    address, centres = "", 0
    for line in map(" ".join, map(str.split, body.decode("utf-8", "replace").splitlines())):
        if line.startswith("DATACENTER="):
            address, centres = "", centres + 1
        elif url := re.fullmatch(rf"(?:{service.upper()}SERVICE=)?(https?://[^\s@]+)", line):
            address, centres = url[1], centres + 1
        elif centres and (route := _LINE.fullmatch(line)):
            code = ".".join("" if part == "--" else part for part in route[1].upper().split())
            routes.setdefault(address, set()).add(code)
        elif line and not re.match(r"#|\w+=", line):
            if centres:
                raise Garbled("routes that are cut short or malformed")
            raise Foreign("a page that is no list of routes")
    if not routes:
        raise Foreign("a page that is no list of routes")
    return {address: codes for address, codes in routes.items() if address}


def routed(asks: Iterable[str], codes: set[str]) -> list[str]:
    """The asks that the codes of a route could mean. Plain ones are looked up, being thousands."""
    patterns = {code for code in codes if "*" in code or "?" in code}
    return [
        ask
        for ask in asks
        if ask in codes
        or any(same_channel(ask, c) for c in (codes if "*" in ask or "?" in ask else patterns))
    ]


def same_channel(one: str, other: str) -> bool:
    """Whether two codes, either of which may hold wildcards, could mean one channel."""
    parts = zip(one.split("."), other.split("."), strict=True)
    return all(fnmatchcase(a, b) or fnmatchcase(b, a) for a, b in parts)
