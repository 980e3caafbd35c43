"""Compare each station with its neighbours, which see nearly the same long-period coda."""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.lags import two_sided
from corecoda.spectra import Spectra
from corecoda.sphere import distance_deg
from scripts.interpolate import sinc_kernel

NEIGHBOURS = 8
# 2.5° for 15–50 s. Farther apart along the way from the source, healthy stations anticorrelate.
REACH_DEG_PER_PERIOD_S = 0.11
# The coda keeps to the planes through its source, so stations abreast stay alike much farther.
ABREAST = 3.0
SEARCH_PERIODS = 10
MIN_CORRELATION = 0.2  # unrelated records reach about 0.08 by chance
DENSE = 3.0  # the sum of the neighbours' weights, which fall from 1 to 0 over the reach
SIDE_LOBE = 0.4  # a healthy station reaches about 0.35 against few or far neighbours
STATIONS_PER_BLOCK = 128


@dataclass(frozen=True)
class NeighbourCheck:
    """The strongest correlation with the neighbours' mean, and how much later the station is."""

    correlation: float | None = None
    delay_s: float | None = None
    doubt: str = ""
    reversed: bool = False  # and on time


def compare_with_neighbours(
    spectra: Spectra, source: np.ndarray, band_s: tuple[float, float], max_delay_s: float
) -> list[NeighbourCheck]:
    """One for each station, empty if it has too few neighbours. `source` is a unit vector."""
    period_s = centre_period_s(band_s)
    everyone = np.ones(len(spectra.channels), bool)
    # With only one neighbour, either could be at fault.
    first = _comparisons(spectra, source, everyone, 2, period_s, max_delay_s)
    # A faulty station spoils its neighbours' yardstick, so those that passed serve again.
    passed = np.array(
        [comparison.delay_s is not None and not comparison.doubt for comparison in first], bool
    )
    if passed.all():
        return first
    second = _comparisons(spectra, source, passed, 1, period_s, max_delay_s)
    # One with no such neighbour keeps its first verdict, unless a proven fault was behind it.
    proven = np.array([bool(comparison.doubt) for comparison in second], bool)
    if any(a.doubt and b.correlation is None for a, b in zip(first, second, strict=True)):
        first = _comparisons(spectra, source, ~proven, 2, period_s, max_delay_s)
    return [a if b.correlation is None else b for a, b in zip(first, second, strict=True)]


def _comparisons(
    spectra: Spectra,
    source: np.ndarray,
    trusted: np.ndarray,
    fewest: int,
    period_s: float,
    max_delay_s: float,
) -> list[NeighbourCheck]:
    positions, values = spectra.positions, spectra.values
    from_source_deg = distance_deg(positions, source)
    reach_deg = REACH_DEG_PER_PERIOD_S * period_s
    lags = min(round(SEARCH_PERIODS * period_s / spectra.step_s), spectra.fft_length // 4)
    fine = np.arange(-8 * lags, 8 * lags + 1) / 8
    kernel = sinc_kernel(np.arange(-lags, lags + 1)[:, None] - fine).astype(np.float32)
    comparisons = []
    for start in range(0, len(values), STATIONS_PER_BLOCK):
        own = np.arange(start, min(start + STATIONS_PER_BLOCK, len(values)))
        apart_deg = np.degrees(np.arccos(np.clip(positions[own] @ positions.T, -1, 1)))
        along_deg = from_source_deg[own, None] - from_source_deg
        apart_deg = np.sqrt(along_deg**2 + np.maximum(apart_deg**2 - along_deg**2, 0) / ABREAST**2)
        apart_deg[:, ~trusted] = apart_deg[np.arange(len(own)), own] = np.inf
        nearest = np.argsort(apart_deg, axis=1, kind="stable")[:, :NEIGHBOURS]
        weights = np.maximum(1 - np.take_along_axis(apart_deg, nearest, 1) / reach_deg, 0)
        mean = np.zeros((len(own), values.shape[1]), np.complex64)
        for column, weight in zip(nearest.T, weights.T.astype(np.float32), strict=True):
            mean += values[column] * weight[:, None]
        size = np.linalg.norm(mean, axis=1) * np.sqrt(2 / spectra.fft_length)
        curves = two_sided(mean.conj() * values[own], spectra, lags) @ kernel
        delays_s = fine * spectra.step_s
        for curve, scale, weight in zip(curves, size, weights, strict=True):
            if np.count_nonzero(weight) < fewest or not scale:
                comparisons.append(NeighbourCheck())
            else:
                found = _compare(curve / scale, delays_s, max_delay_s, _agree(scale, weight))
                chance = weight.sum() < DENSE and _is_side_lobe(found, period_s)
                comparisons.append(NeighbourCheck(found.correlation) if chance else found)
    return comparisons


def _is_side_lobe(comparison: NeighbourCheck, period_s: float) -> bool:
    return (
        abs(comparison.correlation or 0) < SIDE_LOBE and abs(comparison.delay_s or 0) > period_s / 3
    )


def _agree(size: float, weights: np.ndarray) -> bool:
    """Whether the neighbours are near, and resemble each other enough to miss one that does not."""
    if weights.sum() < DENSE:
        return False
    own = weights @ weights
    mutual = (size**2 - own) / (weights.sum() ** 2 - own)
    return bool(mutual >= 1.5 * MIN_CORRELATION)


def _compare(
    curve: np.ndarray, delays_s: np.ndarray, max_delay_s: float, agree: bool
) -> NeighbourCheck:
    best = int(np.abs(curve).argmax())
    # Far neighbours make a side lobe as deep as the peak is high. A peak in its place clears them.
    inner = np.flatnonzero(np.abs(delays_s) < max_delay_s)
    top = inner[curve[inner].argmax()]
    if inner[0] < top < inner[-1] and curve[top] >= abs(curve[best]) / 2:
        best = top
    correlation, delay_s = round(float(curve[best]), 3), float(delays_s[best])
    if abs(correlation) < MIN_CORRELATION:
        return NeighbourCheck(
            correlation, doubt="unlike its neighbours at any delay" if agree else ""
        )
    doubts = ["reversed"] if correlation < 0 else []
    if abs(delay_s) >= max_delay_s:
        doubts.append(f"{abs(delay_s):.1f} s {'late' if delay_s > 0 else 'early'}")
    doubt = f"{' and '.join(doubts)} against its neighbours" if doubts else ""
    return NeighbourCheck(correlation, delay_s, doubt, doubts == ["reversed"])
