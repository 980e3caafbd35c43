"""The correlation to expect from all that is known of an event (Tsai & Sager 2022).

The event is simulated at the stations that recorded it, cut by their gaps, and sent through the
same preprocessing and correlation as the records. A tensor that is not known is averaged over.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from corecoda.pairs import Bins, all_pairs
from corecoda.records import MARGIN_S, Event, Segment
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.seismograms import excite, random_tensors, velocity_at
from scripts.correlate.correlate import sum_cells
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.segments import cut

STATIONS_PER_BLOCK = 256


@dataclass(frozen=True)
class Expected:
    """`ccf_sum[mechanism, distance, lag]` is summed over pairs. A known tensor is one mechanism.

    Random ones are in order of |Mrr|, from strike-slip to 45° dip-slip, which is what most
    moves the phases. So an index is much the same style of faulting for every event.
    """

    ccf_sum: np.ndarray


@dataclass(frozen=True)
class Reference:
    """The Earth that residuals are measured against, and the study's processing."""

    modes: Modes
    recipe: Recipe
    bins: Bins
    mechanisms: int
    seed: int

    @classmethod
    def from_config(cls, modes: Modes, config: Mapping[str, Any], band: str) -> "Reference":
        recipe, keys = Recipe.from_config(config, band), config["reference"]
        return cls(modes, recipe, Bins.from_config(config), keys["mechanisms"], keys["seed"])

    def expected(self, event: Event, observed: Spectra) -> Expected:
        """Of `observed`, only the stations' places, gaps and envelopes are used."""
        pairs = all_pairs(observed.positions, unit_vectors(event.latitude, event.longitude))
        sums = [
            sum_cells(spectra, pairs, self.bins, self.recipe.max_lag_s).ccf_sum.sum(axis=1)
            for spectra in self.spectra(event, observed)
        ]
        return Expected(np.array(sums))

    def spectra(self, event: Event, observed: Spectra) -> Iterator[Spectra]:
        """The simulated twin of `observed`, for each mechanism in turn."""
        if not observed.channels:
            yield observed
            return
        if event.tensor_nm is None:
            tensors_nm = random_tensors(event, self.mechanisms, self.seed)
            tensors_nm = tensors_nm[np.argsort(np.abs(tensors_nm[:, 0]))]
        else:
            tensors_nm = np.array([event.tensor_nm])
        # Fine enough for every mode, which may reach past this band for the sake of another.
        step_s = self.recipe.step_s / math.ceil(2.5 * self.modes.high_hz * self.recipe.step_s)
        start_s, end_s = self.recipe.window_s[0] - MARGIN_S, self.recipe.window_s[1] + MARGIN_S
        field = excite(self.modes, event, start_s, step_s, math.ceil((end_s - start_s) / step_s))
        spans: list[list[list[float]]] = [[] for _ in observed.channels]
        for station, *span_s in observed.spans_s.tolist():
            spans[int(station)].append(span_s)
        values = np.empty((len(tensors_nm), *observed.values.shape), np.complex64)
        for first in range(0, len(spans), STATIONS_PER_BLOCK):
            block = slice(first, first + STATIONS_PER_BLOCK)
            places = observed.latitude[block], observed.longitude[block]
            velocity = velocity_at(field, *places, tensors_nm)
            for mechanism, station in np.ndindex(velocity.shape[:2]):
                whole = Segment("", start_s, 1 / step_s, velocity[mechanism, station])
                stretches = [Stretch(cut(whole, *span_s)) for span_s in spans[first + station]]
                decay = observed.envelopes[first + station]
                values[mechanism, first + station], _ = process(stretches, self.recipe, decay)
        yield from (replace(observed, values=each) for each in values)
