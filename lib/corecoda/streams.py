"""Correlations as ObsPy's Streams, with the SAC headers that docs/export.md lists."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.io.sac.header import ENUM_VALS

from corecoda.records import station_of
from corecoda.spectra import Spectra
from corecoda.sphere import azimuth_deg, distance_deg
from corecoda.stack import Stack

KM_PER_DEG = 6371 * math.pi / 180


def section_stream(stack: Stack, phi_deg: Sequence[float], simulated: bool) -> Stream:
    """Each bin stands for a pair on the equator, at the mean distance of its pairs."""
    section, (low, high), stream = stack.section(phi_deg), stack.snapped(phi_deg), Stream()
    for row in np.flatnonzero(section.count):
        mean_deg = section.mean_distance_deg[row]
        sac = {"gcarc": mean_deg, "evla": 0, "evlo": 0, "stla": 0, "stlo": mean_deg}
        sac |= {"user0": section.count[row], "user1": section.distance_deg[row]}
        sac |= {"user2": low, "user3": high, "kevnm": section.method}
        code = f".D{row:04d}..{section.component}"
        stream += _trace(code, section.lag_s, section.ccf[row], sac, simulated)
    return stream


def stations_stream(
    lag_s: np.ndarray,
    ccf: np.ndarray,
    spectra: Spectra,
    both: list[int],
    component: str,
    simulated: bool,
) -> Stream:
    """The correlation of the two stations with the indices `both`."""
    lat, lon, places = spectra.latitude[both], spectra.longitude[both], spectra.positions[both]
    (az, baz), (first, second) = azimuth_deg(lat, lon, places[::-1]), both
    sac = {"evla": lat[0], "evlo": lon[0], "stla": lat[1], "stlo": lon[1], "az": az, "baz": baz}
    sac |= {"gcarc": distance_deg(*places), "kevnm": station_of(spectra.channels[first])}
    code = f"{spectra.channels[second].rpartition('.')[0]}.{component}"
    return Stream([_trace(code, lag_s, ccf, sac, simulated)])


def _trace(
    code: str, lag_s: np.ndarray, ccf: np.ndarray, sac: dict[str, Any], simulated: bool
) -> Trace:
    stats = {"starttime": UTCDateTime(lag_s[0]), "delta": lag_s[1] - lag_s[0]}
    trace, km = Trace(ccf.astype(np.float32), stats), sac["gcarc"] * KM_PER_DEG
    trace.id, trace.stats.distance = code, 1000 * km  # which ObsPy's section plot reads
    trace.stats.sac = {"b": lag_s[0], "o": 0, "dist": km, "lcalda": False, **sac}
    trace.stats.sac.iztype = ENUM_VALS["io"]  # times count from the origin, o, which is lag 0
    trace.stats.sac.kuser0 = "SIMULATE" if simulated else "RECORDED"  # SAC allows eight letters
    return trace
