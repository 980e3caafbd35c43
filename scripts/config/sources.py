"""What the values of events.catalog, stations.inventory and waveforms.source point to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scripts.config.providers import is_provider

KEYWORDS = {
    "events.catalog": ("bundled",),
    "stations.inventory": ("rolling-array", "headers"),
    "waveforms.source": ("synthetic",),
}


def value_of(config: Mapping[str, Any], key: str) -> Any:
    """The value of a dotted key."""
    value: Any = config
    for part in key.split("."):
        value = value[part]
    return value


def source_kind(config: Mapping[str, Any], key: str) -> str:
    """One of the key's KEYWORDS, "fdsn" or "files". A path that exists beats a provider's name."""
    value = value_of(config, key)
    if value in KEYWORDS[key]:
        return str(value)
    return "fdsn" if is_provider(value) and not Path(value).exists() else "files"
