"""One FDSN service over HTTP, one connection at a time, with time-outs and retries.

ObsPy's client never retries and opens five connections to discover services.
"""

import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import urljoin

import requests
from requests.auth import HTTPDigestAuth
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from corecoda import __version__
from corecoda.records import iso_time
from scripts.config.providers import identity, is_router, service_url
from scripts.fetch.fdsn.credentials import Credentials, encrypted, login_for
from scripts.fetch.fdsn.retries import (
    CONNECT_TIMEOUT_S,
    Passing,
    RetryPolicy,
    Server,
    ServiceError,
    root_cause,
)

T = TypeVar("T")
Line = tuple[str, float, float]  # NET.STA.LOC.CHA, with or without wildcards; start_s; end_s

KEYS = {
    "event": "events.catalog",
    "station": "stations.inventory",
    "dataselect": "waveforms.source",
}
SPACING_S = 0.5  # five jobs then open at most the ten connections a second that EarthScope allows
MAX_REDIRECTS = 5


class TooLarge(ServiceError):
    """The service would answer a smaller request."""


class Refused(ServiceError):
    """The service will not answer the request as it is worded."""


class Forbidden(ServiceError):
    """The service is open to us, and withholds the records of at least one of the channels."""


class Garbled(Exception):
    """Raised by a reader: a body with status 200 is not what was asked for."""


class Foreign(Garbled):
    """The body is of another kind altogether, such as a web page."""


class Service(Server):
    """`name` is event, station or dataselect. A routing service takes the name that it routes.

    With `credentials` it logs in by HTTP Digest, if any are for this centre.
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
        self.address, self._credentials, self._next_s = provider, credentials, 0.0
        self._auth: HTTPDigestAuth | None = None
        self._secrets: set[str] = set()

    def __str__(self) -> str:
        kind = "routing" if is_router(self.address) else self.name
        return f"{KEYS[self.name]}: the {kind} service at {self.url}"

    @cached_property
    def url(self) -> str:
        return service_url(self.address, self.name)

    @cached_property
    def restricted(self) -> bool:
        """Whether it is asked with a login. One of several centres may have none."""
        given = self._credentials
        return bool(given and (not given.several or given.login(self.url) or given.token()))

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
        return self._ask(_post("\n".join([*rows, ""]), "text/plain"), read, about)

    def _ask(self, request: dict[str, Any], read: Callable[[bytes], T], about: str) -> T | None:
        return self.retried(lambda: self._result(self._query(request), read, about))

    def _query(self, request: dict[str, Any]) -> requests.Response:
        had_login = self._auth is not None
        if not had_login:
            self._log_in()
        method = "queryauth" if self._auth else "query"
        response = self._send(f"{self.url}/{method}", request, self._auth)
        if response.status_code == 401 and had_login:  # a token's login lasts a day at most
            self._auth = None
            return self._query(request)
        return response

    def _result(
        self, response: requests.Response, read: Callable[[bytes], T], about: str
    ) -> T | None:
        status, body = response.status_code, response.content
        if status == 204:
            return None
        if status == 200:
            try:
                return read(body)
            except Foreign as error:
                said = f": {self._quote(body)}" if body else ": it is empty"
                raise Passing(f"answered 200 with {error}{said}", absent=bool(body)) from None
            except Garbled as error:
                raise Passing(f"answered 200 with {error}") from None
        answer = self._answer(response)
        # USGS refuses too many events with 400.
        if status in (413, 414) or (status == 400 and re.search(rb"exceeds? .*limit", body)):
            raise TooLarge(f"{self} {answer} even to the smallest request, for {about}")
        refusal = f"{self} {answer} to a request for {about}"
        if status == 401 and self._auth:
            raise ServiceError(f"{refusal}; check the login")
        if status in (401, 403) and self.name == "dataselect" and not is_router(self.address):
            if self._admits_us:
                raise Forbidden(refusal)
            raise ServiceError(f"{refusal}, and refuses even its version; is this host blocked?")
        raise Refused(f"{refusal}; check that key")

    @cached_property
    def _admits_us(self) -> bool:
        """A firewall or a ban answers 403 as well, and says nothing about any channel."""
        return self._send(f"{self.url}/version", {"method": "GET"}).status_code not in (401, 403)

    def _log_in(self) -> None:
        given = self._credentials
        if not (given and self.restricted):
            return
        login = given.login(self.url)
        if not login and (token := given.token()):
            if not self._takes_tokens:
                if given.several:
                    return
                raise ServiceError(f"{self} takes no EIDA token; give a user and a password")
            login = self._exchange(token)
        login = login or login_for(self.url)
        self._secrets.update(login)
        self._auth = HTTPDigestAuth(*login)

    @cached_property
    def _takes_tokens(self) -> bool:
        """Whoever has a token can use it, so it goes only to a centre that asks for one."""
        description = self._send(f"{self.url}/application.wadl", {"method": "GET"})
        return bool(re.search(rb"""path\s*=\s*["']/?auth["']""", description.content))

    def _exchange(self, token: str) -> tuple[str, str]:
        """The login for a token. No word of the answer is quoted, since it may echo the token."""
        request = _post(token, "application/octet-stream")
        response = self._send(encrypted(f"{self.url}/auth"), request, secret=True)
        if response.status_code != 200:
            cause = "has expired" if b"expired" in response.content.lower() else "is refused"
            raise ServiceError(
                f"{self} answered {response.status_code}: the EIDA token {cause}; get a new one "
                "and run again, which goes on from here"
            )
        if not (login := re.fullmatch(r"([!-9;-~]+):([!-~]+)", response.text.strip())):
            raise Passing("answered the EIDA token with something that is no login")
        return login[1], login[2]

    def _send(
        self,
        home: str,
        request: dict[str, Any],
        auth: HTTPDigestAuth | None = None,
        secret: bool = False,
    ) -> requests.Response:
        """Any answer but a passing fault. A `secret` request follows no redirect to another host.

        Redirects are followed here, since requests would turn the POST into an empty GET.
        """
        url = home
        for _ in range(MAX_REDIRECTS + 1):
            with requests.Session() as session:
                trusted = not session.should_strip_auth(home, url)
                if secret and not trusted:
                    raise ServiceError(f"{self} redirects to another host, which gets no token")
                response = self._once(session, url, request, auth if trusted else None)
            status = response.status_code
            if status in (408, 425, 429) or (status >= 500 and status != 501):
                answer = f"answered {status}" if secret else self._answer(response)
                raise Passing(answer, _retry_after_s(response))
            if not response.is_redirect:
                return response
            url = urljoin(response.url, response.headers["Location"])
            if status == 303:
                request = {"method": "GET"}
            elif "?" in url:  # the new address holds the parameters already
                request = {name: value for name, value in request.items() if name != "params"}
        raise Passing(f"redirected more than {MAX_REDIRECTS} times", absent=True)

    def _once(
        self,
        session: requests.Session,
        url: str,
        request: dict[str, Any],
        auth: HTTPDigestAuth | None,
    ) -> requests.Response:
        time.sleep(max(0.0, self._next_s - time.monotonic()))
        self._next_s = time.monotonic() + SPACING_S
        session.headers.update({"User-Agent": f"corecoda/{__version__}", "Connection": "close"})
        timeout_s = self.policy.timeout_s
        try:
            return session.request(
                url=url,
                # With no auth at all, requests would send the password of ~/.netrc in clear.
                auth=auth or (lambda prepared: prepared),
                timeout=(min(CONNECT_TIMEOUT_S, timeout_s), timeout_s),
                allow_redirects=False,
                **request,
            )
        except requests.RequestException as error:
            unreached = bool(error.args) and isinstance(error.args[0], MaxRetryError)
            wrong = unreached or isinstance(error, ValueError)  # such as a URL with no host
            what = "cannot be reached" if wrong else "gave no whole answer"
            raise Passing(f"{what} ({self._quote(root_cause(error))})", absent=wrong) from None

    def _answer(self, response: requests.Response) -> str:
        answer = f"answered {response.status_code} {self._quote(response.reason or '')}"
        return answer + (f" ({self._quote(response.content)})" if response.content.strip() else "")

    def _quote(self, said: bytes | str) -> str:
        """The service's own words on one line, without the login, which it may echo."""
        text = said if isinstance(said, str) else said[:20_000].decode("utf-8", "replace")
        if self._secrets:
            text = re.sub(r"Digest [^\n]*", "***", text)
            for secret in sorted(self._secrets, key=len, reverse=True):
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


def _post(text: str, content_type: str) -> dict[str, Any]:
    return {"method": "POST", "data": text.encode(), "headers": {"Content-Type": content_type}}
