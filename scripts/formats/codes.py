"""Channel codes, NET.STA.LOC.CHA, as headers and file names give them."""

import re

_IN_NAME = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})\.([A-Z0-9]{1,8})\.([A-Z0-9]{0,2}|--|__)\.([A-Z][A-Z0-9]{2})(?=$|[._])"
)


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
    return code.endswith(("Z", "*")) or code.rpartition(".")[2] in ("U", "UA", "UB", "UD")


def could_be_vertical(code: str, dip_deg: float | None) -> bool:
    """Channels named vertical always count, so that a dip that belies the name can be reported."""
    if named_vertical(code):
        return True
    return code.endswith("3") if dip_deg is None else abs(dip_deg) > 45
