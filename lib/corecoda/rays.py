"""Ray times and incidence angles from TauP, for a source and a receiver at the surface."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from corecoda.branches import Branch, branches, seismic_phase
from corecoda.errors import ConfigError
from corecoda.phase_names import taup_names

__all__ = ["ray", "ray_curve"]

TABLE_STEP_DEG = 0.5  # linear interpolation of core phases is then good to 0.01 s
SHORTEST_BRANCH_DEG = 1.0  # shorter ones are kinks in the model, and get no number


@dataclass(frozen=True)
class Ray:
    time_s: float
    incidence_deg: float


@dataclass(frozen=True)
class RayCurve:
    """A phase's arrival against distance, NaN where it has none. It spares jobs TauP.

    `range_deg` is empty, or the distances to which a study confines the phase. `p_ends` counts
    the ends of the ray that are P waves, and is 0 for a difference of two phases.
    """

    distances_deg: np.ndarray
    times_s: np.ndarray
    incidences_deg: np.ndarray
    range_deg: np.ndarray = field(default_factory=lambda: np.empty(0))
    p_ends: int = 0

    def time_s(self, distance_deg: ArrayLike) -> np.ndarray:
        return self._at(distance_deg, self.times_s)

    def incidence_deg(self, distance_deg: ArrayLike) -> np.ndarray:
        return self._at(distance_deg, self.incidences_deg)

    def slowness_s_deg(self, distance_deg: np.ndarray) -> np.ndarray:
        return (self.time_s(distance_deg + 0.01) - self.time_s(distance_deg - 0.01)) / 0.02

    def in_range(self, distance_deg: np.ndarray) -> np.ndarray:
        low, high = self.range_deg if len(self.range_deg) else (0, np.inf)
        return (distance_deg >= low - 1e-9) & (distance_deg <= high + 1e-9)

    def _at(self, distance_deg: ArrayLike, values: np.ndarray) -> np.ndarray:
        return np.interp(np.asarray(distance_deg, float), self.distances_deg, values, right=np.nan)


def ray(phase: str, distance_deg: float, model: str = "ak135", branch: int = 0) -> Ray | None:
    """The arrival of a phase, or None if it does not reach this distance.

    Args:
        phase: A TauP name, a difference such as PcS-PcP, or a short name such as I2*. A last
            digit repeats the phase, as in PKIKP2.
        distance_deg: In degrees.
        model: A model that TauP knows.
        branch: The number of a branch, from 1 in order of time. 0 takes the first arrival.

    >>> round(ray("PcP", 0).time_s), round(ray("PcS-PcP", 10).time_s)
    (512, 194)
    """
    name, *subtracted = taup_names(phase)
    if subtracted or branch:
        time_s, incidence_deg = _first(phase, model, branch, np.array([distance_deg], float))[:, 0]
        return None if np.isnan(time_s) else Ray(float(time_s), float(incidence_deg))
    arrivals = seismic_phase(name, model, phase).calc_time(distance_deg)
    first = min(arrivals, key=lambda arrival: arrival.time, default=None)
    return None if first is None else Ray(float(first.time), float(first.incident_angle))


def ray_curve(
    phase: str, max_distance_deg: float, model: str = "ak135", branch: int = 0
) -> RayCurve:
    """Tabulate a phase from 0° to at least `max_distance_deg`.

    Args:
        phase, model, branch: As for `ray`.
        max_distance_deg: In degrees.
    """
    grid = np.arange(0, min(max_distance_deg, 180) + TABLE_STEP_DEG, TABLE_STEP_DEG)
    # With a point on either side of each cusp, nothing is interpolated across one.
    ends = np.add.outer(
        [each.span_deg for each in chosen_branches(phase, model, branch)], [-1e-6, 0, 1e-6]
    )
    distances = np.union1d(grid, ends[(ends > 1e-5) & (ends < grid[-1] - 1e-5)])
    name, *subtracted = taup_names(phase)
    legs = [letter for letter in name if letter in "PS" and not subtracted]
    times_s, incidences_deg = _first(phase, model, branch, distances)
    return RayCurve(distances, times_s, incidences_deg, p_ends=(legs[:1] + legs[-1:]).count("P"))


def chosen_branches(phase: str, model: str, branch: int) -> list[Branch]:
    """The one of this number, or for 0 all of them."""
    if not branch:
        return branches(phase, model)
    numbered = [b for b in branches(phase, model) if np.ptp(b.span_deg) >= SHORTEST_BRANCH_DEG]
    if not 0 < branch <= len(numbered):
        listed = (
            "{}: {:.0f}–{:.0f}°, {:.0f}–{:.0f} s".format(
                n, *b.span_deg, *b.at(np.array(b.span_deg))[0]
            )
            for n, b in enumerate(numbered, 1)
        )
        raise ConfigError(
            f"phases: {phase} has no branch {branch}; choose from {'; '.join(listed)}"
        )
    return [numbered[branch - 1]]


def _first(phase: str, model: str, branch: int, distances_deg: np.ndarray) -> np.ndarray:
    """[time or incidence, distance] of the earliest of the chosen branches."""
    found = np.full((2, len(distances_deg)), np.nan)
    for each in chosen_branches(phase, model, branch):
        time_s, slowness = each.at(distances_deg)
        earlier = time_s < np.nan_to_num(found[0], nan=np.inf)
        incidence = [each.phases[0].calc_incident_angle(p) for p in np.degrees(slowness[earlier])]
        found[:, earlier] = time_s[earlier], incidence
    return found
