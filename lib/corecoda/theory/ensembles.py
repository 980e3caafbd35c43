"""Gaussian ensembles of plane waves, and the constraints that keep them Gaussian (Tsai §3.5)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corecoda.errors import InputError
from corecoda.theory._checks import Complexes, Floats, finite, not_negative, one_each
from corecoda.theory.beams import Beam
from corecoda.theory.plane_waves import oscillation, pair_phase_rad

ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The possible states of one plane wave per direction. Make it with `beam_ensemble`.

    The amplitudes are `mean + spread @ z`, for independent standard normal z. Phases at A are
    uniform, and equal among waves of one `phase_group`.
    """

    direction_deg: Floats
    mean: Floats
    spread: Floats
    phase_group: NDArray[np.intp]

    @property
    def edges_deg(self) -> Floats:
        """The bounds of the sectors that the waves stand for, halfway between directions."""
        direction = self.direction_deg
        around = np.concatenate([direction[-1:] - 360, direction, direction[:1] + 360])
        return (around[1:] + around[:-1]) / 2


def beam_ensemble(beam: Beam) -> Ensemble:
    """The states of Tsai eq. 23: independent amplitudes N(â, σ̂) and independent phases.

    Args:
        beam: The amplitudes by direction.
    """
    groups = np.arange(beam.amplitude.size)
    return Ensemble(beam.direction_deg, beam.amplitude, np.diag(beam.uncertainty), groups)


def sector_integral(ensemble: Ensemble, from_deg: float, to_deg: float) -> Floats:
    """The row w for which w @ a is ∫ a dθ, with θ in radians rising from one bound to the other.

    Args:
        ensemble: The possible states.
        from_deg, to_deg: The sector's bounds, in degrees, rising from one to the other.
    """
    start, span = _sector(from_deg, to_deg)
    turns, rest = np.divmod(ensemble.edges_deg - start, 360)
    return np.radians(np.diff(turns * span + np.minimum(rest, span)))


def with_linear_constraints(
    ensemble: Ensemble, rows: ArrayLike, values: ArrayLike = 0, uncertainty: ArrayLike = 0
) -> Ensemble:
    """Keep the states with `rows @ a = values`, by Gaussian conditioning.

    Args:
        ensemble: The possible states.
        rows: [constraint, direction], such as those of `sector_integral`.
        values: One for each row, in its unit times the amplitudes'.
        uncertainty: In the same unit. Above 0, the row is a Gaussian weight and not exact.
    """
    matrix = np.atleast_2d(finite("rows", rows))
    if matrix.shape[1:] != ensemble.mean.shape or not matrix.size:
        raise InputError(f"rows must hold {ensemble.mean.size} values each, one per direction")
    target = one_each("values", values, len(matrix), "row")
    slack = one_each("uncertainty", not_negative("uncertainty", uncertainty), len(matrix), "row")

    # Rows are scaled to unit size, so that rounding can be told from freedom in any units.
    size = max(np.abs(ensemble.spread).max(), np.abs(ensemble.mean).max())
    scale = np.linalg.norm(matrix, axis=1) * size + slack
    scale[scale == 0] = np.finfo(float).tiny ** 0.25
    freedom = np.hstack([matrix @ ensemble.spread, np.diag(slack)]) / scale[:, None]
    misfit = (target - matrix @ ensemble.mean) / scale
    left, singular, right = np.linalg.svd(freedom, full_matrices=False)
    free = singular > ROUNDING
    if np.any(np.abs(misfit @ left[:, ~free]) > 100 * ROUNDING * max(1, np.abs(misfit).max())):
        raise InputError(
            "no state satisfies the linear constraints: they contradict each other, "
            "or amplitudes that have no uncertainty"
        )
    padded = np.pad(ensemble.spread, ((0, 0), (0, len(matrix))))
    moved = padded @ right[free].T
    spread = padded - moved @ right[free]
    spread[np.abs(spread) < 1e-14 * size] = 0
    mean = ensemble.mean + moved @ (misfit @ left[:, free] / singular[free])
    return replace(ensemble, mean=mean, spread=spread)


def with_common_phase(ensemble: Ensemble, from_deg: float, to_deg: float) -> Ensemble:
    """Keep the states in which a sector's waves, bounds included, have one phase at A.

    Args:
        ensemble: The possible states.
        from_deg, to_deg: The sector's bounds, in degrees, rising from one to the other.
    """
    start, span = _sector(from_deg, to_deg)
    inside = (ensemble.direction_deg - start).round(9) % 360 <= span + 1e-9
    if not inside.any():
        raise InputError(f"the sector {from_deg:g}° to {to_deg:g}° holds no direction of the beam")
    groups = ensemble.phase_group
    joined = np.isin(groups, groups[inside])  # sectors that overlap become one
    return replace(ensemble, phase_group=np.where(joined, groups[inside].min(), groups))


def ensemble_correlation(
    ensemble: Ensemble, period_s: float, travel_time_s: float, lag_s: ArrayLike
) -> Floats:
    """Tsai eq. 20 in closed form. Only pairs of waves that share a phase survive the average.

    Args:
        ensemble: The possible states.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
    """
    at_a, at_b = station_factors(ensemble, period_s, travel_time_s)
    products = np.outer(ensemble.mean, ensemble.mean) + ensemble.spread @ ensemble.spread.T
    together = ensemble.phase_group[:, None] == ensemble.phase_group
    return oscillation(complex(at_a @ (products * together) @ at_b) / 2, period_s, lag_s)


def plane_wave_displacement(
    ensemble: Ensemble,
    amplitudes: ArrayLike,
    phases_rad: ArrayLike,
    period_s: float,
    travel_time_s: float,
    time_s: ArrayLike,
) -> tuple[Floats, Floats]:
    """Tsai eq. 17: the motion at A and at B of one state of the ensemble's waves.

    Args:
        ensemble: The possible states.
        amplitudes, phases_rad: One for each direction, in the beam's unit and in radians.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        time_s: Times, in s.
    """
    count = ensemble.mean.size
    turns = np.exp(1j * one_each("phases_rad", phases_rad, count, "direction"))
    state = one_each("amplitudes", amplitudes, count, "direction") * turns
    at_a, at_b = station_factors(ensemble, period_s, travel_time_s)
    return oscillation(state @ at_a, period_s, time_s), oscillation(state @ at_b, period_s, time_s)


def station_factors(
    ensemble: Ensemble, period_s: float, travel_time_s: float
) -> tuple[Floats, Complexes]:
    """What each wave of unit amplitude and zero phase adds to the motion at A and at B."""
    phase = pair_phase_rad(period_s, travel_time_s)
    width = np.radians(np.diff(ensemble.edges_deg))
    if phase * width.max() > np.pi * (1 + ROUNDING):
        raise InputError(
            f"directions {np.degrees(width.max()):.3g}° apart are too coarse for this pair and "
            f"period; use beam.resampled({int(np.ceil(2 * phase))}) or finer"
        )
    # Independent waves add in power, so √dθ in place of eq. 17's dθ is what leads to eq. 18.
    at_a = np.sqrt(width)
    return at_a, at_a * np.exp(-1j * phase * np.cos(np.radians(ensemble.direction_deg)))


def _sector(from_deg: float, to_deg: float) -> tuple[float, float]:
    start, end = finite("a sector's bounds", [from_deg, to_deg])
    return start, 360 if end - start >= 360 else (end - start) % 360
