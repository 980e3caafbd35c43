"""Channel codes, NET.STA.LOC.CHA, as headers and file names give them."""

import re

_IN_NAME = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})\.([A-Z0-9]{1,8})\.([A-Z0-9]{0,2}|--|__)\.([A-Z][A-Z0-9]{2})(?=$|[._])"
)
# The components of Japan's networks: up, and north and east.
_JAPANESE = {"U": ("N", "E"), "UA": ("NA", "EA"), "UB": ("NB", "EB"), "UD": ("NS", "EW")}
_JAPANESE_PAIRS = {name: pair for pair in _JAPANESE.values() for name in pair}
_PAIRS = {name: pair for pair in (("N", "E"), ("1", "2")) for name in pair}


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


def could_be_vertical(code: str, dip_deg: float | None) -> bool:
    """Channels named vertical always count, so that a dip that belies the name can be reported."""
    if named_vertical(code):
        return True
    return code.endswith("3") if dip_deg is None else abs(dip_deg) > 45


def named_horizontal(code: str) -> bool:
    """Whether a code or a channel ends in N, E, 1 or 2, or is a horizontal of Japan's networks."""
    return code[-1:] in _PAIRS or code.rpartition(".")[2] in _JAPANESE_PAIRS


def is_needed(code: str, dip_deg: float | None, horizontals: bool) -> bool:
    """Whether a study, with or without horizontals, may have a use for this channel's metadata."""
    return could_be_vertical(code, dip_deg) or (horizontals and named_horizontal(code))


def named_azimuth_deg(code: str) -> float | None:
    """0 for a horizontal named north, 90 for one named east, and None for 1 and 2."""
    first, _ = pair_of(code)
    return None if first.endswith("1") else 0.0 if code == first else 90.0


def pair_of(code: str) -> tuple[str, str]:
    """The two horizontals of which this is one: N and E, or 1 and 2."""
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


def verticals_of(horizontal: str) -> list[str]:
    """The codes that the third channel of a horizontal's sensor may have."""
    channel = horizontal.rpartition(".")[2]
    names = [name for name, pair in _JAPANESE.items() if channel in pair]
    if names:
        return [horizontal.removesuffix(channel) + names[0]]
    return [horizontal[:-1] + "Z", horizontal[:-1] + "3"]
