"""Where a phase's legs cross the mantle's shells and the crust, and how wide they are there."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scripts.residuals.fields import map_fields
from scripts.residuals.paths import RayPath, RaySteps
from scripts.residuals.structure.grid import width_level

CRUST = -1  # in place of a shell's number
NO_STATION = -1
LEAST_TIME_S = 1e-3  # a leg that spends less in a shell only touches it


@dataclass(frozen=True)
class Crossings:
    """The places at which a phase crosses a shell of the mantle, or the crust: arrays [crossing].

    Attributes:
        shell: Its number, or CRUST.
        is_shear: Whether the wave is S there.
        weight: The time in a shell in s, or 1 for a passage of the crust. It is negative for the
            ray that a difference of two phases subtracts.
        angle: In radians along the great circle, from the first station toward the second.
        stretch: How much of a small change of the stations' distance moves the crossing.
        level: Of the Fresnel zone's width, as `smoothed` takes it.
        station: 0 or 1 for the passage under the first or the second station, and else NO_STATION.
    """

    shell: np.ndarray
    is_shear: np.ndarray
    weight: np.ndarray
    angle: np.ndarray
    stretch: np.ndarray
    level: np.ndarray
    station: np.ndarray

    def take(self, chosen: np.ndarray | slice) -> "Crossings":
        return map_fields(lambda values: values[chosen], self)


def find_crossings(path: RayPath, edges_km: np.ndarray, period_s: float) -> Crossings:
    """The crossings of the shells between the depths `edges_km`, for a wave of this period."""
    rays = [_of_ray(RaySteps.of(arrival), edges_km, period_s) for arrival in path.arrivals]
    rays[0].station[-1] = 1
    if len(rays) == 1:
        (crossings,) = rays
        crossings.station[0] = 0
    else:
        crossings = _difference(*rays)
    direction = -1 if path.backward else 1
    return replace(crossings, angle=direction * (crossings.angle - path.first_station_rad))


def _difference(added: Crossings, subtracted: Crossings) -> Crossings:
    """Of two rays from one source. The legs that they share cancel, though their zones differ."""
    compared = slice(min(len(added.shell), len(subtracted.shell)) - 1)
    first = added.take(compared)
    second = subtracted.take(compared)
    is_same = (first.shell == second.shell) & (first.is_shear == second.is_shear)
    is_same &= np.isclose(first.angle, second.angle, atol=1e-4)
    after_shared = slice(int(np.cumprod(is_same).sum()), None)

    subtracted = subtracted.take(after_shared)
    subtracted = replace(subtracted, weight=-subtracted.weight, stretch=0 * subtracted.stretch)
    subtracted.station[-1] = 0
    return map_fields(np.append, added.take(after_shared), subtracted)


class _Place(NamedTuple):
    """One crossing of one ray."""

    shell: int
    is_shear: bool
    weight: float
    angle: float
    travelled_km: float
    depth_km: float
    speed_km_s: float


def _of_ray(steps: RaySteps, edges_km: np.ndarray, period_s: float) -> Crossings:
    """In the order in which the ray meets them."""
    places = [*_places_in_shells(steps, edges_km), *_places_at_the_surface(steps)]
    places.sort(key=lambda place: place.travelled_km)
    shell, is_shear, weight, angle, travelled_km, depth_km, speed_km_s = np.array(places, float).T
    share_travelled = travelled_km / steps.length_km.sum()

    # The first Fresnel zone is a disc. A Gaussian with its spread has half of its radius.
    wavelength_km = speed_km_s * period_s
    zone_km = np.sqrt(wavelength_km * travelled_km * (1 - share_travelled) + wavelength_km**2 / 4)
    width_deg = np.degrees(zone_km / 2 / (steps.radius_km - depth_km))
    return Crossings(
        shell=shell.astype(int),
        is_shear=is_shear > 0,
        weight=weight,
        angle=angle,
        stretch=share_travelled,
        level=width_level(width_deg),
        station=np.full(len(places), NO_STATION),
    )


def _places_in_shells(steps: RaySteps, edges_km: np.ndarray) -> list[_Place]:
    """The middle, by time, of each leg's way through each shell."""
    # A new leg begins where the ray turns, is reflected or is converted.
    direction = np.sign(steps.end_depth_km - steps.start_depth_km)
    is_new_leg = (np.diff(direction) != 0) | np.diff(steps.is_shear)
    leg_of_step = np.append(0, np.cumsum(is_new_leg))

    angle = (steps.start_angle + steps.end_angle) / 2
    travelled_km = np.cumsum(steps.length_km) - steps.length_km / 2
    speed_km_s = steps.length_km / steps.time_s
    by_step = np.array([angle, travelled_km, steps.mean_depth_km, speed_km_s])

    places = []
    time_in_shells_s = steps.time_in_shells_s(edges_km)
    for leg in np.unique(leg_of_step):
        in_leg = leg_of_step == leg
        is_shear = steps.is_shear[in_leg][0]
        for shell, time_s in enumerate(time_in_shells_s[:, in_leg]):
            if time_s.sum() > LEAST_TIME_S:
                means = by_step[:, in_leg] @ time_s / time_s.sum()
                places.append(_Place(shell, is_shear, time_s.sum(), *means))
    return places


def _places_at_the_surface(steps: RaySteps) -> list[_Place]:
    """A passage of the crust for each step that leaves or reaches the surface."""
    end_km = np.cumsum(steps.length_km)
    speed_km_s = steps.length_km / steps.time_s
    leaving = steps.start_depth_km, steps.start_angle, end_km - steps.length_km
    reaching = steps.end_depth_km, steps.end_angle, end_km
    return [
        _Place(CRUST, steps.is_shear[step], 1, angle[step], travelled_km[step], 0, speed_km_s[step])
        for depth_km, angle, travelled_km in (leaving, reaching)
        for step in np.flatnonzero(depth_km < 1e-6)
    ]
