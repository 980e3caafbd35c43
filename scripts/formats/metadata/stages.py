"""A response's stages, evaluated with evalresp's conventions, without its seconds of start-up."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from scripts.formats.metadata.roots import ratio_of_roots, root_fault, unit_fault
from scripts.formats.responses import Response, table_frequencies

NO_RESPONSE = "no response in the metadata"
NO_STAGES = "response has a sensitivity but no stages"
_GROUND_MOTION = re.compile(r"([NUΜCM]?)M(?:(/S)(\*\*2|\^2|2|/S)?)?")
ANALOGUE = ("rad/s", "hz")
_PER_METRE = {"": 1.0, "C": 1e2, "M": 1e3, "U": 1e6, "Μ": 1e6, "N": 1e9}

Kind = Literal["gain", "rad/s", "hz", "z", "fir", "even", "odd", "iir", "list", "other"]


class Filter(NamedTuple):
    """The shape of a stage. Hashable, since an array's stations share a few filters.

    `top` and `bottom` are zeros and poles (kinds rad/s, hz and z), coefficients (fir, iir, and
    half of them for even and odd), or a list's values and their frequencies.
    """

    kind: Kind
    top: tuple[complex, ...] = ()
    bottom: tuple[complex, ...] = ()
    rate_hz: float | None = None
    correction_s: float = 0.0


class Stage(NamedTuple):
    filter: Filter
    gain: float | None
    gain_hz: float | None
    input_units: str = ""
    a0: float = 1.0
    a0_hz: float | None = None


class Chain(NamedTuple):
    """The stages in order, and the overall sensitivity where the metadata state one."""

    stages: tuple[Stage, ...]
    sensitivity: float | None = None
    sensitivity_hz: float | None = None
    input_units: str = ""


class _Unusable(Exception):
    """The message is the reason that a channel has no response."""


@lru_cache(maxsize=4096)
def evaluate_chain(chain: Chain, rate_hz: float | None) -> Response | str:
    """Counts per m/s, or the reason that there is no such response."""
    if not chain.stages:
        return NO_STAGES if chain.sensitivity else NO_RESPONSE
    chain, frequencies_hz = _with_rates(chain, rate_hz), table_frequencies(rate_hz)
    try:
        with np.errstate(all="ignore"):
            chain = chain._replace(stages=tuple(_with_a0(stage) for stage in chain.stages))
            _check_sensor(chain)
            _check_roots(chain)
            values = _per_velocity(chain, frequencies_hz) * _overall_gain(chain)
            for stage in chain.stages:
                values = values * _tabulated(stage.filter, rate_hz)
    except _Unusable as reason:
        return str(reason)
    known = np.ones(len(values), bool)
    for stage in chain.stages:
        if stage.filter.kind == "list":  # which says nothing beyond its ends
            listed_hz = np.array([f.real for f in stage.filter.bottom if f.real > 0])
            known &= (frequencies_hz >= listed_hz.min()) & (frequencies_hz <= listed_hz.max())
    if not (np.isfinite(values).all() and np.count_nonzero(values[known]) > 1):
        return "response is zero or not finite"
    return Response.from_values(frequencies_hz[known], values[known])


def gain_sign(chain: Chain) -> int | None:
    """-1 if the metadata say that the channel is reversed, 0 if they say both, None if nothing."""
    gains = [stage.gain for stage in chain.stages if stage.gain]
    overall = int(math.copysign(1, chain.sensitivity)) if chain.sensitivity else None
    if not gains:
        return overall
    analogue = [stage for stage in chain.stages if stage.filter.kind in ANALOGUE]
    negatives = sum(value < 0 for value in (*gains, *(stage.a0 for stage in analogue)))
    # A zero far out on the positive real axis has a sign of its own, which A0 offsets.
    zeros = (complex(zero) for stage in analogue for zero in stage.filter.top)
    offsets = sum(zero.real > 1 and not zero.imag for zero in zeros)
    staged = -1 if negatives % 2 and not offsets % 2 else 1
    of_gains = (-1) ** sum(gain < 0 for gain in gains)
    return staged if overall in (None, staged, of_gains) else 0


def _with_rates(chain: Chain, rate_hz: float | None) -> Chain:
    """Digital poles and zeros that state no decimation run at the rate of what follows them."""
    stages = []
    for stage in reversed(chain.stages):
        if stage.filter.kind == "z" and not stage.filter.rate_hz:
            stage = stage._replace(filter=stage.filter._replace(rate_hz=rate_hz))
        rate_hz = stage.filter.rate_hz or rate_hz
        stages.append(stage)
    return chain._replace(stages=tuple(reversed(stages)))


def _with_a0(stage: Stage) -> Stage:
    """An A0 of 0 stands for one that was never worked out. The poles and zeros fix it."""
    if stage.a0:
        return stage
    frequency_hz = stage.a0_hz or stage.gain_hz or 1.0
    level = _level(stage.filter, frequency_hz)
    return stage._replace(a0=1 / level if level else math.nan, a0_hz=frequency_hz)


def _check_roots(chain: Chain) -> None:
    for number, stage in enumerate(chain.stages, 1):
        shape = stage.filter
        if shape.kind in ("rad/s", "hz", "z"):
            fault = root_fault(shape.kind, shape.top, shape.bottom, shape.rate_hz)
            fault = fault or unit_fault(*shape[:3], stage.a0, stage.a0_hz, number == 1)
            if fault:
                raise _Unusable(f"response is impossible (stage {number} {fault})")


def _check_sensor(chain: Chain) -> None:
    """A mass on a spring feels no steady velocity. So a seismometer has both poles and zeros."""
    sensor = chain.stages[0].filter
    motion = _motion(chain.stages[0].input_units or chain.input_units)
    is_described_otherwise = any(s.filter.kind in ("list", "other") for s in chain.stages) or (
        sensor.kind in ("z", "iir") and sensor.bottom
    )
    if motion is None or is_described_otherwise:
        return
    analogue = [stage.filter for stage in chain.stages if stage.filter.kind in ANALOGUE]
    # The power of frequency by which its response to velocity could fall at long periods.
    fall = sum(len(shape.top) for shape in analogue) + motion[0] - 1
    has_poles = any(shape.bottom for shape in analogue)
    is_geodetic = fall == -1 and not has_poles and chain.stages[0].a0 == 1  # flat to displacement
    if fall < 1 and not is_geodetic:
        raise _Unusable(f"response has gains but no {'' if has_poles else 'poles and '}zeros")
    if sensor.kind in ANALOGUE and not sensor.bottom and len(sensor.top) + motion[0] > 2:
        raise _Unusable("response has gains but no poles")


def _per_velocity(chain: Chain, frequencies_hz: np.ndarray) -> np.ndarray:
    """What turns a response to the sensor's own units into one to m/s."""
    units = chain.stages[0].input_units or chain.input_units
    motion, overall = _motion(units), _motion(chain.input_units)
    if motion is None:
        raise _Unusable(f"response input units ({units or 'none'}) are not ground motion")
    if overall and overall[0] != motion[0]:  # choosing wrongly would turn the phase by 90°
        raise _Unusable(
            f"response input units contradict each other ({units}, {chain.input_units})"
        )
    return motion[1] * (2j * np.pi * frequencies_hz) ** (motion[0] - 1)


def _motion(units: str) -> tuple[int, float] | None:
    """How many times displacement is differentiated, and the units in a metre."""
    plain = re.sub(r"[\s()]", "", units.upper()).replace("²", "2")
    plain = re.sub(r"SEC(ONDS?)?", "S", re.sub(r"MET(ER|RE)S?", "M", plain))
    match = _GROUND_MOTION.fullmatch(plain)
    return (bool(match[2]) + bool(match[3]), _PER_METRE[match[1]]) if match else None


def _overall_gain(chain: Chain) -> float:
    stages = chain.stages
    if len(stages) == 1 and stages[0].gain is None:
        stages = (stages[0]._replace(gain=chain.sensitivity, gain_hz=chain.sensitivity_hz),)
    if all(stage.filter.kind == "gain" for stage in stages):
        raise _Unusable("response has gains but no poles and zeros")
    reference_hz = chain.sensitivity_hz or 0.0
    if not chain.sensitivity:
        reference_hz = next((stage.gain_hz for stage in stages[::-1] if stage.gain_hz), 0.0)
    gain = 1.0
    for stage in stages:
        if stage.gain is None and stage is stages[0]:
            raise _Unusable("response has no gain for its sensor")
        if stage.gain is None:
            gain *= stage.a0
        elif stage.gain_hz is None or (
            stage.gain_hz == reference_hz and stage.a0_hz in (None, reference_hz)
        ):
            gain *= stage.gain * stage.a0
        else:
            # evalresp normalises such a stage anew. It loses the sign of A0, which is kept here.
            level = _level(stage.filter, stage.gain_hz)
            gain *= stage.gain * math.copysign(1, stage.a0) / level if level else math.nan
    signs = math.prod(math.copysign(1, stage.gain or 1) for stage in stages)
    # A negative A0 may mean reversed polarity, or only offset a zero with a positive real part.
    if chain.sensitivity and chain.sensitivity * signs < 0 and not chain.sensitivity * gain > 0:
        raise _Unusable("response sensitivity and stage gains differ in sign")
    return gain


@lru_cache(maxsize=1024)
def _tabulated(shape: Filter, rate_hz: float | None) -> np.ndarray:
    return _transfer(shape, table_frequencies(rate_hz))


@lru_cache(maxsize=1024)
def _level(shape: Filter, frequency_hz: float) -> float:
    return 1.0 if shape.kind == "list" else abs(_transfer(shape, np.array([frequency_hz]))[0])


def _transfer(shape: Filter, frequencies_hz: np.ndarray) -> np.ndarray:
    top, bottom = np.array(shape.top), np.array(shape.bottom)
    if shape.kind == "other":
        raise _Unusable("response has a polynomial or analogue coefficient stage")
    if not (len(top) or len(bottom) or shape.kind == "list"):
        return np.ones(len(frequencies_hz))
    if shape.kind == "list":
        order = [index for index in np.argsort(bottom.real) if bottom[index].real > 0]
        if len(order) < 2 or np.diff(np.log(bottom.real[order])).max() > np.log(3):
            raise _Unusable("response list is too sparse to interpolate")
        return Response.from_values(bottom.real[order], top[order]).at(frequencies_hz)
    if shape.kind in ("rad/s", "hz"):
        return ratio_of_roots(
            1j * frequencies_hz * (2 * np.pi if shape.kind == "rad/s" else 1), top, bottom
        )
    if not shape.rate_hz:
        raise _Unusable("response has a digital stage without a sampling rate")
    angles = 2 * np.pi * frequencies_hz / shape.rate_hz
    if shape.kind == "z":
        return ratio_of_roots(np.exp(1j * angles), top, bottom)
    if shape.kind == "iir":
        return _series(top, angles) / _series(bottom, angles)
    if shape.kind != "fir":
        top = np.concatenate([top, top[::-1] if shape.kind == "even" else top[-2::-1]])
    elif abs(top.sum() - 1) > 0.02:
        top = top / top.sum()
    # Recorders take out the delay of a symmetric filter, whatever the metadata say.
    if np.array_equal(top, top[::-1]):
        return (_series(top, angles) * np.exp(0.5j * (len(top) - 1) * angles)).real
    return _series(top, angles) * np.exp(2j * np.pi * frequencies_hz * shape.correction_s)


def _series(coefficients: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.polyval(coefficients[::-1], np.exp(-1j * angles))


def root_kind(transfer_function_type: str) -> Kind:
    """The kind of a pole-zero stage, from StationXML's name for it."""
    name = transfer_function_type.upper()
    if "RADIANS" in name:
        return "rad/s"
    if "HERTZ" in name:
        return "hz"
    if "DIGITAL" in name:
        return "z"
    raise ValueError(f"unknown transfer function type {transfer_function_type!r}")


def coefficient_kind(transfer_function_type: str, top: tuple, bottom: tuple) -> Kind:
    """The kind of a coefficient stage. Digitisers are written as one without coefficients."""
    if not (top or bottom):
        return "gain"
    if "DIGITAL" not in transfer_function_type.upper():
        return "other"
    return "iir" if bottom else "fir"


def fir_kind(symmetry: str) -> Kind:
    """The kind of an FIR stage."""
    kinds: dict[str, Kind] = {"NONE": "fir", "EVEN": "even", "ODD": "odd"}
    if symmetry.strip().upper() not in kinds:
        raise ValueError(f"unknown FIR symmetry {symmetry!r}")
    return kinds[symmetry.strip().upper()]
