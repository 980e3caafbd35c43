"""Which server an address leads to, which decides where a login may go."""

from contextlib import suppress
from ipaddress import ip_address

from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

DEFAULT_PORTS = {"http": 80, "https": 443}


def host_of(url: str) -> str:
    return _parsed(url).host or ""


def is_earthscope(url: str) -> bool:
    return f".{host_of(url)}".endswith(".earthscope.org")


def is_loopback(url: str) -> bool:
    host = host_of(url)
    with suppress(ValueError):
        return ip_address(host.strip("[]")).is_loopback
    return host == "localhost"


def encrypted(url: str) -> str:
    """The URL with https, unless it is on this machine. Routing services often give http."""
    parts = _parsed(url)
    if parts.scheme != "http" or is_loopback(url):
        return url
    port = None if parts.port == DEFAULT_PORTS["http"] else parts.port
    return parts._replace(scheme="https", port=port).url


def same_server(home: str, url: str) -> bool:
    """Whether `url` has the host, port and scheme of `home`, or of `home` with https."""
    return _origin(url) in (_origin(home), _origin(encrypted(home)))


def _origin(url: str) -> tuple[str | None, str | None, int | None]:
    parts = _parsed(url)
    return parts.scheme, parts.host, parts.port or DEFAULT_PORTS.get(parts.scheme or "")


def _parsed(url: str) -> Url:
    """By the parser that will make the connection, since others find another host in odd URLs."""
    try:
        return parse_url(url)
    except LocationParseError:
        return Url()
