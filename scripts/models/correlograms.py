"""A study's whole correlogram, observed and as several Earths would make it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array
from corecoda.synthetic.sources import seeded
from scripts.correlate.bins import Bins
from scripts.preprocess.recipe import Recipe
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.memory import Memory, lag_spans, mixture
from scripts.residuals.timing import Estimate
from scripts.residuals.weighted import Recorded, WeightedEvent

BATCHES = 32  # more events than this are added up in turn, which bounds the memory
# Stations are held out by cells this wide, since near neighbours record the same thing.
HELD_OUT_CELL_DEG = 2
HELD_OUT_SHARE = 1 / 3


@dataclass(frozen=True)
class Correlograms:
    """Sums [..., batch of events, ..., set of stations, distance, lag], weighted as for residuals.

    With `hold_out` there are two sets: the stations to fit on, and those to test on. Otherwise
    there is one.
    """

    events: Sequence[Recorded]
    reference: Modes
    recipe: Recipe
    bins: Bins
    memory: Memory
    hold_out: bool = False
    threads: int = 1

    @property
    def lags(self) -> slice:
        """Those that are compared."""
        spans = lag_spans(self.recipe)
        return slice(spans[0].start, spans[-1].stop)

    def observed(self) -> np.ndarray:
        """[batch, block, set, distance, lag]."""
        blocks = blocks_per_event(len(self.events))
        return self._sums(lambda event, array: event.observed(array, blocks))

    def expected(self, earths: Sequence[Modes]) -> np.ndarray:
        """[Earth, batch, set, distance, lag], at the study's source memory."""

        def mixed(event: WeightedEvent, array: Array, modes: Modes) -> np.ndarray:
            sides, brightness = event.expected(event.coda(modes, event.event), array, 1)
            return np.tensordot(mixture(self.memory.value, brightness), sides[:, 0], 1)

        return self._sums(lambda e, a: np.array([mixed(e, a, m) for m in earths])).swapaxes(0, 1)

    def _sums(self, work: Callable[[WeightedEvent, Array], np.ndarray]) -> np.ndarray:
        rows, columns = self.bins.shape

        def of_event(index: int) -> np.ndarray:
            event, spectra, pairs = self.events[index]
            weighted = WeightedEvent(event, spectra, pairs, self.reference, self.recipe)
            pairs = self.bins.members(pairs, len(spectra.channels))
            side = held_out(spectra.latitude, spectra.longitude) & self.hold_out
            row, within = (
                self.bins.cell_of(pairs) // columns,
                side[pairs.first] == side[pairs.second],
            )
            group = np.where(within & (row >= 0), row + rows * side[pairs.first], -1)
            sums = work(weighted, weighted.array(pairs, group, rows * (1 + self.hold_out)))
            return sums.reshape(len(sums), -1, rows, sums.shape[-1]).astype(np.float32)

        def of_batch(first: int) -> np.ndarray:
            return np.asarray(sum(map(of_event, range(first, len(self.events), BATCHES))))

        with ThreadPoolExecutor(self.threads) as pool:
            return np.array([*pool.map(of_batch, range(min(len(self.events), BATCHES)))])


def held_out(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Which stations a fit may not see. That depends on their place alone."""
    cells = np.floor_divide([latitude, longitude % 360], HELD_OUT_CELL_DEG).astype(int).T.tolist()
    return np.array([seeded("held out", *cell).random() < HELD_OUT_SHARE for cell in cells], bool)


def bin_scale(observed: np.ndarray) -> np.ndarray:
    """[..., distance, 1]: what gives each bin of sums [batch, block, ..., lag] an RMS of 1."""
    rms = observed.sum(axis=(0, 1)).std(axis=-1, keepdims=True)
    return 1 / np.where(rms > 0, rms, np.inf)


def correlation(observed: np.ndarray, expected: np.ndarray, persistence: float) -> Estimate:
    """The correlation coefficient of sums [batch, block, ...] with sums [batch, ...]."""
    blocks = observed.shape[1]
    observed = observed.reshape(len(observed), blocks, -1)
    expected = expected.reshape(len(expected), -1)
    first, second = observed.sum(axis=(0, 1)), expected.sum(axis=0)
    sizes = [float(np.linalg.norm(each)) or np.inf for each in (first, second)]
    first, second = first / sizes[0], second / sizes[1]
    value = np.vdot(first.astype(float), second)
    pull = (second - value * first) / sizes[0]
    # The blocks hold equal energy, so each has a like part of its events' expected sum.
    each = expected[:, None] / sizes[1] / blocks
    influence = observed @ pull - value * each @ (second - value * first)
    share = np.repeat(each @ second, blocks, axis=1)
    return Estimate(value, influence - share * influence.sum(), share, persistence)
