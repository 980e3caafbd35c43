"""Sets of station pairs, which get residuals of their own."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from corecoda.records import Event
from scripts.residuals.binned_pairs import EventPairs

NO_LABEL = -1


@dataclass(frozen=True)
class PairSet:
    """The pairs that one event gives to a set.

    Attributes:
        name: The same for all events.
        phases: The numbers of the phases that are timed with these pairs.
        members: Their indices among the event's pairs.
        stack_name: If given, the set's whole correlograms are kept under this name.
        cos_squared: For each of the event's pairs, cos² of its angle to the spin axis, if the
            set's mean of that is wanted.
    """

    name: Hashable
    phases: Sequence[int]
    members: np.ndarray
    stack_name: str | None = None
    cos_squared: np.ndarray | None = None


# It says which pairs of an event belong to which sets. It may run in another process.
Selector = Callable[[Event, EventPairs], Iterable[PairSet]]


def members_by_label(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each of the pairs' labels [pair] but NO_LABEL, with the indices of the pairs that have it."""
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) and labels[members[0]] != NO_LABEL:
            yield int(labels[members[0]]), members
