"""An event's station pairs, sorted into the bins whose correlations are summed.

For the whole study, a bin is a distance bin. For groups or a map's cells, it is one distance bin
of one set of pairs, so a pair may lie in several. All that follows treats both alike.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corecoda.pairs import Pairs
from scripts.correlate.bins import Bins
from scripts.residuals.events import Sites
from scripts.residuals.fields import map_fields

NO_BIN = -1


@dataclass(frozen=True)
class EventPairs:
    """The pairs of one event that lie in a distance bin, with any autocorrelations among them."""

    sites: Sites
    station_weight: np.ndarray  # [station]
    pairs: Pairs
    distance_bin: np.ndarray  # [pair]
    distance_bin_count: int

    @classmethod
    def of(cls, sites: Sites, station_weight: np.ndarray, pairs: Pairs, bins: Bins) -> "EventPairs":
        """From the event's whole table of `pairs`, and the study's `bins`."""
        distance_bin_count, phi_bin_count = bins.shape
        candidates = bins.members(pairs, len(station_weight))
        cell = bins.cell_of(candidates)
        inside = np.flatnonzero(cell != NO_BIN)
        kept = map_fields(lambda values: values[inside], candidates)
        return cls(sites, station_weight, kept, cell[inside] // phi_bin_count, distance_bin_count)

    @cached_property
    def weight(self) -> np.ndarray:
        """[pair]: the product of its two stations' weights."""
        return self.station_weight[self.pairs.first] * self.station_weight[self.pairs.second]

    def by_distance(self) -> "BinnedPairs":
        """All of the pairs, in the study's distance bins."""
        return self.in_bins(self.distance_bin, self.distance_bin_count)

    def in_bins(self, bin_of_pair: np.ndarray, bin_count: int) -> "BinnedPairs":
        """Each pair in the bin that `bin_of_pair` [pair] gives, unless that is NO_BIN."""
        members = np.flatnonzero(bin_of_pair != NO_BIN)
        return BinnedPairs(self, members, bin_of_pair[members], bin_count)


@dataclass(frozen=True)
class PairTotals:
    """What the pairs of each bin add up to, [bin]."""

    count: np.ndarray
    weight: np.ndarray
    weighted_distance_deg: np.ndarray

    @classmethod
    def zeros(cls, bin_count: int) -> "PairTotals":
        return cls(np.zeros(bin_count, int), np.zeros(bin_count), np.zeros(bin_count))

    def mean(self, weighted_sums: np.ndarray) -> np.ndarray:
        """Sums [..., bin] over the weighted pairs, as means. An empty bin has 0."""
        return weighted_sums / np.where(self.weight > 0, self.weight, 1)

    def mean_distance_deg(self, if_empty_deg: np.ndarray | float = 0.0) -> np.ndarray:
        """The mean distance of each bin's pairs, at which its arrivals are predicted."""
        return np.where(self.count > 0, self.mean(self.weighted_distance_deg), if_empty_deg)

    @property
    def noise_level(self) -> np.ndarray:
        """[bin]: the noise of a sum of pairs grows as the root of their weight. 1 if empty."""
        return np.sqrt(np.where(self.weight > 0, self.weight, 1))


@dataclass(frozen=True)
class BinnedPairs:
    """The pair `members[i]` of an event lies in the bin `bin[i]`."""

    event_pairs: EventPairs
    members: np.ndarray
    bin: np.ndarray
    bin_count: int

    @cached_property
    def pairs(self) -> Pairs:
        """The members' stations and distances."""
        return map_fields(lambda values: values[self.members], self.event_pairs.pairs)

    @cached_property
    def totals(self) -> PairTotals:
        return PairTotals(
            count=np.bincount(self.bin, minlength=self.bin_count),
            weight=self.weighted_sum(1.0),
            weighted_distance_deg=self.weighted_sum(self.pairs.distance_deg),
        )

    def weighted_sum(self, values: np.ndarray | float) -> np.ndarray:
        """[bin]: the sum of the members' `values` [member], each times its pair's weight."""
        return np.bincount(self.bin, self._weight * values, self.bin_count)

    @cached_property
    def _weight(self) -> np.ndarray:
        return self.event_pairs.weight[self.members].astype(float)
