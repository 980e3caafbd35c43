"""Any constraint or weight on plane-wave states, by sampling (Tsai §3.5)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import Floats, finite, not_negative, whole
from corecoda.theory.ensembles import Ensemble, station_factors
from corecoda.theory.plane_waves import oscillation

StateFunction = Callable[[Floats, Floats], ArrayLike]
BATCH = 2000
MIN_EFFECTIVE_SAMPLES = 30  # with fewer, the standard error is itself a guess


class SampledCorrelation(NamedTuple):
    """A mean and its standard error at each lag, and how many equal states they are worth."""

    mean: Floats
    standard_error: Floats
    effective_samples: float


def sampled_correlation(
    ensemble: Ensemble,
    period_s: float,
    travel_time_s: float,
    lag_s: ArrayLike,
    *,
    constraint: StateFunction | None = None,
    weight: StateFunction | None = None,
    samples: int = 20_000,
    seed: int = 0,
) -> SampledCorrelation:
    """Tsai eq. 20 over the states that pass `constraint`, each counted by its `weight`.

    Args:
        ensemble: The possible states.
        period_s: The waves' period, in s.
        travel_time_s: The time from one station to the other, in s.
        lag_s: Lags in s, positive where B is reached later.
        constraint, weight: Functions of amplitudes and phases (0 to 2π), each [state, direction].
            They return one value a state: true or false, and a number from zero up.
        samples, seed: The number of states to draw, and the seed of the draws.
    """
    lag = finite("lag_s", lag_s)
    total = int(whole("samples", samples, least=MIN_EFFECTIVE_SAMPLES))
    whole("seed", seed)
    random = np.random.default_rng(int(seed))
    at_a, at_b = station_factors(ensemble, period_s, travel_time_s)
    phasors, weights = np.empty(total, complex), np.empty(total)
    for start in range(0, total, BATCH):
        amplitudes, phases = _draw(ensemble, min(BATCH, total - start), random)
        states = amplitudes * np.exp(1j * phases)
        phasors[start : start + BATCH] = (states @ at_a).conj() * (states @ at_b) / 2
        weights[start : start + BATCH] = _weigh(amplitudes, phases, constraint, weight)

    shares = _shares(weights)
    mean = shares @ phasors
    scatter = shares * (phasors - mean)
    # (Re z)² = (|z|² + Re z²) / 2, which gives every lag's variance from two sums.
    variance = np.vdot(scatter, scatter).real + oscillation(scatter @ scatter, period_s, 2 * lag)
    error = np.sqrt(np.maximum(variance, 0) / 2)
    return SampledCorrelation(oscillation(mean, period_s, lag), error, float(1 / (shares @ shares)))


def _draw(ensemble: Ensemble, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    normal = random.standard_normal((count, ensemble.spread.shape[1]))
    phases = random.uniform(0, 2 * np.pi, (count, ensemble.mean.size))
    return ensemble.mean + normal @ ensemble.spread.T, phases[:, ensemble.phase_group]


def _weigh(
    amplitudes: Floats,
    phases: Floats,
    constraint: StateFunction | None,
    weight: StateFunction | None,
) -> Floats:
    weights = np.ones(len(amplitudes))
    if constraint is not None:
        passed = _per_state("constraint", constraint, amplitudes, phases)
        if passed.dtype != bool:
            raise InputError("constraint must return true or false, such as abs(E) < tolerance")
        weights *= passed
    kept = weights > 0
    if weight is not None and kept.any():  # a weight need not be defined for rejected states
        values = _per_state("weight", weight, amplitudes[kept], phases[kept])
        weights[kept] = not_negative("weight", values)
    return weights


def _per_state(
    name: str, function: StateFunction, amplitudes: Floats, phases: Floats
) -> np.ndarray:
    values = np.asarray(function(amplitudes, phases))
    if values.shape != (len(amplitudes),):
        raise InputError(
            f"{name} must return one value per state, but gave shape {values.shape} for "
            f"{len(amplitudes)} states; reduce along axis=1"
        )
    return values


def _shares(weights: Floats) -> Floats:
    if not weights.any():
        raise InputError(
            f"no state of the {weights.size:,} drawn satisfies the constraint with a weight above "
            "zero; give an equality a tolerance, or use with_linear_constraints if it is linear"
        )
    shares = weights / weights.max()
    shares /= shares.sum()
    if (effective := 1 / (shares @ shares)) < MIN_EFFECTIVE_SAMPLES - 1e-6:
        raise InputError(
            f"the constraint and weight leave the worth of {effective:.1f} states of "
            f"{weights.size:,}, too few for a standard error; raise samples or loosen them"
        )
    return shares
