"""Data centres by name or URL. The Snakefile imports this, so ObsPy is loaded only for a name."""

import re

_URL = re.compile(r"https?://", re.IGNORECASE)
_ALIASES = {"IRIS": "EARTHSCOPE", "IRISDMC": "EARTHSCOPE"}


def is_provider(text: str) -> bool:
    """Whether `text` is a URL, or the name of a data centre that ObsPy lists."""
    if _URL.match(text):
        return True
    if not re.fullmatch(r"[\w-]+", text):
        return False
    from obspy.clients.fdsn.header import URL_MAPPINGS

    return identity(text) in URL_MAPPINGS


def identity(provider: str) -> str:
    """One spelling for each provider. A name stays a name, so that a new host refetches nothing."""
    if not _URL.match(provider):
        return _ALIASES.get(provider.upper(), provider.upper())
    root, cut = re.subn(r"/(event|station|dataselect)/1(/(query(auth)?)?(\?.*)?)?$", "", provider)
    return root if cut else root.rstrip("/").removesuffix("/fdsnws") + "/fdsnws"


def service_url(provider: str, service: str) -> str:
    """The address that a service's methods, such as `query`, lie under."""
    root = identity(provider)
    if not _URL.match(root):
        from obspy.clients.fdsn.header import URL_MAPPING_SUBPATHS, URL_MAPPINGS

        root = URL_MAPPINGS[root] + URL_MAPPING_SUBPATHS.get(root, "/fdsnws")
    return f"{root}/{service}/1"
