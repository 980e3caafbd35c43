"""The source memory: how well the coda remembers where its source was.

Scattering shares a mode's energy evenly among its orders. What has been shared out is *isotropic*:
its correlation depends on the distance between the stations alone. The rest is *direct*, and still
has the source's radiation pattern. The source memory m is the direct share of the energy, so

    expected = (1 - s) isotropic + s direct,    s = m b / (m b + 1 - m)

where the brightness b is the pattern's power at the stations, over its mean on the globe. m is the
only number in the expected stack that is fitted, by least squares over the whole correlogram.
Tsai & Sager (2022) ask for the mean over whatever is unknown; this mixture is our way to take it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from corecoda.synthetic.expected import direct_share
from scripts.preprocess.recipe import Recipe
from scripts.residuals.fields import map_fields
from scripts.residuals.jackknife import jackknife_variance, standard_error

CODA_COLUMNS = [
    "source_memory",
    "uncertainty",
    "correlation",
    "amplitude",
    "lag_min_s",
    "lag_max_s",
    "fitted",
]
# The wavelet at zero lag would outweigh all else, and holds no core phase.
FIRST_LAG_PERIODS = 6  # of the longest period
LAG_SPANS = 6
TRIAL_MEMORIES = np.linspace(0, 1, 1001)
UNKNOWN = 0.5  # an error bar that spans all memories
# Noise fits one memory better than another too, so the correlogram must stand this far above it.
DETECTED_SIGMAS = 3


@dataclass(frozen=True)
class Mixture:
    """The factors of the isotropic and of the direct part in some sum of the two."""

    isotropic: Any
    direct: Any

    @classmethod
    def at(cls, source_memory: float | np.ndarray, brightness: float | np.ndarray) -> "Mixture":
        """The factors in the expected stack."""
        share = direct_share(source_memory, brightness)
        return cls(1 - share, share)


@dataclass(frozen=True)
class ExpectedParts:
    """One event's expected correlations at a source memory of 0 and of 1, and its brightness."""

    isotropic: np.ndarray
    direct: np.ndarray
    brightness: float

    def at(self, source_memory: float) -> np.ndarray:
        """The expected correlations at this memory."""
        mixture = Mixture.at(source_memory, self.brightness)
        return float(mixture.isotropic) * self.isotropic + float(mixture.direct) * self.direct

    def apply(self, function: Callable[[np.ndarray], np.ndarray]) -> "ExpectedParts":
        """With a linear function applied to both parts."""
        return ExpectedParts(function(self.isotropic), function(self.direct), self.brightness)

    def summed_over_blocks(self) -> "ExpectedParts":
        return self.apply(lambda by_block: by_block.sum(axis=0))


@dataclass(frozen=True)
class SourceMemory:
    """The fitted memory, and the observed correlogram's `amplitude` over the expected one's."""

    value: float
    uncertainty: float
    amplitude: float

    def one_sigma_change(self, expected: ExpectedParts) -> np.ndarray:
        """How much the expected correlations change with one error bar of the memory."""
        # A memory near 0 or 1 can be wrong to one side only, but by as much.
        low = float(np.clip(self.value - self.uncertainty / 2, 0, 1 - self.uncertainty))
        return expected.at(low + self.uncertainty) - expected.at(low)


@dataclass(frozen=True)
class MemoryProducts:
    """The dot products that the fit needs, so that no event's stacks need be kept for it.

    Each is of one block's stack, named first, with the whole event's, named second. For one event
    they are [block, span of lag], and for a study [block, span of lag, event].
    """

    observed_isotropic: np.ndarray
    observed_direct: np.ndarray
    isotropic_isotropic: np.ndarray
    isotropic_direct: np.ndarray
    direct_isotropic: np.ndarray
    direct_direct: np.ndarray

    @classmethod
    def of_event(
        cls, observed: np.ndarray, expected: ExpectedParts, noise_level: np.ndarray, recipe: Recipe
    ) -> "MemoryProducts":
        """From sums [block, bin, lag]. Each bin counts inversely to its `noise_level` squared."""
        whole = expected.apply(
            lambda part: part.sum(axis=0, dtype=float) / noise_level[:, None] ** 2
        )

        def dot(by_block: np.ndarray, other: np.ndarray) -> np.ndarray:
            by_span = [
                np.einsum("bdl,dl->b", by_block[..., lags], other[..., lags])
                for lags in lag_spans(recipe)
            ]
            return np.stack(by_span, axis=1)

        return cls(
            observed_isotropic=dot(observed, whole.isotropic),
            observed_direct=dot(observed, whole.direct),
            isotropic_isotropic=dot(expected.isotropic, whole.isotropic),
            isotropic_direct=dot(expected.isotropic, whole.direct),
            direct_isotropic=dot(expected.direct, whole.isotropic),
            direct_direct=dot(expected.direct, whole.direct),
        )

    @classmethod
    def of_study(cls, events: Sequence["MemoryProducts"]) -> "MemoryProducts":
        return map_fields(lambda *by_event: np.stack(by_event, axis=-1), *events)

    def in_span(self, span: int) -> "MemoryProducts":
        """Those of one span of lag alone."""
        return map_fields(lambda products: products[:, [span]], self)

    def observed_dot(self, mixture: Mixture) -> np.ndarray:
        """The observed stack times a mixture."""
        return mixture.isotropic * self.observed_isotropic + mixture.direct * self.observed_direct

    def expected_dot(self, first: Mixture, second: Mixture) -> np.ndarray:
        """One mixture times another."""
        return (
            first.isotropic * second.isotropic * self.isotropic_isotropic
            + first.isotropic * second.direct * self.isotropic_direct
            + first.direct * second.isotropic * self.direct_isotropic
            + first.direct * second.direct * self.direct_direct
        )


def first_lag_s(recipe: Recipe) -> float:
    """The lag from which the observed and the expected correlogram are compared."""
    return min(FIRST_LAG_PERIODS * recipe.band_s[1], recipe.max_lag_s / 2)


def lag_spans(recipe: Recipe) -> list[slice]:
    """The samples of lag that are compared, in equal spans."""
    edges = np.linspace(first_lag_s(recipe), recipe.max_lag_s, LAG_SPANS + 1) / recipe.step_s
    return [slice(round(start), round(stop)) for start, stop in pairwise(edges)]


def compared_lags(recipe: Recipe) -> slice:
    """All of `lag_spans` together."""
    spans = lag_spans(recipe)
    return slice(spans[0].start, spans[-1].stop)


def fit_memory(
    products: MemoryProducts,
    brightness: np.ndarray,
    variance_inflation: float,
    given: float | None = None,
) -> SourceMemory:
    """Minimise |observed - amplitude × expected(memory)|² over the amplitude and the memory.

    Args:
        products: Of the study.
        brightness: [event].
        variance_inflation: Of the study's blocks.
        given: The memory, if the user has set it. Only the amplitude is then fitted.
    """
    by_event = map_fields(lambda values: values.sum(axis=(0, 1)), products)
    memories = TRIAL_MEMORIES if given is None else np.array([given])
    trials = Mixture.at(memories[:, None], brightness)
    cross_product = by_event.observed_dot(trials).sum(axis=-1)
    energy = np.maximum(by_event.expected_dot(trials, trials).sum(axis=-1), 1e-300)

    best = np.argmax(cross_product / np.sqrt(energy))
    value = float(memories[best])
    amplitude = float(cross_product[best] / energy[best])
    if given is not None:
        return SourceMemory(value, 0.0, amplitude)
    if not _is_detected(products, Mixture.at(value, brightness), amplitude, variance_inflation):
        return SourceMemory(value, UNKNOWN, amplitude)
    uncertainty = _memory_error(products, brightness, value, amplitude, variance_inflation)
    return SourceMemory(value, min(uncertainty, UNKNOWN), amplitude)


def _is_detected(
    products: MemoryProducts, fitted: Mixture, amplitude: float, variance_inflation: float
) -> bool:
    """Whether the amplitude of the fitted correlogram is clear of zero, by the jackknife."""
    if amplitude <= 0:
        return False
    # Both are [event, block].
    cross_product = products.observed_dot(fitted).sum(axis=1).T
    energy = products.expected_dot(fitted, fitted).sum(axis=1).T
    influence = (cross_product - amplitude * energy) / energy.sum()
    error = standard_error(influence, energy / energy.sum(), variance_inflation)
    return bool(amplitude > DETECTED_SIGMAS * error)


def _memory_error(
    products: MemoryProducts,
    brightness: np.ndarray,
    memory: float,
    amplitude: float,
    variance_inflation: float,
) -> float:
    """The jackknife's standard error over blocks and events or, if more, over spans of lag.

    One memory for all waves is a simplification, and the spans of lag hold different waves.
    """
    # The fitted stack's derivatives, for one step of Gauss–Newton from each block's misfit.
    fitted = Mixture.at(memory, brightness)
    share_slope = brightness / (1 + memory * (brightness - 1)) ** 2
    by_amplitude = fitted
    by_memory = Mixture(-amplitude * share_slope, amplitude * share_slope)
    jacobian = (by_amplitude, by_memory)
    normal_matrix = [[products.expected_dot(a, b).sum() for b in jacobian] for a in jacobian]

    # A misfit's dot product with this mixture is the change of the memory that it causes.
    of_amplitude, of_memory = np.linalg.pinv(normal_matrix)[1]
    kernel = map_fields(lambda a, m: of_amplitude * a + of_memory * m, by_amplitude, by_memory)
    influence = products.observed_dot(kernel) - amplitude * products.expected_dot(fitted, kernel)
    leverage = products.expected_dot(fitted, fitted)
    leverage = leverage / leverage.sum()
    influence -= leverage * influence.sum()  # not zero where the fit stops at 0 or 1

    # Both are [block, span of lag, event].
    by_time = standard_error(influence.sum(axis=1).T, leverage.sum(axis=1).T, variance_inflation)
    by_lag = math.sqrt(jackknife_variance(influence.sum(axis=(0, 2)), leverage.sum(axis=(0, 2))))
    return max(float(by_time), by_lag)


def coda_rows(
    fits: Sequence[SourceMemory], observed: np.ndarray, expected: np.ndarray, recipe: Recipe
) -> Iterator[dict[str, Any]]:
    """The rows of coda.csv.

    Args:
        fits: The whole study's memory, and then that of each of `lag_spans` alone.
        observed, expected: The correlograms [distance, lag], at the study's memory.
        recipe: Their sampling.
    """
    for fit, lags in zip(fits, [compared_lags(recipe), *lag_spans(recipe)], strict=True):
        norms = np.linalg.norm(observed[:, lags]) * np.linalg.norm(expected[:, lags])
        correlation = np.vdot(observed[:, lags], expected[:, lags]) / (norms or 1.0)
        yield {
            "source_memory": round(fit.value, 3),
            "uncertainty": round(fit.uncertainty, 3),
            "correlation": round(correlation, 3),
            "amplitude": round(fit.amplitude, 3),
            "lag_min_s": lags.start * recipe.step_s,
            "lag_max_s": lags.stop * recipe.step_s,
            "fitted": fit.uncertainty > 0,
        }
