"""Seismograms by mode summation (Dahlen & Tromp 1998, chapter 10).

Each degree's modes are first summed into four time series, one for each way in which a tensor
can strain them. That costs the same for any number of stations and tensors, which then enter
through matrix products.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.sphere import azimuth_deg, distance_deg, unit_vectors
from corecoda.synthetic.excitation import mode_amplitudes, outward_deg, radiation, ringing
from corecoda.synthetic.harmonics import horizontal_functions, legendre_functions
from corecoda.synthetic.modes import Modes, mode_power, source_strains
from corecoda.synthetic.scattering import scattered_velocity
from corecoda.synthetic.sources import random_tensors, seeded
from corecoda.synthetic.summation import sum_by_degree

__all__ = ["ground_velocity", "random_tensors"]

STRETCH = 4096  # samples
STATION_BLOCK = 256
NEGLIGIBLE_POWER = 1e-8
AZIMUTHS_DEG = {"N": 0.0, "E": 90.0}


@dataclass(frozen=True, eq=False)
class TimeBlock:
    """From sample `first` on: series[strain, degree, time] of the degrees that still ring."""

    first: int
    degrees: np.ndarray
    series: np.ndarray


@dataclass(frozen=True, eq=False)
class Wavefield:
    """One event's motion by one kind of mode, everywhere on the surface, for any tensor."""

    event: Event
    count: int
    stretches: list[TimeBlock]
    toroidal: bool = False


def ground_velocity(
    modes: Modes,
    event: Event,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    start_s: float,
    step_s: float,
    count: int,
    tensors_nm: ArrayLike | None = None,
    *,
    component: str | ArrayLike = "Z",
    source_memory: float = 1.0,
    random_phases: bool = False,
    seed: int = 0,
) -> np.ndarray:
    """The velocity of the ground after an earthquake.

    Args:
        modes: From `solve_modes`.
        event: The source.
        latitudes, longitudes: Of the stations, geographic, in degrees.
        start_s, step_s, count: The first sample's time after the origin, the time between samples,
            and their number. The samples are those of the continuous motion, so a step longer than
            half the modes' shortest period aliases.
        tensors_nm: Moment tensors [tensor, 6] in N m. The default is the event's own.
        component: `Z` for up, `N` for north, `E` for east, or the azimuth of a horizontal sensor at
            each station, in degrees clockwise from north. All but `Z` need toroidal modes.
        source_memory: The share of the energy, from 0 to 1, that keeps the source's pattern. The
            rest is spread evenly over each mode's orders, as scattering would spread it.
        random_phases: Give each mode a random phase, as the real Earth's 3-D structure does within
            hours.
        seed: Of the phases and the scattering.

    Returns:
        Velocity in m/s, float32 [tensor, station, time].
    """
    if not 0 <= source_memory <= 1:
        raise InputError(f"source_memory is {source_memory}, but must lie from 0 to 1")
    if tensors_nm is None:
        if event.tensor_nm is None:
            raise InputError(f"event {event.id} has no moment tensor; give tensors_nm")
        tensors_nm = event.tensor_nm
    latitudes, longitudes = np.broadcast_arrays(latitudes, longitudes)
    places = latitudes.ravel(), longitudes.ravel()
    azimuths, tensors = _azimuths_deg(component, len(places[0])), np.reshape(tensors_nm, (-1, 6))
    grid, times_s = (start_s, step_s, count), start_s + step_s * np.arange(count)
    velocity = np.zeros((len(tensors), len(places[0]), count), np.float32)
    for kind in [modes.spheroidal()] if azimuths is None else modes.by_kind():
        field = excite(kind, event, *grid, seed if random_phases else None, azimuths is not None)
        velocity += math.sqrt(source_memory) * velocity_at(field, *places, tensors, azimuths)
        if source_memory < 1:
            for own, tensor in zip(velocity, tensors, strict=True):
                rest = scattered_velocity(kind, event, *places, times_s, tensor, seed, azimuths)
                own += math.sqrt(1 - source_memory) * rest
    return velocity


def _azimuths_deg(component: str | ArrayLike, stations: int) -> np.ndarray | None:
    if (named := isinstance(component, str)) and component == "Z":
        return None
    given = np.array(AZIMUTHS_DEG.get(str(component)) if named else component, float).ravel()
    if len(given) not in (1, stations) or not np.isfinite(given).all():
        raise InputError(f"component is {component!r}, not Z, N, E or an azimuth for each station")
    return given + np.zeros(stations)


def excite(
    modes: Modes,
    event: Event,
    start_s: float,
    step_s: float,
    count: int,
    phase_seed: int | None = None,
    horizontal: bool = False,
) -> Wavefield:
    """The part of the sum that all stations and tensors share. Before the origin it is zero.

    `modes`, `event`, `start_s`, `step_s` and `count` are those of `ground_velocity`. A
    `phase_seed` gives the modes random phases. For `horizontal` motion they must be of one kind.
    """
    angular, toroidal = modes.angular_rad_s, horizontal and bool(modes.toroidal.any())
    amplitudes = mode_amplitudes(modes, event, horizontal).astype(np.complex64)
    if phase_seed is not None:
        stream = "toroidal phases" if toroidal else "phases"
        turns = seeded(stream, phase_seed, event.id).random(len(angular))
        amplitudes *= np.exp(2j * np.pi * turns)
    power = mode_power(modes, source_strains(modes, event.depth_km, horizontal))
    stretches = []
    for first in range(max(0, math.ceil(-start_s / step_s)), count, STRETCH):
        length = min(STRETCH, count - first)
        time_s = start_s + first * step_s
        end_s = time_s + length * step_s
        live = np.flatnonzero(ringing(modes, power, time_s, end_s, NEGLIGIBLE_POWER))
        if len(live):
            degrees, series = sum_by_degree(
                modes.degree[live], angular[live], amplitudes[:, live], time_s, step_s, length
            )
            stretches.append(TimeBlock(first, degrees, series))
    return Wavefield(event, count, stretches, toroidal)


def velocity_at(
    wavefield: Wavefield,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    tensors_nm: ArrayLike,
    azimuths_deg: np.ndarray | None = None,
) -> np.ndarray:
    """Velocity in m/s, float32 [tensor, station, time], of a `wavefield` from `excite`.

    `latitudes` and `longitudes` are in degrees, and `tensors_nm` is [tensor, 6], in N m. The motion
    is upward, or toward `azimuths_deg` if the wavefield is horizontal.
    """
    event, tensors = wavefield.event, np.reshape(tensors_nm, (-1, 6))
    stations = unit_vectors(latitudes, longitudes).reshape(-1, 3)
    distance = distance_deg(unit_vectors(event.latitude, event.longitude), stations)
    leaving_deg = azimuth_deg(event.latitude, event.longitude, stations)
    weights = radiation(tensors, leaving_deg)
    if azimuths_deg is not None:
        turn = np.radians(azimuths_deg - outward_deg(event, latitudes, longitudes))[:, None, None]
        parts = weights * np.cos(turn), radiation(tensors, leaving_deg, True) * np.sin(turn)
        weights = np.concatenate(parts[::-1] if wavefield.toroidal else parts, axis=2, dtype="f4")
    velocity = np.zeros((len(tensors), len(stations), wavefield.count), np.float32)
    highest = max((int(stretch.degrees[-1]) for stretch in wavefield.stretches), default=0)
    functions = legendre_functions if azimuths_deg is None else horizontal_functions
    for first in range(0, len(stations), STATION_BLOCK):
        block = slice(first, first + STATION_BLOCK)
        tables = np.array(functions(highest, distance[block]), "f4", ndmin=4)
        tables = tables[:, :, [0, 0, 1, 2]].transpose(0, 2, 3, 1)
        for stretch in wavefield.stretches:
            by_strain = np.take(tables, stretch.degrees, axis=3) @ stretch.series
            by_strain = by_strain.reshape(-1, *by_strain.shape[2:]).swapaxes(0, 1)
            target = velocity[:, block, stretch.first : stretch.first + by_strain.shape[-1]]
            np.matmul(weights[block], by_strain, out=target.swapaxes(0, 1))
    return velocity
