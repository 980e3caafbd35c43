"""Data centres and routing services, by name or URL.

The Snakefile imports this, so ObsPy is loaded only for a name.
"""

import re
from collections.abc import Sequence

from scripts.config.buckets import bucket_url, is_bucket

_URL = re.compile(r"https?://", re.IGNORECASE)
_ALIASES = {
    "IRIS": "EARTHSCOPE",
    "IRISDMC": "EARTHSCOPE",
    "EARTHSCOPE+USGS": "EARTHSCOPE",
    "IRIS-FEDERATOR": "EARTHSCOPE-FEDERATOR",
}
ROUTERS = {
    "EARTHSCOPE-FEDERATOR": "https://service.earthscope.org/irisws/fedcatalog/1",
    "EIDA-ROUTING": "https://www.orfeus-eu.org/eidaws/routing/1",
}
# Routes may still name this host, and a login would not follow its redirect.
_FORMER_EARTHSCOPE = re.compile(r"^https?://service\.iris\.edu/", re.IGNORECASE)
_ROUTER_URL = re.compile(r"(https?://.*/(?:routing|fedcatalog)/1)(/(query)?(\?.*)?)?", re.I)


def is_provider(text: str) -> bool:
    """Whether `text` is a URL, or names a routing service, an archive or one of ObsPy's centres."""
    if _URL.match(text) or is_router(text) or is_bucket(text):
        return True
    if not re.fullmatch(r"[\w+-]+", text):
        return False
    from obspy.clients.fdsn.header import URL_MAPPINGS

    return identity(text) in URL_MAPPINGS


def is_router(provider: str) -> bool:
    return identity(provider) in ROUTERS or bool(_ROUTER_URL.fullmatch(provider))


def provider_list(value: str | Sequence[str]) -> list[str]:
    """The providers of a config value, each once, in order of preference."""
    providers: dict[str, str] = {}
    for provider in [value] if isinstance(value, str) else value:
        providers.setdefault(identity(provider), provider)
    return list(providers.values())


def identity(provider: str, service: str = "") -> str:
    """One spelling for each provider. A name stays a name, so that a new host refetches nothing."""
    if is_bucket(provider):
        return bucket_url(provider)
    if (provider.upper(), service) == ("EARTHSCOPE+USGS", "event"):
        return "USGS"
    if not _URL.match(provider):
        return _ALIASES.get(provider.upper(), provider.upper())
    if router := _ROUTER_URL.fullmatch(provider):
        return router[1]
    root, cut = re.subn(r"/(event|station|dataselect)/1(/(query(auth)?)?(\?.*)?)?$", "", provider)
    return root if cut else root.rstrip("/").removesuffix("/fdsnws") + "/fdsnws"


def service_url(provider: str, service: str) -> str:
    """The address that a service's methods, such as `query`, lie under."""
    root = identity(provider, service)
    if is_router(provider):
        return ROUTERS.get(root, root)
    if not _URL.match(root):
        from obspy.clients.fdsn.header import URL_MAPPING_SUBPATHS, URL_MAPPINGS

        root = URL_MAPPINGS[root] + URL_MAPPING_SUBPATHS.get(root, "/fdsnws")
    root = _FORMER_EARTHSCOPE.sub("https://service.earthscope.org/", root)
    return f"{root}/{service}/1"
