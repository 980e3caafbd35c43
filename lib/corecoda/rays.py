"""Ray times and incidence angles from TauP, for a source and a receiver at the surface."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import ConfigError

__all__ = ["ray", "ray_curve"]

TABLE_STEP_DEG = 0.5  # linear interpolation of core phases is then good to 0.01 s


@dataclass(frozen=True)
class Ray:
    time_s: float
    incidence_deg: float


@dataclass(frozen=True)
class RayCurve:
    """A phase's first arrival against distance, NaN where it has none. It spares jobs TauP."""

    distances_deg: np.ndarray
    times_s: np.ndarray
    incidences_deg: np.ndarray

    def time_s(self, distance_deg: ArrayLike) -> np.ndarray:
        return self._at(distance_deg, self.times_s)

    def incidence_deg(self, distance_deg: ArrayLike) -> np.ndarray:
        return self._at(distance_deg, self.incidences_deg)

    def _at(self, distance_deg: ArrayLike, values: np.ndarray) -> np.ndarray:
        return np.interp(np.asarray(distance_deg, float), self.distances_deg, values, right=np.nan)


def taup_name(phase: str) -> str:
    """TauP's name for a phase: a last digit repeats it, so PKIKP2 is PKIKPPKIKP."""
    repeated = re.fullmatch(r"([A-Za-z]+)([2-9])", phase)
    return repeated[1] * int(repeated[2]) if repeated else phase


def phase_label(phase: str) -> str:
    """The name as it is printed: PKIKP² for PKIKP2."""
    if taup_name(phase) == phase:
        return phase
    return phase[:-1] + "²³⁴⁵⁶⁷⁸⁹"[int(phase[-1]) - 2]


def first_arrival(phase: str, distance_deg: float, model: str = "ak135") -> Any:
    """TauP's earliest Arrival, or None."""
    arrivals = _seismic_phase(phase, model).calc_time(distance_deg)
    return min(arrivals, key=lambda arrival: arrival.time, default=None)


def ray(phase: str, distance_deg: float, model: str = "ak135") -> Ray | None:
    """The first arrival of a phase, or None if it does not reach this distance.

    Args:
        phase: A TauP name. A last digit repeats the phase, as in PKIKP2.
        distance_deg: In degrees.
        model: A model that TauP knows.

    >>> round(ray("PcP", 0).time_s)
    512
    """
    arrival = first_arrival(phase, distance_deg, model)
    return None if arrival is None else Ray(float(arrival.time), float(arrival.incident_angle))


def ray_curve(phase: str, max_distance_deg: float, model: str = "ak135") -> RayCurve:
    """Tabulate a phase from 0° to at least `max_distance_deg`.

    Args:
        phase, model: As for `ray`.
        max_distance_deg: In degrees.
    """
    distances = np.arange(0, min(max_distance_deg, 180) + TABLE_STEP_DEG, TABLE_STEP_DEG)
    rays = [ray(phase, distance, model) or Ray(np.nan, np.nan) for distance in distances]
    return RayCurve(
        distances, np.array([r.time_s for r in rays]), np.array([r.incidence_deg for r in rays])
    )


@cache
def _seismic_phase(phase: str, model: str) -> Any:
    from obspy.taup.helper_classes import TauModelError
    from obspy.taup.seismic_phase import SeismicPhase

    surface_source = _surface_model(model)
    try:
        found = SeismicPhase(taup_name(phase), surface_source)
    except (ValueError, TauModelError, IndexError) as error:
        raise ConfigError(f"phases: TauP does not know {phase!r} ({error})") from error
    if not len(found.dist):
        raise ConfigError(f"phases: {phase!r} has no ray from a source at the surface")
    return found


@cache
def _surface_model(model: str) -> Any:
    from obspy.taup.tau_model import TauModel

    try:
        return TauModel.from_file(model).depth_correct(0.0)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"picks.ray_model: TauP has no model {model!r}; try ak135, iasp91 or prem"
        ) from error
