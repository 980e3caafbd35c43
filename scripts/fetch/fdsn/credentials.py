"""The login for restricted data. It is read by the job that needs it, and passed nowhere else."""

import os
from urllib.parse import urlsplit

from requests.utils import get_netrc_auth

from corecoda.errors import ConfigError

VARIABLES = ("CORECODA_FDSN_USER", "CORECODA_FDSN_PASSWORD")


def login_for(url: str) -> tuple[str, str]:
    """The user and password from the environment, or else from $NETRC or ~/.netrc."""
    user, password = (os.environ.get(name, "") for name in VARIABLES)
    if not (user or password):
        user, password = get_netrc_auth(url) or ("", "")
    if not (user and password):
        raise ConfigError(
            f"fdsn.restricted: no login for {urlsplit(url).hostname}; set both "
            f"{' and '.join(VARIABLES)}, or add that host to ~/.netrc"
        )
    return user, password
