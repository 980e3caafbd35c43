"""Where a phase's legs cross the mantle's shells and the crust, and how wide they are there."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from scripts.residuals.paths import Steps
from scripts.residuals.structure.grid import width_level

CRUST = -1  # in place of a shell


@dataclass(frozen=True)
class Crossings:
    """Arrays [crossing]. The first station is at the angle 0, and the second at the distance."""

    shell: np.ndarray
    shear: np.ndarray
    weight: np.ndarray  # the time in a shell, or 1 for a passage of the crust; negative to subtract
    angle: np.ndarray  # radians
    follows: np.ndarray  # how much of a small change of the distance moves the crossing
    level: np.ndarray  # of the Fresnel zone's width
    station: np.ndarray  # 0 or 1 for the passage under a station, and else -1

    def take(self, chosen: np.ndarray | slice) -> "Crossings":
        return Crossings(*(values[chosen] for values in vars(self).values()))


def crossings(
    arrivals: list[Any], backward: bool, edges_km: np.ndarray, period_s: float
) -> Crossings:
    """From one of `ray_paths`."""
    rays = [_of_ray(Steps.of(arrival), edges_km, period_s) for arrival in arrivals]
    rays[0].station[-1], start = 1, 0.0
    if len(rays) == 1:
        rays[0].station[0] = 0
    else:
        # The legs that both rays of a difference share cancel, though their zones differ.
        count, start = min(len(ray.shell) for ray in rays) - 1, arrivals[1].purist_dist
        first, second = (np.array([r.shell, r.shear, r.angle])[:, :count] for r in rays)
        shared = int(np.cumprod(np.isclose(first, second, atol=1e-4).all(axis=0)).sum())
        rays = [ray.take(slice(shared, None)) for ray in rays]
        rays[1].station[-1], rays[1].follows[:] = 0, 0
        rays[1].weight[:] *= -1
    names = [field.name for field in fields(Crossings)]
    joined = Crossings(*(np.concatenate([getattr(ray, name) for ray in rays]) for name in names))
    joined.angle[:] = (joined.angle - start) * (-1 if backward else 1)
    return joined


def _of_ray(steps: Steps, edges_km: np.ndarray, period_s: float) -> Crossings:
    """In the order in which the ray meets them."""
    way = 3 * steps.shear + np.sign(steps.depths_km[1] - steps.depths_km[0])
    leg = np.cumsum(np.diff(way, prepend=way[0]) != 0)
    ends_km = np.cumsum(steps.length_km) - steps.length_km * np.array([[1], [0]])
    speed_km_s, total_km = steps.length_km / steps.time_s, ends_km[1, -1]
    values = np.array([steps.angles.mean(0), ends_km.mean(0), steps.depths_km.mean(0), speed_km_s])
    rows, spent_s = [], steps.shares(edges_km) * steps.time_s
    for number in range(leg[-1] + 1):
        own = leg == number
        for shell in np.flatnonzero(spent_s[:, own].sum(axis=1) > 1e-3):
            time_s = spent_s[shell, own]
            means = values[:, own] @ time_s / time_s.sum()
            rows.append((shell, steps.shear[own][0], time_s.sum(), *means))
    for end, step in zip(*np.nonzero(steps.depths_km < 1e-6), strict=True):
        place = steps.angles[end, step], ends_km[end, step], 0, speed_km_s[step]
        rows.append((CRUST, steps.shear[step], 1, *place))
    shell, shear, weight, angle, along_km, depth_km, speed_km_s = np.array(rows, float).T
    # The first Fresnel zone is a disc. A Gaussian with its spread has half of its radius.
    wavelength_km = speed_km_s * period_s
    radius_km = np.sqrt(wavelength_km * along_km * (1 - along_km / total_km) + wavelength_km**2 / 4)
    level = width_level(np.degrees(radius_km / 2 / (steps.radius_km - depth_km)))
    found = shell.astype(int), shear > 0, weight, angle, along_km / total_km, level
    return Crossings(*found, np.full(len(rows), -1)).take(np.argsort(along_km, kind="stable"))
