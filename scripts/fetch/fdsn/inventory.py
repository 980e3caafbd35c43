"""Which metadata a study needs before it has seen a waveform."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from corecoda.errors import InputError
from corecoda.records import Event, by_code, record_span
from scripts.fetch.fdsn.cache import Span
from scripts.fetch.fdsn.documents import Epoch
from scripts.fetch.fdsn.service import Line, Service
from scripts.fetch.fdsn.stations import fetch_listing, fetch_responses
from scripts.fetch.plan import Contents
from scripts.fetch.selection import Selection


def fetch_inventory(
    service: Service,
    folder: Path,
    events: Sequence[Event],
    selection: Selection,
    window_s: list[float],
    recorded: Collection[str] | None = None,
) -> Contents:
    """List the wanted channels, and add the responses of those that will be used.

    These are the `recorded` ones of a local archive, or else each station's first choice. A
    waveform job that falls back on another channel fetches that response itself.
    """
    spans = sorted(record_span(event, window_s) for event in events)
    listing = fetch_listing(service, folder, selection, (spans[0][0], spans[-1][1]))
    listed = {Epoch(*epoch) for receipt in listing for epoch in receipt["epochs"]}
    epochs = [e for e in listed if selection.concerns(e.code) and not selection.refusal(e.code)]
    if not epochs:
        raise InputError(
            f"{service} lists no wanted channel at the times of the events; check "
            "stations.networks, stations.codes, stations.channels and stations.region_deg"
        )
    if recorded is None:
        needed = _needed(epochs, spans, selection.by_station(e.code for e in epochs).values())
    else:
        needed = _needed(epochs, spans, ([code] for code in recorded))
    responses = fetch_responses(service, folder, needed)
    files = {receipt["file"] for receipt in listing} | {path.name for path in responses}
    closed = sorted(epoch[:3] for epoch in epochs if epoch.closed)
    return Contents(sorted(files), settings={"closed": closed})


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
