"""Ask each centre for one short record, so that a missing login shows before the download."""

import logging
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from scripts.config.buckets import is_bucket
from scripts.config.providers import identity, is_router
from scripts.fetch.fdsn.access import Access
from scripts.fetch.fdsn.cache import Span
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.estimate import plan_path, request_path
from scripts.fetch.fdsn.request import read_request
from scripts.fetch.fdsn.retries import ServiceError
from scripts.fetch.fdsn.routing import fetch_routes, routed
from scripts.fetch.fdsn.service import Service
from scripts.fetch.fdsn.session import LoginNeeded
from scripts.fetch.plan import read_plan

log = logging.getLogger("corecoda")


class Trial:
    """`names` are those of the requests that are still to be fetched, beside `estimate`."""

    def __init__(self, centres: Centres, estimate: Path, names: Sequence[str]) -> None:
        self._centres, self._folder = centres, estimate.with_name("trial")
        self._spans: dict[str, Span] = {}  # of the first event that wants each channel
        self._open: set[str] = set()
        self._listings: dict[str, set[str]] = {}
        span_of = cache(lambda name: read_plan(plan_path(estimate, name)).span_s)
        for name in names:
            request = read_request(request_path(estimate, name))
            new = request.first_choices() - self._spans.keys()
            self._spans |= {code: span_of(name) for code in new}
            self._open |= new & request.open_codes()
            for address, codes in request.listings.items():
                self._listings.setdefault(identity(address), set()).update(codes)

    def lines(self) -> Iterator[str]:
        """One for each centre that answers. Raises LoginNeeded if the download would."""
        for service, codes in self._wanted_of_each().items():
            access = Access(service, self._open)
            access.want({code: self._spans[code] for code in codes})
            try:
                came = access.try_one_record()
            except ServiceError as error:
                if isinstance(error, LoginNeeded) and not service.optional:
                    raise
                log.warning("%s", error)
            else:
                yield _describe(service, came)

    def _wanted_of_each(self) -> dict[Service, set[str]]:
        wanted: dict[Service, set[str]] = {}
        for provider in self._centres.providers:
            if self._spans and not is_bucket(provider):
                for address, codes in self._routes(provider).items():
                    wanted.setdefault(self._centres.service(address), set()).update(codes)
        return {service: codes for service, codes in wanted.items() if codes}

    def _routes(self, provider: str) -> dict[str, list[str]]:
        codes = sorted(self._spans)
        if not is_router(provider):
            listed = self._listings.get(identity(provider), set())
            return {provider: [code for code in codes if code in listed] or codes}
        starts_s, ends_s = zip(*self._spans.values(), strict=True)
        span = min(starts_s), max(ends_s)
        routes = fetch_routes(self._centres.service(provider), self._folder, codes, span)
        return {address: routed(codes, own) for address, own in routes.items()}


def _describe(service: Service, came: bool) -> str:
    login = service.session.login if service.session.logged_in else None
    how = f"with the login from {login.source}" if login else "without a login"
    what = "sent a trial record" if came else "answered, but sent no trial record"
    return f"{service.url}, asked {how}, {what}."
