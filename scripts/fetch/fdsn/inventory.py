"""Which metadata a study needs before it has seen a waveform."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from corecoda.errors import InputError
from corecoda.records import Event, by_code, record_span, station_of
from scripts.config.providers import is_router
from scripts.fetch.fdsn.cache import Receipt, Span
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.documents import Epoch
from scripts.fetch.fdsn.routing import fetch_routes, same_channel
from scripts.fetch.fdsn.service import Line, Service
from scripts.fetch.fdsn.stations import fetch_listing, fetch_responses, region_box
from scripts.fetch.plan import Contents, read_entries
from scripts.fetch.selection import Selection
from scripts.formats.codes import named_horizontal, pair_of


def fetch_inventory(
    centres: Centres,
    folder: Path,
    events: Sequence[Event],
    selection: Selection,
    window_s: list[float],
    recorded: Collection[str] | None = None,
    verticals: bool = True,
    horizontals: bool = False,
) -> Contents:
    """List the wanted channels, and add the responses of those that will be used.

    These are the `recorded` ones of a local archive, or else each station's first choice. A
    waveform job that falls back on another channel fetches that response itself.
    """
    spans = sorted(record_span(event, window_s) for event in events)
    span = math.floor(spans[0][0]), math.ceil(spans[-1][1])
    listing = replace(selection, channels=_names_to_list(selection, horizontals, recorded or ()))
    files, listed, members = _list_channels(centres, folder, listing, span)
    selection.warn_of_idle_exclusions(epoch.code for own in listed.values() for epoch in own)
    parts = replace(selection, members=members).parts(horizontals)
    for service, own in listed.items():
        listed[service] = {e for e in own if any(_takes(part, e.code) for part in parts)}
    epochs = set[Epoch]().union(*listed.values())
    if not epochs:
        raise InputError(
            "; ".join(centres.failures)
            or f"stations.inventory: {', '.join(centres.providers)} lists no wanted channel at the "
            "times of the events; check stations.networks, stations.codes, stations.channels and "
            "stations.region_deg"
        )
    if recorded is None:
        codes = {epoch.code for epoch in epochs}
        choices = [choice for part in parts[not verticals :] for choice in _choices(part, codes)]
    else:
        choices = [[code] for code in recorded]
    needed = _needed(epochs, spans, choices)
    files |= {path.name for path in fetch_responses(list(listed), folder, needed).paths}
    facts = {
        "closed": _closed_everywhere(listed),
        "unmarked": sorted({epoch.code for epoch in epochs if epoch.closed is not False}),
        "members": sorted(members),
        # A list, since the order is that of preference.
        "listings": [[s.address, sorted({e.code for e in own})] for s, own in listed.items()],
    }
    return Contents(sorted(files), settings=facts)


def _names_to_list(selection: Selection, horizontals: bool, recorded: Iterable[str]) -> list[str]:
    """Verticals are listed in any case, since a tilted horizontal needs its own."""
    names = [name for part in selection.parts(horizontals) for name in part.channels]
    if horizontals:  # some networks name them 2 and 3
        names += [name[:-1] + "3" for name in names if name.endswith("2")]
    unusual = (c for c in recorded if c and selection.considers(c) and not named_horizontal(c))
    return names + sorted({code.rpartition(".")[2] for code in unusual} - {*names, ""})


def _takes(selection: Selection, code: str) -> bool:
    return selection.considers(code) and not selection.refusal(code)


def recorded_channels(source: str | Sequence[str], archives: Sequence[Path]) -> set[str] | None:
    """The channels that a study's local records are of, or None if it downloads its records.

    `source` is waveforms.source, and `archives` holds the index of the local records, if any.
    """
    if archives:
        return {entry.code for archive in archives for entry in read_entries(archive)}
    if source == "synthetic":  # it brings its own instruments
        return set()
    return None


def _choices(selection: Selection, codes: set[str]) -> Iterator[list[str]]:
    """Lists of a station's channels, best first, of which one will be used."""
    for own in selection.by_station(filter(selection.allows, codes)).values():
        if selection.horizontal:
            pairs = [pair for pair in dict.fromkeys(map(pair_of, own)) if codes.issuperset(pair)]
            yield from map(list, zip(*pairs, strict=True))
        else:
            yield own


def _list_channels(
    centres: Centres, folder: Path, selection: Selection, span: Span
) -> tuple[set[str], dict[Service, set[Epoch]], set[str]]:
    """The files of the listings, each centre's epochs, and the stations of virtual networks.

    An answer holds only real codes, so each virtual network is asked for by itself.
    """
    files, members = set[str](), set[str]()
    listed: dict[Service, set[Epoch]] = {}
    virtual = selection.virtual_networks
    groups = [[name for name in selection.networks if name not in virtual], *([v] for v in virtual)]
    for provider, networks in product(centres.providers, filter(None, groups)):
        parts = (networks, selection.codes, ["*"], selection.channels)
        # The services know * and ?, but no [sets]. What comes in excess is filtered out later.
        codes = {re.sub(r"\[.*?\]", "?", ".".join(code)).upper() for code in product(*parts)}
        box = region_box(selection.region_deg)
        for service, receipt, epochs in _listings(centres, provider, folder, codes, box, span):
            files.add(receipt["file"])
            listed.setdefault(service, set()).update(epochs)
            if networks[0] in virtual:
                members.update(station_of(epoch.code) for epoch in epochs)
    return files, listed, members


def _listings(
    centres: Centres, provider: str, folder: Path, codes: set[str], box: dict[str, str], span: Span
) -> Iterator[tuple[Service, Receipt, list[Epoch]]]:
    routed, routes = is_router(provider), {provider: codes}
    if routed:
        routes = fetch_routes(centres.service(provider), folder, codes, span, box)
    for address, own in routes.items():
        service = centres.service(address)
        for receipt in fetch_listing(service, folder, own, box, span):
            epochs = [Epoch(*epoch) for epoch in receipt["epochs"]]
            if routed:  # the answer may have been for another study's routes too
                asked = own & {line[0] for line in receipt["asked"][1]}
                epochs = [e for e in epochs if any(same_channel(e.code, c) for c in asked)]
            yield service, receipt, epochs


def _closed_everywhere(listed: dict[Service, set[Epoch]]) -> list[Line]:
    """What one centre has closed, another may offer."""
    offered = {s: by_code(e for e in own if not e.closed) for s, own in listed.items()}
    return sorted(
        epoch[:3]
        for service, own in listed.items()
        for epoch in own
        if epoch.closed
        and not any(
            other.start_s < epoch.end_s and epoch.start_s < other.end_s
            for elsewhere in listed.keys() - {service}
            for other in offered[elsewhere].get(epoch.code, ())
        )
    )


def _needed(epochs: Iterable[Epoch], spans: list[Span], choices: Iterable[list[str]]) -> list[Line]:
    """A line for each epoch whose channel is, at some event, the first running one of a choice."""
    listed = by_code(epochs)
    lines = set()
    for codes in choices:
        unserved = spans
        for code in codes:
            served: set[Span] = set()
            for _, start_s, end_s, _ in listed.get(code, ()):
                if own := [span for span in unserved if span[0] < end_s and start_s < span[1]]:
                    lines.add((code, max(start_s, own[0][0]), min(end_s, own[-1][1])))
                    served.update(own)
            unserved = [span for span in unserved if span not in served]
    return sorted(lines)
