"""Each pair's delay in the crust and the mantle, along every leg of each phase."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from corecoda.bands import edges_hz
from corecoda.errors import InputError
from corecoda.pairs import Pairs
from corecoda.records import station_of
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import EarthModel, read_model
from scripts.config.phases import Phase, read_phases
from scripts.correlate.bins import Bins
from scripts.fetch.plan import read_plan
from scripts.formats.crust import Crust, read_crust
from scripts.formats.tomography import Tomography, read_tomography
from scripts.residuals.matching import FREQUENCIES
from scripts.residuals.paths import ray_paths, table_deg
from scripts.residuals.structure.crust import CrustDelays
from scripts.residuals.structure.grid import LEVELS, cell_index, smoothed
from scripts.residuals.structure.legs import CRUST, Crossings, crossings
from scripts.residuals.structure.mantle import shell_changes, shell_edges_km

WAVES = ("vp", "vs")
SLOWNESS_STEP_S_DEG = 2  # the crust's delay hardly changes within this
TABLE_STEP_DEG = 1  # between traced rays, whose times in the mantle change fast near a cusp
DISTANCE_STEP_DEG = 0.5  # the nearest ray is stretched to a multiple of this
PAIRS_PER_BLOCK = 2048


def sites_of(spectra: Spectra, plan: Path | None) -> np.ndarray:
    """[station, latitude, longitude or elevation in km]. The last is NaN if it is not stated."""
    epochs = [c for c in read_plan(plan).channels if c.elevation_m is not None] if plan else []
    stated = {name: c.elevation_m for c in epochs for name in (station_of(c.code), c.code)}
    metres = [stated.get(code, stated.get(station_of(code))) for code in spectra.channels]
    return np.column_stack([spectra.latitude, spectra.longitude, np.array(metres, float) / 1000])


@dataclass(frozen=True)
class _Ray:
    distance_deg: float
    mantle: Crossings
    crust: Crossings
    crust_s: list[np.ndarray]  # for each passage, its delay in every cell
    height_s_km: np.ndarray  # for each of the two stations


class Corrections:
    """`weights` [phase, frequency] are each phase's `timing_weights`."""

    def __init__(
        self,
        crust: Crust | None,
        mantle: Mapping[str, Tomography],
        model: EarthModel,
        phases: Sequence[Phase],
        weights: np.ndarray,
        band_s: tuple[float, float],
        bins: Bins,
        ray_model: str,
    ) -> None:
        self._crust, self._bins = crust and CrustDelays(crust, model), bins
        edges_km, edges = shell_edges_km(model), np.linspace(*edges_hz(band_s), FREQUENCIES + 1)
        hz = (edges[1:] + edges[:-1]) / 2

        @cache
        def by_frequency(shear: bool, p_s_km: float) -> np.ndarray:
            assert self._crust
            return self._crust.passage_s(shear, p_s_km, hz)

        @cache
        def passage_s(phase: int, shear: bool, p_s_km: float, level: int) -> np.ndarray:
            delay_s = np.tensordot(weights[phase], by_frequency(shear, p_s_km), 1)
            return smoothed(delay_s, level).ravel()

        def ray(phase: int, distance_deg: float, backward: bool, arrivals: list[Any]) -> _Ray:
            found = crossings(arrivals, backward, edges_km, 1 / (weights[phase] @ hz))
            top, maps, height_s_km = found.take(found.shell == CRUST), [], np.zeros(2)
            p_s_deg = SLOWNESS_STEP_S_DEG * round(
                arrivals[0].ray_param_sec_degree / SLOWNESS_STEP_S_DEG
            )
            p_s_km = math.degrees(p_s_deg) / model.radius_km
            for shear, level, station, sign in zip(
                top.shear.tolist(), top.level.tolist(), top.station, top.weight, strict=True
            ):
                if self._crust:
                    maps.append(passage_s(phase, shear, p_s_km, level))
                    if station >= 0:
                        height_s_km[station] = sign * self._crust.s_per_km(shear, p_s_km)
            return _Ray(distance_deg, found.take(found.shell != CRUST), top, maps, height_s_km)

        self._ranges_deg = [phase.distance_deg or (0, 180) for phase in phases]
        self._rays = [
            [
                ray(index, *path)
                for path in ray_paths(phase, table_deg(phase, bins, TABLE_STEP_DEG), ray_model)
            ]
            for index, phase in enumerate(phases)
        ]
        moho_depth_km = -crust.top_km[..., -1] if crust else None
        changes = {w: shell_changes(found, w, model, moho_depth_km) for w, found in mantle.items()}
        self._shape = len(WAVES), LEVELS, len(edges_km) - 1
        self._mantle = self._fields(changes) if changes else None
        self._last: tuple[dict[bytes, int], np.ndarray, np.ndarray] | None = None

    @classmethod
    def from_config(
        cls, config: Mapping[str, Any], weights: np.ndarray, band_s: tuple[float, float]
    ) -> "Corrections | None":
        """None if the study names neither a crust nor a mantle."""
        keys, crust, mantle = config["reference"], None, {}
        try:
            if keys[key := "crust"]:
                crust = read_crust(keys["crust"])
            for wave in (wave for wave in WAVES if keys["mantle"][wave]):
                key = f"mantle.{wave}"
                variable = keys.get("mantle_variables", {}).get(wave)
                found = mantle[wave] = read_tomography(keys["mantle"][wave], wave, variable)
                units = "absolute speeds" if found.absolute else "percent"
                logging.getLogger("corecoda").info("%s: %s, as %s", key, found.variable, units)
        except InputError as error:
            raise InputError(f"reference.{key}: {error}") from error
        if not crust and not mantle:
            return None
        rays = read_phases(config["phases"]), weights, band_s, Bins(**config["stack"])
        return cls(crust, mantle, read_model(keys["model"]), *rays, config["picks"]["ray_model"])

    def of_pairs(self, sites: np.ndarray, pairs: Pairs) -> np.ndarray:
        """[phase, 3, pair]: the delays in the crust and the mantle in s, and the mantle's coverage.

        What the study has no model for is NaN. `sites` are those of `sites_of`.
        """
        found = np.zeros((len(self._rays), 3, len(pairs.first)), np.float32)
        fresh = self._bins.cell_of(pairs) >= 0
        if last := self._last:  # an array changes little from one event to the next
            was = np.array([last[0].get(site.tobytes(), -1) for site in sites])
            index = last[1][was[pairs.first], was[pairs.second]]
            found[..., index >= 0] = last[2][..., index[index >= 0]]
            fresh &= index < 0
        half_deg = self._bins.distance_bin_deg / 2
        steps = np.round(pairs.distance_deg / DISTANCE_STEP_DEG).astype(int)
        for step, members in _split(steps, np.flatnonzero(fresh)):
            ends = sites[[pairs.first[members], pairs.second[members]]]
            distance_deg = step * DISTANCE_STEP_DEG
            for delays, rays, (low, high) in zip(found, self._rays, self._ranges_deg, strict=True):
                if rays and low - half_deg - 1 <= distance_deg <= high + half_deg + 1:
                    ray = min(rays, key=lambda each: abs(each.distance_deg - distance_deg))
                    both = (self._along(ray, distance_deg, way) for way in (ends, ends[::-1]))
                    delays[:, members] = sum(both) / 2
        found[:, [not self._crust, *[self._mantle is None] * 2]] = np.nan
        places = np.full((len(sites) + 1,) * 2, -1, np.int32)
        places[pairs.first, pairs.second] = np.arange(len(pairs.first))
        self._last = {site.tobytes(): i for i, site in enumerate(sites)}, places, found
        return found

    def bin_sums(self, events: Iterable[tuple[np.ndarray, Pairs]]) -> np.ndarray:
        """[phase, 3, distance bin]: `of_pairs`, summed over the events' sites and pairs."""
        rows, columns = self._bins.shape
        sums = np.zeros((len(self._rays), 3, rows))
        for sites, pairs in events:
            pairs = self._bins.members(pairs, len(sites))
            row, found = self._bins.cell_of(pairs) // columns, self.of_pairs(sites, pairs)
            for index in np.ndindex(sums.shape[:2]):
                sums[index] += np.bincount(row + 1, found[index], rows + 1)[1:]
        return sums

    def _along(self, ray: _Ray, distance_deg: float, ends: np.ndarray) -> np.ndarray:
        """[3, pair], from the first of the `ends` [2, pair, site] to the second."""
        start, end = unit_vectors(ends[..., 0], ends[..., 1])
        onward = np.cross(np.cross(start, end + 1e-7), start)  # the nudge is for autocorrelations
        onward /= np.linalg.norm(onward, axis=1, keepdims=True)
        frame = np.array([start, onward], np.float32).T

        def cells(of: Crossings) -> np.ndarray:
            angle = of.angle + of.follows * math.radians(distance_deg - ray.distance_deg)
            return cell_index(frame @ np.array([np.cos(angle), np.sin(angle)], np.float32))

        found = np.zeros((3, len(start)))
        if self._crust:
            for delay_s, at, sign in zip(
                ray.crust_s, cells(ray.crust).T, ray.crust.weight, strict=True
            ):
                found[0] += sign * delay_s[at]
            ground_km = self._crust.ground_km.ravel()[cell_index(np.array([start, end]).T).T]
            found[0] += ray.height_s_km @ np.nan_to_num(ends[..., 2] - ground_km)
        if self._mantle is not None:
            legs, time_s = ray.mantle, ray.mantle.weight.astype(np.float32)
            field = np.ravel_multi_index((legs.shear, legs.level, legs.shell), self._shape)
            values = self._mantle[field, cells(legs)]
            found[1] = values[..., 0] @ time_s
            found[2] = 1 - (1 - values[..., 1]) @ np.abs(time_s) / (np.abs(time_s).sum() or 1.0)
        return found

    def _fields(self, changes: Mapping[str, np.ndarray]) -> np.ndarray:
        """[wave, level and shell, cell, 2]. Only those that a ray crosses are filled in."""
        needed = np.zeros(self._shape, bool)
        for legs in (ray.mantle for rays in self._rays for ray in rays):
            needed[legs.shear.astype(int), legs.level, legs.shell] = True
        fields = np.zeros((*self._shape, 180, 360, 2), np.float32)
        for wave, level in zip(*np.nonzero(needed.any(axis=2)), strict=True):
            if WAVES[wave] in changes:
                shells = needed[wave, level]
                found = smoothed(changes[WAVES[wave]][:, shells], int(level))
                fields[wave, level, shells] = np.moveaxis(found, 0, -1)
        return fields.reshape(needed.size, -1, 2)


def _split(labels: np.ndarray, members: np.ndarray) -> Iterable[tuple[float, np.ndarray]]:
    """Each label with its members, in blocks."""
    members = members[np.argsort(labels[members], kind="stable")]
    for alike in np.split(members, np.flatnonzero(np.diff(labels[members])) + 1):
        for start in range(0, len(alike), PAIRS_PER_BLOCK):
            yield float(labels[alike[0]]), alike[start : start + PAIRS_PER_BLOCK]
