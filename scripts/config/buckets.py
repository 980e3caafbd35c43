"""Archives of miniSEED day files on S3, by name or as s3://bucket/pattern."""

import re
from datetime import UTC, datetime

from corecoda.errors import ConfigError

OPEN_ARCHIVES = {
    "EARTHSCOPE-S3": "s3://earthscope-geophysical-data/miniseed/"
    "{network}/{year}/{doy}/{station}.{network}.{year}.{doy}",
    "SCEDC-S3": "s3://scedc-pds/continuous_waveforms/"
    "{year}/{year}_{doy}/{network}{station:_<5}{channel}{location:_<3}{year}{doy}.ms",
    "NCEDC-S3": "s3://ncedc-pds/continuous_waveforms/"
    "{network}/{year}/{year}.{doy}/{station}.{network}.{channel}.{location}.D.{year}.{doy}",
}
_CODES = ("network", "station", "location", "channel")
_DATES = {"year": "%Y", "doy": "%j", "month": "%m", "day": "%d"}
_FIELD = re.compile(rf"\{{({'|'.join([*_CODES, *_DATES])})(?::(.)<(\d))?\}}")
_BUCKET_URL = re.compile(r"s3://([a-z0-9][a-z0-9.-]+[a-z0-9])/(.+)", re.IGNORECASE)
WILDCARD = re.compile(r"[*?\[]")


def is_bucket(provider: str) -> bool:
    return bucket_url(provider).lower().startswith("s3://")


def bucket_url(provider: str) -> str:
    return OPEN_ARCHIVES.get(provider.upper(), provider)


def split_bucket(provider: str) -> tuple[str, str]:
    """The bucket, and the pattern of its keys."""
    match = _BUCKET_URL.fullmatch(bucket_url(provider))
    example = "s3://bucket/{network}/{year}/{doy}/{station}.mseed"
    if not match:
        raise ConfigError(f"waveforms.source: {provider!r} should look like {example}")
    if stray := re.search(r"\{[^{}]*\}|[{}*?\[]", _FIELD.sub("", match[2])):
        known = ", ".join(f"{{{name}}}" for name in (*_CODES, *_DATES))
        raise ConfigError(f"waveforms.source: {provider!r} holds {stray[0]}; use only {known}")
    names = {field[1] for field in _FIELD.finditer(match[2])}
    if not ({"station", "year", "doy"} <= names or {"station", "year", "month", "day"} <= names):
        raise ConfigError(
            f"waveforms.source: {provider!r} names no station's day; it needs {{station}}, "
            f"{{year}}, and {{doy}} or {{month}} and {{day}}, as in {example}"
        )
    return match[1], match[2]


def day_key(pattern: str, code: str, time_s: float) -> str:
    """The key of the file with a channel's day. The code's wildcards stay wildcards."""
    date = datetime.fromtimestamp(time_s, UTC)
    values = dict(zip(_CODES, code.split("."), strict=True))
    values |= {name: date.strftime(form) for name, form in _DATES.items()}

    def filled(field: re.Match[str]) -> str:
        value = values[field[1]]
        if not field[2]:
            return value
        return value + "*" if WILDCARD.search(value) else value.ljust(int(field[3]), field[2])

    return _FIELD.sub(filled, pattern)
