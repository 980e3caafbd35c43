"""One event, observed and expected (Tsai & Sager 2022), in blocks of lapse time.

Both sides have the same stations, gaps and window, and are weighted by the records' share of coda.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from corecoda.components import UNEVEN
from corecoda.pairs import Pairs
from corecoda.rays import RayCurve
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import moment_nm
from scripts.correlate.bins import Bins, mean_distance_deg
from scripts.pick.features import around_rays
from scripts.preprocess.recipe import Recipe
from scripts.residuals.jackknife import misfit_products
from scripts.residuals.memory import first_lag_s, memory_products
from scripts.residuals.weighted import WeightedEvent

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
    component: str = "ZZ"

    def event_blocks(
        self, event: Event, spectra: Spectra, pairs: Pairs, blocks: int, ellipticity_s: np.ndarray
    ) -> EventBlocks:
        """`ellipticity_s` [phase, distance] is how much the flattening delays the records."""
        recipe, halves = self.recipe, replace(self.bins, phi_bin_deg=PHI_BIN_DEG)
        weighted = WeightedEvent(event, spectra, pairs, self.modes, recipe, self.component)
        pairs = halves.members(pairs, len(spectra.channels))
        cell, shape = halves.cell_of(pairs), halves.shape
        row, array = cell // shape[1], weighted.array(pairs, cell, shape[0] * shape[1])
        count = np.bincount(array.group, minlength=array.group_count).reshape(shape)
        distance_sum = np.bincount(row[row >= 0], pairs.distance_deg[row >= 0], shape[0])
        distance_deg = mean_distance_deg(distance_sum, count.sum(axis=1), halves.distance_deg)
        curves = list(self.curves.values())
        cut = partial(phase_windows, curves=curves, distance_deg=distance_deg, recipe=recipe)
        cut = partial(cut, even=self.component not in UNEVEN)

        expected, brightness = weighted.expected(weighted.reference, array, blocks)
        sides = np.concatenate([weighted.observed(array, blocks)[None], expected])
        sides = sides.reshape(3, blocks, *shape, -1)
        by_distance = sides.sum(axis=3)
        windows = np.concatenate(
            [cut(by_distance[:1], later_s=ellipticity_s), cut(by_distance[1:])]
        )

        trials = self.mechanisms if event.tensor_nm is None else self.mechanisms[:0]
        trial_windows = np.empty((len(trials), 2, *windows.shape[2:]), np.float32)
        trial_brightness = np.empty(len(trials))
        for index, tensor in enumerate(trials):
            trial = weighted.coda(
                self.modes, replace(event, tensor_nm=tuple(tensor * moment_nm(event)))
            )
            expected, trial_brightness[index] = weighted.expected(
                trial, weighted.array(pairs, row, shape[0]), 1
            )
            trial_windows[index] = cut(expected[:, 0])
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
            float(weighted.edges_s(2)[1]),
        )


def phase_windows(
    traces: np.ndarray,
    curves: Sequence[RayCurve],
    distance_deg: np.ndarray,
    recipe: Recipe,
    later_s: np.ndarray | float = 0,
    even: bool = True,
) -> np.ndarray:
    """[..., distance, lag] to [..., phase, distance, offset], with zeros past the last lag."""
    centres_s = np.array([curve.time_s(distance_deg) for curve in curves]) + later_s
    parts = [around_rays(traces, recipe.step_s, at, recipe.band_s, even) for at in centres_s]
    return np.nan_to_num(np.stack(parts, axis=-3)).astype(np.float32)
