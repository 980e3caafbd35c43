"""Logins and tokens for restricted data. Only the job that needs one reads it."""

import os
import re
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from requests.utils import get_netrc_auth

from corecoda.errors import ConfigError, InputError
from corecoda.text import read_text

VARIABLES = ("CORECODA_FDSN_USER", "CORECODA_FDSN_PASSWORD")
TOKEN_VARIABLE = "CORECODA_EIDA_TOKEN"
_TOKEN = re.compile(r"-----BEGIN PGP (SIGNED )?MESSAGE-----\s*\n.*-----END PGP \w+-----", re.DOTALL)


@dataclass(frozen=True)
class Credentials:
    """Where a study's are to be found. `several` says that it has more than one FDSN centre."""

    token_file: str | None = None
    several: bool = False

    def login(self, url: str) -> tuple[str, str] | None:
        """The user and password from the environment, or else from $NETRC or ~/.netrc."""
        user, password = (os.environ.get(name, "") for name in VARIABLES)
        if self.several and (user or password):
            raise ConfigError(
                f"fdsn.restricted: {VARIABLES[0]} does not say which of the centres it is for; "
                f"unset it and {VARIABLES[1]}, and put the login in ~/.netrc under its host"
            )
        if not (user or password):
            user, password = get_netrc_auth(url) or ("", "")
        return (user, password) if user and password else None

    def token(self) -> str | None:
        """The EIDA token. It is read anew each time, so a running study takes up a new file."""
        if self.token_file:
            where = f"fdsn.token_file: {self.token_file}"
            try:
                text = read_text(self.token_file)
            except InputError as error:
                raise ConfigError(f"fdsn.token_file: {error}") from None
        else:
            where, text = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "")
            if not text:
                return None
        if not (match := _TOKEN.search(text)):
            raise ConfigError(
                f"{where} holds no whole EIDA token; give all its lines, from -----BEGIN PGP to "
                "-----END PGP"
            )
        # A signature leaves out the blanks at the ends of lines.
        return "".join(line.rstrip(" \t") + "\n" for line in match[0].split("\n"))


def login_for(url: str) -> tuple[str, str]:
    """The login of a study with one centre and no token."""
    if login := Credentials().login(url):
        return login
    raise ConfigError(
        f"fdsn.restricted: no login for {urlsplit(url).hostname}; set both "
        f"{' and '.join(VARIABLES)}, add that host to ~/.netrc, or give fdsn.token_file"
    )


def encrypted(url: str) -> str:
    """The URL with https, unless it is on this machine. Routing services often give http."""
    parts = urlsplit(url)
    try:
        local = ip_address(parts.hostname or "").is_loopback
    except ValueError:
        local = parts.hostname == "localhost"
    if local or parts.scheme == "https":
        return url
    return parts._replace(scheme="https", netloc=parts.netloc.removesuffix(":80")).geturl()
