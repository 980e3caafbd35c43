"""One event's records: each station's best channel, and the next where that will not do."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from corecoda.records import MARGIN_S, Channel, by_code, station_of
from scripts.fetch.fdsn.cache import uncovered
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.records import EventRecords
from scripts.fetch.fdsn.request import Request
from scripts.fetch.plan import Contents, Plan
from scripts.fetch.selection import Selection
from scripts.fetch.sensors import Sensors, direction_fault, is_vertical
from scripts.formats.codes import is_oblique

log = logging.getLogger("corecoda")

# Gives the epochs, with their responses, of channels that the plan has none for, and the codes of
# those whose centre failed.
MoreResponses = Callable[[list[str]], tuple[list[Channel], set[str]]]


@dataclass
class Download:
    """Chunks are kept in `folder` as they finish, and those that are there are not asked for."""

    centres: Centres
    folder: Path
    plan: Plan
    request: Request
    selection: Selection
    enough: float  # the share of the window below which the next channel is tried
    needs_response: bool
    chunk_channels: int
    more_responses: MoreResponses | None = None

    def __post_init__(self) -> None:
        self._span = math.floor(self.plan.span_s[0]), math.ceil(self.plan.span_s[1])
        self._records = EventRecords(
            self.centres, self.folder, self._span, self.request, self.chunk_channels
        )
        self._epochs = by_code(self.plan.channels)
        self._sensors = Sensors(self.plan.channels)
        self._added: list[Channel] = []
        self._waiting: set[str] = set()  # for a response

    def run(self) -> Contents:
        if self._span[1] > time.time() - 86_400:
            log.warning(
                "event %s is so recent that records may still arrive; delete %s to ask again",
                self.plan.event.id,
                self.folder,
            )
        choices, asked = self.request.choices, set[str]()
        while choices:
            asks = sorted({c for codes in choices for c in self.request.together(codes[0])} - asked)
            self._records.fetch(asks)
            self._add_responses([code for ask in asks for code in self._came(ask)])
            asked.update(asks)
            rests = (codes[1:] for codes in choices if self._calls_for_next(codes[0]))
            choices = [rest for codes in rests if (rest := list(filter(self._might_do, codes)))]
        return self._contents(sorted(asked))

    def _came(self, ask: str) -> dict[str, float]:
        """The share of the window that each channel of an answer holds."""
        window = self.plan.span_s[0] + MARGIN_S, self.plan.span_s[1] - MARGIN_S
        return {
            code: 1 - sum(b - a for a, b in uncovered(window, held)) / (window[1] - window[0])
            for code, held in self._records.held(ask).items()
        }

    def _add_responses(self, codes: list[str]) -> None:
        lacking = [
            code for code in codes if not all(e.response for e in self._epochs.get(code, ()))
        ]
        if lacking and self.needs_response and self.more_responses:
            found, waiting = self.more_responses(lacking)
            self._waiting |= waiting
            for code, epochs in by_code(found).items():
                # Those from stations.responses are not given up for fewer.
                if _response_s(epochs) >= _response_s(self._epochs[code]):
                    self._epochs[code] = epochs
                    self._added += epochs

    def _calls_for_next(self, choice: str) -> bool:
        """An outage does not: the next run gets this channel, and another would be a waste."""
        asks = self.request.together(choice)
        waits = any(ask in self._records.unavailable or ask in self._waiting for ask in asks)
        return not (waits or all(map(self._will_do, asks)))

    def _will_do(self, ask: str) -> bool:
        return any(
            share >= self.enough - 1e-9 and share > 0 and self._usable(code, self.needs_response)
            for code, share in self._came(ask).items()
            if not self.selection.refusal(code)
        )

    def _might_do(self, choice: str) -> bool:
        """A next channel, which may be a hundred times the size, must have a chance to be used."""
        needs_response = self.needs_response and not self.more_responses
        return all(self._usable(ask, needs_response) for ask in self.request.together(choice))

    def _usable(self, code: str, needs_response: bool) -> bool:
        """By the metadata. Of a channel that a list of stations does not name, nothing is known."""
        if code not in self._epochs:
            return True
        return any(
            (epoch.response or not needs_response) and self._has_direction(code, epoch)
            for epoch in self._epochs[code]
        )

    def _has_direction(self, code: str, epoch: Channel) -> bool:
        if is_oblique(epoch.dip_deg) and not direction_fault(code, epoch, axes=3):
            return any(code in (first, *rest) for first, rest in self.request.companions.items())
        if self.selection.horizontal and not self._sensors.is_vertical(code):
            return not direction_fault(code, epoch, axes=2)
        return is_vertical(epoch)

    def _contents(self, asks: list[str]) -> Contents:
        homes = {code: self._records.file(ask) for ask in asks for code in self._came(ask)}
        only: dict[str, list[str]] = {}
        for code in sorted(homes.keys() - self._waiting):
            only.setdefault(homes[code], []).append(code)
        absent, guessed = dict(self.request.refused), set(self.request.guessed)
        answered = {station_of(ask) for ask in asks if self._came(ask)}
        reasons = self._records.withheld | self._records.unavailable
        # In this order a station's row gives a refusal or an outage, rather than "no data".
        for ask in sorted(asks, key=reasons.__contains__):
            reason = reasons.get(ask, "no data: the data centre has none in the window")
            if ask not in guessed and not self._came(ask):
                absent[ask] = reason
            elif station_of(ask) not in answered:  # one row for the station, not for each guess
                absent[f"{station_of(ask)}.*.*"] = reason
        absent |= dict.fromkeys(self._waiting, "unavailable: the centre of its response failed")
        epochs = [list(vars(epoch).values()) for epoch in self._added]
        return Contents(sorted(only), absent, {"provider": self.request.provider}, only, epochs)


def _response_s(epochs: Sequence[Channel]) -> float:
    return sum(epoch.end_s - epoch.start_s for epoch in epochs if epoch.response)
