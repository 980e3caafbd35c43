"""One FDSN service over HTTP, one connection at a time, with time-outs and retries.

ObsPy's client never retries and opens five connections to discover services.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import requests

from corecoda.records import iso_time
from scripts.config.providers import identity, is_router, service_url
from scripts.fetch.fdsn.credentials import Credentials
from scripts.fetch.fdsn.retries import Passing, RetryPolicy, Server, ServiceError
from scripts.fetch.fdsn.session import Session
from scripts.fetch.fdsn.transport import HttpRequest, Transport, post_request

T = TypeVar("T")
Line = tuple[str, float, float]  # NET.STA.LOC.CHA, with or without wildcards; start_s; end_s

KEYS = {
    "event": "events.catalog",
    "station": "stations.inventory",
    "dataselect": "waveforms.source",
}


class TooLarge(ServiceError):
    """The service would answer a smaller request."""


class Refused(ServiceError):
    """The service will not answer the request as it is worded."""


class Forbidden(ServiceError):
    """The service will not send the records of `codes`, or of at least one of them."""

    def __init__(self, message: str, status: int, codes: Sequence[str]) -> None:
        super().__init__(message)
        self.status, self.codes = status, codes


class Garbled(Exception):
    """Raised by a reader: a body with status 200 is not what was asked for."""


class Foreign(Garbled):
    """The body is of another kind altogether, such as a web page."""


class Service(Server):
    """`name` is event, station or dataselect. A routing service takes the name that it routes.

    With `credentials` it logs in, if any are for this centre.
    """

    def __init__(
        self,
        name: str,
        provider: str,
        policy: RetryPolicy,
        credentials: Credentials | None = None,
        optional: bool = False,
    ) -> None:
        super().__init__(name, identity(provider, name), policy, optional)
        self.address = provider
        self.asks_for_closed = bool(credentials and credentials.restricted)
        self._credentials = credentials
        self._transport = Transport(policy.timeout_s)

    def __str__(self) -> str:
        kind = "routing" if is_router(self.address) else self.name
        return f"{KEYS[self.name]}: the {kind} service at {self.url}"

    @cached_property
    def url(self) -> str:
        return service_url(self.address, self.name)

    @cached_property
    def session(self) -> Session:
        return Session(str(self), self.url, self._transport, self._credentials)

    @property
    def has_login(self) -> bool:
        """Whether the user has given one for this centre."""
        return self.session.login is not None

    def get(self, options: Mapping[str, Any], read: Callable[[bytes], T]) -> T | None:
        """What `read` makes of the body, or None if the service says that it has no data."""
        return self._ask({"method": "GET", "params": options}, read, str(dict(options)))

    def post(
        self, options: Mapping[str, Any], lines: Iterable[Line], read: Callable[[bytes], T]
    ) -> T | None:
        """As `get`, for a list of channels and times."""
        rows, codes = [f"{name}={value}" for name, value in options.items()], []
        for code, start_s, end_s in lines:
            parts = [part or "--" for part in code.split(".")]
            rows.append(" ".join([*parts, fdsn_time(start_s), fdsn_time(end_s)]))
            codes.append(code)
        about = ", ".join(codes[:3]) + (f" and {len(codes) - 3} more" if codes[3:] else "")
        return self._ask(post_request("\n".join([*rows, ""]), "text/plain"), read, about, codes)

    def refuses_its_version(self) -> bool:
        return self.retried(self.session.refuses_its_version)

    def _ask(
        self,
        request: HttpRequest,
        read: Callable[[bytes], T],
        about: str,
        codes: Sequence[str] = (),
    ) -> T | None:
        def attempt() -> T | None:
            response = self.session.query(request)
            if response.status_code == 200:
                return self._read(response.content, read)
            if self._has_no_data(response):
                return None
            raise self._refusal(response, about, codes)

        return self.retried(attempt)

    def _read(self, body: bytes, read: Callable[[bytes], T]) -> T:
        try:
            return read(body)
        except Foreign as error:
            said = self._transport.quote(body) if body else "it is empty"
            raise Passing(f"answered 200 with {error}: {said}", absent=bool(body)) from None
        except Garbled as error:
            raise Passing(f"answered 200 with {error}") from None

    def _has_no_data(self, response: requests.Response) -> bool:
        """EarthScope's federator says so with 404. Any other 404 is that of a wrong address."""
        if response.status_code == 404 and is_router(self.address):
            return b"no data matched" in response.content.lower()
        return response.status_code == 204

    def _refusal(
        self, response: requests.Response, about: str, codes: Sequence[str]
    ) -> ServiceError:
        status, answer = response.status_code, self._transport.answer(response)
        # USGS refuses too many events with 400.
        over_limit = status == 400 and re.search(rb"exceeds? .*limit", response.content)
        if status in (413, 414) or over_limit:
            return TooLarge(f"{self} {answer} even to the smallest request, for {about}")
        refusal = f"{self} {answer} to a request for {about}"
        if status in (401, 403) and self.name == "dataselect" and not is_router(self.address):
            return Forbidden(refusal, status, codes)
        return Refused(f"{refusal}; check that key")


def fdsn_time(time_s: float) -> str:
    """UTC with no zone letter, and with no fraction unless there is one."""
    return iso_time(time_s).removesuffix("Z").removesuffix(".000000")
