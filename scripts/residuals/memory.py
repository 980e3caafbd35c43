"""How well the coda remembers where its source was, by least squares over the whole correlogram."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from corecoda.synthetic.expected import direct_share
from scripts.preprocess.recipe import Recipe
from scripts.residuals.jackknife import scatter, standard_error

CODA_COLUMNS = [
    *("source_memory", "uncertainty", "correlation", "amplitude", "lag_min_s", "lag_max_s"),
    "fitted",
]
# In longest periods. The wavelet at zero lag would outweigh all else, and holds no core phase.
FIRST_LAG = 6
LAG_SPANS = 6
MEMORIES = np.linspace(0, 1, 1001)
UNKNOWN = 0.5  # an error bar that spans all memories


@dataclass(frozen=True)
class Memory:
    """`amplitude` is the observed correlogram's over the expected; `persistence` the blocks'."""

    value: float
    uncertainty: float
    amplitude: float
    persistence: float

    def doubt(self, brightness: float) -> np.ndarray:
        """How one error bar changes the `mixture`."""
        # A memory near 0 or 1 can be wrong to one side only, but by as much.
        low = float(np.clip(self.value - self.uncertainty / 2, 0, 1 - self.uncertainty))
        return mixture(low + self.uncertainty, brightness) - mixture(low, brightness)


def first_lag_s(recipe: Recipe) -> float:
    return min(FIRST_LAG * recipe.band_s[1], recipe.max_lag_s / 2)


def lag_spans(recipe: Recipe) -> list[slice]:
    """The samples of lag that are fitted, in equal spans."""
    edges = np.linspace(first_lag_s(recipe), recipe.max_lag_s, LAG_SPANS + 1) / recipe.step_s
    return [slice(round(start), round(stop)) for start, stop in pairwise(edges)]


def memory_products(sides: np.ndarray, count: np.ndarray, recipe: Recipe) -> np.ndarray:
    """[block, span, side, 2]: each block times the event's whole isotropic and direct stacks.

    `sides` [side, block, distance, phi, lag] are sums over `count` pairs, which count alike.
    """
    whole = sides[1:].sum(axis=1, dtype=float) / np.maximum(count, 1)[..., None]
    parts = [
        np.einsum("sbdpl,tdpl->bst", sides[..., at], whole[..., at]) for at in lag_spans(recipe)
    ]
    return np.stack(parts, axis=1)


def mixture(source_memory: float | np.ndarray, brightness: float | np.ndarray) -> np.ndarray:
    """[..., 2]: the weights of the isotropic and the direct stack."""
    share = direct_share(source_memory, brightness)
    return np.stack([1 - share, share], axis=-1)


def fit_memory(
    products: np.ndarray, brightness: np.ndarray, persistence: float, given: float | None = None
) -> Memory:
    """From the events' `memory_products`. If the memory is `given`, only the amplitude is fitted.

    One memory for all waves is a simplification. So the error bar is also at least the scatter
    between spans of lag, which hold different waves.
    """
    totals = products.sum(axis=(1, 2))
    memories = MEMORIES if given is None else np.array([given])
    weights = mixture(memories[:, None], brightness)
    seen = np.einsum("mei,ei->m", weights, totals[:, 0])
    energy = np.maximum(np.einsum("mei,eij,mej->m", weights, totals[:, 1:], weights), 1e-300)
    best = int(np.argmax(seen / np.sqrt(energy)))
    value, amplitude = float(memories[best]), float(seen[best] / energy[best])
    if given is not None or amplitude <= 0:
        return Memory(value, UNKNOWN if given is None else 0.0, amplitude, persistence)
    # One step of Gauss–Newton in amplitude and memory, for each block and span alone.
    slope = brightness / (1 + value * (brightness - 1)) ** 2
    jacobian = np.stack([weights[best], amplitude * np.outer(slope, [-1, 1])], axis=1)
    normal = np.einsum("eai,eij,ebj->ab", jacobian, totals[:, 1:], jacobian)
    expected = np.einsum("ei,ebsij->ebsj", weights[best], products[..., 1:, :])
    pull = np.einsum("a,eaj->ej", np.linalg.pinv(normal)[1], jacobian)
    influence = np.einsum("ebsj,ej->ebs", products[..., 0, :] - amplitude * expected, pull)
    share = np.einsum("ebsj,ej->ebs", expected, weights[best]) / energy[best]
    influence -= share * influence.sum()  # not zero where the fit stops at 0 or 1
    by_time = standard_error(influence.sum(axis=2), share.sum(axis=2), persistence)
    by_lag = scatter(influence.sum(axis=(0, 1)), share.sum(axis=(0, 1)))
    return Memory(value, min(float(max(by_time, by_lag)), UNKNOWN), amplitude, persistence)


def coda_rows(
    memory: Memory,
    products: np.ndarray,
    brightness: np.ndarray,
    stacks: np.ndarray,
    recipe: Recipe,
) -> Iterator[dict[str, Any]]:
    """The whole study, then each span of lag fitted alone.

    `stacks` [2, distance, lag] are the observed and the expected one, at the study's memory.
    """
    spans = lag_spans(recipe)
    alone = (
        fit_memory(products[:, :, [index]], brightness, memory.persistence)
        for index in range(len(spans))
    )
    whole = slice(spans[0].start, spans[-1].stop)
    for found, lags in zip([memory, *alone], [whole, *spans], strict=True):
        observed, expected = stacks[..., lags].astype(float)
        norm = math.sqrt(np.vdot(observed, observed) * np.vdot(expected, expected))
        yield {
            "source_memory": round(found.value, 3),
            "uncertainty": round(found.uncertainty, 3),
            "correlation": round(np.vdot(observed, expected) / (norm or 1.0), 3),
            "amplitude": round(found.amplitude, 3),
            "lag_min_s": lags.start * recipe.step_s,
            "lag_max_s": lags.stop * recipe.step_s,
            "fitted": found.uncertainty > 0,
        }
