"""A study's whole correlogram, observed and as several Earths would make it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import seeded
from scripts.residuals.binned_pairs import NO_BIN, BinnedPairs, EventPairs
from scripts.residuals.blocks import blocks_per_event
from scripts.residuals.events import RecordedEvent
from scripts.residuals.jackknife import Estimate
from scripts.residuals.memory import compared_lags
from scripts.residuals.reference import Reference
from scripts.residuals.residuals import CodaFit
from scripts.residuals.weighted_event import WeightedEvent

BATCHES = 32  # more events than this are added up in turn, which bounds the memory
# Stations are held out by cells this wide, since near neighbours record the same thing.
HELD_OUT_CELL_DEG = 2
HELD_OUT_SHARE = 1 / 3
# The sets of stations, which are an axis of every sum.
FITTED = 0
HELD_OUT = 1


@dataclass(frozen=True)
class StudyCorrelograms:
    """Sums over a study's pairs, weighted as for its residuals.

    With `hold_out` there are two sets of stations: FITTED, to fit on, and HELD_OUT, to test on.
    Otherwise there is one. The error bars treat each batch of events as one event.
    """

    events: Sequence[RecordedEvent]
    reference: Reference
    coda: CodaFit
    hold_out: bool = False
    threads: int = 1

    @property
    def lags(self) -> slice:
        """Those that are compared."""
        return compared_lags(self.reference.recipe)

    def observed(self) -> np.ndarray:
        """[batch, block, set, distance, lag]."""
        block_count = blocks_per_event(len(self.events))
        return self._sums(lambda event, binned: event.observed(binned, block_count))

    def expected(self, earths: Sequence[Modes]) -> np.ndarray:
        """[Earth, batch, set, distance, lag], at the study's source memory."""

        def of_earths(event: WeightedEvent, binned: BinnedPairs) -> np.ndarray:
            codas = (event.model_coda(modes, event.event) for modes in earths)
            parts = (event.expected(coda, binned, block_count=1) for coda in codas)
            return np.concatenate([each.at(self.coda.memory.value) for each in parts])

        return self._sums(of_earths).swapaxes(0, 1)

    def _sums(self, correlate: Callable[[WeightedEvent, BinnedPairs], np.ndarray]) -> np.ndarray:
        """[batch, any, set, distance, lag], from each event's sums [any, bin, lag]."""

        def of_event(index: int) -> np.ndarray:
            recorded = self.events[index]
            pairs = self.reference.pairs_of(recorded)
            sums = correlate(WeightedEvent(recorded, pairs, self.reference), self._binned(pairs))
            return sums.reshape(len(sums), -1, pairs.distance_bin_count, sums.shape[-1])

        def of_batch(first: int) -> np.ndarray:
            return np.asarray(sum(map(of_event, range(first, len(self.events), BATCHES))))

        with ThreadPoolExecutor(self.threads) as pool:
            return np.array(list(pool.map(of_batch, range(min(len(self.events), BATCHES)))))

    def _binned(self, pairs: EventPairs) -> BinnedPairs:
        """A run of distance bins for each set. A pair across the two sets belongs to neither."""
        if not self.hold_out:
            return pairs.by_distance()
        set_of_station = np.where(
            held_out(pairs.sites.latitude, pairs.sites.longitude), HELD_OUT, FITTED
        )
        of_first = set_of_station[pairs.pairs.first]
        of_second = set_of_station[pairs.pairs.second]
        own_bin = of_first * pairs.distance_bin_count + pairs.distance_bin
        bin_of_pair = np.where(of_first == of_second, own_bin, NO_BIN)
        return pairs.in_bins(bin_of_pair, 2 * pairs.distance_bin_count)


def held_out(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """[station]: whether a fit may not see it. That depends on its place alone."""
    cells = np.floor_divide([latitude, longitude % 360], HELD_OUT_CELL_DEG).astype(int).T.tolist()
    draws = np.array([seeded("held out", *cell).random() for cell in cells])
    return draws < HELD_OUT_SHARE


def bin_scale(observed: np.ndarray) -> np.ndarray:
    """[..., distance, 1]: what gives each bin of sums [batch, block, ..., lag] an RMS of 1."""
    rms = observed.sum(axis=(0, 1)).std(axis=-1, keepdims=True)
    return 1 / np.where(rms > 0, rms, np.inf)


def correlation(observed: np.ndarray, expected: np.ndarray, variance_inflation: float) -> Estimate:
    """The correlation coefficient r = o·e / |o||e| of two correlograms, with its error.

    Args:
        observed: [batch, block, ...], the parts of o.
        expected: [batch, ...], the parts of e.
        variance_inflation: Of the study's blocks.
    """
    batch_count, block_count = observed.shape[:2]
    observed = observed.reshape(batch_count, block_count, -1)
    # The blocks hold equal energy, so each has a like part of its events' expected sum.
    expected = expected.reshape(batch_count, 1, -1) / block_count

    observed_total = observed.sum(axis=(0, 1))
    expected_total = expected.sum(axis=(0, 1)) * block_count
    observed_size = float(np.linalg.norm(observed_total)) or np.inf
    expected_size = float(np.linalg.norm(expected_total)) or np.inf
    observed_unit = observed_total / observed_size
    expected_unit = expected_total / expected_size
    value = np.vdot(observed_unit.astype(float), expected_unit)

    # A block's influence is what it pulls on r, less what its expected part would have.
    gradient = expected_unit - value * observed_unit
    influence = observed @ gradient / observed_size - value * expected @ gradient / expected_size
    leverage = np.repeat(expected @ expected_unit / expected_size, block_count, axis=1)
    return Estimate(value, influence - leverage * influence.sum(), leverage, variance_inflation)
