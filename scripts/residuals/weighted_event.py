"""An event's observed correlations, and those that an Earth model leads us to expect.

The two must differ by the Earth alone. So both have the same stations, weights, gaps and window,
and both are weighted by the share of the records that is coda: what noise has buried then counts
in neither.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.synthetic.expected import HORIZONTAL, Coda, LocalCoda, correlations
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array
from corecoda.synthetic.sources import moment_nm
from scripts.correlate.products import busier_first
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.residuals.binned_pairs import BinnedPairs, EventPairs
from scripts.residuals.blocks import block_correlations
from scripts.residuals.coda_share import block_edges_s, weight_by_coda_share
from scripts.residuals.events import RecordedEvent
from scripts.residuals.memory import ExpectedParts
from scripts.residuals.overlaps import split_overlaps
from scripts.residuals.reference import Reference


@dataclass(frozen=True)
class BlockCorrelations:
    """One event's folded correlations, summed over the pairs of each bin: [block, bin, lag]."""

    observed: np.ndarray
    expected: ExpectedParts


@dataclass(frozen=True)
class ModelCoda:
    """An Earth model's coda at the stations, with the records' gaps and weights.

    `motions` holds one coda for ZZ, RR and TT. For ZR and RZ it holds that of the first station's
    direction, and then the second's. `pair_weight` is [first station, second station].
    """

    motions: list[LocalCoda]
    pair_weight: np.ndarray

    @property
    def brightness(self) -> float:
        """The power of the source's radiation pattern at the stations, over its global mean."""
        return math.sqrt(self.motions[0].brightness * self.motions[-1].brightness)


class WeightedEvent:
    """One event, ready to be correlated in any bins.

    The share of coda is measured once, with the reference's modes. It then serves for any other
    Earth too, so that models are compared on the same weights.
    """

    def __init__(self, recorded: RecordedEvent, pairs: EventPairs, reference: Reference) -> None:
        self.event = recorded.event
        self.pairs = pairs
        self.reference = reference
        codas = self._global_codas(reference.modes, self.event)

        traces = []
        self._coda_shares = []
        for coda in codas:
            spectra = _spectra_of_direction(recorded.spectra, coda.horizontal)
            weighted, share = weight_by_coda_share(spectra, recorded.pairs, coda, reference.recipe)
            traces.append(weighted)
            self._coda_shares.append(share)
        self._traces = _as_channels(traces, reference.component)
        self._traces *= pairs.station_weight.reshape(-1, *[1] * (self._traces.ndim - 1))

        self._coverage = _coverage(recorded.spectra, codas[0].lapse_s, codas[0].lapse_step_s)
        self._reference_coda = self._as_recorded(codas)
        self._trial_codas: list[ModelCoda] | None = None

    def mode_power(self) -> np.ndarray:
        """[mode of the reference]: its share of the processed coda in the middle of the window."""
        powers = []
        for motion in self._reference_coda.motions:
            coda = motion.coda
            power = np.zeros(len(self.reference.modes.degree), np.float32)
            power[coda.kept] = coda.power * coda.even[len(coda.lapse_s) // 2] ** 2
            powers.append(power / (power.sum() or 1.0))
        return np.sqrt(powers[0] * powers[-1])

    def block_edges_s(self, block_count: int) -> np.ndarray:
        """The lapse times that cut the window into blocks with equal energy of coda."""
        return block_edges_s(self._coda_shares, block_count, self.reference.recipe.window_s)

    def correlations(self, binned: BinnedPairs, block_count: int) -> BlockCorrelations:
        """The observed sums, and those that the reference Earth would give."""
        return BlockCorrelations(
            observed=self.observed(binned, block_count),
            expected=self.expected(self._reference_coda, binned, block_count),
        )

    def trial_correlations(self, binned: BinnedPairs) -> list[ExpectedParts]:
        """The expected sums [bin, lag] for each trial mechanism. Empty if the tensor is known."""
        if self._trial_codas is None:
            is_known = self.event.tensor_nm is not None
            mechanisms = [] if is_known else list(self.reference.mechanisms)
            tensors_nm = [tuple(each * moment_nm(self.event)) for each in mechanisms]
            events = [replace(self.event, tensor_nm=tensor_nm) for tensor_nm in tensors_nm]
            self._trial_codas = [self.model_coda(self.reference.modes, each) for each in events]
        return [self.expected(coda, binned, 1).summed_over_blocks() for coda in self._trial_codas]

    def model_coda(self, modes: Modes, event: Event) -> ModelCoda:
        """What the stations would have recorded of `event` in the Earth that has these modes."""
        return self._as_recorded(self._global_codas(modes, event))

    def observed(self, binned: BinnedPairs, block_count: int) -> np.ndarray:
        """[block, bin, lag]: the records' correlations."""
        if np.bincount(binned.members).max(initial=0) <= 1:
            return self._observed(binned, block_count)
        # The cost lies in the pairs, so one that several bins share is correlated only once.
        split = split_overlaps(binned.members, binned.bin, binned.bin_count)
        disjoint = BinnedPairs(self.pairs, split.pair, split.part, split.part_count)
        by_part = self._observed(disjoint, block_count)
        return np.array([split.parts_of_bin @ block for block in by_part])

    def expected(self, coda: ModelCoda, binned: BinnedPairs, block_count: int) -> ExpectedParts:
        """[block, bin, lag]: a model's correlations, in the mean over its modes' phases."""
        return self._expected(coda, binned, block_count, self.reference.component, self._lag_s)

    def before_lag_zero(self, binned: BinnedPairs) -> BlockCorrelations:
        """The HALF_WIDTH lags of ZR or RZ that come before 0, in one block.

        They are not the mirror image of the later ones, since ZR(-τ) is -RZ(τ).
        """
        other = self.reference.component[::-1]
        lag_s = self._lag_s[: HALF_WIDTH + 1]
        coda = self._reference_coda
        swapped = ModelCoda(coda.motions[::-1], coda.pair_weight.T)

        def reversed_in_lag(sums: np.ndarray) -> np.ndarray:
            return -sums[..., :0:-1]

        observed = self._observed(binned, 1, other, len(lag_s))
        expected = self._expected(swapped, binned, 1, other, lag_s)
        return BlockCorrelations(reversed_in_lag(observed), expected.apply(reversed_in_lag))

    @property
    def _lag_s(self) -> np.ndarray:
        return self.reference.lag_s

    def _observed(
        self, binned: BinnedPairs, block_count: int, component: str = "", lag_count: int = 0
    ) -> np.ndarray:
        component = component or self.reference.component
        lag_count = lag_count or len(self._lag_s)
        sums = np.zeros((block_count, binned.bin_count, lag_count), np.float32)
        filled, array = _filled_bins(binned)
        if len(filled):
            edges_s = self.block_edges_s(block_count)
            recipe = self.reference.recipe
            sums[:, filled] = block_correlations(
                self._traces, array, edges_s, lag_count, recipe, component
            )
        return sums

    def _expected(
        self,
        coda: ModelCoda,
        binned: BinnedPairs,
        block_count: int,
        component: str,
        lag_s: np.ndarray,
    ) -> ExpectedParts:
        isotropic = np.zeros((block_count, binned.bin_count, len(lag_s)), np.float32)
        direct = np.zeros_like(isotropic)
        filled, array = _filled_bins(binned)
        if len(filled):
            # A folded correlation is the same in either order, and this order is the faster.
            station_count = len(array.latitude)
            first, second = busier_first(array.first, array.second, array.group, station_count)
            array = replace(array, first=first, second=second)
            edges_s = self.block_edges_s(block_count)
            isotropic[:, filled], direct[:, filled] = correlations(
                component, coda.motions, array, lag_s, edges_s, coda.pair_weight
            )
        return ExpectedParts(isotropic, direct, coda.brightness)

    def _global_codas(self, modes: Modes, event: Event) -> list[Coda]:
        """The modes' amplitudes after the preprocessing, for each direction of the component."""
        recipe = self.reference.recipe
        normalize = recipe.normalization != "none"
        return [
            Coda(
                modes,
                event,
                recipe.window_s,
                recipe.band_s,
                normalize,
                recipe.whitening_mhz,
                horizontal,
            )
            for horizontal in HORIZONTAL[self.reference.component]
        ]

    def _as_recorded(self, codas: Sequence[Coda]) -> ModelCoda:
        """Give noise-free codas the records' gaps, their share of coda and the stations' weights.

        Envelopes for each station would cost too much. So all stations get the gaps that they
        have in common, and each pair gets a weight for how much of the rest it holds.
        """
        sites = self.pairs.sites
        motions = []
        own_coverages = []
        amplitudes = []
        for coda, coda_share in zip(codas, self._coda_shares, strict=True):
            motion = LocalCoda(coda, sites.latitude, sites.longitude)

            # Preprocessing gives each record unit energy, however many gaps it has.
            energy_by_step = coda.even**2 @ coda.power
            energy_by_station = self._coverage @ energy_by_step
            coverage = self._coverage / np.sqrt(energy_by_station)[:, None]
            common = np.sqrt((coverage**2).mean(axis=0))

            with_gaps = [each * common.astype(np.float32)[:, None] for each in motion.envelopes]
            motion.envelopes = coda_share.weighted_envelopes(coda, with_gaps, motion.powers)
            isotropic_envelope = motion.envelopes[0]

            motions.append(motion)
            own_coverages.append(coverage / np.maximum(common, 1e-9))
            amplitudes.append(np.sqrt(isotropic_envelope**2 @ coda.power))

        # The share of the correlation that each step of lapse time gives.
        step_share = amplitudes[0] * amplitudes[-1]
        step_share = step_share / (step_share.sum() or 1.0)
        overlap = (own_coverages[0] * step_share) @ own_coverages[-1].T
        station_weight = self.pairs.station_weight
        return ModelCoda(motions, overlap * np.outer(station_weight, station_weight))


def _spectra_of_direction(spectra: Spectra, horizontal: bool) -> Spectra:
    """Of north and east, or else of the vertical."""
    has_one_channel = spectra.values.ndim == 2
    if has_one_channel:
        return spectra
    return replace(spectra, values=spectra.values[:, :2] if horizontal else spectra.values[:, 2])


def _as_channels(traces: Sequence[np.ndarray], component: str) -> np.ndarray:
    """[station, time] for ZZ, and else [station, north, east and perhaps up, time]."""
    if len(traces) == 1:
        return traces[0]
    by_letter = dict(zip(component, traces, strict=True))
    return np.concatenate([by_letter["R"], by_letter["Z"][:, None]], axis=1)


def _filled_bins(binned: BinnedPairs) -> tuple[np.ndarray, Array]:
    """The bins that hold a pair, and the pairs numbered by those alone. Each bin costs time."""
    is_filled = np.bincount(binned.bin, minlength=binned.bin_count) > 0
    number_among_filled = np.cumsum(is_filled) - 1
    sites = binned.event_pairs.sites
    array = Array(
        sites.latitude,
        sites.longitude,
        binned.pairs.first,
        binned.pairs.second,
        group=number_among_filled[binned.bin],
        group_count=int(is_filled.sum()),
    )
    return np.flatnonzero(is_filled), array


def _coverage(spectra: Spectra, lapse_s: np.ndarray, step_s: float) -> np.ndarray:
    """[station, lapse step]: the share of each step of lapse time that the record holds."""
    station, start_s, end_s = spectra.spans_s.T
    from_s = np.maximum(start_s[:, None], lapse_s - step_s / 2)
    to_s = np.minimum(end_s[:, None], lapse_s + step_s / 2)
    coverage = np.zeros((len(spectra.channels), len(lapse_s)))
    np.add.at(coverage, station.astype(int), np.maximum(to_s - from_s, 0) / step_s)
    return coverage
