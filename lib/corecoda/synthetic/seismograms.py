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
from corecoda.synthetic.excitation import (
    ORDER_OF_STRAIN,
    mode_amplitudes,
    outward_deg,
    radiation,
    ringing,
    seen_from_source,
)
from corecoda.synthetic.harmonics import horizontal_functions, legendre_functions
from corecoda.synthetic.modes import Modes, mode_power, source_strains
from corecoda.synthetic.scattering import scattered_velocity
from corecoda.synthetic.sources import random_tensors, seeded
from corecoda.synthetic.summation import sum_by_degree

__all__ = ["ground_velocity", "random_tensors"]

SAMPLES_PER_BLOCK = 4096  # each block sums only the modes that still ring in it
STATION_BLOCK = 256
NEGLIGIBLE_POWER = 1e-8  # see `ringing`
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
    count: int  # of samples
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
    tensors = np.reshape(tensors_nm, (-1, 6))
    latitude, longitude = map(np.ravel, np.broadcast_arrays(latitudes, longitudes))
    azimuths_deg = _sensor_azimuths_deg(component, len(latitude))
    horizontal = azimuths_deg is not None
    kinds = modes.by_kind() if horizontal else [modes.spheroidal()]
    phase_seed = seed if random_phases else None
    times_s = start_s + step_s * np.arange(count)

    # The direct and the scattered part are independent, so their energies add.
    velocity = np.zeros((len(tensors), len(latitude), count), np.float32)
    for kind in kinds:
        wavefield = excite(kind, event, start_s, step_s, count, phase_seed, horizontal)
        direct = velocity_at(wavefield, latitude, longitude, tensors, azimuths_deg)
        direct *= math.sqrt(source_memory)
        velocity += direct
        if source_memory < 1:
            for index, tensor in enumerate(tensors):
                scattered = scattered_velocity(
                    kind, event, latitude, longitude, times_s, tensor, seed, azimuths_deg
                )
                velocity[index] += math.sqrt(1 - source_memory) * scattered
    return velocity


def _sensor_azimuths_deg(component: str | ArrayLike, stations: int) -> np.ndarray | None:
    """[station], or None for the vertical, from `ground_velocity`'s argument."""
    if isinstance(component, str):
        if component == "Z":
            return None
        azimuths_deg = np.array([AZIMUTHS_DEG.get(component, math.nan)])
    else:
        azimuths_deg = np.array(component, float).ravel()
    if len(azimuths_deg) not in (1, stations) or not np.isfinite(azimuths_deg).all():
        raise InputError(f"component is {component!r}, not Z, N, E or an azimuth for each station")
    return np.broadcast_to(azimuths_deg, stations)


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

    Args:
        modes, event, start_s, step_s, count: As for `ground_velocity`.
        phase_seed: If given, each mode gets a random phase from it.
        horizontal: Whether the motion is horizontal. The modes must then be of one kind.
    """
    toroidal = horizontal and bool(modes.toroidal.any())
    amplitudes = mode_amplitudes(modes, event, horizontal).astype(np.complex64)
    if phase_seed is not None:
        stream = "toroidal phases" if toroidal else "phases"
        phase_cycles = seeded(stream, phase_seed, event.id).random(len(modes.degree))
        amplitudes *= np.exp(2j * np.pi * phase_cycles)
    power = mode_power(modes, source_strains(modes, event.depth_km, horizontal))

    blocks = []
    first_after_origin = max(0, math.ceil(-start_s / step_s))
    for first in range(first_after_origin, count, SAMPLES_PER_BLOCK):
        length = min(SAMPLES_PER_BLOCK, count - first)
        from_s = start_s + first * step_s
        until_s = from_s + length * step_s
        rings = np.flatnonzero(ringing(modes, power, from_s, until_s, NEGLIGIBLE_POWER))
        if len(rings):
            angular = modes.angular_rad_s[rings]
            degrees, series = sum_by_degree(
                modes.degree[rings], angular, amplitudes[:, rings], from_s, step_s, length
            )
            blocks.append(TimeBlock(first, degrees, series))
    return Wavefield(event, count, blocks, toroidal)


def velocity_at(
    wavefield: Wavefield,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    tensors_nm: ArrayLike,
    azimuths_deg: np.ndarray | None = None,
) -> np.ndarray:
    """A wavefield's velocity at some stations, for some tensors.

    Args:
        wavefield: From `excite`.
        latitudes, longitudes: [station], geographic, in degrees.
        tensors_nm: [tensor, 6], in N m.
        azimuths_deg: [station], each sensor's direction if the wavefield is horizontal, in degrees
            clockwise from north.

    Returns:
        Velocity in m/s, float32 [tensor, station, time].
    """
    horizontal = azimuths_deg is not None
    tensors = np.reshape(tensors_nm, (-1, 6))
    distance_deg, leaving_deg = seen_from_source(wavefield.event, latitudes, longitudes)
    if azimuths_deg is None:
        weights = radiation(tensors, leaving_deg)
    else:
        from_radial_deg = azimuths_deg - outward_deg(wavefield.event, latitudes, longitudes)
        weights = _horizontal_radiation(tensors, leaving_deg, from_radial_deg, wavefield.toroidal)

    highest_degree = max((int(block.degrees[-1]) for block in wavefield.stretches), default=0)
    velocity = np.zeros((len(tensors), len(distance_deg), wavefield.count), np.float32)
    for first in range(0, len(distance_deg), STATION_BLOCK):
        stations = slice(first, first + STATION_BLOCK)
        functions = _distance_functions(highest_degree, distance_deg[stations], horizontal)
        for block in wavefield.stretches:
            # The sum over degrees, [direction, strain, station, time].
            motion = np.take(functions, block.degrees, axis=3) @ block.series
            _, _, station_count, length = motion.shape
            by_station = motion.reshape(-1, station_count, length).swapaxes(0, 1)
            # The sum over directions and strains, written straight into its place.
            target = velocity[:, stations, block.first : block.first + length]
            np.matmul(weights[stations], by_station, out=target.swapaxes(0, 1))
    return velocity


def _horizontal_radiation(
    tensors_nm: np.ndarray, leaving_deg: np.ndarray, from_radial_deg: np.ndarray, toroidal: bool
) -> np.ndarray:
    """[station, tensor, direction and strain]: the weights of `_distance_functions`.

    Each sensor points `from_radial_deg` clockwise of the direction away from the source.
    """
    turn_rad = np.radians(from_radial_deg)[:, None, None]
    radial = radiation(tensors_nm, leaving_deg) * np.cos(turn_rad)
    transverse = radiation(tensors_nm, leaving_deg, transverse=True) * np.sin(turn_rad)
    # The slope along the path moves the ground radially, or in a toroidal mode transversely.
    along_then_across = [transverse, radial] if toroidal else [radial, transverse]
    return np.concatenate(along_then_across, axis=2, dtype=np.float32)


def _distance_functions(
    highest_degree: int, distance_deg: np.ndarray, horizontal: bool
) -> np.ndarray:
    """float32 [direction, strain, station, l]. The directions are up, or along and across."""
    if horizontal:
        by_order = horizontal_functions(highest_degree, distance_deg)
    else:
        by_order = legendre_functions(highest_degree, distance_deg)[None]
    by_strain = by_order.astype(np.float32)[:, :, ORDER_OF_STRAIN]
    return by_strain.transpose(0, 2, 3, 1)
