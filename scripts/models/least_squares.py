"""The changes of some layers that bring an expected correlogram nearest to the observed one.

With the changes m, which are relative, and a free amplitude A, we minimise

    |observed - A expected(m)|² + λ |m|²

by Gauss–Newton steps. λ is the misfit's variance over that of a prior (Tarantola 2005).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert

from scripts.residuals.jackknife import jackknife_variance, standard_error
from scripts.residuals.memory import LAG_SPANS

PRIOR = 0.01  # radial models differ by about this much; it holds what the data cannot
STEPS = 6


class NearbyCorrelograms:
    """The correlogram of Earths near the reference, from its derivatives. This way is ours.

    The part of a derivative that shifts the local phase is applied as a shift, and so holds over
    much of a cycle. The rest is linear.

    Args:
        start: [distance, lag], the reference's.
        derivatives: [layer, distance, lag], by each layer's relative change.
        smoothing: The number of lags over which the local phase is averaged.
    """

    def __init__(self, start: np.ndarray, derivatives: np.ndarray, smoothing: int) -> None:
        self._start = hilbert(start)
        self._derivatives = hilbert(derivatives)
        power = uniform_filter1d(np.abs(self._start) ** 2, smoothing)
        in_quadrature = uniform_filter1d((self._derivatives * self._start.conj()).imag, smoothing)
        self._phase_derivatives = in_quadrature / np.where(
            power > 1e-9 * power.max(), power, np.inf
        )

    def at(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The correlogram with these changes [layer], and its derivatives there."""
        phase_rad = np.tensordot(changes, self._phase_derivatives, 1)
        linear = self._start + np.tensordot(changes, self._derivatives, 1)
        unshifted = linear - 1j * phase_rad * self._start
        shift = np.exp(1j * phase_rad)
        return (unshifted * shift).real, (self._derivatives * shift).real


@dataclass(frozen=True)
class LayerErrors:
    """How well the changes are known.

    Attributes:
        standard_error: [layer], relative.
        resolution: [layer], the share of a true change that the fit would return.
        trade_offs: [layer, layer], the correlation of the errors.
    """

    standard_error: np.ndarray
    resolution: np.ndarray
    trade_offs: np.ndarray


@dataclass(frozen=True)
class _Linearised:
    """The problem at some changes, with the best `amplitude` taken out. Samples are flat."""

    amplitude: float
    jacobian: np.ndarray  # [layer, sample]
    misfit: np.ndarray  # [sample]
    damping: float  # λ

    @property
    def normal_matrix(self) -> np.ndarray:
        return self.jacobian @ self.jacobian.T + self.damping * np.eye(len(self.jacobian))


class LayerProblem:
    """The least-squares problem around one Earth whose modes were solved.

    Args:
        observed: [batch, block, distance, lag].
        expected: [batch, distance, lag], of that Earth.
        changes: [layer], that Earth's from the reference.
        nearby: It extrapolates from there.
        redundancy: About this many samples tell as much as one.
    """

    def __init__(
        self,
        observed: np.ndarray,
        expected: np.ndarray,
        changes: np.ndarray,
        nearby: NearbyCorrelograms,
        redundancy: int,
    ) -> None:
        self._observed = observed
        self._expected = expected
        self._changes = changes
        self._nearby = nearby
        self._redundancy = redundancy
        self._observed_total = observed.sum(axis=(0, 1), dtype=float)
        extrapolated, _ = nearby.at(changes)
        self._extrapolation_error = extrapolated - expected.sum(axis=0)

    def solution(self) -> np.ndarray:
        """[layer]. A first fit starts on the short lags, where no cycle can be skipped."""
        all_lags = self._observed_total.shape[-1]
        is_first = not self._changes.any()
        lag_counts = [all_lags // 3, 2 * all_lags // 3, all_lags] if is_first else [all_lags]

        changes = self._changes
        for lag_count in lag_counts:
            for _ in range(STEPS):
                linear = self._linearised(changes, lag_count)
                gradient = linear.jacobian @ linear.misfit - linear.damping * changes
                changes = changes + np.linalg.solve(linear.normal_matrix, gradient)
        return changes

    def errors(self, variance_inflation: float) -> LayerErrors:
        """Of the solved Earth's changes.

        The error is from blocks and events or, if that is more, from spans of lag. Those hold
        different waves, which a wrong model cannot all fit alike. What the data do not resolve
        keeps its share of the prior's error.
        """
        linear = self._linearised(self._changes, self._observed_total.shape[-1])
        covariance = np.linalg.inv(linear.normal_matrix)
        # A misfit's dot product with a layer's kernel is the change that it causes.
        kernels = self._unflattened(covariance @ linear.jacobian)
        by_time = self._error_over_blocks(kernels, linear.amplitude, variance_inflation)
        by_lag = self._error_over_lags(kernels, linear)

        resolution = 1 - linear.damping * covariance.diagonal()
        spread = np.sqrt(covariance.diagonal())
        return LayerErrors(
            standard_error=np.hypot(np.maximum(by_time, by_lag), (1 - resolution) * PRIOR),
            resolution=resolution,
            trade_offs=covariance / np.outer(spread, spread),
        )

    def _error_over_blocks(
        self, kernels: np.ndarray, amplitude: float, variance_inflation: float
    ) -> np.ndarray:
        # The blocks hold equal energy, so each has a like part of its events' expected sum.
        block_count = self._observed.shape[1]
        of_observed = np.tensordot(kernels, self._observed, ((1, 2), (2, 3)))
        of_expected = np.tensordot(kernels, self._expected, ((1, 2), (1, 2)))[..., None]
        influence = of_observed - amplitude * of_expected / block_count

        energy = np.tensordot(self._expected, self._expected.sum(axis=0), 2).astype(float)
        leverage = np.repeat(energy[:, None] / energy.sum() / block_count, block_count, axis=1)
        influence -= leverage * influence.sum(axis=(1, 2), keepdims=True)
        return standard_error(influence, leverage, variance_inflation)

    def _error_over_lags(self, kernels: np.ndarray, linear: _Linearised) -> np.ndarray:
        span_starts = np.arange(LAG_SPANS) * kernels.shape[-1] // LAG_SPANS

        def by_span(samples: np.ndarray) -> np.ndarray:
            by_lag = (kernels * self._unflattened(samples)).sum(axis=1)
            return np.add.reduceat(by_lag, span_starts, axis=1)

        influence = by_span(linear.misfit)
        leverage = by_span(linear.jacobian)
        influence -= leverage * influence.sum(axis=1, keepdims=True)
        return np.sqrt(jackknife_variance(influence, leverage))

    def _linearised(self, changes: np.ndarray, lag_count: int) -> _Linearised:
        extrapolated, derivatives = self._nearby.at(changes)
        expected = (extrapolated - self._extrapolation_error)[:, :lag_count].ravel()
        observed = self._observed_total[:, :lag_count].ravel()
        derivatives = derivatives[..., :lag_count].reshape(len(derivatives), -1)

        energy = expected @ expected
        amplitude = observed @ expected / energy
        # What a change does to the amplitude alone tells nothing, since that is free.
        along_expected = np.outer(derivatives @ expected / energy, expected)
        misfit = observed - amplitude * expected
        variance = misfit @ misfit / np.count_nonzero(observed)
        return _Linearised(
            amplitude=amplitude,
            jacobian=amplitude * (derivatives - along_expected),
            misfit=misfit,
            damping=self._redundancy * variance / PRIOR**2,
        )

    def _unflattened(self, samples: np.ndarray) -> np.ndarray:
        return samples.reshape(-1, *self._observed_total.shape)
