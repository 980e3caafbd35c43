"""An event's records, weighted by their share of coda, and what any Earth would make of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from corecoda import store
from corecoda.components import UNEVEN
from corecoda.pairs import Pairs
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.expected import HORIZONTAL, Coda, LocalCoda, correlations
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array
from scripts.correlate.bins import lag_count
from scripts.correlate.products import busier_first
from scripts.fetch.plan import read_event
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.preprocess.recipe import Recipe
from scripts.residuals.blocks import block_sums, blocks_per_event
from scripts.residuals.coda_share import block_edges_s, weigh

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


@dataclass(frozen=True)
class WeightedCoda:
    """An Earth's coda with the records' gaps and weights. The fields are `correlations`' own."""

    sides: list[LocalCoda]
    weight: np.ndarray


class WeightedEvent:
    """The weights come from the reference's `modes`, and then serve for any other Earth too.

    `spectra` are those of the component's own file of correlations.
    """

    def __init__(
        self,
        event: Event,
        spectra: Spectra,
        pairs: Pairs,
        modes: Modes,
        recipe: Recipe,
        component: str = "ZZ",
    ) -> None:
        self.event, self.spectra, self.recipe, self.component = event, spectra, recipe, component
        codas = self._codas(modes, event)
        found = [weigh(_of_direction(spectra, c.horizontal), pairs, c, recipe) for c in codas]
        traces, self._shares = zip(*found, strict=True)
        self._traces = traces[0]
        if component in UNEVEN:
            up, sideways = traces if component == "ZR" else traces[::-1]
            self._traces = np.concatenate([sideways, up[:, None]], axis=1)
        self._held = _held(spectra, codas[0].lapse_s, codas[0].lapse_step_s)
        self.reference = self._as_recorded(codas)
        lags = lag_count(recipe.max_lag_s, recipe.step_s) + 1 + HALF_WIDTH
        self.lag_s = np.arange(lags) * recipe.step_s

    def coda(self, modes: Modes, event: Event) -> WeightedCoda:
        return self._as_recorded(self._codas(modes, event))

    def array(self, pairs: Pairs, group: np.ndarray, group_count: int) -> Array:
        """The pairs whose `group` is not -1."""
        inside, places = group >= 0, (self.spectra.latitude, self.spectra.longitude)
        return Array(*places, pairs.first[inside], pairs.second[inside], group[inside], group_count)

    def edges_s(self, blocks: int) -> np.ndarray:
        return block_edges_s(self._shares, blocks, self.recipe.window_s)

    def observed(self, array: Array, blocks: int) -> np.ndarray:
        """[block, group, lag]."""
        axes = self.edges_s(blocks), len(self.lag_s), self.recipe, self.component
        sums = np.zeros((blocks, array.group_count, len(self.lag_s)), np.float32)
        filled, array = _filled_groups(array)
        if len(filled):
            sums[:, filled] = block_sums(self._traces, array, *axes)
        return sums

    def expected(self, coda: WeightedCoda, array: Array, blocks: int) -> tuple[np.ndarray, float]:
        """[isotropic or direct, block, group, lag], and the direct part's brightness."""
        axes = self.lag_s, self.edges_s(blocks), coda.weight
        sums = np.zeros((2, blocks, array.group_count, len(self.lag_s)), np.float32)
        filled, array = _filled_groups(array)
        if len(filled):
            ends = busier_first(array.first, array.second, array.group, len(array.latitude))
            array = replace(array, first=ends[0], second=ends[1])
            sums[:, :, filled] = correlations(self.component, coda.sides, array, *axes)
        return sums, math.sqrt(coda.sides[0].brightness * coda.sides[-1].brightness)

    def _codas(self, modes: Modes, event: Event) -> list[Coda]:
        recipe, normalize = self.recipe, self.recipe.normalization != "none"
        steps = recipe.window_s, recipe.band_s, normalize, recipe.whitening_mhz
        return [Coda(modes, event, *steps, each) for each in HORIZONTAL[self.component]]

    def _as_recorded(self, codas: Sequence[Coda]) -> WeightedCoda:
        """The envelopes get the gaps that stations share, and each pair a weight for the rest."""
        sides = [LocalCoda(coda, self.spectra.latitude, self.spectra.longitude) for coda in codas]
        own_gaps, profiles = [], []
        for coda, side, share in zip(codas, sides, self._shares, strict=True):
            held = self._held / np.sqrt(self._held @ (coda.even**2 @ coda.power))[:, None]
            common = np.sqrt((held**2).mean(axis=0))
            shared = [each * common.astype(np.float32)[:, None] for each in side.envelopes]
            side.envelopes = share.rescaled(coda, shared, side.powers)
            own_gaps.append(held / np.maximum(common, 1e-9))
            profiles.append(np.sqrt(side.envelopes[0] ** 2 @ coda.power))
        profile = profiles[0] * profiles[-1]
        return WeightedCoda(sides, own_gaps[0] * profile / (profile.sum() or 1.0) @ own_gaps[-1].T)


def _of_direction(spectra: Spectra, horizontal: bool) -> Spectra:
    """North and east, or the vertical."""
    if spectra.values.ndim == 2:
        return spectra
    return replace(spectra, values=spectra.values[:, :2] if horizontal else spectra.values[:, 2])


def _filled_groups(array: Array) -> tuple[np.ndarray, Array]:
    """The groups that hold a pair, and the array with only those, since each group costs time."""
    filled = np.bincount(array.group, minlength=array.group_count) > 0
    group = (np.cumsum(filled) - 1)[array.group]
    return np.flatnonzero(filled), replace(array, group=group, group_count=int(filled.sum()))


def _held(spectra: Spectra, lapse_s: np.ndarray, step_s: float) -> np.ndarray:
    """[station, lapse step]: the share of each step that the station's record holds."""
    station, start_s, end_s = spectra.spans_s.T[..., None]
    overlap_s = np.minimum(end_s, lapse_s + step_s / 2) - np.maximum(start_s, lapse_s - step_s / 2)
    held = np.zeros((len(spectra.channels), len(lapse_s)))
    np.add.at(held, station[:, 0].astype(int), np.maximum(overlap_s, 0) / step_s)
    return held
