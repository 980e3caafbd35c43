"""Dataless SEED, full SEED and RESP, which ObsPy parses."""

import cmath
import io
import logging
import math
import warnings
from collections import Counter
from typing import Any

from corecoda.errors import InputError
from scripts.formats.codes import is_needed, make_code
from scripts.formats.metadata import stages
from scripts.formats.metadata.epochs import StatedEpoch, azimuth_of, elevation_of, position_of
from scripts.formats.metadata.stages import Chain, Filter, Stage
from scripts.formats.responses import Response

log = logging.getLogger("corecoda")

# The RESP field that gives a count, by the field of the lines that it counts.
_COUNTED = {
    "B053F10-13": "B053F09",
    "B053F15-18": "B053F14",
    "B054F08-09": "B054F07",
    "B054F11-12": "B054F10",
    "B061F09": "B061F08",
}


def read_seed(data: bytes, source: str, horizontals: bool = False) -> list[StatedEpoch]:
    """The channels of a SEED volume."""
    return _read(data, source, "SEED", horizontals)


def read_resp(text: str, source: str, horizontals: bool = False) -> list[StatedEpoch]:
    """The channels of a RESP file, which has no positions or directions."""
    lines = [line.strip() for line in text.split("\n")]
    _check_counts(lines, source)
    return _read("\n".join([*lines, ""]).encode("ascii", "replace"), source, "RESP", horizontals)


def _check_counts(lines: list[str], source: str) -> None:
    """ObsPy would take a lost pole or coefficient for another filter."""
    counts: list[tuple[int, int]] = []
    latest: dict[str, int] = {}
    listed: Counter[int | None] = Counter()
    for number, line in enumerate(lines, 1):
        field, *words = line.split() or [""]
        if field in _COUNTED:
            listed[latest.get(_COUNTED[field])] += 1
        elif field in _COUNTED.values() and words and words[-1].isdigit():
            counts.append((number, int(words[-1])))
            latest[field] = number
    for number, count in counts:
        if listed[number] != count:
            where = f"{source}, line {number}"
            raise InputError(f"{where}: {count} values are announced, but {listed[number]} follow")


def _read(data: bytes, source: str, kind: str, horizontals: bool) -> list[StatedEpoch]:
    import obspy  # slow to import, and most studies have no such file

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            inventory = obspy.read_inventory(io.BytesIO(data), format=kind)
    except Exception as error:  # ObsPy's parsers raise every kind
        raise InputError(f"{source}: cannot be read as {kind}: {error}") from error
    messages = {" ".join(str(w.message).split()) for w in caught if w.category is UserWarning}
    for message in sorted(messages):
        log.warning("%s: %s", source, message)
    if not inventory.get_contents()["channels"]:
        raise InputError(f"{source}: this {kind} file describes no channel")
    stated = []
    for network in inventory:
        for station in network:
            for channel in station:
                code = make_code(network.code, station.code, channel.location_code, channel.code)
                angles = (channel.dip, channel.azimuth) if kind == "SEED" else (None, None)
                dip_deg, azimuth_deg = map(_number, angles)
                if is_needed(code, dip_deg, horizontals):
                    each = _epoch(code, source, channel, kind)._replace(
                        dip_deg=dip_deg, azimuth_deg=azimuth_of(azimuth_deg, code, dip_deg)
                    )
                    if channel.response is None and any(code in text for text in messages):
                        each = each._replace(response="response cannot be read (see the log)")
                    stated.append(each)
    return stated


def _epoch(code: str, source: str, channel: Any, kind: str) -> StatedEpoch:
    rate_hz = float(channel.sample_rate or 0) or None
    response, gain_sign = _response(channel.response, rate_hz)
    return StatedEpoch(
        code,
        source,
        channel.start_date.timestamp if channel.start_date else -math.inf,
        channel.end_date.timestamp if channel.end_date else math.inf,
        position_of(float(channel.latitude), float(channel.longitude)) if kind == "SEED" else None,
        rate_hz=rate_hz,
        response=response,
        gain_sign=gain_sign,
        elevation_m=elevation_of(_number(channel.elevation)) if kind == "SEED" else None,
    )


def _response(response: Any, rate_hz: float | None) -> tuple[Response | str, int | None]:
    """The response or why there is none, and the sign of its gain."""
    if response is None:
        return stages.NO_RESPONSE, None
    try:
        chain = Chain(tuple(_stage(stage) for stage in response.response_stages))
        if overall := response.instrument_sensitivity:
            values = _number(overall.value), _number(overall.frequency)
            chain = Chain(chain.stages, *values, str(overall.input_units or ""))
    except (ValueError, TypeError, AttributeError) as error:
        return f"response cannot be read ({error})", None
    return stages.evaluate_chain(chain, rate_hz), stages.gain_sign(chain)


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _stage(stage: Any) -> Stage:
    shape = _filter(stage)._replace(
        rate_hz=float(stage.decimation_input_sample_rate or 0) or None,
        correction_s=float(stage.decimation_correction or 0),
    )
    plain = Stage(
        shape,
        _number(stage.stage_gain),
        _number(stage.stage_gain_frequency),
        str(stage.input_units or ""),
    )
    if hasattr(stage, "poles"):
        a0, a0_hz = float(stage.normalization_factor), float(stage.normalization_frequency)
        return plain._replace(a0=a0, a0_hz=a0_hz)
    return plain


def _filter(stage: Any) -> Filter:
    if hasattr(stage, "poles"):
        kind = stages.root_kind(stage.pz_transfer_function_type)
        return Filter(kind, tuple(map(complex, stage.zeros)), tuple(map(complex, stage.poles)))
    if hasattr(stage, "numerator"):
        top, bottom = tuple(map(float, stage.numerator)), tuple(map(float, stage.denominator))
        return Filter(
            stages.coefficient_kind(stage.cf_transfer_function_type, top, bottom), top, bottom
        )
    if hasattr(stage, "symmetry"):
        top = tuple(map(float, stage.coefficients))
        return Filter(stages.fir_kind(stage.symmetry), top) if top else Filter("gain")
    if hasattr(stage, "response_list_elements"):
        rows = stage.response_list_elements
        values = tuple(cmath.rect(row.amplitude, math.radians(row.phase)) for row in rows)
        return Filter("list", values, tuple(float(row.frequency) for row in rows))
    return Filter("other" if hasattr(stage, "approximation_type") else "gain")
