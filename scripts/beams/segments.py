"""Cut an event's processed records into spans of lapse time, and each span into short segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from corecoda.spectra import Spectra
from corecoda.tapers import band_taper, ramp

# A wave must lie in one segment at all stations. The coda crosses a continent in up to 250 s.
SHORTEST_SEGMENT_S = 500
FEWEST_PERIODS = 10
FEWEST_FREQUENCIES = 20  # the error bars come from their scatter
# Segments do not overlap. A short taper wastes little of them, and leaves neighbouring
# frequencies nearly independent.
TAPERED_SHARE = 0.125  # at each end
LEAST_COVERAGE = 0.8  # of a segment, for a station to count in it


@dataclass(frozen=True)
class SpanSpectra:
    """The spectra of one span's segments.

    Attributes:
        start_s, end_s: After the origin.
        frequencies_hz: [frequency].
        values: [frequency, station, segment]. At each frequency, a station's power averages 1 over
            the segments that it recorded. It is 0 in the others.
        recorded: [station, segment].
    """

    start_s: float
    end_s: float
    frequencies_hz: np.ndarray
    values: np.ndarray
    recorded: np.ndarray

    @property
    def is_usable(self) -> np.ndarray:
        """[station]: whether it recorded at least half of the span."""
        return self.recorded.mean(axis=1) >= 0.5


def segment_length_s(band_s: tuple[float, float]) -> float:
    """The shortest segment that serves this band."""
    # The band's flanks count as far as their middles.
    bandwidth_hz = 1.1 / band_s[0] - 0.9 / band_s[1]
    return max(SHORTEST_SEGMENT_S, FEWEST_PERIODS * band_s[1], FEWEST_FREQUENCIES / bandwidth_hz)


def span_spectra(
    spectra: Spectra, edges_s: np.ndarray, band_s: tuple[float, float]
) -> Iterator[SpanSpectra]:
    """Each span in turn.

    Args:
        spectra: Of the verticals, as preprocessing left them.
        edges_s: The spans' edges after the origin, from the start of `window_s` to its end. No span
            may be shorter than `segment_length_s`.
        band_s: The shortest and the longest period.
    """
    traces = _traces(spectra)
    for start_s, end_s in pairwise(edges_s):
        segment_count = int((end_s - start_s) / segment_length_s(band_s))
        length = int((end_s - start_s) / segment_count / spectra.step_s)
        first = round((start_s - edges_s[0]) / spectra.step_s)
        segments = traces[:, first : first + segment_count * length]
        segments = segments.reshape(len(traces), segment_count, length)

        segment_edges_s = start_s + np.arange(segment_count + 1) * length * spectra.step_s
        recorded = _coverage(spectra, segment_edges_s) >= LEAST_COVERAGE

        frequencies_hz = np.fft.rfftfreq(length, spectra.step_s)
        in_band = band_taper(frequencies_hz, band_s) >= 0.5
        values = np.fft.rfft(segments * _taper(length))[..., in_band]
        values = _with_unit_power(values, recorded)
        yield SpanSpectra(
            start_s=float(start_s),
            end_s=float(end_s),
            frequencies_hz=frequencies_hz[in_band],
            values=np.ascontiguousarray(np.moveaxis(values, -1, 0), np.complex64),
            recorded=recorded,
        )


def _traces(spectra: Spectra) -> np.ndarray:
    """[station, sample], from the start of the window."""
    whole = np.zeros((len(spectra.channels), spectra.fft_length // 2 + 1), np.complex64)
    whole[:, spectra.bins] = spectra.values
    return np.fft.irfft(whole, spectra.fft_length)


def _taper(length: int) -> np.ndarray:
    """A Tukey window."""
    position = (np.arange(length) + 0.5) / length
    return ramp(np.minimum(position, 1 - position) / TAPERED_SHARE).astype(np.float32)


def _coverage(spectra: Spectra, edges_s: np.ndarray) -> np.ndarray:
    """[station, segment]: the share of each segment that the station's record holds."""
    station, start_s, end_s = spectra.spans_s.T
    held_s = np.diff(np.clip(edges_s, start_s[:, None], end_s[:, None]), axis=1)
    total_s = np.zeros((len(spectra.channels), len(edges_s) - 1))
    np.add.at(total_s, station.astype(int), held_s)
    return total_s / np.diff(edges_s)


def _with_unit_power(values: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """So that no station and no frequency rules. `values` is [station, segment, frequency]."""
    values = values * recorded[..., None]
    segment_count = np.maximum(recorded.sum(axis=1), 1)[:, None]
    power = (np.abs(values) ** 2).sum(axis=1) / segment_count
    return values / np.sqrt(np.where(power > 0, power, 1))[:, None]
