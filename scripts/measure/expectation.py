"""One event, observed and expected (Tsai & Sager 2022), in blocks of lapse time.

Both sides have the same stations, gaps and window, and are weighted by the records' share of coda.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from corecoda.cells import lag_count, mean_distance_deg
from corecoda.pairs import Bins, Pairs
from corecoda.rays import RayCurve
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.expected import Array, Coda
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import moment_nm
from scripts.interpolate import HALF_WIDTH
from scripts.measure.blocks import block_sums
from scripts.measure.coda_share import weigh
from scripts.measure.features import around_rays
from scripts.measure.jackknife import misfit_products
from scripts.measure.memory import first_lag_s, memory_products
from scripts.preprocess.recipe import Recipe

# Two ranges of ϕ: how they differ tells most about the source's memory.
PHI_BIN_DEG = 45


@dataclass(frozen=True)
class EventBlocks:
    """Sums over one event's pairs. A `side` is the observed, the isotropic or the direct stack.

    The offsets are from each phase's ray time, and ellipticity is out of the observed side. The
    `trial` arrays are for random mechanisms, and are empty if the event's tensor is known.
    """

    windows: np.ndarray  # [side, block, phase, distance, offset]
    stacks: np.ndarray  # [side, distance, lag]
    products: np.ndarray  # see memory_products
    misfits: np.ndarray  # see misfit_products
    brightness: float
    trial_windows: np.ndarray  # [mechanism, isotropic or direct, phase, distance, offset]
    trial_brightness: np.ndarray
    count: np.ndarray  # [distance]
    distance_sum_deg: np.ndarray
    ellipticity_s: np.ndarray  # [phase, distance]
    middle_s: float  # the lapse time that parts the early blocks from the late


def blocks_per_event(events: int) -> int:
    """Blocks cost time, and past some 64 in a study, more would hardly steady its error bars."""
    return next((blocks for blocks in (2, 4, 8) if blocks * events >= 64), 16)


@dataclass(frozen=True)
class Reference:
    """The Earth that residuals are measured against, and the study's processing.

    `mechanisms` [mechanism, 6] are of unit moment, and are tried for each event with no tensor.
    """

    modes: Modes
    recipe: Recipe
    bins: Bins
    curves: Mapping[str, RayCurve]
    mechanisms: np.ndarray

    def event_blocks(
        self, event: Event, spectra: Spectra, pairs: Pairs, blocks: int, ellipticity_s: np.ndarray
    ) -> EventBlocks:
        """`ellipticity_s` [phase, distance] is how much the flattening delays the records."""
        recipe, halves = self.recipe, replace(self.bins, phi_bin_deg=PHI_BIN_DEG)
        cell = halves.cell_of(pairs)
        inside, shape = cell >= 0, halves.shape
        cell, size = cell[inside], shape[0] * shape[1]
        count = np.bincount(cell, minlength=size).reshape(shape)
        distance_sum = np.bincount(cell // shape[1], pairs.distance_deg[inside], shape[0])
        distance_deg = mean_distance_deg(distance_sum, count.sum(axis=1), halves.distance_deg)
        cut = partial(self._cut, distance_deg=distance_deg)

        coda = self._coda(event)
        traces, share = weigh(spectra, pairs, coda, recipe)
        places = spectra.latitude, spectra.longitude
        held = _held(spectra, coda.lapse_s, coda.lapse_step_s)
        array = Array(*places, pairs.first[inside], pairs.second[inside], cell, size, held)
        lags = lag_count(recipe.max_lag_s, recipe.step_s) + 1 + HALF_WIDTH
        lag_s = np.arange(lags) * recipe.step_s
        edges_s = share.block_edges_s(blocks, recipe.window_s)

        *expected, brightness = coda.correlations(array, lag_s, edges_s, share.rescale)
        sides = np.array([block_sums(traces, array, edges_s, lags, recipe), *expected])
        sides = sides.reshape(3, blocks, *shape, lags)
        by_distance = sides.sum(axis=3)
        windows = np.concatenate(
            [cut(by_distance[:1], later_s=ellipticity_s), cut(by_distance[1:])]
        )

        trials = self.mechanisms if event.tensor_nm is None else self.mechanisms[:0]
        trial_windows = np.empty((len(trials), 2, *windows.shape[2:]), np.float32)
        trial_brightness = np.empty(len(trials))
        whole = (
            replace(array, group=cell // shape[1], group_count=shape[0]),
            lag_s,
            edges_s[[0, -1]],
        )
        for index, tensor in enumerate(trials):
            trial = self._coda(replace(event, tensor_nm=tuple(tensor * moment_nm(event))))
            *expected, trial_brightness[index] = trial.correlations(*whole, share.rescale)
            trial_windows[index] = cut(np.concatenate(expected))
        first, span = (
            round(s / recipe.step_s) for s in (first_lag_s(recipe), 2 * recipe.band_s[1])
        )
        return EventBlocks(
            windows,
            by_distance.sum(axis=1),
            memory_products(sides, count, recipe),
            misfit_products(by_distance[..., first:], count.sum(axis=1), span),
            brightness,
            trial_windows,
            trial_brightness,
            count.sum(axis=1),
            distance_sum,
            ellipticity_s,
            float(edges_s[blocks // 2]),
        )

    def _coda(self, event: Event) -> Coda:
        recipe, normalize = self.recipe, self.recipe.normalization != "none"
        return Coda(
            self.modes, event, recipe.window_s, recipe.band_s, normalize, recipe.whitening_mhz
        )

    def _cut(
        self, traces: np.ndarray, distance_deg: np.ndarray, later_s: np.ndarray | float = 0
    ) -> np.ndarray:
        return phase_windows(traces, list(self.curves.values()), distance_deg, self.recipe, later_s)


def phase_windows(
    traces: np.ndarray,
    curves: Sequence[RayCurve],
    distance_deg: np.ndarray,
    recipe: Recipe,
    later_s: np.ndarray | float = 0,
) -> np.ndarray:
    """[..., distance, lag] to [..., phase, distance, offset], with zeros past the last lag."""
    centres_s = np.array([curve.time_s(distance_deg) for curve in curves]) + later_s
    parts = [around_rays(traces, recipe.step_s, at, recipe.band_s) for at in centres_s]
    return np.nan_to_num(np.stack(parts, axis=-3)).astype(np.float32)


def _held(spectra: Spectra, lapse_s: np.ndarray, step_s: float) -> np.ndarray:
    """[station, lapse step]: the share of each step that the station's record holds."""
    station, start_s, end_s = spectra.spans_s.T[..., None]
    overlap_s = np.minimum(end_s, lapse_s + step_s / 2) - np.maximum(start_s, lapse_s - step_s / 2)
    held = np.zeros((len(spectra.channels), len(lapse_s)))
    np.add.at(held, station[:, 0].astype(int), np.maximum(overlap_s, 0) / step_s)
    return held
