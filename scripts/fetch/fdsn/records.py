"""Get each of an event's channels once, from the first centre that has it."""

import logging
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from scripts.config.providers import identity, is_router
from scripts.fetch.fdsn.access import Access
from scripts.fetch.fdsn.cache import Cache, Receipt, Span, uncovered
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.chunk import Chunk
from scripts.fetch.fdsn.request import Request
from scripts.fetch.fdsn.routing import fetch_routes, routed
from scripts.fetch.fdsn.service import Service, TooLarge
from scripts.fetch.s3.bucket import Bucket
from scripts.fetch.s3.days import DayFiles

log = logging.getLogger("corecoda")

CHUNK_BYTES = 30_000_000
Source = Service | Bucket


class EventRecords:
    """An ask is a code or a pattern. `withheld` and `unavailable` say why some brought nothing.

    Neither is kept, since a permission may be granted and an outage ends.
    """

    def __init__(
        self, centres: Centres, folder: Path, span: Span, request: Request, chunk_channels: int
    ) -> None:
        self._centres, self._folder, self._span, self._request = centres, folder, span, request
        self._chunk_channels = chunk_channels
        self._listings = {identity(at): set(codes) for at, codes in request.listings.items()}
        self._caches: dict[Source, Cache] = {}
        self._accesses: dict[Service, Access] = {}
        self._found: dict[str, Receipt] = {}
        self.withheld: dict[str, str] = {}
        self.unavailable: dict[str, str] = {}

    def fetch(self, asks: list[str]) -> None:
        """What is kept comes first, and last the centres whose own metadata lack the channel."""
        for source, own, _ in self._routes(asks, may_ask=False):
            self._unanswered(source, own)
        unlisted = []
        for source, own, chosen in self._routes(asks, may_ask=True):
            listed = self._listings.get(source.provider)
            expected = [ask for ask in own if chosen or listed is None or ask in listed]
            known = chosen or listed is not None or not self._centres.several
            for ask in self._download(source, expected, self._request.doubtful if known else []):
                self._note_outage(ask, source)
            unlisted.append((source, sorted(set(own) - set(expected))))
        for source, own in unlisted:
            self._download(source, own, [])
        for ask in self._found:
            self.withheld.pop(ask, None)
            self.unavailable.pop(ask, None)

    def held(self, ask: str) -> dict[str, list[Span]]:
        """The times that each channel of the ask's answer covers."""
        return self._held_in(self._found[ask], ask) if ask in self._found else {}

    def file(self, ask: str) -> str:
        return self._found[ask]["file"]

    def _routes(self, asks: list[str], may_ask: bool) -> Iterator[tuple[Source, list[str], bool]]:
        """Each source in turn, the asks for it, and whether a routing service chose it."""
        for provider in self._centres.providers:
            asks = [ask for ask in asks if ask not in self._found]
            if not is_router(provider):
                yield self._centres.source(provider), asks, False
                continue
            router = self._centres.service(provider)
            routes = fetch_routes(router, self._folder, asks, self._span, may_ask=may_ask)
            unrouted = set(asks)
            for address, codes in routes.items():
                own = routed(asks, codes)
                unrouted -= set(own)
                yield self._centres.service(address), own, True
            for ask in unrouted if router.failure else ():
                self._note_outage(ask, router)

    def _note_outage(self, ask: str, source: Source) -> None:
        self.unavailable.setdefault(ask, f"unavailable: {source.url} failed")

    def _cache(self, source: Source) -> Cache:
        if source not in self._caches:
            self._caches[source] = Cache(self._folder, "records", source.provider)
        return self._caches[source]

    def _access(self, service: Service) -> Access:
        if service not in self._accesses:
            self._accesses[service] = Access(service, self._request.open_codes())
        return self._accesses[service]

    def _held_in(self, receipt: Receipt, ask: str) -> dict[str, list[Span]]:
        return {
            code: held
            for code, held in receipt["held"].items()
            if fnmatchcase(code, ask) and uncovered(self._span, held) != [self._span]
        }

    def _unanswered(self, source: Source, asks: list[str]) -> list[str]:
        """Take up the source's kept answers, and return the asks that are still to be put to it.

        A longer span serves too. What was lacking without a login may be there with one.
        """
        answers: dict[str, Receipt] = {}
        for receipt in self._cache(source).receipts:
            asked, start_s, end_s, logged_in = receipt["asked"]
            if start_s <= self._span[0] and self._span[1] <= end_s:
                for ask in asked:
                    if logged_in or ask in receipt["held"] or not source.has_login:
                        answers[ask] = receipt
        for ask in asks:
            if ask in answers and self._held_in(answers[ask], ask):
                self._found.setdefault(ask, answers[ask])
        return [ask for ask in asks if ask not in answers and ask not in self._found]

    def _download(self, source: Source, asks: list[str], doubtful: list[str]) -> list[str]:
        """Returns the asks that a failure left unanswered."""
        left, most = self._unanswered(source, asks), self._chunk_channels
        if isinstance(source, Service):
            self._access(source).want(dict.fromkeys(asks, self._span))
        with source.failure_noted():
            while left:
                largest = max(self._request.sizes_bytes[ask] for ask in left[:most])
                batch = left[: max(1, min(most, CHUNK_BYTES // max(largest, 1)))]
                try:
                    self._keep(source, batch, doubtful)
                except TooLarge:
                    if len(batch) == 1:
                        raise
                    most = len(batch) // 2
                else:
                    left = left[len(batch) :]
        self._unanswered(source, asks)
        return left

    def _keep(self, source: Source, batch: list[str], doubtful: list[str]) -> None:
        chunk: Chunk | DayFiles
        if isinstance(source, Bucket):
            chunk = DayFiles(source, batch, self._span)
        else:
            access = self._access(source)
            for receipt in self._cache(source).receipts:
                access.want(dict.fromkeys(receipt["held"], self._span))
                access.note_answered(receipt["held"])
            with access.watching():
                chunk = Chunk(source, batch, self._span, doubtful, access)
        held = chunk.held()
        came = {ask for ask in chunk.withheld if any(fnmatchcase(code, ask) for code in held)}
        self.withheld |= chunk.withheld
        if answered := [ask for ask in batch if ask in came or ask not in chunk.withheld]:
            asked = [answered, *self._span, source.has_login]
            self._cache(source).keep(asked, chunk.body(), ".mseed", held=held)
        log.info(
            "asked %s for %d channels, from %s; %d have data",
            *(source.url, len(batch), batch[0], len(held)),
        )
