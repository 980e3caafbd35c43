"""Standard errors from leaving out one block of lapse time, or one event, at a time.

Every estimate here is a smooth function of sums over blocks. So the stack need not be timed again
for each block that is left out. To first order, the estimate would lose that block's *influence*,
which is a dot product: this is the infinitesimal jackknife (Efron 1982). A block's *leverage* is
its share of the signal, and the leverages add up to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

FEWEST_BLOCKS = 5  # the scatter of fewer says next to nothing
SIGNIFICANT_SIGMAS = 2  # chance makes a larger difference once in twenty times


@dataclass(frozen=True)
class Estimate:
    """Values [...], with the `influence` and the `leverage` [..., event, block] of each block."""

    value: np.ndarray
    influence: np.ndarray
    leverage: np.ndarray
    variance_inflation: float

    @cached_property
    def error(self) -> np.ndarray:
        """The standard error of each value."""
        return standard_error(self.influence, self.leverage, self.variance_inflation)

    @classmethod
    def combine(cls, factors: np.ndarray, estimates: Sequence["Estimate"]) -> "Estimate":
        """The sum of several estimates of one study, each times its factor.

        A block is left out of all of them at once, so the errors that they share are kept track of.
        """
        return cls(
            value=np.tensordot(factors, [each.value for each in estimates], 1),
            influence=np.tensordot(factors, [each.influence for each in estimates], 1),
            leverage=np.average([each.leverage for each in estimates], 0, np.abs(factors)),
            variance_inflation=estimates[0].variance_inflation,
        )

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self.combine(np.array([1, -1]), [self, other])


def standard_error(
    influence: np.ndarray, leverage: np.ndarray, variance_inflation: float
) -> np.ndarray:
    """The standard error of an estimate, from two jackknives.

    Blocks miss what is wrong with a whole event, such as its depth. Events show that, but a few
    events tell their own scatter poorly. So the events' variance counts only where it passes the
    blocks' by more than its own sampling error. This way of joining the two is ours:

        σ² = max(V_blocks ν / (ν - 2),  V_events - V_blocks √(2 / (n - 1)))

    V_blocks includes the variance inflation. ν + 1 and n are the effective numbers of blocks and
    of events. ν / (ν - 2) is the variance of Student's t, with which errors are 1σ (RMS) however
    few the blocks.

    Args:
        influence: [..., event, block], in the estimate's unit.
        leverage: [..., event, block].
        variance_inflation: From `variance_inflation`.

    Returns:
        [...], in the estimate's unit.
    """
    block_variance = jackknife_variance(_all_blocks(influence), _all_blocks(leverage))
    block_variance = block_variance * variance_inflation
    degrees_of_freedom = np.maximum(effective_blocks(leverage), FEWEST_BLOCKS) - 1
    student_factor = degrees_of_freedom / (degrees_of_freedom - 2)

    event_leverage = leverage.sum(axis=-1)
    event_variance = jackknife_variance(influence.sum(axis=-1), event_leverage)
    event_count = _effective_number(event_leverage)
    sampling_error = block_variance * np.sqrt(2 / np.maximum(event_count - 1, 1))

    return np.sqrt(np.maximum(block_variance * student_factor, event_variance - sampling_error))


def jackknife_variance(influence: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    """Σ influence² / (1 - leverage), over the last axis.

    A large part pulls the estimate toward itself, and so hides some of its own error. The divisor
    puts that back, as in the HC2 variance of MacKinnon & White (1985). One part that holds all of
    the signal cannot be left out, and gives zero.
    """
    rest = 1 - np.clip(leverage, 0, 1)
    return (influence**2 / np.where(rest > 1e-3, rest, np.inf)).sum(axis=-1)


def effective_blocks(leverage: np.ndarray) -> np.ndarray:
    """[...]: the number of equal blocks that these unequal ones [..., event, block] are worth."""
    return _effective_number(_all_blocks(leverage))


def misfit_products(
    observed: np.ndarray, predictors: Sequence[np.ndarray], lags_per_span: int
) -> np.ndarray:
    """How alike the misfits of one event's blocks are. `variance_inflation` takes these.

    Args:
        observed: [block, distance, lag], scaled so that all distances have the same noise.
        predictors: Arrays like it, whose best sum is taken from it to give the misfit.
        lags_per_span: The products are summed over this many lags at a time.

    Returns:
        [span of lag, block, block].
    """
    block_count, distance_count, lag_count = observed.shape
    span_count = max(lag_count // lags_per_span, 1)
    lags = slice(span_count * lags_per_span)
    observed = observed[..., lags]
    predictors = [each[..., lags] for each in predictors]

    design = np.column_stack([each.sum(axis=0).ravel() for each in predictors])
    amplitudes = np.linalg.lstsq(design, observed.sum(axis=0).ravel())[0]
    misfit = observed - np.tensordot(amplitudes, predictors, 1)

    misfit = misfit.reshape(block_count, distance_count, span_count, -1)
    return np.einsum("adsl,bdsl->sab", misfit, misfit)


def variance_inflation(products: np.ndarray) -> float:
    """The variance of a sum of blocks, over what it would be if they were independent.

    A mode rings through many blocks, so they share some of their error, which a jackknife misses.
    The misfit of the whole correlogram shows how much. The median over spans of lag keeps the
    arrivals' own misfit out of it. This estimate is ours. For N blocks in all, it is

        Q / [(S - Q / N) / (1 - 1 / N)],    Q = Σ_events |Σ_blocks misfit|²,    S = Σ |misfit|²

    The denominator is what independent blocks would give for Q, judged by their scatter about
    their event's mean. The result may be under 1.

    Args:
        products: [event, span of lag, block, block], each event's `misfit_products`.
    """
    event_count, _, blocks_per_event, _ = products.shape
    block_count = event_count * blocks_per_event
    square_of_sum = np.einsum("esab->s", products)
    sum_of_squares = np.einsum("esaa->s", products)
    if_independent = (sum_of_squares - square_of_sum / block_count) / (1 - 1 / block_count)
    return float(np.median(square_of_sum / np.maximum(if_independent, 1e-300)))


def _effective_number(leverage: np.ndarray) -> np.ndarray:
    """Kish's (1965) effective sample size, (Σ w)² / Σ w², over the last axis."""
    weight = np.abs(leverage)
    return weight.sum(axis=-1) ** 2 / np.maximum((weight**2).sum(axis=-1), 1e-300)


def _all_blocks(values: np.ndarray) -> np.ndarray:
    """[..., event, block] as [..., block of any event]."""
    return values.reshape(*values.shape[:-2], -1)
