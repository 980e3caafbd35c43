"""Binary SAC files. ObsPy reads the header, but not version 7's footer or part of the samples."""

import calendar
import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.formats.codes import code_in_name, make_code

HEADER_BYTES = 632
_FOOTER_BYTES = 176
_FOOTER = {"delta": 0, "b": 1, "stla": 19, "stlo": 18}  # places among its doubles
_UNSET = -12345
_MOTIONS = {6: "displacement", 7: "velocity", 8: "acceleration"}  # by idep
# From here on, single precision rounds b by more than 0.03 s.
_MAX_SINGLE_B_S = 2.0**20


class SacHeader(NamedTuple):
    """`count` is the samples that the header promises. With a `problem`, none is usable.

    `motion` is the ground motion that the header says they are, if any.
    """

    code: str
    start_s: float
    rate_hz: float
    count: int  # type: ignore[assignment]
    byte_order: str
    latitude: float | None
    longitude: float | None
    cmpinc_deg: float | None
    problem: str
    motion: str
    azimuth_deg: float | None
    elevation_m: float | None


def byte_order(head: bytes) -> str:
    """`<` or `>` if these first bytes of a file are a SAC header, else an empty string."""
    if len(head) >= HEADER_BYTES:
        for order in "<>":
            version, _, _, count = struct.unpack_from(order + "4i", head, 304)
            flags = struct.unpack_from(order + "4i", head, 420)
            if version in (6, 7) and count >= 0 and set(flags) <= {0, 1, -1, _UNSET}:
                return order
    return ""


def read_header(path: Path, source: str = "") -> SacHeader:
    """Read a file that `byte_order` has recognised. `source` names an unpacked one."""
    from obspy.io.sac import arrayio  # here, since most studies have no such file

    with path.open("rb") as stream:
        floats, integers, strings, _ = arrayio.read_sac(stream, headonly=True)
        words = arrayio.header_arrays_to_dict(floats, integers, strings, True, "latin-1")
        count, order = int(words["npts"]), floats.dtype.str[0]
        stream.seek(HEADER_BYTES + 4 * count)
        footer = stream.read(_FOOTER_BYTES) if words["nvhdr"] == 7 else b""
    double, values = len(footer) == _FOOTER_BYTES, {name: float(words[name]) for name in _FOOTER}
    for name, place in _FOOTER.items() if double else ():
        precise = struct.unpack(order + "22d", footer)[place]
        # Programs that know only version 6 edit the header and leave the footer stale.
        if math.isclose(precise, values[name], rel_tol=2e-7):
            values[name] = precise
    delta_s, begin_s, latitude, longitude = values.values()
    texts = [words[name] for name in ("knetwk", "kstnm", "khole", "kcmpnm")]
    code = _code(texts, Path(source or path).name)
    reference_s = _reference_s(*integers[:6].tolist())
    checks = {
        "SAC file is not an evenly sampled time series": (
            words["iftype"] in (1, _UNSET) and words["leven"] != 0
        ),
        "SAC header has no reference time": math.isfinite(reference_s),
        "SAC header has no begin time b": _is_set(begin_s),
        "SAC begin time b is too large to be exact": double or abs(begin_s) < _MAX_SINGLE_B_S,
        "SAC header has no sampling interval": 0 < delta_s < math.inf,
        "SAC header has no station or channel name": all(code.split(".")[1::2]),
        "SAC file holds no samples": count > 0,
    }
    return SacHeader(
        code,
        reference_s + begin_s if _is_set(begin_s) else math.nan,
        _rate_hz(delta_s) if 0 < delta_s < math.inf else math.nan,
        count,
        order,
        _rounded(latitude, 6),
        _rounded(longitude, 6),
        _rounded(float(words["cmpinc"]), 4),
        next((problem for problem, passed in checks.items() if not passed), ""),
        _MOTIONS.get(int(words["idep"]), ""),
        _rounded(float(words["cmpaz"]), 4),
        _rounded(float(words["stel"]), 2),
    )


def read_samples(path: Path, header: SacHeader, first: int, stop: int) -> np.ndarray:
    """Samples `first` up to `stop`, or as many of them as the file holds."""
    with path.open("rb") as stream:
        stream.seek(HEADER_BYTES + 4 * first)
        data = stream.read(4 * (stop - first))
    return np.frombuffer(data, header.byte_order + "f4", len(data) // 4).astype(np.float32)


def _is_set(value: float) -> bool:
    return value != _UNSET and math.isfinite(value)


def _rounded(value: float, digits: int) -> float | None:
    return round(value, digits) if _is_set(value) else None


def _code(texts: list[str], name: str) -> str:
    """The header's code. The file's name fills unset parts, if it agrees with the rest."""
    code = make_code(*("" if text.strip() == str(_UNSET) else text for text in texts))
    named, parts = code_in_name(name), code.split(".")
    if named and not (parts[0] and parts[1] and parts[3]):
        pairs = zip(parts, named.split("."), strict=True)
        if all(own in ("", other) for own, other in pairs):
            return named
    return code


def _reference_s(year: int, day: int, hour: int, minute: int, second: int, ms: int) -> float:
    year += 1900 if 0 <= year < 100 else 0
    if not (1000 < year < 3000 and 1 <= day <= 366) or _UNSET in (hour, minute, second, ms):
        return math.nan
    return calendar.timegm((year, 1, day, hour, minute, second)) + ms / 1000


def _rate_hz(delta_s: float) -> float:
    """Undo single precision: 0.025 is stored as 0.0250000004, and often a bit or two off that."""
    if float(np.float32(delta_s)) == delta_s:
        for rate_hz in (float(f"{1 / delta_s:.4g}"), 1 / float(f"{delta_s:.4g}")):
            if abs(rate_hz * delta_s - 1) < 2.5e-7:
                return rate_hz
    return 1 / delta_s
