"""A system of normal modes, and the correlation of one of its states (Tsai eqs. 1 to 5, 12, B1).

A state is an amplitude and a phase for each mode. Lengths are in any one unit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import Complexes, Floats, between, finite, one_each, positive, whole

SAME_FREQUENCY = 1e-10  # relative; leaves room for an eigensolver's rounding


@dataclass(frozen=True, init=False, eq=False)
class ModalSystem:
    """Tsai eq. 1: each mode's angular frequency, and its shape's value at stations A and B.

    Each shape's square must integrate to 1 over the system.

    Args:
        omega_rad_s: Each mode's angular frequency, in rad/s.
        at_a, at_b: Its shape's value at each station, per square root of length.
    """

    omega_rad_s: Floats
    at_a: Floats
    at_b: Floats

    def __init__(self, omega_rad_s: ArrayLike, at_a: ArrayLike, at_b: ArrayLike) -> None:
        omega = positive("omega_rad_s", omega_rad_s)
        if omega.ndim != 1 or not omega.size:
            raise InputError("omega_rad_s must be a list of one or more angular frequencies")
        for name, values in (("omega_rad_s", omega), ("at_a", at_a), ("at_b", at_b)):
            object.__setattr__(self, name, one_each(name, values, omega.size, "mode"))

    def __len__(self) -> int:
        return self.omega_rad_s.size


Modes = ModalSystem  # its name in version 0.1.0


def string_modes(
    count: int, a: float, b: float, length: float = 1, speed: float = 1
) -> ModalSystem:
    """The lowest `count` modes of a string with fixed ends, seen at positions `a` and `b`.

    Args:
        count: The number of modes.
        a, b: The stations' positions, in the unit of `length`.
        length, speed: In any one unit of length, and in that unit per second.
    """
    wavenumber = _orders(count) * np.pi / positive("length", length)
    positions = between("a station's position", [a, b], 0, length) % length  # both ends give 0
    at_a, at_b = np.sin(np.outer(positions, wavenumber))
    norm = np.sqrt(2 / length)
    return ModalSystem(wavenumber * positive("speed", speed), norm * at_a, norm * at_b)


def ring_modes(pairs: int, a: float, b: float, length: float = 1, speed: float = 1) -> ModalSystem:
    """The lowest degenerate `pairs` of modes of a closed loop, seen at positions `a` and `b`.

    Any two standing waves a quarter cycle apart make a pair. These are equally large at A, which
    is the case that ends Tsai's Appendix B.

    Args:
        pairs: The number of pairs.
        a, b: The stations' positions, in the unit of `length`.
        length, speed: In any one unit of length, and in that unit per second.
    """
    wavenumber = np.repeat(_orders(pairs), 2) * 2 * np.pi / positive("length", length)
    offset = np.resize([np.pi / 4, -np.pi / 4], wavenumber.size)
    at_b = np.cos(wavenumber * (finite("b", b) - finite("a", a)) + offset)
    norm = np.sqrt(2 / length)
    return ModalSystem(wavenumber * positive("speed", speed), norm * np.cos(offset), norm * at_b)


def displacement(
    modes: ModalSystem, amplitudes: ArrayLike, phases_rad: ArrayLike, time_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Tsai eqs. 1 and 2: the motion of a state at A and at B.

    Args:
        modes: The system, and its two stations.
        amplitudes: One for each mode, in units of length.
        phases_rad: One for each mode, in radians.
        time_s: Times, in s.
    """
    turns = np.exp(1j * mode_phases(modes, time_s))
    waves = (turns * _state(modes, amplitudes, phases_rad)).real
    return waves @ modes.at_a, waves @ modes.at_b


def green_function(modes: ModalSystem, time_s: ArrayLike) -> Floats:
    """Tsai eq. 3, summed over modes: the motion at one station after an impulse at the other.

    Args:
        modes: The system, and its two stations.
        time_s: Times, in s.
    """
    time = np.maximum(finite("time_s", time_s), 0)
    return two_sided_green_terms(modes, time).sum(axis=-1)


def state_correlation(
    modes: ModalSystem, amplitudes: ArrayLike, phases_rad: ArrayLike, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 4 for one state: eq. 5, plus the cross terms of modes that share a frequency.

    Args:
        modes: The system, and its two stations.
        amplitudes: One for each mode, in units of length.
        phases_rad: One for each mode, in radians.
        lag_s: Lags in s, positive where B is reached later.
    """
    state = _state(modes, amplitudes, phases_rad)
    terms = _with_partners(modes, state * modes.at_a).conj() * state * modes.at_b / 2
    return (np.exp(1j * mode_phases(modes, lag_s)) @ terms).real


def uncorrelated_mode_correlation(
    modes: ModalSystem, amplitudes: ArrayLike, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 5: the correlation when all frequencies differ, or all phases are averaged over.

    Args:
        modes: The system, and its two stations.
        amplitudes: One for each mode, in units of length.
        lag_s: Lags in s, positive where B is reached later.
    """
    power = one_each("amplitudes", amplitudes, len(modes), "mode") ** 2
    return np.cos(mode_phases(modes, lag_s)) @ (power * modes.at_a * modes.at_b / 2)


def global_energy(modes: ModalSystem, amplitudes: ArrayLike) -> float:
    """Tsai eqs. 11 and 12: U, a state's energy per unit density.

    Args:
        modes: The system, and its two stations.
        amplitudes: One for each mode, in units of length.
    """
    speeds = one_each("amplitudes", amplitudes, len(modes), "mode") * modes.omega_rad_s
    return float(speeds @ speeds / 2)


def local_energy(modes: ModalSystem, amplitudes: ArrayLike, phases_rad: ArrayLike) -> float:
    """Tsai eqs. 15 and B1: U_A, a state's energy per unit mass at A, with its cross terms.

    Args:
        modes: The system, and its two stations.
        amplitudes: One for each mode, in units of length.
        phases_rad: One for each mode, in radians.
    """
    velocity = _state(modes, amplitudes, phases_rad) * modes.omega_rad_s * modes.at_a
    return float(np.vdot(_with_partners(modes, velocity), velocity).real / 2)


def two_sided_green_terms(modes: ModalSystem, time_s: ArrayLike) -> Floats:
    """Gₙ(t) − Gₙ(−t), with modes along the last axis."""
    return np.sin(mode_phases(modes, time_s)) * modes.at_a * modes.at_b / modes.omega_rad_s


def mode_phases(modes: ModalSystem, time_s: ArrayLike) -> Floats:
    """ωₙt, with modes along the last axis."""
    return finite("a time or lag", time_s)[..., None] * modes.omega_rad_s


def _orders(count: int) -> Floats:
    return np.arange(1.0, float(whole("the number of modes", count, least=1)) + 1)


def _state(modes: ModalSystem, amplitudes: ArrayLike, phases_rad: ArrayLike) -> Complexes:
    phases = one_each("phases_rad", phases_rad, len(modes), "mode")
    return one_each("amplitudes", amplitudes, len(modes), "mode") * np.exp(1j * phases)


def _with_partners(modes: ModalSystem, values: Complexes) -> Complexes:
    """For each mode, the sum of `values` over all the modes of its frequency."""
    order = np.argsort(modes.omega_rad_s)
    omega = modes.omega_rad_s[order]
    starts = np.diff(omega, prepend=0) > SAME_FREQUENCY * omega
    sums = np.empty_like(values)
    sums[order] = np.add.reduceat(values[order], np.flatnonzero(starts))[np.cumsum(starts) - 1]
    return sums
