"""Adjust layers of the reference model until its expected correlogram matches the observed one.

The modes' own sensitivity gives the correlogram's change with each layer, once. A step of the fit
then needs only that. Each result is checked, and corrected, by solving its model afresh.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.errors import InputError
from corecoda.synthetic.earth import EarthModel
from scripts.config.layers import FitLayer, as_nd, changed_model
from scripts.models.correlograms import FITTED, HELD_OUT, StudyCorrelograms, bin_scale, correlation
from scripts.models.least_squares import LayerErrors, LayerProblem, NearbyCorrelograms
from scripts.residuals.jackknife import SIGNIFICANT_SIGMAS, Estimate
from scripts.residuals.tables import Row
from scripts.simulate.nearby import solve_nearby

log = logging.getLogger("corecoda")

FIT_COLUMNS = [
    "name",
    "change_percent",
    "uncertainty_percent",
    "status",
    "property",
    "top_km",
    "bottom_km",
    "resolution",
    "trades_off_with",
    "trade_off",
    "fitted_before",
    "fitted_after",
    "held_out_before",
    "held_out_after",
    "held_out_gain_uncertainty",
]
TRADE_OFF_COLUMNS = ["name", "other", "trade_off"]
NUDGE = 2e-5  # small enough for first order where modes nearly cross, and clear of rounding
LEAST_RESOLUTION = 0.9
MOST_SOLVES = 4
CONVERGED_SIGMAS = 0.3  # a smaller correction is not worth another solve


class FitStatus(StrEnum):
    OK = "ok"
    UNRESOLVED = "not resolved"
    NOT_CONVERGED = "not converged"
    NO_BETTER = "no better on held-out stations"


@dataclass(frozen=True)
class Improvement:
    """The correlation of the observed correlogram with the reference's, and with the fitted one."""

    before: Estimate
    after: Estimate

    @property
    def gain(self) -> Estimate:
        return self.after - self.before


@dataclass(frozen=True)
class Fit:
    """A fitted Earth.

    Attributes:
        layers: What was adjusted.
        model: The reference, with the changes.
        changes: [layer], relative.
        errors: Of the changes.
        converged: Whether the last solve asked for no further change.
        on_fitted, on_held_out: For the stations that the fit saw, and for those that it did not.
        start: [distance, lag], the reference's expected sums.
        derivatives: [layer, distance, lag], their change with each layer.
    """

    layers: Sequence[FitLayer]
    model: EarthModel
    changes: np.ndarray
    errors: LayerErrors
    converged: bool
    on_fitted: Improvement
    on_held_out: Improvement
    start: np.ndarray
    derivatives: np.ndarray


def fit_layers(study: StudyCorrelograms, reference: EarthModel, layers: Sequence[FitLayer]) -> Fit:
    """Fit the `layers` of the `reference` on a study's FITTED stations, and test on the rest."""
    lags = study.lags
    recipe = study.reference.recipe
    variance_inflation = study.coda.variance_inflation

    def expected_with(changes: np.ndarray, *nearby: np.ndarray) -> np.ndarray:
        """[Earth, batch, set, distance, lag]. Only the first Earth is solved afresh."""
        first, *others = (changed_model(reference, layers, each) for each in (changes, *nearby))
        modes = study.reference.modes
        degrees = modes.lowest_degree, modes.highest_degree
        band_hz = modes.low_hz, modes.high_hz
        return study.expected(solve_nearby(first, others, degrees, band_hz, study.threads))

    observed = study.observed()[..., lags]
    scale = bin_scale(observed)
    if not scale[FITTED].any():
        raise InputError(
            "models.fit: no pair is left once stations are held out; use more stations"
        )
    observed *= scale

    changes = np.zeros(len(layers))
    start, *nudged = expected_with(changes, *NUDGE * np.eye(len(layers)))
    derivatives = np.array([(each - start).sum(axis=0, dtype=float) / NUDGE for each in nudged])
    before = start[..., lags] * scale
    lags_per_wavelet = round(2 * centre_period_s(recipe.band_s) / recipe.step_s)
    nearby = NearbyCorrelograms(
        start=before[:, FITTED].sum(axis=0),
        derivatives=derivatives[:, FITTED, :, lags] * scale[FITTED],
        smoothing=lags_per_wavelet,
    )

    after = before
    for solves in range(MOST_SOLVES + 1):
        problem = LayerProblem(
            observed[:, :, FITTED], after[:, FITTED], changes, nearby, lags_per_wavelet
        )
        better = problem.solution()
        errors = problem.errors(variance_inflation)
        log.info("after %d solves: %s%%, next %s%%", solves, 100 * changes, 100 * better)
        converged = (np.abs(better - changes) <= CONVERGED_SIGMAS * errors.standard_error).all()
        if (converged and solves > 0) or solves == MOST_SOLVES:
            break
        changes = better
        (solved,) = expected_with(changes)
        after = solved[..., lags] * scale

    def improvement(stations: int) -> Improvement:
        return Improvement(
            before=correlation(observed[:, :, stations], before[:, stations], variance_inflation),
            after=correlation(observed[:, :, stations], after[:, stations], variance_inflation),
        )

    return Fit(
        layers=layers,
        model=changed_model(reference, layers, changes),
        changes=changes,
        errors=errors,
        converged=bool(converged),
        on_fitted=improvement(FITTED),
        on_held_out=improvement(HELD_OUT),
        start=start.sum(axis=(0, 1)),
        derivatives=derivatives.sum(axis=1),
    )


def fit_rows(fit: Fit) -> Iterator[Row]:
    """The rows of fit.csv."""
    correlations = {
        "fitted_before": fit.on_fitted.before.value,
        "fitted_after": fit.on_fitted.after.value,
        "held_out_before": fit.on_held_out.before.value,
        "held_out_after": fit.on_held_out.after.value,
        "held_out_gain_uncertainty": fit.on_held_out.gain.error,
    }
    shared = {name: round(float(value), 5) for name, value in correlations.items()}

    for index, layer in enumerate(fit.layers):
        row: Row = {
            "change_percent": round(100 * fit.changes[index], 4),
            "uncertainty_percent": round(100 * fit.errors.standard_error[index], 4),
            "status": _status(fit, index),
            "resolution": round(fit.errors.resolution[index], 3),
        }
        others = [other for other in range(len(fit.layers)) if other != index]
        if others:
            trade_offs = fit.errors.trade_offs[index]
            partner = others[np.abs(trade_offs[others]).argmax()]
            row["trades_off_with"] = fit.layers[partner].name
            row["trade_off"] = round(trade_offs[partner], 3)
        yield vars(layer) | row | shared


def trade_off_rows(fit: Fit) -> Iterator[Row]:
    """The rows of trade_offs.csv."""
    for layer, trade_offs in zip(fit.layers, fit.errors.trade_offs, strict=True):
        for other, trade_off in zip(fit.layers, trade_offs, strict=True):
            yield {"name": layer.name, "other": other.name, "trade_off": round(trade_off, 3)}


def fitted_model_text(fit: Fit, reference: EarthModel, simulated: bool) -> str:
    """The fitted Earth as an .nd file, under a comment that says what was changed."""
    lines = [
        f"{reference.name}, fitted by corecoda to {'simulated' if simulated else 'recorded'} coda"
    ]
    for row in fit_rows(fit):
        change = f"{row['change_percent']:+.3f} +/- {row['uncertainty_percent']:.3f}%"
        lines.append(f"{row['name']}: {row['property']} {change}, {row['status']}")
    return as_nd(fit.model, "\n".join(lines))


def _status(fit: Fit, layer: int) -> FitStatus:
    if fit.errors.resolution[layer] < LEAST_RESOLUTION:
        return FitStatus.UNRESOLVED
    if not fit.converged:
        return FitStatus.NOT_CONVERGED
    gain = fit.on_held_out.gain
    return FitStatus.OK if gain.value > SIGNIFICANT_SIGMAS * gain.error else FitStatus.NO_BETTER
