"""What the values of events.catalog, stations.inventory and waveforms.source point to."""

import os
import re
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from corecoda.errors import ConfigError
from scripts.config.buckets import is_bucket, split_bucket
from scripts.config.providers import is_provider, is_router, provider_list

SIMULATED_NETWORKS = ("rolling-array", "global-network")
KEYWORDS = {
    "events.catalog": ("bundled",),
    "stations.inventory": (*SIMULATED_NETWORKS, "headers"),
    "waveforms.source": ("synthetic",),
}
# An EIDA token, JSON, a header, a JSON Web Token, or one long word with no folder or suffix.
_TOKEN_TEXT = re.compile(r"\n|BEGIN PGP|\"access_token\"|Bearer |eyJ[\w-]{8,}\.|^[\w+=-]{32,}$")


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
    """One of the key's KEYWORDS, "fdsn" or "files". A path that exists beats a provider's name.

    "fdsn" stands for all that is downloaded, be it through a routing service or from S3.
    """
    value = value_of(config, key)
    if isinstance(value, list):
        return "fdsn"
    if value in KEYWORDS[key]:
        return str(value)
    return "fdsn" if is_provider(value) and not _names_a_path(value) else "files"


def _names_a_path(provider: str) -> bool:
    """Letter for letter, since on a Mac's disk a folder usgs/ would answer to USGS too."""
    path = Path(provider)
    return path.exists() and any(path.name == other.name for other in path.parent.iterdir())


def check_providers(config: Mapping[str, Any]) -> None:
    """Raise ConfigError for a provider that cannot serve its key, or a secret in the config."""
    _check_logins(config["fdsn"])
    endpoint = config["waveforms"]["s3_endpoint"]
    if endpoint and not re.fullmatch(r"https?://[^/@\s]+(/\S*)?", endpoint):
        raise ConfigError("waveforms.s3_endpoint: give a URL with no login, as https://example.org")
    for key in KEYWORDS:
        if source_kind(config, key) == "fdsn":
            for provider in provider_list(value_of(config, key)):
                _check_provider(key, provider)
    virtual = [name for name in config["stations"]["networks"] if name.startswith("_")]
    if virtual and source_kind(config, "stations.inventory") != "fdsn":
        raise ConfigError(
            f"stations.networks: only a provider knows the stations of {virtual[0]}; name one in "
            "stations.inventory, or list the real networks"
        )


def _check_logins(fdsn: Mapping[str, Any]) -> None:
    """The config is kept with the results, so a token in the place of its file must stop here."""
    name = fdsn["token_file"] or ""
    if _TOKEN_TEXT.search(name) and not os.path.exists(name):  # noqa: PTH110 (it may be too long)
        raise ConfigError("fdsn.token_file: give the name of the token's file, and not its text")
    for centre in fdsn["login_for"]:
        if not is_provider(centre) or is_router(centre) or is_bucket(centre):
            raise ConfigError(
                "fdsn.login_for: list only data centres, by name or URL, such as EARTHSCOPE; a "
                "routing service or a bucket takes no login"
            )
        _check_provider("fdsn.login_for", centre)


def _check_provider(key: str, provider: str) -> None:
    if re.match(r"(https?|s3)://[^/]*@", provider, re.IGNORECASE):
        raise ConfigError(f"{key}: a password in a URL would reach the logs; see docs/fdsn.md")
    if not is_provider(provider):
        raise ConfigError(f"{key}: {provider!r} is no provider's name or URL, as a list needs")
    if is_router(provider) and key == "events.catalog":
        raise ConfigError(f"{key}: {provider} routes no events; name a centre, such as USGS")
    if is_bucket(provider):
        if key != "waveforms.source":
            raise ConfigError(f"{key}: only waveforms.source can be on S3, and not {provider}")
        split_bucket(provider)
        if not find_spec("botocore"):
            raise ConfigError(f"{key}: {provider} needs the extra `s3`; run: pip install botocore")
