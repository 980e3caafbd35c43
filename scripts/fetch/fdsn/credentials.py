"""The logins that the user has given, and which centre each is for.

Only a job that asks for waveforms reads them, and it reads them again after a refusal.
"""

import logging
import netrc
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from corecoda.errors import ConfigError
from scripts.config.providers import service_url
from scripts.fetch.fdsn.hosts import encrypted, host_of, is_earthscope, is_loopback, same_server
from scripts.fetch.fdsn.tokens import (
    BearerToken,
    EidaToken,
    Token,
    earthscope_token,
    parse_token,
    token_in_file,
)

log = logging.getLogger("corecoda")

PASSWORD_VARIABLES = ("CORECODA_FDSN_USER", "CORECODA_FDSN_PASSWORD")
TOKEN_VARIABLES = ("CORECODA_FDSN_TOKEN", "CORECODA_EIDA_TOKEN")
TOKEN_FILE_VARIABLE = "CORECODA_FDSN_TOKEN_FILE"
ACCOUNTS_URL = "https://www.earthscope.org/user"


@dataclass(frozen=True)
class Password:
    """A login for HTTP Digest. `source` says where the user put it."""

    user: str = field(repr=False)
    password: str = field(repr=False)
    source: str


Login = Password | Token


@dataclass(frozen=True)
class Credentials:
    """The config's keys of these names. `several` says that there is more than one FDSN centre."""

    token_file: str | None = None
    login_for: Sequence[str] = ()
    restricted: bool = False
    several: bool = False

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Credentials":
        fdsn = config["fdsn"]
        return cls(fdsn["token_file"], fdsn["login_for"], fdsn["restricted"])

    def login(self, url: str) -> Login | None:
        """The first that is for the centre at `url`, in the order of docs/fdsn.md."""
        tokens = self._tokens()
        for token in tokens:
            if isinstance(token, BearerToken) and self._token_is_for(token, url):
                return token
        if password := self._password_in_environment(url) or self._password_in_netrc(url):
            return password
        if is_earthscope(url) and (renewed := earthscope_token()):
            return renewed
        return next((token for token in tokens if isinstance(token, EidaToken)), None)

    @property
    def token_path(self) -> str | None:
        """The file that holds a token, if the user has named one."""
        from_environment = os.path.expanduser(os.environ.get(TOKEN_FILE_VARIABLE, ""))  # noqa: PTH111
        return self.token_file or from_environment or None

    def advice(self, url: str) -> str:
        """How to get a login for the centre at `url`, and where to put it."""
        places = (
            f"put its token in a file, and name that in fdsn.token_file or ${TOKEN_FILE_VARIABLE}; "
            f"or add `machine {host_of(url)} login USER password PASSWORD` to ~/.netrc"
        )
        if self.several or self.login_for:
            places += ". A token goes only to the centres in fdsn.login_for"
        if is_earthscope(url):
            return (
                f"Make an EarthScope account at {ACCOUNTS_URL}, and run `pipx install "
                f"earthscope-cli` and `es login`. Or {places}"
            )
        return f"Get an account at that centre (EarthScope's are at {ACCOUNTS_URL}). Then {places}"

    def _tokens(self) -> list[Token]:
        tokens = []
        if self.token_path:
            key = "fdsn.token_file" if self.token_file else TOKEN_FILE_VARIABLE
            tokens.append(token_in_file(self.token_path, key))
        for name in filter(os.environ.get, TOKEN_VARIABLES):
            if os.path.isfile(os.environ[name]):  # noqa: PTH113 (Path raises on a long token)
                raise ConfigError(f"{name} names a file; use {TOKEN_FILE_VARIABLE} for that")
            tokens.append(parse_token(os.environ[name], name))
        return tokens

    def _token_is_for(self, token: BearerToken, url: str) -> bool:
        if self.login_for:
            return self._is_named(url)
        if self.several:
            raise ConfigError(
                f"{token.source} holds a token, and the study has several centres; say whose it "
                "is, as in `fdsn.login_for: [EARTHSCOPE]`"
            )
        # A token that stays in the environment must not go to the centre of another study.
        return not is_earthscope(token.issuer) or is_earthscope(url) or is_loopback(url)

    def _is_named(self, url: str) -> bool:
        named = (encrypted(service_url(centre, "dataselect")) for centre in self.login_for)
        return any(same_server(home, encrypted(url)) for home in named)

    def _password_in_environment(self, url: str) -> Password | None:
        user, password = (os.environ.get(name, "") for name in PASSWORD_VARIABLES)
        if not (user or password) or (self.login_for and not self._is_named(url)):
            return None
        source = " and ".join(PASSWORD_VARIABLES)
        if self.several and not self.login_for:
            problem = (
                f"{source} do not say which of the centres they are for; name it in "
                "fdsn.login_for, or put the login in ~/.netrc under its host"
            )
        elif not (user and password):
            problem = f"only one of {source} is set; set both"
        else:
            return Password(user, password, source)
        if self.restricted:
            raise ConfigError(f"fdsn.restricted: {problem}")
        log.warning("%s", problem)  # open data may need no login
        return None

    def _password_in_netrc(self, url: str) -> Password | None:
        path = Path(os.path.expanduser(os.environ.get("NETRC", "~/.netrc")))  # noqa: PTH111
        entries = _netrc_entries(path)
        entry = entries.get(host_of(url))
        if entry is None and self.restricted:  # `default` is most often for anonymous FTP
            entry = entries.get("default")
        user, account, password = entry or ("", "", "")
        if (user or account) and password:
            return Password(user or account or "", password, str(path))
        return None


def _netrc_entries(path: Path) -> Mapping[str, tuple[str, str | None, str | None]]:
    """The parser's own message is left out, since it may quote a password."""
    try:
        return netrc.netrc(path).hosts
    except FileNotFoundError:
        pass
    except netrc.NetrcParseError as error:
        log.warning("%s: line %s cannot be read, so no login in it is used", path, error.lineno)
    except (OSError, UnicodeError):
        log.warning("%s cannot be read, so no login in it is used", path)
    return {}
