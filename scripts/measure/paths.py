"""The paths of a phase's rays through the Earth."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from corecoda.rays import chosen_branches
from scripts.config.phases import Phase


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


def time_by_depth(
    phase: Phase, distance_deg: float, edges_km: np.ndarray, model: str
) -> np.ndarray:
    """[P or S, shell]: the seconds that the ray spends between each two depths."""
    ((_, _, arrivals),) = ray_paths(phase, np.array([distance_deg]), model)
    spent_s = np.zeros((2, len(edges_km) - 1))
    for sign, arrival in zip((1, -1), arrivals, strict=False):
        speeds, path = arrival.phase.tau_model.s_mod.v_mod, arrival.path
        moving = np.diff(path["time"]) > 0
        top_km, bottom_km = np.sort([path["depth"][:-1], path["depth"][1:]], axis=0)[:, moving]
        time_s, depth_km = np.diff(path["time"])[moving], (top_km + bottom_km) / 2
        across_km = np.diff(path["dist"])[moving] * (speeds.radius_of_planet - depth_km)
        # A path does not say which wave a step belongs to, but its speed does.
        speed_km_s = np.hypot(bottom_km - top_km, across_km) / time_s
        vp, vs = (speeds.evaluate_below(depth_km, wave) for wave in "ps")
        shear = (vs > 0) & (speed_km_s < (vp + vs) / 2)
        above = np.clip((edges_km[:, None] - top_km) / np.maximum(bottom_km - top_km, 1e-6), 0, 1)
        spent_s += sign * np.array([time_s * ~shear, time_s * shear]) @ np.diff(above, axis=0).T
    return spent_s
