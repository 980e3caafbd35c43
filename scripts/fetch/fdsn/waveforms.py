"""One event's records: each station's best channel, and the next where that will not do."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from corecoda.records import MARGIN_S, Channel, by_code, station_of
from scripts.fetch.fdsn.cache import Cache, Receipt, uncovered
from scripts.fetch.fdsn.chunk import Chunk
from scripts.fetch.fdsn.request import Request
from scripts.fetch.fdsn.service import Service, TooLarge
from scripts.fetch.plan import Contents, Plan
from scripts.fetch.selection import Selection

log = logging.getLogger("corecoda")

CHUNK_BYTES = 30_000_000
STEEP_DEG = 45
# Gives the epochs, with their responses, of channels that the plan has none for.
MoreResponses = Callable[[list[str]], list[Channel]]


@dataclass
class Download:
    """Chunks are kept in `folder` as they finish, and those that are there are not asked for."""

    service: Service
    folder: Path
    plan: Plan
    request: Request
    selection: Selection
    enough: float  # the share of the window below which the next channel is tried
    needs_response: bool
    chunk_channels: int
    more_responses: MoreResponses | None = None

    def __post_init__(self) -> None:
        self._cache = Cache(self.folder, "records", self.service.provider)
        self._span = math.floor(self.plan.span_s[0]), math.ceil(self.plan.span_s[1])
        self._epochs = by_code(self.plan.channels)
        self._added: list[Channel] = []
        self._answers: dict[str, Receipt] = {}
        for receipt in self._cache.receipts:
            self._note(receipt)

    def run(self) -> Contents:
        if self._span[1] > time.time() - 86_400:
            log.warning(
                "event %s is so recent that records may still arrive; delete %s to ask again",
                self.plan.event.id,
                self._cache.folder,
            )
        choices, asked = self.request.choices, set[str]()
        while choices:
            asks = sorted({codes[0] for codes in choices} - asked)
            self._fetch([ask for ask in asks if ask not in self._answers])
            self._add_responses([code for ask in asks for code in self._came(ask)])
            asked.update(asks)
            rests = (codes[1:] for codes in choices if not self._will_do(codes[0]))
            choices = [rest for codes in rests if (rest := list(filter(self._might_do, codes)))]
        return self._contents(sorted(asked))

    def _note(self, receipt: Receipt) -> None:
        """A longer span serves too. What was lacking without a login may be there with one."""
        asks, start_s, end_s, logged_in = receipt["asked"]
        if start_s <= self._span[0] and self._span[1] <= end_s:
            for ask in asks:
                if logged_in or not self.service.restricted or ask in receipt["held"]:
                    self._answers[ask] = receipt

    def _fetch(self, asks: list[str]) -> None:
        while asks:
            largest = max(self.request.sizes_bytes[ask] for ask in asks[: self.chunk_channels])
            batch = asks[: max(1, min(self.chunk_channels, CHUNK_BYTES // max(largest, 1)))]
            try:
                chunk = Chunk(self.service, batch, self._span)
            except TooLarge:
                if len(batch) == 1:
                    raise
                self.chunk_channels = len(batch) // 2
                continue
            asked, held = [batch, *self._span, self.service.restricted], chunk.held()
            self._note(self._cache.keep(asked, chunk.body(), ".mseed", held=held))
            log.info(
                "asked for %d channels, from %s; %d have data", len(batch), batch[0], len(held)
            )
            asks = asks[len(batch) :]

    def _came(self, ask: str) -> dict[str, float]:
        """The share of the window that each channel of an answer holds."""
        window = self.plan.span_s[0] + MARGIN_S, self.plan.span_s[1] - MARGIN_S
        return {
            code: 1 - sum(b - a for a, b in uncovered(window, held)) / (window[1] - window[0])
            for code, held in self._answers[ask]["held"].items()
            if fnmatchcase(code, ask) and uncovered(self._span, held) != [self._span]
        }

    def _add_responses(self, codes: list[str]) -> None:
        lacking = [
            code for code in codes if not all(e.response for e in self._epochs.get(code, ()))
        ]
        if lacking and self.needs_response and self.more_responses:
            for code, epochs in by_code(self.more_responses(lacking)).items():
                # Those from stations.responses are not given up for fewer.
                if _response_s(epochs) >= _response_s(self._epochs[code]):
                    self._epochs[code] = epochs
                    self._added += epochs

    def _will_do(self, ask: str) -> bool:
        return any(
            share >= self.enough - 1e-9 and share > 0 and self._usable(code)
            for code, share in self._came(ask).items()
            if not self.selection.refusal(code)
        )

    def _might_do(self, ask: str) -> bool:
        """A next channel, which may be a hundred times the size, must have a chance to be used."""
        return bool(self.more_responses) or self._usable(ask)

    def _usable(self, code: str) -> bool:
        """By the metadata. Of a channel that a list of stations does not name, nothing is known."""
        if code not in self._epochs:
            return True
        return any(
            (epoch.response or not self.needs_response)
            and (epoch.dip_deg is None or abs(epoch.dip_deg) > STEEP_DEG)
            for epoch in self._epochs[code]
        )

    def _contents(self, asks: list[str]) -> Contents:
        homes = {code: self._answers[ask]["file"] for ask in asks for code in self._came(ask)}
        only: dict[str, list[str]] = {}
        for code, name in sorted(homes.items()):
            only.setdefault(name, []).append(code)
        absent, guessed = dict(self.request.refused), set(self.request.guessed)
        answered = {station_of(ask) for ask in asks if self._came(ask)}
        reason = "no data: the data centre has none in the window"
        for ask in asks:
            if ask not in guessed and not self._came(ask):
                absent[ask] = reason
            elif station_of(ask) not in answered:  # one row for the station, not for each guess
                absent[f"{station_of(ask)}.*.*"] = reason
        epochs = [list(vars(epoch).values()) for epoch in self._added]
        return Contents(sorted(only), absent, {"provider": self.service.provider}, only, epochs)


def _response_s(epochs: Sequence[Channel]) -> float:
    return sum(epoch.end_s - epoch.start_s for epoch in epochs if epoch.response)
