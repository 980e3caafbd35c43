"""The correlation to expect of a modal system, given what is known (Tsai eqs. 6 to 16, B2, B3)."""

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import Floats, not_negative
from corecoda.theory.modes import ModalSystem, two_sided_green_terms, uncorrelated_mode_correlation

NODE = 1e-9  # of the largest shape: sin(nπ) is not exactly 0 in floating point


def equipartition_correlation(modes: ModalSystem, alpha: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. 5 with aₙ = α / ωₙ: every mode holds the same energy.

    Args:
        modes: The system, and its two stations.
        alpha: Amplitude times angular frequency, in length/s.
        lag_s: Lags in s, positive where B is reached later.
    """
    amplitudes = not_negative("alpha", alpha) / modes.omega_rad_s
    return uncorrelated_mode_correlation(modes, amplitudes, lag_s)


def equipartition_slope(modes: ModalSystem, alpha: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. 6: dC/dt = −(α² / 2) [G(t) − G(−t)].

    Args:
        modes: The system, and its two stations.
        alpha: Amplitude times angular frequency, in length/s.
        lag_s: Lags in s, positive where B is reached later.
    """
    return -(not_negative("alpha", alpha) ** 2) / 2 * two_sided_green_terms(modes, lag_s).sum(-1)


def unconstrained_correlation(modes: ModalSystem, radius: float, lag_s: ArrayLike) -> Floats:
    """Tsai eqs. 7 to 10: the mean when each complex amplitude is uniform on a disc of `radius`.

    It equals (R² / 4) d/dt [G(t) − G(−t)].

    Args:
        modes: The system, and its two stations.
        radius: R, the largest amplitude, in units of length.
        lag_s: Lags in s, positive where B is reached later.
    """
    return uncorrelated_mode_correlation(modes, not_negative("radius", radius) / np.sqrt(2), lag_s)


def global_energy_correlation(modes: ModalSystem, energy: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. 13: the mean over all states whose `global_energy` is U.

    Args:
        modes: The system, and its two stations.
        energy: U, per unit density, in length²/s².
        lag_s: Lags in s, positive where B is reached later.

    >>> print(global_energy_correlation(ModalSystem([1, 2], 1, 1), energy=8, lag_s=0).round(6))
    5.0
    """
    return equipartition_correlation(modes, _alpha(modes, energy), lag_s)


def global_energy_slope(modes: ModalSystem, energy: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. 14: dC/dt = −(U / N) [G(t) − G(−t)].

    Args:
        modes: The system, and its two stations.
        energy: U, per unit density, in length²/s².
        lag_s: Lags in s, positive where B is reached later.
    """
    return equipartition_slope(modes, _alpha(modes, energy), lag_s)


def local_energy_correlation(modes: ModalSystem, energy_at_a: float, lag_s: ArrayLike) -> Floats:
    """Tsai eqs. 16 and B2: the mean over all states whose `local_energy` is U_A.

    For degenerate modes it leaves out the cross terms of eq. B1, as the paper does, and then
    depends on which combinations are called the modes. A mode with a node at A is an error.

    Args:
        modes: The system, and its two stations.
        energy_at_a: U at A, per unit mass, in length²/s².
        lag_s: Lags in s, positive where B is reached later.
    """
    amplitudes = _alpha(modes, energy_at_a) / (modes.omega_rad_s * _away_from_nodes(modes))
    return uncorrelated_mode_correlation(modes, amplitudes, lag_s)


def local_energy_slopes(modes: ModalSystem, energy_at_a: float, lag_s: ArrayLike) -> Floats:
    """Tsai eq. B3: each mode's dC/dt, along the last axis. Their sum is the slope of eq. 16.

    Args:
        modes: The system, and its two stations.
        energy_at_a: U at A, per unit mass, in length²/s².
        lag_s: Lags in s, positive where B is reached later.
    """
    weights = (_alpha(modes, energy_at_a) / _away_from_nodes(modes)) ** 2 / 2
    return -weights * two_sided_green_terms(modes, lag_s)


def _alpha(modes: ModalSystem, energy: float) -> float:
    return float(np.sqrt(2 * not_negative("the energy", energy) / len(modes)))


def _away_from_nodes(modes: ModalSystem) -> Floats:
    nodes = np.flatnonzero(np.abs(modes.at_a) <= NODE * np.abs([modes.at_a, modes.at_b]).max())
    if nodes.size:
        raise InputError(
            f"mode {nodes[0] + 1} of {len(modes)} has a node at A, so the energy there does not "
            "bound its amplitude and Tsai eq. 16 is singular; move A or leave the mode out"
        )
    return modes.at_a
