"""HTTP to one centre: spacing, time-outs and redirects, and keeping a login where it belongs."""

import re
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urljoin

import requests
from requests.auth import AuthBase
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from corecoda import __version__
from scripts.fetch.fdsn.hosts import same_server
from scripts.fetch.fdsn.retries import CONNECT_TIMEOUT_S, Passing, root_cause

SPACING_S = 0.5  # five jobs then open at most the ten connections a second that EarthScope allows
MAX_REDIRECTS = 5
HIDDEN = "***"

HttpRequest = dict[str, Any]  # arguments of requests.request


class BearerAuth(AuthBase):
    def __init__(self, token: str) -> None:
        self._token = token

    def __call__(self, prepared: requests.PreparedRequest) -> requests.PreparedRequest:
        prepared.headers["Authorization"] = f"Bearer {self._token}"
        return prepared


class SecretRedirected(Exception):
    """A request whose body is a token was redirected to another server."""


class Transport:
    """`secrets` are the logins that have been sent, which are cut out of all that is quoted."""

    def __init__(self, timeout_s: float) -> None:
        self.secrets: set[str] = set()
        self._timeout_s = timeout_s
        self._next_s = 0.0

    def send(
        self, home: str, request: HttpRequest, auth: AuthBase | None = None, secret: bool = False
    ) -> requests.Response:
        """Any answer but a passing fault. `secret` says that the request's body is a token.

        Redirects are followed here, since requests would turn the POST into an empty GET. Once one
        has left the server of `home`, `auth` is sent no more.
        """
        url = home
        for _ in range(MAX_REDIRECTS + 1):
            if not same_server(home, url):
                if secret:
                    raise SecretRedirected
                auth = None
            response = self._once(url, request, auth, secret or isinstance(auth, BearerAuth))
            status = response.status_code
            if status in (408, 425, 429) or (status >= 500 and status != 501):
                answer = f"answered {status}" if secret else self.answer(response)
                raise Passing(answer, _retry_after_s(response))
            if not response.is_redirect:
                return response
            url = urljoin(response.url, response.headers["Location"])
            if status == 303:
                request = {"method": "GET"}
            elif "?" in url:  # the new address holds the parameters already
                request = {name: value for name, value in request.items() if name != "params"}
        raise Passing(f"redirected more than {MAX_REDIRECTS} times", absent=True)

    def answer(self, response: requests.Response) -> str:
        """The status and the service's words, for a message."""
        answer = f"answered {response.status_code} {self.quote(response.reason or '')}"
        return answer + (f" ({self.quote(response.content)})" if response.content.strip() else "")

    def quote(self, said: bytes | str) -> str:
        """The service's own words on one line, without the login, which it may echo."""
        text = said if isinstance(said, str) else said[:20_000].decode("utf-8", "replace")
        if self.secrets:
            text = self._without_secrets(text)
        words = " ".join(re.sub(r"<[^>]*>", " ", text).split())
        return "".join(filter(str.isprintable, words))[:200]

    def _without_secrets(self, text: str) -> str:
        text = re.sub(r"Digest [^\n]*", HIDDEN, text)
        for secret in sorted(self.secrets, key=len, reverse=True):
            text = text.replace(secret, HIDDEN)

        def hide_if_part(word: re.Match[str]) -> str:
            return HIDDEN if any(word[0] in secret for secret in self.secrets) else word[0]

        # A service may echo a token shortened, escaped or broken over lines.
        return re.sub(r"[A-Za-z0-9]{8,}", hide_if_part, text)

    def _once(
        self, url: str, request: HttpRequest, auth: AuthBase | None, has_token: bool
    ) -> requests.Response:
        time.sleep(max(0.0, self._next_s - time.monotonic()))
        self._next_s = time.monotonic() + SPACING_S
        with requests.Session() as session:
            session.headers.update({"User-Agent": f"corecoda/{__version__}", "Connection": "close"})
            # A token goes by plain HTTP only on loopback, and $http_proxy would take it elsewhere.
            session.trust_env = not has_token or url.lower().startswith("https:")
            try:
                return session.request(
                    url=url,
                    # With no auth at all, requests would send the password of ~/.netrc in clear.
                    auth=auth or (lambda prepared: prepared),
                    timeout=(min(CONNECT_TIMEOUT_S, self._timeout_s), self._timeout_s),
                    allow_redirects=False,
                    **request,
                )
            except requests.RequestException as error:
                raise self._fault(error, has_token) from None

    def _fault(self, error: requests.RequestException, has_token: bool) -> Passing:
        unreached = bool(error.args) and isinstance(error.args[0], MaxRetryError)
        wrong = unreached or isinstance(error, ValueError)  # such as a URL with no host
        what = "cannot be reached" if wrong else "gave no whole answer"
        if has_token and isinstance(error, requests.exceptions.SSLError):
            what += " by HTTPS, which a token needs"
        return Passing(f"{what} ({self.quote(root_cause(error))})", absent=wrong)


def post_request(text: str, content_type: str) -> HttpRequest:
    return {"method": "POST", "data": text.encode(), "headers": {"Content-Type": content_type}}


def _retry_after_s(response: requests.Response) -> float:
    """The header gives seconds or a date. urllib3 stops at six hours."""
    with suppress(InvalidHeader):
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    return 0.0
