"""Tokens, from a file, the environment or EarthScope's own command. No error here quotes one."""

import base64
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from corecoda.errors import ConfigError, InputError
from corecoda.text import read_text

log = logging.getLogger("corecoda")

EARTHSCOPE_SOURCE = "`es login`"
EARTHSCOPE_TIMEOUT_S = 120
# `es user get-access-token > FILE` leaves the file empty until it has the new token.
EMPTY_FILE_WAITS_S = (1.0, 2.0, 4.0)

_SIGNED = re.compile(r"-----BEGIN PGP (SIGNED )?MESSAGE-----\s*\n.*-----END PGP \w+-----", re.S)
# The characters of RFC 6750, with what may have been copied around them.
_BEARER = re.compile(r"""(?:Authorization: *)?(?:Bearer +)?(["']?)([\w.~+/-]+=*)\1""", re.A | re.I)


@dataclass(frozen=True)
class Token:
    """`source` says where the user put it."""

    text: str = field(repr=False)
    source: str


class EidaToken(Token):
    """A message signed with PGP, which a centre exchanges for a user and a password."""


class BearerToken(Token):
    """It goes with every request."""

    @property
    def issuer(self) -> str:
        """The address of the service that made it, if it is a JSON Web Token, or else ""."""
        with suppress(IndexError, KeyError, TypeError, ValueError):
            claims = base64.urlsafe_b64decode(self.text.split(".")[1] + "==")
            return str(json.loads(claims)["iss"])
        return ""


def token_in_file(path: str, key: str) -> Token:
    """`key` is the config key or the variable that names the file."""
    text = _file_text(path, key)
    for wait_s in EMPTY_FILE_WAITS_S:
        if text.strip():
            break
        time.sleep(wait_s)
        text = _file_text(path, key)
    return parse_token(text, f"{key}: {path}")


def _file_text(path: str, key: str) -> str:
    if not os.path.exists(path):  # noqa: PTH110 (Path raises on a name as long as a token)
        # A variable's value is not repeated, since it may be a token in the place of its file.
        what = f"{key} names no file" if key.isupper() else f"{key}: no file at {path!r}"
        raise ConfigError(f"{what}, seen from {Path.cwd()}; see docs/fdsn.md#logins")
    try:
        return read_text(path)
    except InputError as error:
        raise ConfigError(f"{key}: {error}") from None


def parse_token(text: str, source: str) -> Token:
    """An EIDA token, or a bearer token that is bare or the `access_token` of a JSON object."""
    if signed := _SIGNED.search(text):
        # A signature leaves out the blanks at the ends of lines.
        lines = [line.rstrip(" \t") + "\n" for line in signed[0].split("\n")]
        return EidaToken("".join(lines), source)
    if "-----" in text and "PGP" in text:
        raise ConfigError(
            f"{source} holds no whole EIDA token; give all its lines, from -----BEGIN PGP to "
            "-----END PGP"
        )
    if text.lstrip().startswith("{"):
        text = _access_token(text, source)
    if bearer := _BEARER.fullmatch(text.strip()):
        return BearerToken(bearer[2], source)
    raise ConfigError(
        f"{source} holds no token; give a bearer token alone on one line, JSON with "
        "access_token, or an EIDA token"
    )


def _access_token(text: str, source: str) -> str:
    try:
        token = json.loads(text).get("access_token")
    except json.JSONDecodeError as error:
        raise ConfigError(f"{source} is not valid JSON, at line {error.lineno}") from None
    if not isinstance(token, str):
        raise ConfigError(f"{source} is JSON with no access_token")
    return token


def earthscope_token() -> Token | None:
    """The token of a user who has run `es login`. EarthScope's SDK renews it when it is due.

    The SDK is reached through its command, which can be installed apart from corecoda: version
    1.9.3 needs an older botocore than the one that we pin.
    """
    folders = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    command = shutil.which("es", path=folders)
    if command is None:
        return None
    try:
        printed = subprocess.run(
            [command, "user", "get-access-token"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=EARTHSCOPE_TIMEOUT_S,
            check=True,
        ).stdout
        return parse_token(printed.decode("utf-8", "replace"), EARTHSCOPE_SOURCE)
    except (OSError, subprocess.SubprocessError, ConfigError):
        log.warning("`es user get-access-token` gives no token; run it yourself to see why")
        return None
