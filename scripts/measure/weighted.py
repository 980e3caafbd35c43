"""An event's records, weighted by their share of coda, and what any Earth would make of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from corecoda import store
from corecoda.cells import lag_count
from corecoda.pairs import Pairs
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.expected import Coda
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array
from scripts.fetch.plan import read_event
from scripts.interpolate import HALF_WIDTH
from scripts.measure.blocks import block_sums, blocks_per_event
from scripts.measure.coda_share import weigh
from scripts.preprocess.recipe import Recipe

Recorded = tuple[Event, Spectra, Pairs]


class RecordedEvents(Sequence[Recorded]):
    """The events that have a pair in some bin. Each is read when it is asked for."""

    def __init__(self, correlations: Sequence[Path], sources: Sequence[Path]) -> None:
        paths = zip(correlations, sources, strict=True)
        self._paths = [each for each in paths if store.read_pair_counts(each[0])[1].any()]
        self.blocks = blocks_per_event(len(self._paths))

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: Any) -> Any:
        path, source = self._paths[index]
        return read_event(source), store.read_spectra(path)[1], store.read_pairs(path)[1]


class WeightedEvent:
    """The weights come from the reference's `modes`, and then serve for any other Earth too."""

    def __init__(
        self, event: Event, spectra: Spectra, pairs: Pairs, modes: Modes, recipe: Recipe
    ) -> None:
        self.event, self.spectra, self.recipe = event, spectra, recipe
        self.reference = self.coda(modes, event)
        self._traces, self.share = weigh(spectra, pairs, self.reference, recipe)
        self._held = _held(spectra, self.reference.lapse_s, self.reference.lapse_step_s)
        lags = lag_count(recipe.max_lag_s, recipe.step_s) + 1 + HALF_WIDTH
        self.lag_s = np.arange(lags) * recipe.step_s

    def coda(self, modes: Modes, event: Event) -> Coda:
        recipe, normalize = self.recipe, self.recipe.normalization != "none"
        return Coda(modes, event, recipe.window_s, recipe.band_s, normalize, recipe.whitening_mhz)

    def array(self, pairs: Pairs, group: np.ndarray, group_count: int) -> Array:
        """The pairs whose `group` is not -1."""
        inside, places = group >= 0, (self.spectra.latitude, self.spectra.longitude)
        members = pairs.first[inside], pairs.second[inside], group[inside]
        return Array(*places, *members, group_count, self._held)

    def edges_s(self, blocks: int) -> np.ndarray:
        return self.share.block_edges_s(blocks, self.recipe.window_s)

    def observed(self, array: Array, blocks: int) -> np.ndarray:
        """[block, group, lag]."""
        return block_sums(self._traces, array, self.edges_s(blocks), len(self.lag_s), self.recipe)

    def expected(self, coda: Coda, array: Array, blocks: int) -> tuple[np.ndarray, float]:
        """[isotropic or direct, block, group, lag], and the direct part's brightness."""
        axes = self.lag_s, self.edges_s(blocks)
        *sides, brightness = coda.correlations(array, *axes, self.share.rescale)
        return np.array(sides), brightness


def _held(spectra: Spectra, lapse_s: np.ndarray, step_s: float) -> np.ndarray:
    """[station, lapse step]: the share of each step that the station's record holds."""
    station, start_s, end_s = spectra.spans_s.T[..., None]
    overlap_s = np.minimum(end_s, lapse_s + step_s / 2) - np.maximum(start_s, lapse_s - step_s / 2)
    held = np.zeros((len(spectra.channels), len(lapse_s)))
    np.add.at(held, station[:, 0].astype(int), np.maximum(overlap_s, 0) / step_s)
    return held
