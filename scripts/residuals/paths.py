"""The paths of a phase's rays through the Earth, from TauP."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.rays import chosen_branches
from scripts.config.phases import Phase
from scripts.correlate.bins import Bins

NEAREST_DEG = 0.05  # a ray of no length has no direction


@dataclass(frozen=True)
class RayPath:
    """A phase at one distance.

    Attributes:
        distance_deg: Between the stations.
        backward: Whether the ray sets out away from the second station. PKIKP² reaches 10° by
            going 350° the other way.
        arrivals: TauP's, with their paths. A difference such as PcS-PcP has two. They share a
            source, the first ends at the second station, and the second at the first station.
    """

    distance_deg: float
    backward: bool
    arrivals: list[Any]

    @property
    def first_station_rad(self) -> float:
        """The angle along the ray's plane from its source to the first station."""
        return float(self.arrivals[1].purist_dist) if len(self.arrivals) > 1 else 0.0


def signed_arrivals(arrivals: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Each of a path's arrivals, with the sign that its time has in the phase's."""
    return zip((1, -1), arrivals, strict=False)


def ray_paths(phase: Phase, distances_deg: np.ndarray, ray_model: str) -> Iterator[RayPath]:
    """The phase's earliest ray at each distance, in rising order.

    A distance that the phase does not reach is moved to the nearest that it does.
    """
    branches = chosen_branches(phase.rays, ray_model, phase.branch)
    nearest_by_branch = np.array([np.clip(distances_deg, *each.span_deg) for each in branches])
    nearest_branch = np.abs(nearest_by_branch - distances_deg).argmin(axis=0)
    reached_deg = nearest_by_branch[nearest_branch, np.arange(len(distances_deg))]

    for distance_deg in np.unique(reached_deg):
        times_s, slowness_s_deg = np.array([each.at(distance_deg) for each in branches]).T
        earliest = int(np.nanargmin(times_s))
        ray_parameter_s_rad = np.degrees(slowness_s_deg[earliest])
        branch = branches[earliest]
        arrivals = [_trace(rays, distance_deg, ray_parameter_s_rad) for rays in branch.phases]
        yield RayPath(float(distance_deg), branch.backward, arrivals)


def _trace(taup_phase: Any, distance_deg: float, ray_parameter_s_rad: float) -> Any:
    # A head or a diffracted wave has one ray parameter for all distances.
    if len(taup_phase.ray_param) <= 2:
        arrival = taup_phase.calc_time(distance_deg)[0]
    else:
        possible = np.clip(ray_parameter_s_rad, taup_phase.min_ray_param, taup_phase.max_ray_param)
        arrival = taup_phase.shoot_ray(distance_deg, possible)
    return taup_phase.calc_path_from_arrival(arrival)


@dataclass(frozen=True)
class RaySteps:
    """The straight pieces of one ray, in order. Angles count from its source, in radians."""

    time_s: np.ndarray
    start_depth_km: np.ndarray
    end_depth_km: np.ndarray
    start_angle: np.ndarray
    end_angle: np.ndarray
    length_km: np.ndarray
    is_shear: np.ndarray
    radius_km: float  # the Earth's

    @classmethod
    def of(cls, arrival: Any) -> "RaySteps":
        """From an arrival of TauP's that has a path."""
        speeds = arrival.phase.tau_model.s_mod.v_mod
        is_step = np.diff(arrival.path["time"]) > 0
        start = arrival.path[:-1][is_step]
        end = arrival.path[1:][is_step]

        time_s = end["time"] - start["time"]
        depth_km = (start["depth"] + end["depth"]) / 2
        across_km = (end["dist"] - start["dist"]) * (speeds.radius_of_planet - depth_km)
        length_km = np.hypot(end["depth"] - start["depth"], across_km)

        # A path does not say which wave a step belongs to, but its speed does.
        vp_km_s = speeds.evaluate_below(depth_km, "p")
        vs_km_s = speeds.evaluate_below(depth_km, "s")
        is_shear = (vs_km_s > 0) & (length_km / time_s < (vp_km_s + vs_km_s) / 2)
        return cls(
            time_s=time_s,
            start_depth_km=start["depth"],
            end_depth_km=end["depth"],
            start_angle=start["dist"],
            end_angle=end["dist"],
            length_km=length_km,
            is_shear=is_shear,
            radius_km=speeds.radius_of_planet,
        )

    @property
    def mean_depth_km(self) -> np.ndarray:
        return (self.start_depth_km + self.end_depth_km) / 2

    def time_in_shells_s(self, edges_km: np.ndarray) -> np.ndarray:
        """[shell, step]: how long each step spends between each two of the depths `edges_km`."""
        top_km = np.minimum(self.start_depth_km, self.end_depth_km)
        height_km = np.maximum(np.abs(self.end_depth_km - self.start_depth_km), 1e-6)
        share_above = np.clip((edges_km[:, None] - top_km) / height_km, 0, 1)
        return np.diff(share_above, axis=0) * self.time_s


def table_deg(phase: Phase, bins: Bins, step_deg: float) -> np.ndarray:
    """The distances at which to trace a phase, so that its path can be interpolated."""
    farthest_deg = min(bins.max_distance_deg + bins.distance_bin_deg / 2, 179.9)
    low_deg, high_deg = np.clip(phase.distance_deg or (0, 180), NEAREST_DEG, farthest_deg)
    return np.linspace(low_deg, high_deg, math.ceil((high_deg - low_deg) / step_deg) + 1)


def time_by_depth(
    phase: Phase, distance_deg: float, edges_km: np.ndarray, ray_model: str
) -> dict[str, np.ndarray]:
    """The seconds [shell] that a ray spends between the depths `edges_km`, at "vp" and at "vs"."""
    (path,) = ray_paths(phase, np.array([distance_deg]), ray_model)
    spent_s = {wave: np.zeros(len(edges_km) - 1) for wave in ("vp", "vs")}
    for sign, arrival in signed_arrivals(path.arrivals):
        steps = RaySteps.of(arrival)
        in_shells_s = steps.time_in_shells_s(edges_km)
        spent_s["vp"] += sign * in_shells_s[:, ~steps.is_shear].sum(axis=1)
        spent_s["vs"] += sign * in_shells_s[:, steps.is_shear].sum(axis=1)
    return spent_s
