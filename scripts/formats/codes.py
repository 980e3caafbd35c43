"""Channel codes, NET.STA.LOC.CHA, as headers and file names give them."""

import re
from functools import lru_cache

VERTICAL_WITHIN_DEG = 10

_IN_NAME = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})\.([A-Z0-9]{1,8})\.([A-Z0-9]{0,2}|--|__)\.([A-Z][A-Z0-9]{2})(?=$|[._])"
)
# The components of Japan's networks: up, and north and east.
_JAPANESE = {"U": ("N", "E"), "UA": ("NA", "EA"), "UB": ("NB", "EB"), "UD": ("NS", "EW")}
_JAPANESE_PAIRS = {name: pair for pair in _JAPANESE.values() for name in pair}
_PAIRS = {name: pair for pair in (("N", "E"), ("1", "2"), ("R", "T")) for name in pair}


def make_code(network: str, station: str, location: str, channel: str) -> str:
    """Join the four parts in capitals. A blank location, or `--`, becomes empty."""
    if not network.strip() and re.fullmatch(r"\w{1,2}\.\w+", station.strip()):
        network, station = station.split(".")  # Hi-net names its stations N.AAAH
    parts = [
        part.strip().upper().replace(".", "_") for part in (network, station, location, channel)
    ]
    if parts[2] in ("--", "__", "??"):
        parts[2] = ""
    return ".".join(parts)


def code_in_name(name: str) -> str:
    """The code that a file's name holds, or an empty string."""
    match = _IN_NAME.search(name)
    return make_code(*match.groups()) if match else ""


def wider_codes(code: str) -> list[str]:
    """The codes with `*` under which a station list may hold this channel, the closest first."""
    network, station, location, channel = code.split(".")
    codes = (
        f"{net}.{station}.{loc}.{cha}"
        for net in (network, "*")
        for loc, cha in ((location, channel), ("*", channel), ("*", "*"))
    )
    return [other for other in dict.fromkeys(codes) if other != code]


def named_vertical(code: str) -> bool:
    """Whether a code or a channel ends in Z, or is the up component of Japan's networks."""
    return code.endswith(("Z", "*")) or code.rpartition(".")[2] in _JAPANESE


def is_oblique(dip_deg: float | None) -> bool:
    """Whether an axis is far from both level and upright, as all three of a triaxial sensor are."""
    return dip_deg is not None and VERTICAL_WITHIN_DEG < abs(dip_deg) < 90 - VERTICAL_WITHIN_DEG


def could_be_vertical(code: str, dip_deg: float | None) -> bool:
    """Channels named vertical always count, so that a dip that belies the name can be reported."""
    if named_vertical(code):
        return True
    return code.endswith("3") if dip_deg is None else abs(dip_deg) > VERTICAL_WITHIN_DEG


def named_horizontal(code: str) -> bool:
    """Whether a code or a channel ends in N, E, 1, 2, R or T, or is a horizontal of Japan's."""
    return code[-1:] in _PAIRS or code.rpartition(".")[2] in _JAPANESE_PAIRS


def is_needed(code: str, dip_deg: float | None, horizontals: bool) -> bool:
    """Whether a study, with or without horizontals, may have a use for this channel's metadata."""
    could_be_level = named_horizontal(code) or dip_deg is not None
    return could_be_vertical(code, dip_deg) or (horizontals and could_be_level)


def named_azimuth_deg(code: str) -> float | None:
    """0 for a horizontal named north, 90 for one named east, and None for any other."""
    if not named_horizontal(code) or code.endswith(("1", "2", "R", "T")):
        return None
    return 0.0 if code == pair_of(code)[0] else 90.0


@lru_cache(maxsize=65_536)
def sensor_of(code: str) -> str:
    """What the codes of one sensor's channels share."""
    channel = code.rpartition(".")[2]
    for vertical, pair in _JAPANESE.items():
        if len(channel) == 2 and channel in (vertical, *pair):
            return code.removesuffix(channel) + vertical
    return code[:-1] if channel else code


def pair_of(code: str) -> tuple[str, str]:
    """The two horizontals of which this is one: N and E, 1 and 2, or R and T."""
    channel = code.rpartition(".")[2]
    stem = code.removesuffix(channel) if channel in _JAPANESE_PAIRS else code[:-1]
    first, second = _JAPANESE_PAIRS.get(channel) or _PAIRS[code[-1]]
    return stem + first, stem + second


def horizontal_pairs(vertical: str) -> list[tuple[str, str]]:
    """The horizontals that may share a sensor with a code, a channel or a pattern of either."""
    channel = vertical.rpartition(".")[2]
    if channel in _JAPANESE:
        return [pair_of(vertical.removesuffix(channel) + _JAPANESE[channel][0])]
    stem = re.sub(r"(\[[^\]]*\]|[^*])$", "", vertical)
    return [pair_of(stem + "N"), pair_of(stem + "1")]


def vertical_of(channel: str) -> str:
    """The usual name of the vertical of this channel's sensor, by which the config lists it."""
    for vertical, pair in _JAPANESE.items():
        if channel in (vertical, *pair):
            return vertical
    return channel[:-1] + "Z"
