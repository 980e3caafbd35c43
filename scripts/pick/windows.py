"""What each event adds to the stack around each pick, from which any draw of events is stacked.

Only the few samples around each pick are kept, so that memory hardly grows with the events. The
robust stack needs the whole traces too, for its weights.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from corecoda.bands import STACK_UPSAMPLING
from corecoda.cells import Cells
from corecoda.stack import ALL_PHI_DEG
from scripts.correlate import nonlinear
from scripts.correlate.nonlinear import Stacking
from scripts.pick.features import SAME_CYCLE_PERIODS
from scripts.pick.picks import Pick
from scripts.preprocess.interpolate import HALF_WIDTH, interpolation


class TraceIndex(NamedTuple):
    """Which of an event's traces [range of ϕ, distance bin] a pick lies on."""

    phi_range: int
    distance_bin: int


class PickWindows:
    """Each event's sum over its pairs, in a short window around each pick.

    Args:
        events: One or more. Each is read once.
        picks: Each must have a time.
        period_s: The band's centre period.
        distance_bin_deg: The width of the events' distance bins.
        stacking: How `stacked` combines the events.

    Attributes:
        offsets_s: [offset], from a pick's time.
        count, distance_sum_deg: [pick, event], the number of pairs in the pick's bin, and the sum
            of their distances.
    """

    def __init__(
        self,
        events: Iterable[Cells],
        picks: Sequence[Pick],
        period_s: float,
        distance_bin_deg: float,
        stacking: Stacking,
    ) -> None:
        self._stacking = stacking
        ranges_deg = sorted({ALL_PHI_DEG, *(pick.phi_deg for pick in picks)})
        self._traces = [
            TraceIndex(ranges_deg.index(pick.phi_deg), round(pick.distance_deg / distance_bin_deg))
            for pick in picks
        ]
        phi_range, distance_bin = np.array(self._traces, int).reshape(-1, 2).T

        # Each is a list over events.
        counts = []
        distance_sums_deg = []
        windows = []
        quadratures = []
        self._whole_traces = []
        cutter = None
        for cells in events:
            if cutter is None:
                cutter = _WindowCutter(cells, picks, period_s)
            phi_bins = [_phi_bins(cells, phi_deg) for phi_deg in ranges_deg]
            counts.append(_by_range(cells.count, phi_bins)[phi_range, distance_bin])
            distance_sum_deg = _by_range(cells.distance_sum_deg, phi_bins)
            distance_sums_deg.append(distance_sum_deg[phi_range, distance_bin])

            traces = np.array([nonlinear.range_sums(cells, phi) for phi in phi_bins])
            windows.append(cutter.cut(traces, phi_range, distance_bin))
            if stacking.method == "phase_weighted":
                hilbert = nonlinear.quadrature(traces, even=cells.early_sum is None)
                quadratures.append(cutter.cut(hilbert, phi_range, distance_bin))
            elif stacking.method == "robust":
                self._whole_traces.append(traces)

        assert cutter is not None
        self.offsets_s = cutter.offsets_s
        self.count = np.stack(counts, axis=1)
        self.distance_sum_deg = np.stack(distance_sums_deg, axis=1)
        self._windows = np.stack(windows, axis=1)  # [pick, event, offset]
        self._quadratures = np.stack(quadratures, axis=1) if quadratures else np.empty(0)
        # The picks of one trace share its robust weights, so those of the last trace are kept.
        self._last_trace: TraceIndex | None = None
        self._weights_by_draws: dict[bytes, np.ndarray] = {}

    @property
    def event_count(self) -> int:
        return self.count.shape[1]

    def stacked(self, index: int, draws: np.ndarray) -> np.ndarray:
        """[draw, offset]: the stacks around one pick, each to a scale of its own.

        Args:
            index: Of the pick.
            draws: [draw, event], how often each event is in each stack.
        """
        windows = self._windows[index].astype(float)
        count = self.count[index]
        if self._stacking.method == "robust":
            return self._robust_weights(index, draws) / np.maximum(count, 1) @ windows

        linear = draws @ windows
        if self._stacking.method == "linear":
            return linear
        share_of_pairs = draws * count / (draws @ count)[:, None]
        mean_phasor = share_of_pairs @ nonlinear.phasors(windows, self._quadratures[index])
        return nonlinear.phase_weighted(linear, mean_phasor, self._stacking.phase_power)

    def _robust_weights(self, index: int, draws: np.ndarray) -> np.ndarray:
        """[draw, event], of the events' mean traces."""
        assert self._stacking.free is not None
        trace = self._traces[index]
        if trace != self._last_trace:
            self._last_trace = trace
            self._weights_by_draws.clear()
        key = draws.tobytes()
        if key not in self._weights_by_draws:
            count = self.count[index]
            sums = np.array([event[trace] for event in self._whole_traces])
            gram = nonlinear.mean_gram(sums, count, self._stacking.free[trace.distance_bin])
            self._weights_by_draws[key] = nonlinear.robust_weights(gram, draws * (count > 0))
        return self._weights_by_draws[key]


def _phi_bins(cells: Cells, phi_deg: tuple[float, float]) -> slice:
    """The ϕ bins of a range whose ends lie on their edges."""
    width_deg = 90 / cells.count.shape[1]
    low_deg, high_deg = phi_deg
    return slice(round(low_deg / width_deg), round(high_deg / width_deg))


def _by_range(values: np.ndarray, phi_bins: list[slice]) -> np.ndarray:
    """[range of ϕ, distance]: the sums of values [distance, ϕ]."""
    return np.array([values[:, phi].sum(axis=1) for phi in phi_bins])


class _WindowCutter:
    """Interpolates each pick's trace at `offsets_s` from its time, as finely as the stack is."""

    def __init__(self, cells: Cells, picks: Sequence[Pick], period_s: float) -> None:
        # The stack's own feature lies within reach of a pick, and a draw's within reach of that.
        half = math.ceil(2 * SAME_CYCLE_PERIODS * period_s * STACK_UPSAMPLING / cells.step_s) + 1
        self.offsets_s = np.arange(-half, half + 1) * cells.step_s / STACK_UPSAMPLING

        most_samples = 2 * (half // STACK_UPSAMPLING + HALF_WIDTH + 2)
        self._samples = np.zeros((len(picks), most_samples), int)
        self._kernels = np.zeros((len(picks), most_samples, len(self.offsets_s)))
        trace_length = HALF_WIDTH + cells.ccf_sum.shape[-1]
        for row, pick in enumerate(picks):
            after_first_sample_s = np.abs(pick.time_s + self.offsets_s) + HALF_WIDTH * cells.step_s
            samples, kernel = interpolation(trace_length, cells.step_s, after_first_sample_s)
            self._samples[row, : len(samples)] = samples
            self._kernels[row, : len(samples)] = kernel

    def cut(
        self, traces: np.ndarray, phi_range: np.ndarray, distance_bin: np.ndarray
    ) -> np.ndarray:
        """[pick, offset], from traces [range of ϕ, distance, lag] and each pick's two indices."""
        samples = traces[phi_range[:, None], distance_bin[:, None], self._samples]
        windows = samples[:, None] @ self._kernels
        return windows[:, 0].astype(np.float32)
