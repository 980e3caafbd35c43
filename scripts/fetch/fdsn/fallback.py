"""The responses of channels that are no station's first choice, fetched once they are needed."""

from collections.abc import Mapping
from pathlib import Path

from corecoda.records import Channel
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.stations import alone_in, fetch_responses
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.formats.inventory import read_inventory
from scripts.formats.responses import save_responses


def fallback_responses(
    stations: Centres,
    listings: Mapping[str, list[str]],
    kept: Path,
    evaluated: Path,
    plan: Plan,
    codes: list[str],
) -> tuple[list[Channel], set[str]]:
    """The epochs of `codes` in the plan's span, and the codes whose centre failed.

    `listings` holds the channels that each centre lists. The responses are saved in `evaluated`.
    """
    needed = [(e.code, e.start_s, e.end_s) for e in plan.channels if e.code in codes]
    services = [stations.service(at) for at, own in listings.items() if set(own) & set(codes)]
    with alone_in(kept):
        paths, waiting = fetch_responses(services, kept, needed)
        if not paths:
            return [], waiting
        channels, responses = read_inventory(paths, horizontals=True)
        (epochs,) = epochs_by_span([c for c in channels if c.code in codes], [plan.span_s])
        save_responses(evaluated, {e.response: responses[e.response] for e in epochs if e.response})
    return epochs, waiting
