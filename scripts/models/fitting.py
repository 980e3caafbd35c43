"""Adjust layers of the reference model until its expected correlogram matches the observed one.

The modes' own sensitivity gives the correlogram's change with each layer, once. A step of the fit
then needs only that. Each result is checked, and corrected, by solving its model afresh.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert

from corecoda.bands import centre_period_s
from corecoda.errors import InputError
from corecoda.synthetic.earth import EarthModel
from corecoda.synthetic.modes import Modes
from scripts.config.layers import FitLayer, changed_model
from scripts.models.correlograms import Correlograms, bin_scale, correlation
from scripts.residuals.jackknife import CHANCE, scatter, standard_error
from scripts.residuals.memory import LAG_SPANS
from scripts.residuals.timing import Estimate
from scripts.simulate.nearby import solve_nearby

log = logging.getLogger("corecoda")

FIT_COLUMNS = [
    *("name", "change_percent", "uncertainty_percent", "status", "property", "top_km", "bottom_km"),
    *("resolution", "trades_off_with", "trade_off", "fitted_before", "fitted_after"),
    *("held_out_before", "held_out_after", "held_out_gain_uncertainty"),
]
NUDGE = 2e-5  # small enough for first order where modes nearly cross, and clear of rounding
PRIOR = 0.01  # radial models differ by about this much; it holds what the data cannot
LEAST_RESOLUTION = 0.9
STEPS = 6
MOST_SOLVES = 4
SETTLED = 0.3  # error bars; a smaller correction is not worth another solve


class FitStatus(StrEnum):
    OK = "ok"
    UNRESOLVED = "not resolved"
    UNSETTLED = "not converged"
    NO_BETTER = "no better on held-out stations"


@dataclass(frozen=True)
class Fit:
    """`changes` and `errors` are relative. `matches[set]` are correlations before and after."""

    model: EarthModel
    changes: np.ndarray
    errors: np.ndarray
    resolution: np.ndarray
    trade_offs: np.ndarray  # [layer, layer]: the correlation of the errors
    settled: bool
    matches: list[tuple[Estimate, Estimate]]
    start: np.ndarray  # [distance, lag]: the reference's expected sums
    slopes: np.ndarray  # [layer, distance, lag]: their change with each layer


class _Extrapolation:
    """The correlogram of nearby Earths, from its slopes.

    A slope's part that shifts the local phase is applied as a shift, and so holds over much of a
    cycle. The rest is linear.
    """

    def __init__(self, start: np.ndarray, slopes: np.ndarray, span: int) -> None:
        self.start, self.slopes = hilbert(start), hilbert(slopes)
        power = uniform_filter1d(np.abs(self.start) ** 2, span)
        turn = uniform_filter1d((self.slopes * self.start.conj()).imag, span)
        self.turn = turn / np.where(power > 1e-9 * power.max(), power, np.inf)

    def __call__(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The correlogram and its slopes."""
        turned = np.tensordot(changes, self.turn, 1)
        linear = self.start * (1 - 1j * turned) + np.tensordot(changes, self.slopes, 1)
        phase = np.exp(1j * turned)
        return (linear * phase).real, (self.slopes * phase).real


def fit_layers(study: Correlograms, reference: EarthModel, layers: Sequence[FitLayer]) -> Fit:
    """Least squares on the study's first set of stations. Its second is only looked at."""
    modes, recipe, lags = study.reference, study.recipe, study.lags

    def solved(changes: np.ndarray, nudges: Sequence[np.ndarray] = ()) -> list[Modes]:
        first, *nearby = (changed_model(reference, layers, each) for each in (changes, *nudges))
        degrees = modes.lowest_degree, modes.highest_degree
        return solve_nearby(first, nearby, degrees, (modes.low_hz, modes.high_hz), study.threads)

    observed = study.observed()[..., lags]
    scale, changes = bin_scale(observed), np.zeros(len(layers))
    if not scale[0].any():
        raise InputError(
            "models.fit: no pair is left once stations are held out; use more stations"
        )
    observed *= scale
    start, *nudged = study.expected(solved(changes, [*NUDGE * np.eye(len(layers))]))
    slopes = np.array([(each - start).sum(axis=0, dtype=float) / NUDGE for each in nudged])
    span = round(2 * centre_period_s(recipe.band_s) / recipe.step_s)
    before = fresh = start[..., lags] * scale
    guess = _Extrapolation(before[:, 0].sum(axis=0), slopes[:, 0, :, lags] * scale[0], span)
    for solves in range(MOST_SOLVES + 1):
        problem = _Problem(observed[:, :, 0], fresh[:, 0], guess, changes, span)
        better = problem.solution()
        errors, resolution, trade_offs = problem.doubts(study.memory.persistence)
        log.info("after %d solves: %s%%, next %s%%", solves, 100 * changes, 100 * better)
        settled = bool((np.abs(better - changes) <= SETTLED * errors).all())
        if (settled and solves) or solves == MOST_SOLVES:
            break
        changes = better
        fresh = study.expected(solved(changes))[0][..., lags] * scale
    persistence = study.memory.persistence
    matches = [
        (correlation(seen, before[:, i], persistence), correlation(seen, fresh[:, i], persistence))
        for i, seen in enumerate(np.moveaxis(observed, 2, 0))
    ]
    model, whole = changed_model(reference, layers, changes), start.sum(axis=(0, 1))
    doubts = errors, resolution, trade_offs
    return Fit(model, changes, *doubts, settled, matches, whole, slopes.sum(axis=1))


@dataclass
class _Problem:
    """Sums [batch, block, distance, lag], and those [batch, ...] of the Earth with `changes`."""

    observed: np.ndarray
    expected: np.ndarray
    guess: _Extrapolation
    changes: np.ndarray
    redundancy: int  # about this many samples tell as much as one

    def __post_init__(self) -> None:
        self.seen = self.observed.sum(axis=(0, 1), dtype=float)
        self.offset = self.expected.sum(axis=0) - self.guess(self.changes)[0]

    def solution(self) -> np.ndarray:
        """Gauss–Newton. A first fit starts on the short lags, where no cycle can be skipped."""
        changes, count = self.changes, self.seen.shape[-1]
        for stop in (count,) if changes.any() else (count // 3, 2 * count // 3, count):
            for _ in range(STEPS):
                _, slopes, misfit, damping = self._linear(changes, stop)
                normal = slopes @ slopes.T + damping * np.eye(len(changes))
                changes = changes + np.linalg.solve(normal, slopes @ misfit - damping * changes)
        return changes

    def doubts(self, persistence: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Standard errors, the resolution and the trade-offs, at `changes`.

        The errors are from blocks and events or, if that is more, from spans of lag. Those hold
        different waves, which a wrong model cannot all fit alike.
        """
        amplitude, slopes, misfit, damping = self._linear(self.changes, self.seen.shape[-1])
        inverse = np.linalg.inv(slopes @ slopes.T + damping * np.eye(len(slopes)))
        pull, blocks = (inverse @ slopes).reshape(-1, *self.seen.shape), self.observed.shape[1]
        influence = np.tensordot(pull, self.observed, ((1, 2), (2, 3)))
        influence -= (
            amplitude / blocks * np.tensordot(pull, self.expected, ((1, 2), (1, 2)))[..., None]
        )
        share = np.tensordot(self.expected, self.expected.sum(axis=0), 2).astype(float)
        share = np.repeat(share[:, None] / share.sum() / blocks, blocks, axis=1)
        influence -= share * influence.sum(axis=(1, 2), keepdims=True)
        starts = np.arange(LAG_SPANS) * self.seen.shape[-1] // LAG_SPANS
        by_span, leverage = (
            np.add.reduceat((pull * each.reshape(-1, *self.seen.shape)).sum(axis=1), starts, axis=1)
            for each in (misfit, slopes)
        )
        by_span -= leverage * by_span.sum(axis=1, keepdims=True)
        errors = np.maximum(
            standard_error(influence, share, persistence), scatter(by_span, leverage)
        )
        resolution, spread = 1 - damping * inverse.diagonal(), np.sqrt(inverse.diagonal())
        unseen = (1 - resolution) * PRIOR
        return np.hypot(errors, unseen), resolution, inverse / np.outer(spread, spread)

    def _linear(
        self, changes: np.ndarray, stop: int
    ) -> tuple[float, np.ndarray, np.ndarray, float]:
        """The best amplitude, the slopes [layer, sample], the misfit and the prior's weight."""
        model, slopes = self.guess(changes)
        model, seen = (model + self.offset)[:, :stop].ravel(), self.seen[:, :stop].ravel()
        slopes, amplitude = (
            slopes[..., :stop].reshape(len(slopes), -1),
            seen @ model / (model @ model),
        )
        slopes = amplitude * (slopes - np.outer(slopes @ model / (model @ model), model))
        misfit = seen - amplitude * model
        variance = misfit @ misfit / np.count_nonzero(seen)
        return amplitude, slopes, misfit, self.redundancy * variance / PRIOR**2


def fit_rows(fit: Fit, layers: Sequence[FitLayer]) -> Iterator[dict[str, Any]]:
    """Rows of fit.csv."""
    gain = fit.matches[1][1] - fit.matches[1][0]
    common = FitStatus.OK if gain.value > CHANCE * gain.error else FitStatus.NO_BETTER
    common = common if fit.settled else FitStatus.UNSETTLED
    matches = [each.value for pair in fit.matches for each in pair] + [gain.error]
    shared = dict(zip(FIT_COLUMNS[-5:], np.round(matches, 5), strict=True))
    for index, layer in enumerate(layers):
        others = np.abs(fit.trade_offs[index]) - 2 * np.eye(len(layers))[index]
        partner = int(others.argmax())
        row: dict[str, Any] = {
            "change_percent": round(100 * fit.changes[index], 4),
            "uncertainty_percent": round(100 * fit.errors[index], 4),
            "status": FitStatus.UNRESOLVED if fit.resolution[index] < LEAST_RESOLUTION else common,
            "resolution": round(fit.resolution[index], 3),
        }
        if partner != index:
            row["trades_off_with"] = layers[partner].name
            row["trade_off"] = round(fit.trade_offs[index, partner], 3)
        yield vars(layer) | row | shared
