"""Queries to one service with the user's login, which is renewed when it is refused.

A bearer token goes with each request to `query`. A password goes by HTTP Digest to `queryauth`,
and so does the one that a centre gives in exchange for an EIDA token.
"""

import logging
import re
import time
from functools import cached_property

import requests
from requests.auth import AuthBase, HTTPDigestAuth

from corecoda.errors import ConfigError
from scripts.fetch.fdsn.credentials import Credentials, Login, Password
from scripts.fetch.fdsn.hosts import encrypted, host_of, same_server
from scripts.fetch.fdsn.retries import Passing, ServiceError
from scripts.fetch.fdsn.tokens import EARTHSCOPE_SOURCE, BearerToken, EidaToken
from scripts.fetch.fdsn.transport import (
    BearerAuth,
    HttpRequest,
    SecretRedirected,
    Transport,
    post_request,
)

log = logging.getLogger("corecoda")

MOST_RENEWALS = 3  # for one request
# Whatever renews the token's file may do so a moment after the token has expired.
RENEWAL_WAITS_S = (1.0, 2.0, 4.0)
RESUME = "run the same command again, which goes on from here"


class LoginNeeded(ServiceError):
    """The service sends no records without a login, or with the one that it was given."""


class Session:
    """`label` names the service in messages. With no `credentials`, it never logs in."""

    def __init__(
        self, label: str, url: str, transport: Transport, credentials: Credentials | None
    ) -> None:
        self._label, self._url = label, url
        self._transport, self._credentials = transport, credentials
        self._auth: AuthBase | None = None

    @cached_property
    def login(self) -> Login | None:
        """What the user has given for this centre."""
        return self._read_login()

    @property
    def logged_in(self) -> bool:
        """Whether the last query had a login. A centre may have no use for the one given."""
        return self._auth is not None

    def query(self, request: HttpRequest) -> requests.Response:
        """Any answer but a passing fault or a refused login."""
        exchanged_before = self.logged_in and isinstance(self.login, EidaToken)
        response = self._send(request)
        if response.status_code == 401 and exchanged_before:  # its password lasts a day at most
            self._use(self._read_login())
            response = self._send(request)
        for _ in range(MOST_RENEWALS):
            if not self._renewed_after(response.status_code):
                break
            response = self._send(request)
        if response.status_code in (404, 405, 501) and self._did_without_password():
            response = self._send(request)
        if response.status_code == 401 and self.logged_in:
            raise LoginNeeded(self._refused_login(response))
        return response

    def refuses_its_version(self) -> bool:
        """A firewall or a ban answers 403 to everything, and says nothing about any channel."""
        response = self._transport.send(f"{self._url}/version", {"method": "GET"})
        return response.status_code in (401, 403)

    def advice(self) -> str:
        """What to do about a centre that refuses open channels."""
        if self.login and self.logged_in:
            return f"Check that the login from {self.login.source} is valid and may read them"
        return (self._credentials or Credentials()).advice(self._url)

    def _send(self, request: HttpRequest) -> requests.Response:
        self._auth = self._auth or self._log_in()
        if isinstance(self._auth, BearerAuth):
            return self._transport.send(encrypted(f"{self._url}/query"), request, self._auth)
        method = "queryauth" if self._auth else "query"
        return self._transport.send(f"{self._url}/{method}", request, self._auth)

    def _log_in(self) -> AuthBase | None:
        login = self.login
        if isinstance(login, BearerToken):
            self._transport.secrets.add(login.text)
            return BearerAuth(login.text)
        if isinstance(login, EidaToken):
            login = self._exchange(login) if self._takes_eida_tokens else None
        if isinstance(login, Password):
            self._transport.secrets.update((login.user, login.password))
            return HTTPDigestAuth(login.user, login.password)
        self._check_that_none_is_needed()
        return None

    def _check_that_none_is_needed(self) -> None:
        """Closed channels cannot come without a login, but one of several centres may have none."""
        given = self._credentials
        if not given or given.several or not given.restricted:
            return
        if self.login:
            raise ServiceError(f"{self._label} takes no EIDA token; give a user and a password")
        host, advice = host_of(self._url), given.advice(self._url)
        raise ConfigError(f"fdsn.restricted: no login for {host}. {advice}")

    def _read_login(self) -> Login | None:
        return self._credentials.login(self._url) if self._credentials else None

    def _use(self, login: Login | None) -> None:
        self.login, self._auth = login, None

    def _renewed_after(self, status: int) -> bool:
        """Read a refused bearer token again, and say whether there is a new one."""
        if status not in (401, 403) or not isinstance(self.login, BearerToken):
            return False
        in_file = bool(self._credentials and self._credentials.token_path)
        waits_s = RENEWAL_WAITS_S if status == 401 and in_file else ()
        for wait_s in (0.0, *waits_s):
            time.sleep(wait_s)
            login = self._read_login()
            if login and login != self.login:
                log.info("%s refused the token, and gets a new one", self._label)
                self._use(login)
                return True
        return False

    def _did_without_password(self) -> bool:
        """Give up a password at a centre that has no `queryauth`, if open channels will do."""
        if not isinstance(self.login, Password) or (self._credentials or Credentials()).restricted:
            return False
        log.warning("%s takes no password, and is asked without one", self._label)
        self._use(None)
        return True

    def _refused_login(self, response: requests.Response) -> str:
        refusal = f"{self._label} {self._transport.answer(response)}"
        source = self.login.source if self.login else ""
        if not same_server(self._url, response.url):
            host = self._transport.quote(host_of(response.url))
            return (
                f"{refusal} after a redirect to {host}, which gets no login; if you trust that "
                "server, name it in waveforms.source"
            )
        if source == EARTHSCOPE_SOURCE:
            return f"{refusal} to the token from {source}; log in anew, and {RESUME}"
        if isinstance(self.login, BearerToken):
            return (
                f"{refusal} to the token in {source}, which has expired or is not for this centre; "
                f"put a new one there, and {RESUME}. To have it renewed, see docs/fdsn.md#logins"
            )
        return (
            f"{refusal}; check the login from {source}, which may have expired or be for another "
            f"centre (see docs/fdsn.md#logins), and {RESUME}"
        )

    @cached_property
    def _takes_eida_tokens(self) -> bool:
        """Whoever has a token can use it, so it goes only to a centre that asks for one."""
        description = self._transport.send(f"{self._url}/application.wadl", {"method": "GET"})
        return bool(re.search(rb"""path\s*=\s*["']/?auth["']""", description.content))

    def _exchange(self, token: EidaToken) -> Password:
        """The login for a token. No word of the answer is quoted, since it may echo the token."""
        request = post_request(token.text, "application/octet-stream")
        try:
            response = self._transport.send(encrypted(f"{self._url}/auth"), request, secret=True)
        except SecretRedirected:
            problem = "redirects to another host, which gets no token"
            raise ServiceError(f"{self._label} {problem}") from None
        if response.status_code != 200:
            cause = "has expired" if b"expired" in response.content.lower() else "is refused"
            raise LoginNeeded(
                f"{self._label} answered {response.status_code}: the EIDA token {cause}; get a new "
                f"one, and {RESUME}"
            )
        if not (login := re.fullmatch(r"([!-9;-~]+):([!-~]+)", response.text.strip())):
            raise Passing("answered the EIDA token with something that is no login")
        return Password(login[1], login[2], token.source)
