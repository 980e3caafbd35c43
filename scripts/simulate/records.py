"""Simulated records as a data centre would send them: miniSEED in counts, with station noise."""

import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy import fft
from pymseed import DataEncoding, MS3Record, nslc2sourceid

from corecoda.errors import InputError
from corecoda.files import atomic
from corecoda.limits import check_limit
from corecoda.records import Channel, Event
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.seismograms import ground_velocity
from corecoda.synthetic.sources import seeded
from corecoda.tapers import ramp
from scripts.simulate.instruments import (
    INSTRUMENTS,
    RATE_HZ,
    azimuth_of,
    instrument_of,
    sensor_code,
    simulated_code,
)
from scripts.simulate.mechanisms import hidden_tensor
from scripts.simulate.noise import noise_density

log = logging.getLogger("corecoda")

# The filters are circular, so the motion fades in and out over this long beyond the span.
FADE_S = 1200
# Steim-2 holds differences of 30 bits.
FULL_SCALE = 2**28 - 2**8
SHAPING_ORDER = 3
SAMPLES_PER_BLOCK = 4_000_000


def write_records(
    modes: Modes,
    event: Event,
    channels: Iterable[Channel],
    span_s: tuple[float, float],
    noise: float,
    seed: int,
    path: Path | str,
    source_memory: float = 1.0,
    random_phases: bool = False,
) -> None:
    """Write one miniSEED 2 file with what each channel records of the span, within its epoch.

    A channel whose code ends in N, E, 1 or 2 records horizontal motion, and any other upward.
    `span_s` is absolute, and `noise` multiplies an ordinary station's amplitude. Each channel's
    samples fall a fixed fraction of a second off the whole second. `source_memory` and
    `random_phases` are those of `ground_velocity`.
    """
    if not (span_s[0] < span_s[1] and 0 <= noise < math.inf):
        raise InputError(f"event {event.id}: the span must not be empty, nor the noise negative")
    check_limit("samples per window", (span_s[1] - span_s[0]) / 4, "window_s", "shorten it")
    live = sorted(
        {c for c in channels if c.start_s < span_s[1] and c.end_s > span_s[0]},
        key=lambda c: (c.code, c.start_s, c.end_s, c.latitude, c.longitude),
    )
    first_s = math.floor(span_s[0]) - 1
    length = math.ceil(span_s[1]) + 1 - first_s
    coda = {"source_memory": source_memory, "random_phases": random_phases, "seed": seed}
    with atomic(path) as partial, partial.open("wb") as stream:
        for channel, counts in _counts(modes, event, live, first_s, length, noise, coda):
            start_s = first_s + _clock_offset_s(channel.code)
            # Cover the span to both its ends, but put no sample outside the epoch.
            begin = math.ceil(max(span_s[0] - 1, channel.start_s) - start_s)
            end = math.ceil(min(span_s[1] + 1, channel.end_s) - start_s)
            if begin < end:
                stream.writelines(_pack(channel.code, start_s + begin, counts[begin:end]))


def _counts(
    modes: Modes,
    event: Event,
    channels: list[Channel],
    first_s: int,
    length: int,
    noise: float,
    coda: dict[str, Any],
) -> Iterator[tuple[Channel, np.ndarray]]:
    """Each channel's unrounded counts, once a second from first_s plus its clock's offset."""
    seed = coda["seed"]
    tensor = _tensor_nm(event, seed)
    # The modes are summed at a coarse step, and the Fourier transform fills in the seconds.
    step_s = max((step for step in (2, 4, 8) if step * modes.high_hz <= 0.4), default=1)
    coarse = _fast_length(math.ceil((length + 2 * FADE_S) / step_s))
    size = coarse * step_s
    grid = first_s - FADE_S - event.time_s, step_s, coarse
    from_end_s = step_s * np.minimum(np.arange(coarse), np.arange(coarse)[::-1])
    fade = (size * ramp(from_end_s / FADE_S)).astype("f4")
    hz = fft.rfftfreq(size)
    responses = {each: each.response(hz).astype(np.complex64) for each in INSTRUMENTS}
    noise_scale = (noise * noise_density(hz) * math.sqrt(size) / 2).astype(np.float32)
    angular = (2 * np.pi * hz[: coarse // 2 + 1]).astype(np.float32)
    per_block = max(1, SAMPLES_PER_BLOCK // coarse)
    for block, component in _blocks(channels, per_block):
        places = [c.latitude for c in block], [c.longitude for c in block]
        velocities = ground_velocity(
            modes, event, *places, *grid, tensor, component=component, **coda
        )[0]
        # With the default norm, NumPy would work in double precision.
        for channel, motion in zip(block, fft.rfft(velocities * fade, norm="forward"), strict=True):
            spectrum = np.zeros(len(hz), np.complex64)
            if noise:
                generator = seeded("noise", seed, event.id, simulated_code(channel.code))
                generator.standard_normal(dtype=np.float32, out=spectrum.view(np.float32))
                spectrum *= noise_scale
            phase = angular * _clock_offset_s(channel.code)
            spectrum[: len(motion)] += motion * (np.cos(phase) + 1j * np.sin(phase))
            spectrum *= responses[instrument_of(channel.code)]
            yield channel, fft.irfft(spectrum, size)[FADE_S : FADE_S + length]


def _fast_length(count: int) -> int:
    """The least number from `count` on with no prime factor above 5. SciPy is slow to import."""
    odd_parts = (3**i * 5**j for i in range(13) for j in range(9))
    return min(odd << (-(-count // odd) - 1).bit_length() for odd in odd_parts)


def _blocks(channels: list[Channel], size: int) -> Iterator[tuple[list[Channel], Any]]:
    """Verticals and horizontals apart, each with the `component` of `ground_velocity`."""
    for upward in (True, False):
        kind = [each for each in channels if (azimuth_of(each.code) is None) == upward]
        for block in (kind[first : first + size] for first in range(0, len(kind), size)):
            yield block, "Z" if upward else [azimuth_of(each.code) for each in block]


def _tensor_nm(event: Event, seed: int) -> np.ndarray:
    if event.tensor_nm is not None:
        return np.array(event.tensor_nm)
    log.info(
        "event %s has no moment tensor, so it gets a random mechanism (seed %s)", event.id, seed
    )
    return hidden_tensor(event, seed)


def _clock_offset_s(code: str) -> float:
    """In steps of 0.1 ms, which a miniSEED 2 header holds exactly."""
    return int(seeded("clock", sensor_code(code)).integers(1, 10_000)) / 10_000


def _pack(code: str, start_s: float, counts: np.ndarray) -> Iterator[bytes]:
    if np.abs(counts).max() > FULL_SCALE:
        log.warning("%s is clipped, as a real station would be by such motion", code)
        counts = np.clip(counts, -FULL_SCALE, FULL_SCALE)
    record = MS3Record()
    record.formatversion = 2
    record.reclen = 4096
    record.encoding = DataEncoding.STEIM2
    record.sourceid = nslc2sourceid(*simulated_code(code).split("."))
    record.samprate = RATE_HZ
    record.starttime = round(start_s * 10_000) * 100_000
    return record.generate(_digitize(counts), "i")


def _digitize(counts: np.ndarray) -> np.ndarray:
    """Round as a delta-sigma digitiser does, with the error pushed to periods under 6 s.

    Plain rounding would bury the late coda of a record without noise. This rounds the third
    integral instead, of which only the fraction matters, and differentiates the error back.
    """
    exact = (counts * np.float32(2**32)).astype(np.int64)  # the fraction fills the low 32 bits
    error = np.concatenate([np.zeros(SHAPING_ORDER, np.int64), exact])
    for _ in range(SHAPING_ORDER):
        np.cumsum(error, out=error)  # what overflows is a whole number of counts
    error = np.diff(error.astype(np.int32).astype(np.int64), SHAPING_ORDER)
    return ((exact - error) >> 32).astype(np.int32)
