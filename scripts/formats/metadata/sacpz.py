"""SAC pole-zero files. Their input is displacement in metres, unless they say otherwise.

ObsPy's `attach_paz` reads one response a file, without its channel, epoch or units.
"""

import math
import re
from dataclasses import dataclass, field

from corecoda.errors import InputError
from scripts.formats.codes import code_in_name, is_needed, make_code, named_horizontal
from scripts.formats.dates import parse_time
from scripts.formats.metadata.epochs import StatedEpoch, azimuth_of, elevation_of
from scripts.formats.metadata.stages import Chain, Filter, Stage, evaluate_chain, gain_sign

KEYWORD = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)\s+[-+.\d]", re.IGNORECASE | re.MULTILINE)
_RDSEED_NAME = re.compile(
    r"SAC_PZs_([^_]*)_([^_]+)_([^_]{3})(?:_(__|[^_.]{0,2})(?:_(\d{4}\.[\d.]+)_(\d{4,5}\.[\d.]+))?)?$"
)
_HINET_NAME = re.compile(r"(\w{1,2})\.(\w+)\.(\w{1,3})\.SAC_?PZ$", re.IGNORECASE)
_MAX_ROOTS = 200


@dataclass
class _Block:
    line: int
    header: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)
    constant: float | None = None


def read_sacpz(text: str, name: str, source: str, horizontals: bool = False) -> list[StatedEpoch]:
    """The code and the epoch come from the comments, or else from the file's name."""
    stated = []
    for block in _blocks(text, source):
        try:
            stated.append(_epoch(block, name, source))
        except ValueError as error:
            raise InputError(f"{source}, line {block.line}: {error}") from error
    return [each for each in stated if is_needed(each.code, each.dip_deg, horizontals)]


def _blocks(text: str, source: str) -> list[_Block]:
    blocks, section = [_Block(1)], ""
    for number, line in enumerate(text.split("\n"), 1):
        words, block = line.upper().replace("−", "-").split(), blocks[-1]
        if not words:
            continue
        comment = words[0].startswith(("*", "#"))
        key = re.sub(r"\(K\w+\)|[\s*#]", "", line.partition(":")[0].upper()) if ":" in line else ""
        repeated = key in block.header or (key and block.constant is not None)
        if (comment and block.counts and repeated) or words[0] in block.counts:
            blocks.append(block := _Block(number))
            section = ""
        try:
            if comment:
                block.header.update({key: line.partition(":")[2].strip()} if key else {})
            elif words[0] in ("ZEROS", "POLES"):
                section = words[0]
                block.counts[section], block.roots[section] = int(words[1]), []
            elif words[0] == "CONSTANT":
                (block.constant,), section = map(_number, words[1:]), ""
            elif block.counts:
                real, imaginary = map(_number, words)
                block.roots[section].append(complex(real, imaginary))
        except (ValueError, LookupError):
            where = f"{source}, line {number}"
            raise InputError(f"{where}: {line.strip()!r} is no pole, zero or constant") from None
    return [block for block in blocks if block.counts]


def _number(word: str) -> float:
    return float(word.replace("D", "E"))


def _epoch(block: _Block, name: str, source: str) -> StatedEpoch:
    header, named = block.header, _RDSEED_NAME.search(name)
    channel = header.get("CHANNEL") or header.get("COMPONENT")
    if header.get("STATION") and channel:
        network, location = header.get("NETWORK", ""), header.get("LOCATION", "")
        code = make_code(network, header["STATION"], location, channel)
    elif named:
        code = make_code(named[1], named[2], named[4] or "", named[3])
    elif hinet := _HINET_NAME.match(name):
        code = make_code(hinet[1], hinet[2], "", hinet[3])
    elif not (code := code_in_name(name)):
        raise ValueError("names no channel; call the file SACPZ.NET.STA.LOC.CHA")
    start, end = (
        header.get("START") or header.get("EFFECTIVE"),
        header.get("END") or header.get("ENDDATE"),
    )
    start_s = _time_s(start or (named and named[5]), -math.inf)
    end_s = _time_s(end or (named and named[6]), math.inf)
    dip_deg = _dip_deg(header, code)
    azimuth_deg = azimuth_of(_stated(header.get("AZIMUTH")), code, dip_deg)
    epoch = StatedEpoch(code, source, start_s, end_s, None, dip_deg, azimuth_deg=azimuth_deg)
    epoch = epoch._replace(elevation_m=elevation_of(_stated(header.get("ELEVATION"))))
    if (chain := _chain(block)) is None:
        cause = "poles, zeros or CONSTANT are missing or miscounted"
        return epoch._replace(response=f"response cannot be read ({cause})")
    # With no rate the table runs to 10 Hz: poles and zeros hold at any sampling rate.
    return epoch._replace(response=evaluate_chain(chain, None), gain_sign=gain_sign(chain))


def _time_s(text: str | None, default_s: float) -> float:
    if not text or re.match(r"(?i)none|null|no ending|\d{5}\.", text):
        return default_s
    if match := re.fullmatch(r"(\d{4})[.,](\d{3})[.,](\d\d)[.:](\d\d)[.:](\d\d)[.\d]*", text):
        year, day, hour, minute, second = map(int, match.groups())  # rdseed writes 24.60.60 too
        return (
            parse_time(f"{year}-01-01")
            + (day - 1) * 86400
            + min(hour * 3600 + minute * 60 + second, 86400)
        )
    return parse_time(text)


def _stated(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None


def _dip_deg(header: dict[str, str], code: str) -> float | None:
    """A plain DIP is SAC's angle from up in some files and SEED's dip in others."""
    dip_deg = _stated(header.get("DIP(SEED)") or header.get("DIP"))
    if dip_deg is None or "DIP(SEED)" in header:
        return dip_deg
    if named_horizontal(code):  # whichever reading leaves it nearer to level
        return dip_deg if dip_deg <= 45 else dip_deg - 90
    return {-90.0: -90.0, 90.0: 90.0, 180.0: 90.0}.get(dip_deg) if code.endswith("Z") else None


def _chain(block: _Block) -> Chain | None:
    zeros, poles = block.roots.get("ZEROS", []), block.roots.get("POLES", [])
    at_origin = block.counts.get("ZEROS", 0) - len(zeros)  # these need not be listed
    whole = 0 <= at_origin <= _MAX_ROOTS and len(poles) == block.counts.get("POLES")
    if not whole or "ZEROS" not in block.counts or block.constant is None:
        return None
    shape = Filter("rad/s", (*zeros, *[0j] * at_origin), tuple(poles))
    units = block.header.get("INPUTUNIT") or "M"
    stage = Stage(shape, block.constant, None, units)
    # CONSTANT is A0 times the sensitivity, so an A0 of 0 leaves only the comment to go by.
    stated = re.match(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", block.header.get("SENSITIVITY", ""))
    if stated and not block.constant:
        gain = float(stated[0]) * (2 * math.pi if units.upper() == "M" else 1)
        stage = Stage(shape, gain, 1.0, units, a0=0.0)
    return Chain((stage,))
