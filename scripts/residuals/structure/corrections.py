"""Each pair's delay in the crust and the mantle, along every leg of each phase.

To first order a wave keeps its path (Fermat's principle), so its delay is a sum along the
reference's ray:

    delay = Σ passages' delays in the crust + Σ time in a shell × relative change of slowness

Each term is a mean over the ray's Fresnel zone there. The rays are traced once, at whole degrees
of distance, and then laid along each pair's great circle.

Only a feature's `locality` runs along that ray. The rest has legs of the same kinds anywhere on
Earth, and so feels the mean of the delay over all great circles:

    correction = global mean + locality × (delay - global mean)
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from corecoda.pairs import Pairs
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.binned_pairs import BinnedPairs
from scripts.residuals.events import Sites
from scripts.residuals.fields import map_fields
from scripts.residuals.matching import part_centres_hz
from scripts.residuals.paths import RayPath, ray_paths, table_deg
from scripts.residuals.structure.crust import CrustDelays
from scripts.residuals.structure.delays import Delays
from scripts.residuals.structure.grid import CELL_COUNT, LEVELS, cell_index, global_mean, smoothed
from scripts.residuals.structure.legs import CRUST, NO_STATION, Crossings, find_crossings
from scripts.residuals.structure.mantle import shell_changes, shell_edges_km
from scripts.residuals.structure.models import WAVES, Structure

SLOWNESS_STEP_S_DEG = 2  # the crust's delay hardly changes within this
TABLE_STEP_DEG = 1  # between traced rays, whose times in the mantle change fast near a cusp
DISTANCE_STEP_DEG = 0.5  # the nearest ray is stretched to a multiple of this
PAIRS_PER_BATCH = 2048


@dataclass(frozen=True)
class CorrectedPhase:
    """A phase, how much each part of the band counts in its time, and its locality."""

    phase: Phase
    frequency_weights: np.ndarray
    locality: float = 1.0


@dataclass(frozen=True)
class _TracedRay:
    """A phase at one distance.

    Attributes:
        distance_deg: Between the stations.
        mantle, crust: Its crossings of the shells, and its passages of the crust.
        passages_s: For each passage, its delay in every cell.
        mean_crust_s: The delay of all passages, in the mean over the globe.
        height_s_km: What a km of height adds at the first station, and at the second.
    """

    distance_deg: float
    mantle: Crossings
    crust: Crossings
    passages_s: list[np.ndarray]
    mean_crust_s: float
    height_s_km: np.ndarray


class Corrections:
    """The delays of some phases in a `structure`, for rays of the TauP model `ray_model`."""

    def __init__(
        self,
        structure: Structure,
        phases: Sequence[CorrectedPhase],
        band_s: tuple[float, float],
        bins: Bins,
        ray_model: str,
    ) -> None:
        tracer = _Tracer(structure, band_s)
        self._rays = [tracer.trace(phase, bins, ray_model) for phase in phases]
        self._localities = [phase.locality for phase in phases]
        self._ground_km = tracer.crust.ground_km.ravel() if tracer.crust else None
        all_rays = [ray for rays in self._rays for ray in rays]
        self._mantle = _MantleFields(structure, all_rays) if structure.mantle else None

        margin_deg = bins.distance_bin_deg / 2 + TABLE_STEP_DEG
        ranges_deg = np.array([each.phase.distance_deg or (0, 180) for each in phases], float)
        self._ranges_deg = ranges_deg + np.array([-margin_deg, margin_deg])
        self._last_event: _KnownPairs | None = None

    def of_pairs(self, sites: Sites, pairs: Pairs) -> list[Delays]:
        """For each phase, the delays [pair]. They are 0 outside its range of distances."""
        delays = Delays(*np.zeros((3, len(self._rays), len(pairs.first)), np.float32))
        # An array changes little from one event to the next.
        is_new = np.ones(len(pairs.first), bool)
        if self._last_event:
            is_new = ~self._last_event.copy_into(delays, sites, pairs)

        for distance_deg, batch in _batches_of_like_distance(pairs, np.flatnonzero(is_new)):
            first = map_fields(lambda values, at=pairs.first[batch]: values[at], sites)
            second = map_fields(lambda values, at=pairs.second[batch]: values[at], sites)
            # A folded correlation holds the wave in both directions.
            ways = [_GreatCircles.of(first, second), _GreatCircles.of(second, first)]
            for phase, ray in self._nearest_rays(distance_deg):
                there, back = (self._along(ray, distance_deg, way) for way in ways)
                along_ray = map_fields(lambda one, other: (one + other) / 2, there, back)
                felt = self._as_felt(along_ray, ray, self._localities[phase])
                delays.crust_s[phase, batch] = felt.crust_s
                delays.mantle_s[phase, batch] = felt.mantle_s
                delays.mantle_coverage[phase, batch] = felt.mantle_coverage

        if self._ground_km is None:
            delays.crust_s[:] = np.nan
        if self._mantle is None:
            delays.mantle_s[:] = np.nan
            delays.mantle_coverage[:] = np.nan
        self._last_event = _KnownPairs(sites, pairs, delays)
        return [map_fields(lambda rows, at=at: rows[at], delays) for at in range(len(self._rays))]

    def _nearest_rays(self, distance_deg: float) -> Iterator[tuple[int, _TracedRay]]:
        """Each phase that is wanted at this distance, by its number, with its nearest ray."""
        for phase, rays in enumerate(self._rays):
            low_deg, high_deg = self._ranges_deg[phase]
            if rays and low_deg <= distance_deg <= high_deg:
                yield phase, min(rays, key=lambda ray: abs(ray.distance_deg - distance_deg))

    def _as_felt(self, along_ray: Delays, ray: _TracedRay, locality: float) -> Delays:
        """The delays [pair] of a feature of which only this share follows the ray."""
        mantle_s, coverage = self._mantle.global_means(ray.mantle) if self._mantle else (0.0, 0.0)
        anywhere = Delays(*np.array([ray.mean_crust_s, mantle_s, coverage]))
        return map_fields(lambda own, mean: mean + locality * (own - mean), along_ray, anywhere)

    def _along(self, ray: _TracedRay, distance_deg: float, circles: "_GreatCircles") -> Delays:
        """[pair], for the ray stretched to this distance and laid along each great circle."""
        added_rad = math.radians(distance_deg - ray.distance_deg)
        crust_s, mantle_s, coverage = np.zeros((3, len(circles.start.latitude)))
        if self._ground_km is not None:
            cells = circles.cells(ray.crust.angle + ray.crust.stretch * added_rad)
            for passage_s, cell, sign in zip(
                ray.passages_s, cells.T, ray.crust.weight, strict=True
            ):
                crust_s += sign * passage_s[cell]
            for sites, s_km in zip((circles.start, circles.end), ray.height_s_km, strict=True):
                height_km = sites.elevation_km - self._ground_km[cell_index(sites.positions.T)]
                crust_s += s_km * np.nan_to_num(height_km)
        if self._mantle:
            cells = circles.cells(ray.mantle.angle + ray.mantle.stretch * added_rad)
            mantle_s, coverage = self._mantle.along(ray.mantle, cells)
        return Delays(crust_s, mantle_s, coverage)


def summed_in_bins(delays: Delays, binned: BinnedPairs) -> Delays:
    """[bin]: the weighted sums of one phase's `Corrections.of_pairs`, for all the event's pairs."""
    return map_fields(lambda of_pair: binned.weighted_sum(of_pair[binned.members]), delays)


class _Tracer:
    """Traces rays, and keeps the crust's delays that several of them share."""

    def __init__(self, structure: Structure, band_s: tuple[float, float]) -> None:
        self.crust = CrustDelays(structure.crust, structure.reference) if structure.crust else None
        self._edges_km = shell_edges_km(structure.reference)
        self._radius_km = structure.reference.radius_km
        self._hz = part_centres_hz(band_s)
        self._by_frequency_s: dict[tuple[bool, float], np.ndarray] = {}
        self._smoothed_s: dict[tuple[bytes, bool, float, int], np.ndarray] = {}

    def trace(self, phase: CorrectedPhase, bins: Bins, ray_model: str) -> list[_TracedRay]:
        distances_deg = table_deg(phase.phase, bins, TABLE_STEP_DEG)
        paths = ray_paths(phase.phase, distances_deg, ray_model)
        return [self._traced(path, phase.frequency_weights) for path in paths]

    def _traced(self, path: RayPath, frequency_weights: np.ndarray) -> _TracedRay:
        period_s = 1 / (frequency_weights @ self._hz)
        crossings = find_crossings(path, self._edges_km, period_s)
        in_mantle = crossings.take(crossings.shell != CRUST)
        in_crust = crossings.take(crossings.shell == CRUST)

        slowness_steps = round(path.arrivals[0].ray_param_sec_degree / SLOWNESS_STEP_S_DEG)
        p_s_km = math.degrees(slowness_steps * SLOWNESS_STEP_S_DEG) / self._radius_km
        passages_s = []
        mean_crust_s = 0.0
        height_s_km = np.zeros(2)
        for passage, is_shear in enumerate(in_crust.is_shear.tolist() if self.crust else []):
            level = int(in_crust.level[passage])
            passages_s.append(self._passage_s(frequency_weights, is_shear, p_s_km, level))
            sign = in_crust.weight[passage]
            mean_crust_s += sign * float(global_mean(passages_s[-1]))
            station = in_crust.station[passage]
            if self.crust and station != NO_STATION:
                height_s_km[station] = sign * self.crust.height_s_km(is_shear, p_s_km)
        return _TracedRay(
            path.distance_deg, in_mantle, in_crust, passages_s, mean_crust_s, height_s_km
        )

    def _passage_s(
        self, frequency_weights: np.ndarray, is_shear: bool, p_s_km: float, level: int
    ) -> np.ndarray:
        """[cell]: one passage's delay, in the mean over the band and over a Fresnel zone."""
        assert self.crust
        wave = is_shear, p_s_km
        if wave not in self._by_frequency_s:
            self._by_frequency_s[wave] = self.crust.passage_s(is_shear, p_s_km, self._hz)
        key = frequency_weights.tobytes(), is_shear, p_s_km, level
        if key not in self._smoothed_s:
            delay_s = np.tensordot(frequency_weights, self._by_frequency_s[wave], 1)
            self._smoothed_s[key] = smoothed(delay_s, level).ravel()
        return self._smoothed_s[key]


class _MantleFields:
    """The mantle's changes for each wave, width of Fresnel zone and shell that a ray needs."""

    def __init__(self, structure: Structure, rays: Sequence[_TracedRay]) -> None:
        shell_count = len(shell_edges_km(structure.reference)) - 1
        is_needed = np.zeros((len(WAVES), LEVELS, shell_count), bool)
        for ray in rays:
            is_needed[ray.mantle.is_shear.astype(int), ray.mantle.level, ray.mantle.shell] = True
        self._field_number = np.cumsum(is_needed).reshape(is_needed.shape) - 1
        # The slowness and the coverage lie side by side, so that one lookup fetches both.
        self._values = np.zeros((is_needed.sum(), CELL_COUNT, 2), np.float32)

        moho_depth_km = -structure.crust.top_km[..., -1] if structure.crust else None
        for name, tomography in structure.mantle.items():
            wave = WAVES.index(name)
            changes = np.array(shell_changes(tomography, name, structure.reference, moho_depth_km))
            for level in np.flatnonzero(is_needed[wave].any(axis=1)).tolist():
                shells = is_needed[wave, level]
                fields = smoothed(changes[:, shells], level).reshape(2, -1, CELL_COUNT)
                self._values[self._field_number[wave, level, shells]] = np.moveaxis(fields, 0, -1)
        self._global_means = global_mean(self._values.swapaxes(1, 2))

    def along(self, crossings: Crossings, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The delay in s and the coverage [pair], of crossings in `cells` [pair, crossing]."""
        return self._summed(crossings, self._values[self._fields(crossings), cells])

    def global_means(self, crossings: Crossings) -> tuple[np.ndarray, np.ndarray]:
        """The delay in s and the coverage, in the mean over all places and directions of a ray."""
        return self._summed(crossings, self._global_means[self._fields(crossings)])

    @staticmethod
    def _summed(crossings: Crossings, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`values` are [..., crossing, change of slowness or coverage]."""
        slowness_change, coverage = np.moveaxis(values, -1, 0)
        time_s = crossings.weight.astype(np.float32)
        uncovered_s = (1 - coverage) @ np.abs(time_s)
        return slowness_change @ time_s, 1 - uncovered_s / (np.abs(time_s).sum() or 1.0)

    def _fields(self, crossings: Crossings) -> np.ndarray:
        return self._field_number[crossings.is_shear.astype(int), crossings.level, crossings.shell]


@dataclass(frozen=True)
class _GreatCircles:
    """From each `start` toward its `end`. `axes` [3, pair, 2] point to the start and 90° onward."""

    start: Sites
    end: Sites
    axes: np.ndarray

    @classmethod
    def of(cls, start: Sites, end: Sites) -> "_GreatCircles":
        up = start.positions
        onward = np.cross(np.cross(up, end.positions + 1e-7), up)  # nudged for autocorrelations
        onward /= np.linalg.norm(onward, axis=1, keepdims=True)
        return cls(start, end, np.array([up, onward], np.float32).T)

    def cells(self, angle: np.ndarray) -> np.ndarray:
        """[pair, angle]: the cells that lie at these angles from the start, in radians."""
        return cell_index(self.axes @ np.array([np.cos(angle), np.sin(angle)], np.float32))


class _KnownPairs:
    """One event's delays [phase, pair], to be looked up by the places of their stations."""

    def __init__(self, sites: Sites, pairs: Pairs, delays: Delays) -> None:
        self._delays = delays
        self._station_at = {place: station for station, place in enumerate(_places(sites))}
        # The last row and column stay at -1, and answer for stations that are not known.
        size = len(sites.latitude) + 1
        self._pair_of = np.full((size, size), -1, np.int32)
        self._pair_of[pairs.first, pairs.second] = np.arange(len(pairs.first))

    def copy_into(self, delays: Delays, sites: Sites, pairs: Pairs) -> np.ndarray:
        """Fill in the pairs that are known, and say which those are."""
        station = np.array([self._station_at.get(place, -1) for place in _places(sites)])
        known_pair = self._pair_of[station[pairs.first], station[pairs.second]]
        is_known = known_pair >= 0
        for name, known in vars(self._delays).items():
            getattr(delays, name)[:, is_known] = known[:, known_pair[is_known]]
        return is_known


def _places(sites: Sites) -> list[bytes]:
    rows = np.column_stack([sites.latitude, sites.longitude, sites.elevation_km])
    return [row.tobytes() for row in rows]


def _batches_of_like_distance(
    pairs: Pairs, wanted: np.ndarray
) -> Iterator[tuple[float, np.ndarray]]:
    """Each rounded distance in degrees, with the indices of some `wanted` pairs that have it."""
    step = np.round(pairs.distance_deg / DISTANCE_STEP_DEG).astype(int)
    by_distance = wanted[np.argsort(step[wanted], kind="stable")]
    for alike in np.split(by_distance, np.flatnonzero(np.diff(step[by_distance])) + 1):
        for start in range(0, len(alike), PAIRS_PER_BATCH):
            yield float(step[alike[0]] * DISTANCE_STEP_DEG), alike[start : start + PAIRS_PER_BATCH]
