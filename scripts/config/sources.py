"""What the values of events.catalog, stations.inventory and waveforms.source point to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scripts.config.providers import is_provider

SIMULATED_NETWORKS = ("rolling-array", "global-network")
KEYWORDS = {
    "events.catalog": ("bundled",),
    "stations.inventory": (*SIMULATED_NETWORKS, "headers"),
    "waveforms.source": ("synthetic",),
}


def value_of(config: Mapping[str, Any], key: str) -> Any:
    """The value of a dotted key."""
    value: Any = config
    for part in key.split("."):
        value = value[part]
    return value


def subset(config: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """The config with only these dotted keys."""
    chosen: dict[str, Any] = {}
    for key in keys:
        block, _, name = key.partition(".")
        whole = not name or block in keys
        chosen[block] = (
            config[block] if whole else {**chosen.get(block, {}), name: config[block][name]}
        )
    return chosen


def source_kind(config: Mapping[str, Any], key: str) -> str:
    """One of the key's KEYWORDS, "fdsn" or "files". A path that exists beats a provider's name."""
    value = value_of(config, key)
    if value in KEYWORDS[key]:
        return str(value)
    return "fdsn" if is_provider(value) and not Path(value).exists() else "files"
