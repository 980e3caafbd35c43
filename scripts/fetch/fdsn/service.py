"""One FDSN service over HTTP, one connection at a time, with time-outs and retries.

ObsPy's client never retries and opens five connections to discover services. urllib3's Retry stops
at the headers, and here a body that is short or of the wrong kind must be retried too.
"""

import hashlib
import logging
import random
import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urljoin

import requests
from requests.auth import HTTPDigestAuth
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from corecoda import __version__
from corecoda.errors import CorecodaError
from corecoda.records import iso_time
from scripts.config.providers import identity, service_url
from scripts.fetch.fdsn.credentials import login_for
from scripts.job import Job

log = logging.getLogger("corecoda")

T = TypeVar("T")
Line = tuple[str, float, float]  # NET.STA.LOC.CHA, with or without wildcards; start_s; end_s

KEYS = {
    "event": "events.catalog",
    "station": "stations.inventory",
    "dataselect": "waveforms.source",
}
SPACING_S = 0.5  # five jobs then open at most the ten connections a second that EarthScope allows
# Together these tell of a wrong address within a minute, rather than after an hour of retries.
CONNECT_TIMEOUT_S = 6.0
FIRST_CONTACT_TRIES = 5
LONGEST_BACKOFF_S = 600.0
MAX_REDIRECTS = 5


class ServiceError(CorecodaError):
    """A service failed, which is never the same as having no data."""


class TooLarge(ServiceError):
    """The service would answer a smaller request."""


class Garbled(Exception):
    """Raised by a reader: a body with status 200 is not what was asked for."""


class Foreign(Garbled):
    """The body is of another kind altogether, such as a web page."""


class _Passing(Exception):
    """A fault that may pass. `absent` says that there may be no such service at all."""

    def __init__(self, answer: str, wait_s: float = 0.0, absent: bool = False) -> None:
        super().__init__(answer)
        self.wait_s, self.absent = wait_s, absent


@dataclass(frozen=True)
class RetryPolicy:
    """The keys of the `fdsn` block that change no result.

    A service that has answered since `started_s` leaves a file in `contacts`, which tells every
    job of the run that its silence is an outage and no wrong address.
    """

    timeout_s: float
    retries: int
    backoff_s: float
    contacts: str
    started_s: float

    @classmethod
    def of(cls, job: Job) -> "RetryPolicy":
        """From the config and not from the params, so that longer waits rerun nothing."""
        config, started_s = job.snakemake.config, float(job.snakemake.resources.started_s)
        fdsn, contacts = config["fdsn"], f"{config['output']}/work/fdsn/contacts"
        return cls(fdsn["timeout_s"], fdsn["retries"], fdsn["backoff_s"], contacts, started_s)


class Service:
    """`name` is event, station or dataselect. `restricted` logs in, by HTTP Digest."""

    def __init__(
        self, name: str, provider: str, policy: RetryPolicy, restricted: bool = False
    ) -> None:
        self.name, self.provider, self.restricted = name, identity(provider), restricted
        self._address, self._policy, self._next_s = provider, policy, 0.0
        mark = hashlib.sha256(self.provider.encode()).hexdigest()[:12]
        self._contact = Path(policy.contacts, f"{name}-{mark}")

    def __str__(self) -> str:
        return f"{KEYS[self.name]}: the {self.name} service at {self._url}"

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
        return self._ask({"method": "POST", "data": "\n".join([*rows, ""]).encode()}, read, about)

    @cached_property
    def _url(self) -> str:
        return service_url(self._address, self.name)

    @cached_property
    def _auth(self) -> HTTPDigestAuth | None:
        return HTTPDigestAuth(*login_for(self._url)) if self.restricted else None

    def _ask(self, request: dict[str, Any], read: Callable[[bytes], T], about: str) -> T | None:
        tries, strange = 0, True
        while True:
            tries += 1
            try:
                result = self._try(request, read, about)
            except _Passing as fault:
                strange = strange and fault.absent and not self._has_answered()
                self._wait_or_give_up(fault, tries, strange)
            else:
                self._note_contact()
                return result

    def _try(self, request: dict[str, Any], read: Callable[[bytes], T], about: str) -> T | None:
        try:
            response = self._send(request)
        except requests.RequestException as error:
            unreached = bool(error.args) and isinstance(error.args[0], MaxRetryError)
            wrong = unreached or isinstance(error, ValueError)  # such as a URL with no host
            what = "cannot be reached" if wrong else "gave no whole answer"
            raise _Passing(f"{what} ({self._quote(_root_cause(error))})", absent=wrong) from None
        status, body = response.status_code, response.content
        if status == 204:
            return None
        if status == 200:
            try:
                return read(body)
            except Foreign as error:
                said = f": {self._quote(body)}" if body else ": it is empty"
                raise _Passing(f"answered 200 with {error}{said}", absent=bool(body)) from None
            except Garbled as error:
                raise _Passing(f"answered 200 with {error}") from None
        answer = f"answered {status} {self._quote(response.reason or '')}"
        answer += f" ({self._quote(body)})" if body.strip() else ""
        if status in (408, 425, 429) or status >= 500:
            raise _Passing(answer, _retry_after_s(response))
        # USGS refuses too many events with 400.
        if status in (413, 414) or (status == 400 and re.search(rb"exceeds? .*limit", body)):
            raise TooLarge(f"{self} {answer} even to the smallest request, for {about}")
        advice = "check that key"
        if status in (401, 403) and self.name == "dataselect":
            advice = (
                "check the login" if self.restricted else "set fdsn.restricted: true and log in"
            )
            advice += ", or put the closed stations in stations.exclude"
        raise ServiceError(f"{self} {answer} to a request for {about}; {advice}")

    def _send(self, request: dict[str, Any]) -> requests.Response:
        """Redirects are followed here, since requests would turn the POST into an empty GET."""
        url = home = f"{self._url}/{'queryauth' if self.restricted else 'query'}"
        timeout_s = self._policy.timeout_s
        headers = {"User-Agent": f"corecoda/{__version__}", "Connection": "close"}
        for _ in range(MAX_REDIRECTS + 1):
            time.sleep(max(0.0, self._next_s - time.monotonic()))
            self._next_s = time.monotonic() + SPACING_S
            with requests.Session() as session:
                trusted = not session.should_strip_auth(home, url)
                response = session.request(
                    url=url,
                    headers=headers | ({"Content-Type": "text/plain"} if "data" in request else {}),
                    # With no auth at all, requests would send the password of ~/.netrc in clear.
                    auth=(trusted and self._auth) or (lambda prepared: prepared),
                    timeout=(min(CONNECT_TIMEOUT_S, timeout_s), timeout_s),
                    allow_redirects=False,
                    **request,
                )
            if not response.is_redirect:
                return response
            url = urljoin(response.url, response.headers["Location"])
            if response.status_code == 303:
                request = {"method": "GET"}
            elif "?" in url:  # the new address holds the parameters already
                request = {name: value for name, value in request.items() if name != "params"}
        raise _Passing(f"redirected more than {MAX_REDIRECTS} times", absent=True)

    def _wait_or_give_up(self, fault: _Passing, tries: int, strange: bool) -> None:
        """`strange` says that nothing so far shows a service to be at this address."""
        retries, backoff_s = self._policy.retries, self._policy.backoff_s
        if strange:
            if tries >= FIRST_CONTACT_TRIES or tries > retries:
                raise ServiceError(f"{self} {fault}; check that key and the network")
            backoff_s = min(backoff_s, 1.0)
        if tries > retries:
            resume = "run again later, which goes on from here"
            raise ServiceError(f"{self} {fault}, on the last of {tries} tries; {resume}")
        # The jitter keeps jobs that failed together from coming back together.
        wait_s = min(backoff_s * 2 ** (tries - 1), LONGEST_BACKOFF_S) * random.uniform(1, 1.25)
        wait_s = max(wait_s, fault.wait_s)
        log.warning("%s %s; trying again in %.0f s", self, fault, wait_s)
        time.sleep(wait_s)

    def _note_contact(self) -> None:
        self._contact.parent.mkdir(parents=True, exist_ok=True)
        self._contact.touch()

    def _has_answered(self) -> bool:
        return self._contact.exists() and self._contact.stat().st_mtime >= self._policy.started_s

    def _quote(self, said: bytes | str) -> str:
        """The service's own words on one line, without the login, which it may echo."""
        text = said if isinstance(said, str) else said[:20_000].decode("utf-8", "replace")
        if self._auth:
            text = re.sub(r"Digest [^\n]*", "***", text)
            for secret in sorted(map(str, (self._auth.username, self._auth.password)), key=len)[
                ::-1
            ]:
                text = text.replace(secret, "***")
        words = " ".join(re.sub(r"<[^>]*>", " ", text).split())
        return "".join(filter(str.isprintable, words))[:200]


def fdsn_time(time_s: float) -> str:
    """UTC with no zone letter, and with no fraction unless there is one."""
    return iso_time(time_s).removesuffix("Z").removesuffix(".000000")


def _retry_after_s(response: requests.Response) -> float:
    """The header gives seconds or a date. urllib3 stops at six hours."""
    with suppress(InvalidHeader):
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    return 0.0


def _root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return str(error) or type(error).__name__
