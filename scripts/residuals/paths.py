"""The paths of a phase's rays through the Earth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.rays import chosen_branches
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins

NEAREST_DEG = 0.05  # a ray of no length has no direction


def ray_paths(
    phase: Phase, distances_deg: np.ndarray, model: str
) -> Iterator[tuple[float, bool, list[Any]]]:
    """The distance, whether the ray sets out backward, and TauP's arrivals with their paths.

    A difference has two arrivals, of which the second is subtracted. A distance that the phase
    does not reach is moved to the nearest that it does.
    """
    branches = chosen_branches(phase.rays, model, phase.branch)
    reached = np.array([np.clip(distances_deg, *each.span_deg) for each in branches])
    nearest = np.abs(reached - distances_deg).argmin(axis=0)
    for distance_deg in np.unique(reached[nearest, np.arange(len(nearest))]):
        times_s, slowness = np.array([each.at(distance_deg) for each in branches]).T
        first = int(np.nanargmin(times_s))
        arrivals = []
        for rays in branches[first].phases:
            ray_param = np.clip(np.degrees(slowness[first]), rays.min_ray_param, rays.max_ray_param)
            if len(rays.ray_param) > 2:
                arrival = rays.shoot_ray(distance_deg, ray_param)
            else:  # a head or diffracted wave has one ray parameter for all distances
                arrival = rays.calc_time(distance_deg)[0]
            arrivals.append(rays.calc_path_from_arrival(arrival))
        yield float(distance_deg), branches[first].backward, arrivals


@dataclass(frozen=True)
class Steps:
    """The straight pieces of one ray, in order. Angles count from its start, in radians."""

    time_s: np.ndarray
    depths_km: np.ndarray  # [start or end, step]
    angles: np.ndarray
    length_km: np.ndarray
    shear: np.ndarray
    radius_km: float

    @classmethod
    def of(cls, arrival: Any) -> "Steps":
        speeds, path = arrival.phase.tau_model.s_mod.v_mod, arrival.path
        moving = np.diff(path["time"]) > 0
        times_s, depths_km, angles = (
            np.array([path[name][:-1], path[name][1:]])[:, moving]
            for name in ("time", "depth", "dist")
        )
        time_s, depth_km = times_s[1] - times_s[0], depths_km.mean(axis=0)
        across_km = (angles[1] - angles[0]) * (speeds.radius_of_planet - depth_km)
        length_km = np.hypot(depths_km[1] - depths_km[0], across_km)
        # A path does not say which wave a step belongs to, but its speed does.
        vp, vs = (speeds.evaluate_below(depth_km, wave) for wave in "ps")
        shear = (vs > 0) & (length_km / time_s < (vp + vs) / 2)
        return cls(time_s, depths_km, angles, length_km, shear, speeds.radius_of_planet)

    def shares(self, edges_km: np.ndarray) -> np.ndarray:
        """[shell, step]: how much of each step lies between each two depths."""
        top_km, bottom_km = np.sort(self.depths_km, axis=0)
        above = np.clip((edges_km[:, None] - top_km) / np.maximum(bottom_km - top_km, 1e-6), 0, 1)
        return np.diff(above, axis=0)


def table_deg(phase: Phase, bins: Bins, step_deg: float) -> np.ndarray:
    """The distances at which to trace a phase, so that its path can be interpolated."""
    reach_deg = min(bins.max_distance_deg + bins.distance_bin_deg / 2, 179.9)
    low, high = np.clip(phase.distance_deg or (0, 180), NEAREST_DEG, reach_deg)
    return np.linspace(low, high, math.ceil((high - low) / step_deg) + 1)


def time_by_depth(
    phase: Phase, distance_deg: float, edges_km: np.ndarray, model: str
) -> np.ndarray:
    """[P or S, shell]: the seconds that the ray spends between each two depths."""
    ((_, _, arrivals),) = ray_paths(phase, np.array([distance_deg]), model)
    spent_s = np.zeros((2, len(edges_km) - 1))
    for sign, steps in zip((1, -1), map(Steps.of, arrivals), strict=False):
        by_wave = steps.time_s * np.array([~steps.shear, steps.shear])
        spent_s += sign * by_wave @ steps.shares(edges_km).T
    return spent_s
