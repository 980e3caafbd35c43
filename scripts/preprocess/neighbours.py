"""Compare each station with its neighbours, which see nearly the same long-period coda."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.spectra import Spectra
from corecoda.sphere import distance_deg
from scripts.preprocess.interpolate import sinc_kernel

NEIGHBOURS = 8
# 2.5° for 15–50 s. Farther apart along the way from the source, healthy stations anticorrelate.
REACH_DEG_PER_PERIOD_S = 0.11
# The coda keeps to the planes through its source, so stations abreast stay alike much farther.
ABREAST = 3.0
SEARCH_PERIODS = 10
MIN_CORRELATION = 0.2  # unrelated records reach about 0.08 by chance
DENSE = 3.0  # the sum of the neighbours' weights, which fall from 1 to 0 over the reach
SIDE_LOBE = 0.4  # a healthy station reaches about 0.35 against few or far neighbours
# Horizontals hold slower waves. So unless the neighbours are within this share of the reach, on
# average, the motion along one axis may lie in a trough of theirs, and seem mirrored.
CLOSE = 0.5
DEEPEST_TROUGH = 0.45  # of one axis' correlation; a field of waves from all sides reaches 0.40
BEYOND_ANY_TROUGH = 0.7  # a mirrored or inverted station that fits this well is at fault
LEAST_WEIGHT_FOR_A_TURN = 0.2  # from farther away, the coda's own polarisation turns
STATIONS_PER_BLOCK = 16
# A turn or a mirroring counts if it explains this many times what chance adds to a correlation.
SIGNIFICANCE = 4.0


@dataclass(frozen=True)
class NeighbourCheck:
    """The strongest correlation with the neighbours' mean, and how much later the station is.

    `turn_deg` is how far clockwise of its metadata a sensor of horizontals seems to point.
    """

    correlation: float | None = None
    delay_s: float | None = None
    doubt: str = ""
    reversed: bool = False  # and on time
    turn_deg: float | None = None
    turn_doubt: str = ""
    trough: float = 0.0  # how strongly its worse axis anticorrelates, if it seems inverted

    @property
    def doubted(self) -> bool:
        return bool(self.doubt or self.turn_doubt)


def compare_with_neighbours(
    spectra: Spectra,
    source: np.ndarray,
    band_s: tuple[float, float],
    max_delay_s: float,
    max_turn_deg: float = 180.0,
) -> list[NeighbourCheck]:
    """One for each station, empty if it has too few neighbours. `source` is a unit vector."""
    array = _Array(spectra, source, centre_period_s(band_s), max_delay_s, max_turn_deg)
    # With only one neighbour, either could be at fault.
    first = array.compare(np.ones(len(spectra.channels), bool), 2)
    # A faulty station spoils its neighbours' yardstick, so those that passed serve again.
    passed = np.array([check.delay_s is not None and not check.doubted for check in first], bool)
    if passed.all():
        return first
    second = array.compare(passed, 1)
    # One with no such neighbour keeps its first verdict, unless a proven fault was behind it.
    proven = np.array([check.doubted for check in second], bool)
    if any(a.doubted and b.correlation is None for a, b in zip(first, second, strict=True)):
        first = array.compare(~proven, 2)
    return [a if b.correlation is None else b for a, b in zip(first, second, strict=True)]


class _Array:
    """Remembers each comparison, since a later round changes the neighbours of few stations."""

    def __init__(
        self,
        spectra: Spectra,
        source: np.ndarray,
        period_s: float,
        max_delay_s: float,
        max_turn_deg: float,
    ) -> None:
        self._spectra, self._period_s = spectra, period_s
        self._max_delay_s, self._max_turn_deg = max_delay_s, max_turn_deg
        self._values = np.ascontiguousarray(spectra.values, np.complex64)
        self._positions = spectra.positions
        self._from_source_deg = distance_deg(self._positions, source)
        self._known: dict[tuple[int, bytes], NeighbourCheck] = {}
        lags = min(round(SEARCH_PERIODS * period_s / spectra.step_s), spectra.fft_length // 4)
        fine = np.arange(-8 * lags, 8 * lags + 1) / 8
        self._delays_s = fine * spectra.step_s
        self._inner = np.flatnonzero(np.abs(self._delays_s) < max_delay_s)
        self._kernel = sinc_kernel(np.arange(-lags, lags + 1)[:, None] - fine).astype(np.float32)
        # So few lags cost less by a matrix product than by a transform.
        turns = np.outer(np.arange(spectra.bins.start, spectra.bins.stop), np.arange(lags + 1))
        angles = (turns % spectra.fft_length * (2 * np.pi / spectra.fft_length)).astype(np.float32)
        self._cos, self._sin = np.cos(angles), np.sin(angles)

    def compare(self, trusted: np.ndarray, fewest: int) -> list[NeighbourCheck]:
        """Each station against the `trusted` among its neighbours, if they are `fewest` or more."""
        keys, waiting = [], []
        for own, (nearest, weights) in enumerate(self._neighbours(trusted)):
            keys.append((own, nearest.tobytes() if len(nearest) >= fewest else b""))
            if keys[-1][1] and keys[-1] not in self._known:
                waiting.append((own, nearest, weights))
        for start in range(0, len(waiting), STATIONS_PER_BLOCK):
            block = waiting[start : start + STATIONS_PER_BLOCK]
            means = np.array([self._mean(*each) for each in block])
            curves = self._correlate(means, self._values[[own for own, _, _ in block]])
            for (own, nearest, weights), mean, curve in zip(block, means, curves, strict=True):
                found = self._check(mean, curve, weights.tolist())
                if self._may_be_healthy(found, own, nearest, weights):
                    found = NeighbourCheck(found.correlation)
                self._known[keys[own]] = found
        return [self._known.get(key, NeighbourCheck()) for key in keys]

    def _neighbours(self, trusted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each station, the nearest others within reach, and their weights."""
        positions, from_source_deg = self._positions, self._from_source_deg
        reach_deg = REACH_DEG_PER_PERIOD_S * self._period_s
        least_cosine = math.cos(math.radians(min(ABREAST * reach_deg, 180)))
        for start in range(0, len(positions), 8 * STATIONS_PER_BLOCK):
            cosines = positions[start : start + 8 * STATIONS_PER_BLOCK] @ positions.T
            along_deg = from_source_deg[start : start + len(cosines), None] - from_source_deg
            close = (cosines >= least_cosine) & (np.abs(along_deg) < reach_deg)
            rows, others = np.nonzero(close & trusted)
            apart_deg = np.degrees(np.arccos(np.clip(cosines[rows, others], -1, 1)))
            along_deg = along_deg[rows, others]
            across = np.maximum(apart_deg**2 - along_deg**2, 0) / ABREAST**2
            weights = 1 - np.sqrt(along_deg**2 + across) / reach_deg
            near = np.flatnonzero((weights > 0) & (others != start + rows))
            near = near[np.argsort(2.0 * rows[near] - weights[near], kind="stable")]
            others, weights = others[near], weights[near]
            edges = np.searchsorted(rows[near], np.arange(len(cosines) + 1)).tolist()
            for first, stop in pairwise(edges):
                own = slice(first, min(stop, first + NEIGHBOURS))
                yield others[own], weights[own]

    def _mean(self, own: int, nearest: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weighted sum of the neighbours' spectra, with their north turned to the station's."""
        values = self._values.take(nearest, axis=0).view(np.float32)
        if values.ndim == 3:
            turns = _turns(self._positions[own], self._positions[nearest])
            weights = (turns * weights[:, None, None]).transpose(1, 0, 2).reshape(2, -1)
        return (weights.astype(np.float32) @ values.reshape(-1, values.shape[-1])).view(
            np.complex64
        )

    def _correlate(self, means: np.ndarray, own: np.ndarray) -> np.ndarray:
        """[station, delay], or for horizontals [station, mean's axis, own axis, delay]."""
        cross = means.conj() * own if own.ndim == 2 else means.conj()[:, :, None] * own[:, None]
        flat = cross.reshape(-1, cross.shape[-1])
        even, odd = flat.real.copy() @ self._cos, flat.imag.copy() @ self._sin
        lags = np.hstack([(even + odd)[:, :0:-1], even - odd]) * (2 / self._spectra.fft_length)
        return (lags @ self._kernel).reshape(*cross.shape[:-1], -1)

    def _check(self, mean: np.ndarray, curve: np.ndarray, weights: list[float]) -> NeighbourCheck:
        size = math.sqrt(2 * np.vdot(mean, mean).real / self._spectra.fft_length / mean.ndim)
        if not size:
            return NeighbourCheck()
        curve, agree = curve / (size * mean.ndim), _agree(size, weights)
        if mean.ndim == 1:
            at = self._strongest(curve)
            return self._verdict(float(curve[at]), at, agree)
        return self._compare_horizontals(curve, agree)

    def _may_be_healthy(
        self, found: NeighbourCheck, own: int, nearest: np.ndarray, weights: np.ndarray
    ) -> bool:
        """Whether neighbours this far away could make a sound station look as it does."""
        size = abs(found.correlation or 0)
        is_shifted = abs(found.delay_s or 0) > self._period_s / 3
        # A mirrored station has no angle.
        is_inverted = bool(found.turn_doubt) and abs(found.turn_deg or 180) > 90
        if (is_shifted or is_inverted) and size < SIDE_LOBE and weights.sum() < DENSE:
            return True
        if not found.turn_doubt:
            return False
        if weights.sum() < LEAST_WEIGHT_FOR_A_TURN:
            return True

        each_apart_deg = distance_deg(self._positions[own], self._positions[nearest])
        apart_deg = np.average(each_apart_deg, weights=weights)
        if not is_inverted:
            # Near the source and its antipode, the coda's directions fan out between the stations.
            fan_deg = apart_deg / max(abs(math.tan(math.radians(self._from_source_deg[own]))), 0.1)
            return bool(abs(found.turn_deg or 0) < self._max_turn_deg + fan_deg)
        are_close = apart_deg < CLOSE * REACH_DEG_PER_PERIOD_S * self._period_s
        return found.trough < DEEPEST_TROUGH and size < BEYOND_ANY_TROUGH and not are_close

    def _compare_horizontals(self, curves: np.ndarray, agree: bool) -> NeighbourCheck:
        """At each delay, the turn or the mirroring that makes it most like its neighbours."""
        (nn, ne), (en, ee) = curves
        turned, mirrored = np.hypot(nn + ee, en - ne), np.hypot(nn - ee, en + ne)
        # Half a turn looks like a delay of half a period, so it counts as a trough.
        curve = np.where(mirrored > turned, mirrored, np.copysign(turned, nn + ee))
        at = self._strongest(curve)
        found = self._verdict(abs(float(curve[at])), at, agree)
        if found.delay_s is None:
            return found
        chance = SIGNIFICANCE / math.sqrt(2 * self._values.shape[-1])
        trough = float(mirrored[at] - (nn + ee)[at])  # minus the matrix's lesser eigenvalue
        if mirrored[at] > turned[at] + chance:
            doubt = "mirrored against its neighbours, as if swapped or with one of them reversed"
            return replace(found, turn_doubt=doubt, trough=trough)
        turn = math.atan2(en[at] - ne[at], nn[at] + ee[at])
        turn_deg, doubt = round(math.degrees(turn), 1), ""
        if abs(turn_deg) > self._max_turn_deg and abs(turn) * turned[at] > chance:
            sense = "clockwise" if turn > 0 else "anticlockwise"
            doubt = f"{abs(turn_deg):.0f}° {sense} against its neighbours"
        return replace(found, turn_deg=turn_deg, turn_doubt=doubt, trough=trough)

    def _strongest(self, curve: np.ndarray) -> int:
        """The index of the delay at which the station is most like its neighbours, or reversed."""
        best, inner = int(np.abs(curve).argmax()), self._inner
        # Far neighbours make a side lobe as deep as the peak is high. A peak in place clears them.
        top = int(inner[curve[inner].argmax()])
        return top if inner[0] < top < inner[-1] and curve[top] >= abs(curve[best]) / 2 else best

    def _verdict(self, correlation: float, at: int, agree: bool) -> NeighbourCheck:
        correlation, delay_s = round(correlation, 3), float(self._delays_s[at])
        if abs(correlation) < MIN_CORRELATION:
            doubt = "unlike its neighbours at any delay" if agree else ""
            return NeighbourCheck(correlation, doubt=doubt)
        doubts = ["reversed"] if correlation < 0 else []
        if abs(delay_s) >= self._max_delay_s:
            doubts.append(f"{abs(delay_s):.1f} s {'late' if delay_s > 0 else 'early'}")
        doubt = f"{' and '.join(doubts)} against its neighbours" if doubts else ""
        return NeighbourCheck(correlation, delay_s, doubt, doubts == ["reversed"])


def _turns(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """[neighbour, 2, 2], from north and east at each to north and east here."""
    # The great circle between two stations changes its azimuth by this angle (Napier's analogy).
    x, y, z = there.T
    apart = np.arctan2(here[0] * y - here[1] * x, here[0] * x + here[1] * y)
    lat, other_lat = math.asin(here[2]), np.arcsin(z)
    angles = 2 * np.arctan2(
        np.sin(apart / 2) * np.sin((lat + other_lat) / 2),
        np.cos(apart / 2) * np.cos((lat - other_lat) / 2),
    )
    cos, sin = np.cos(angles), np.sin(angles)
    return np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)


def _agree(size: float, weights: list[float]) -> bool:
    """Whether the neighbours are near, and resemble each other enough to miss one that does not."""
    total, own = sum(weights), sum(weight**2 for weight in weights)
    return total >= DENSE and (size**2 - own) / (total**2 - own) >= 1.5 * MIN_CORRELATION
