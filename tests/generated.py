"""Records that are known at every instant, so that any sampling of them has one right answer."""

import zlib
from collections import namedtuple
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from corecoda.records import MARGIN_S, Segment
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.segments import merge

ORIGIN_S = 1_420_066_800.0  # 2014-12-31T23:00, so that the window crosses the new year
WINDOW_S = (2000, 10_000)
ECHO_S = 941.3  # the coda repeats itself after this long, which is near the time of ScS
PERIOD_S = 12_000

Samples = namedtuple("Samples", "code segments problem")


@dataclass(frozen=True)
class Coda:
    """A random wavefield of 8–200 s with one echo, in counts."""

    seed: int = 0
    origin_s: float = ORIGIN_S

    def segment(self, code, rate_hz=1.0, offset_s=0.0, delay_s=0.0, noise=0.0, response=None):
        """Samples of the window and its margins, from `offset_s` after their start.

        `noise` adds a share that is the station's own, and `response(hz)` filters the sum.
        """
        hz = np.arange(PERIOD_S // 8) / PERIOD_S
        spectrum = _random(self.seed, hz) * (1 + 0.5 * np.exp(-2j * np.pi * hz * ECHO_S))
        spectrum += noise * _random([self.seed, zlib.crc32(code.split(".")[1].encode())], hz)
        start_s = WINDOW_S[0] - MARGIN_S + offset_s
        spectrum *= np.exp(2j * np.pi * hz * (start_s - delay_s)) * (
            response(hz) if response else 1
        )
        samples = fft.irfft(spectrum, round(PERIOD_S * rate_hz), norm="forward")
        count = round((WINDOW_S[1] - WINDOW_S[0] + 2 * MARGIN_S) * rate_hz)
        return Segment(code, self.origin_s + start_s, rate_hz, 1000 * samples[:count])


def projected(code, azimuth_deg, dip_deg=0.0, origin_s=ORIGIN_S, seed=0, **options):
    """What a channel of this direction records of three unrelated codas: north, east and up."""
    azimuth, dip = np.radians([azimuth_deg, dip_deg])
    shares = np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), -np.sin(dip)
    parts = [Coda(seed + 100 * (2 - i), origin_s).segment(code, **options) for i in range(3)]
    return replace(parts[0], samples=np.dot(shares, [part.samples for part in parts]))


def _random(seed, hz):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, len(hz)))
    return (real + 1j * imaginary) * (hz > 0.005)


def to_trace(segment, dtype=np.int32):
    from obspy import Trace, UTCDateTime

    header = dict(
        zip(("network", "station", "location", "channel"), segment.code.split("."), strict=True)
    )
    header |= {"starttime": UTCDateTime(segment.start_s), "sampling_rate": segment.rate_hz}
    samples = np.round(segment.samples) if dtype == np.int32 else segment.samples
    return Trace(samples.astype(dtype), header)


def write_mseed(path, segments, dtype=np.int32):
    from obspy import Stream

    path.parent.mkdir(parents=True, exist_ok=True)
    Stream([to_trace(segment, dtype) for segment in segments]).write(str(path), "MSEED", reclen=512)
    return path


def delay_s(spectra, first=0, second=1):
    """How much later the second station is, from the peak of their correlation near lag 0."""
    hz = np.arange(spectra.bins.start, spectra.bins.stop) / (spectra.fft_length * spectra.step_s)
    cross = spectra.values[first].conj().astype(complex) * spectra.values[second]
    found_s = 0.0
    for half_s in (10, 0.1):
        lags_s = found_s + np.linspace(-half_s, half_s, 201)
        found_s = lags_s[(np.exp(2j * np.pi * lags_s[:, None] * hz) @ cross).real.argmax()]
    return found_s


def likeness(first, second):
    """The correlation coefficient of two spectra."""
    return np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)


def read_segments(entries, start_s, end_s, keep=None):
    """Each channel that has an entry in the span and passes `keep`, with its files joined."""
    reader = SpanReader(entries, start_s, end_s)
    for code in filter(keep, reader.codes):
        recording = reader.read(code)
        segments = [segment for version in recording.versions for segment in version.segments]
        joined = merge(segments) if len(recording.versions) > 1 else segments
        yield Samples(code, joined, recording.problem)
