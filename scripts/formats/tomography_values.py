"""What a model of the mantle can hold, and the fill values that its file does not declare.

Arrays are [depth, latitude, longitude]. `subject` starts a message, with the file and variable.
"""

import logging
import re

import numpy as np

from corecoda.errors import InputError

CRUST_KM, CORE_KM = 10.0, 2920.0  # no radial model's mantle reaches above or below these
DEEPEST_MOHO_KM = 80.0  # above it, a cell may be water or sediment
CORE_TOP_KM = 2870.0  # from here down, a row may be the core's
# A rough mantle, which no depth's median speed leaves by more than MEDIAN_TOLERANCE.
ROUGH_DEPTHS_KM = (100, 400, 700, 2891)
ROUGH_KM_S = {"vp": (8.0, 8.9, 10.9, 13.7), "vs": (4.5, 4.8, 6.1, 7.3)}
MEDIAN_TOLERANCE = 0.2
SPEEDS_KM_S = {"vp": (4.0, 16.0), "vs": (2.0, 9.0)}
LARGEST_PERCENT = 50.0  # ultra-low-velocity zones come near it
# The RMS of the anomalies that are not zero. In percent, published models have a few tenths to a
# few. The same as fractions stay under the least, and a hundred times as much pass the most.
RMS_PERCENT = (0.07, 15.0)
LEAST_RMS_FRACTION = 1e-4
_USUAL_FILL = re.compile(r"-?(9[9.]*|12345|3276[78])")


def mantle_rows(depth_km: np.ndarray, speeds_km_s: np.ndarray | None, wave: str) -> np.ndarray:
    """A mask of the depths. Models that end at the core give its top twice, or once as the core."""
    repeated = np.diff(depth_km, prepend=-np.inf) == 0
    is_core = repeated & (depth_km > CORE_TOP_KM) | (depth_km > CORE_KM)
    if speeds_km_s is not None:
        for row in np.flatnonzero(depth_km > CORE_TOP_KM):
            is_core[row] |= _median(speeds_km_s[row]) < 0.7 * ROUGH_KM_S[wave][-1]
    return ~is_core


def checked_speeds(
    stored: np.ndarray, scale: float, depth_km: np.ndarray, wave: str, subject: str
) -> np.ndarray:
    """In km/s, of which one stored unit is `scale`."""
    low, high = SPEEDS_KM_S[wave]
    speeds = scale * _without_fills(stored, (low / scale, high / scale), subject)
    for depth, layer in zip(depth_km, speeds, strict=True):
        usual, typical = np.interp(depth, ROUGH_DEPTHS_KM, ROUGH_KM_S[wave]), _median(layer)
        if depth > DEEPEST_MOHO_KM and abs(typical / usual - 1) > MEDIAN_TOLERANCE:
            raise InputError(
                f"{subject} cannot be speeds of the mantle: they are about {typical:.3g} km/s at "
                f"{depth:g} km, where {wave} is near {usual:.1f}; the file holds another wave, "
                "has other units, or has its depths reversed"
            )
    return _within(speeds, (low, high), depth_km, subject, "km/s")


def checked_anomalies(
    stored: np.ndarray, scale: float, depth_km: np.ndarray, wave: str, subject: str
) -> np.ndarray:
    """In percent, of which one stored unit is `scale`."""
    limits = -LARGEST_PERCENT, LARGEST_PERCENT
    percent = scale * _without_fills(stored, (limits[0] / scale, limits[1] / scale), subject)
    deep = percent[depth_km > DEEPEST_MOHO_KM] if depth_km[-1] > DEEPEST_MOHO_KM else percent
    known = deep[np.isfinite(deep)]
    if known.any() and (fault := _fault_in_size(known, scale, wave)):
        span = f"from {known.min() / scale:g} to {known.max() / scale:g}"
        raise InputError(f"{subject}, {span}, {fault}")
    return _within(percent, limits, depth_km, subject, "%")


def _fault_in_size(percent: np.ndarray, scale: float, wave: str) -> str:
    rms = np.sqrt(np.mean(percent[percent != 0] ** 2))
    stored = percent / scale
    if stored.min() > SPEEDS_KM_S["vs"][0] and np.ptp(stored) > 1:
        return f"look like speeds, though their unit says that they are changes of {wave}"
    if scale == 1 and rms < RMS_PERCENT[0]:
        return (
            "look like fractions, though they are said to be percent; if 0.01 means one percent, "
            "set the attribute `units` to 1 (to keep so faint a model, also divide it by 100)"
        )
    if rms < 100 * LEAST_RMS_FRACTION:
        return "are too small for the mantle's anomalies; check their unit"
    if rms > RMS_PERCENT[1]:
        said = "percent" if scale == 1 else "fractions"
        return (
            f"cannot be {said}, as their RMS would be {rms:.3g} %; check their unit, and declare "
            "any fill value in the attribute `missing_value`"
        )
    return ""


def _without_fills(stored: np.ndarray, limits: tuple[float, float], subject: str) -> np.ndarray:
    """NaN in place of such values as -999 and 1e20, where they stand apart from all the others."""
    distinct = np.unique(stored[np.isfinite(stored)])
    fills = []
    while len(distinct) > 1:
        if _is_fill(distinct[0], distinct[1:], limits):
            fills.append(distinct[0])
            distinct = distinct[1:]
        elif _is_fill(distinct[-1], distinct[:-1], limits):
            fills.append(distinct[-1])
            distinct = distinct[:-1]
        else:
            break
    if not fills:
        return stored
    missing = np.isin(stored, fills)
    logging.getLogger("corecoda").warning(
        "%s include %s in %d cells, which is taken for a fill value, so they count as missing",
        *(subject, " and ".join(f"{fill:g}" for fill in fills), missing.sum()),
    )
    return np.where(missing, np.nan, stored)


def _is_fill(value: float, others: np.ndarray, limits: tuple[float, float]) -> bool:
    low, high = limits
    if value <= 0 < low:  # no speed, and unlike an anomaly in a file that is said to hold speeds
        return int(np.count_nonzero(others <= 0)) <= 2
    usual = bool(_USUAL_FILL.fullmatch(f"{value:.6g}")) or abs(value) >= 1e6
    if not low <= value <= high:
        impossible = int(np.count_nonzero((others < low) | (others > high)))
        return usual and impossible < len(others) / 2 + 1
    # Such as -9.99, which an anomaly could be. A planted pattern has few distinct values.
    return usual and len(others) > 10 and abs(value) > 2 * float(np.abs(others).max())


def _within(
    values: np.ndarray, limits: tuple[float, float], depth_km: np.ndarray, subject: str, unit: str
) -> np.ndarray:
    """Refuse what is beyond the limits. Where it may be water or sediment, it is left out."""
    beyond = (values < limits[0]) | (values > limits[1])
    deep = beyond & (depth_km > DEEPEST_MOHO_KM)[:, None, None]
    if deep.any():
        raise InputError(
            f"{subject} include {values[deep][0]:g} {unit} at "
            f"{depth_km[deep.any(axis=(1, 2))][0]:g} km, outside {limits[0]:g} to {limits[1]:g}; "
            "if that is a fill value, declare it in the attribute `missing_value`"
        )
    return np.where(beyond, np.nan, values)


def _median(layer: np.ndarray) -> float:
    known = layer[np.isfinite(layer)]
    return float(np.median(known)) if known.size else np.nan
