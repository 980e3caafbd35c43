"""The correlation to expect of an earthquake's coda, in closed form (Tsai & Sager 2022).

Nobody knows the phases of the modes hours after an earthquake. In the mean over them, the terms
between different modes vanish. If mode k moves station x as Re A_k(x) exp(i ω_k t), that leaves

    C_AB(τ) = Σ_k Re[conj A_k(A) A_k(B)] cos(ω_k τ) ∫ e_k(t) e_k(t + τ) dt

where e_k is the mode's envelope after its decay and the preprocessing. For another component, A_k
is the motion along that component's direction at each station.

The sum has three factors. `corecoda.synthetic.coda` gives the amplitudes and the envelopes,
`corecoda.synthetic.pair_sums` adds up the amplitudes' products over pairs of stations, and this
module sums over the modes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from corecoda.components import UNEVEN
from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.synthetic.coda import LAPSE_STEPS, Coda, LocalCoda
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array, isotropic_sums, pattern_sums
from corecoda.synthetic.summation import equal_runs

__all__ = ["expected_correlation"]

STEPS_PER_KNOT = 2  # the envelopes' overlap is computed at lags this far apart, and interpolated
GRID_LAGS = 12  # the grid of frequencies repeats after this many longest lags; good to 1%
# For each component, whether the first and the second station's motion is horizontal, or both's.
HORIZONTAL = {"ZZ": [False], "RR": [True], "TT": [True], "ZR": [False, True], "RZ": [True, False]}


def expected_correlation(
    modes: Modes,
    event: Event,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    pairs: ArrayLike,
    lag_s: ArrayLike,
    window_s: tuple[float, float],
    band_s: tuple[float, float],
    *,
    component: str = "ZZ",
    source_memory: float = 1.0,
    groups: ArrayLike | None = None,
    normalize: bool = True,
    whitening_mhz: float = 5.0,
) -> np.ndarray:
    """The folded correlation of noise-free records, in the mean over the modes' phases.

    Args:
        modes: From `solve_modes`, with the toroidal ones for any component but ZZ.
        event: The source. If it has no tensor, the mean is also over all orientations of a double
            couple.
        latitudes, longitudes: Of the stations, geographic, in degrees.
        pairs: Indices of stations, [pair, 2].
        lag_s: The lags, in s. For ZR and RZ they must not be negative: ZR(-τ) is -RZ(τ).
        window_s: The start and end of the coda, in s after the origin.
        band_s: The shortest and longest period, in s.
        component: ZZ, RR, TT, ZR or RZ. R points from a pair's first station toward its second and
            onward, and T is R turned 90° clockwise. Folding is the mean over both orders.
        source_memory: The share of the energy, from 0 to 1, that keeps the source's pattern. The
            rest is isotropic: it depends on the distance between the stations alone.
        groups: A number from 0 for each pair, such as its distance bin. The pairs of a group are
            added. The default keeps each pair apart.
        normalize: Whether the records' amplitude is evened out in time, by a running mean or by its
            sign.
        whitening_mhz: The width of the running mean that each spectrum is divided by, in mHz, or 0
            for none.

    Returns:
        Correlations [group, lag], of records that each have unit energy. A station's two
        horizontals share their weights, and have an energy of 2 between them.

    >>> from corecoda.synthetic.earth import read_model
    >>> from corecoda.synthetic.modes import mode_band_hz, solve_modes
    >>> modes = solve_modes(read_model("prem"), (0, 40), mode_band_hz([[60, 120]]))
    >>> event = Event("example", time_s=0, latitude=38, longitude=142, depth_km=25, magnitude=8)
    >>> places, pairs = ([35, 45], [-106, -110]), [[0, 0], [0, 1]]
    >>> ccf = expected_correlation(modes, event, *places, pairs, [0, 940], (1e4, 4e4), (60, 120))
    >>> ccf.shape, round(float(ccf[0, 0]), 2)
    ((2, 2), 1.0)
    """
    if not 0 <= source_memory <= 1:
        raise InputError(f"source_memory is {source_memory}, but must lie from 0 to 1")
    if not 0 <= window_s[0] < window_s[1]:
        raise InputError(f"window_s is {window_s}, but must be a start from 0 on, then an end")
    if component not in HORIZONTAL:
        raise InputError(f"component is {component!r}, but must be one of {', '.join(HORIZONTAL)}")
    if component in UNEVEN and np.min(lag_s) < 0:
        raise InputError(f"lag_s must not be negative for {component}; ZR(-τ) is -RZ(τ)")
    array = _checked_array(latitudes, longitudes, pairs, groups)

    local_codas = []
    for horizontal in HORIZONTAL[component]:
        coda = Coda(modes, event, window_s, band_s, normalize, whitening_mhz, horizontal)
        local_codas.append(LocalCoda(coda, array.latitude, array.longitude))

    stations = len(array.latitude)
    isotropic, direct = correlations(
        component,
        local_codas,
        array,
        lag_s=np.abs(np.ravel(lag_s)),
        edges_s=window_s,
        weight=np.ones((stations, stations)),
    )
    brightness = math.sqrt(local_codas[0].brightness * local_codas[-1].brightness)
    share = direct_share(source_memory, brightness)
    (whole_window,) = share * direct + (1 - share) * isotropic
    return whole_window


def _checked_array(
    latitudes: ArrayLike, longitudes: ArrayLike, pairs: ArrayLike, groups: ArrayLike | None
) -> Array:
    """The stations and pairs that a caller gave to `expected_correlation`."""
    latitude = np.ravel(latitudes)
    longitude = np.ravel(longitudes)
    first, second = np.reshape(pairs, (-1, 2)).T
    if not len(first) or not 0 <= np.min(pairs) <= np.max(pairs) < len(latitude):
        raise InputError(f"pairs must hold indices of the {len(latitude)} stations")
    group = np.arange(len(first)) if groups is None else np.ravel(groups)
    if len(group) != len(first) or group.min() < 0:
        raise InputError("groups must hold one number from 0 for each pair")
    return Array(latitude, longitude, first, second, group, group_count=group.max() + 1)


def direct_share(source_memory: ArrayLike, brightness: ArrayLike) -> np.ndarray:
    """The share of the power at the stations that keeps the source's pattern: m b / (m b + 1 − m).

    The mixture is ours: scattering moves energy out of the pattern, and spreads it over the globe.

    Args:
        source_memory: m, the share of the energy on the whole globe that keeps the pattern.
        brightness: b, the pattern's power at the stations, over its mean on the globe.
    """
    direct_power = np.multiply(source_memory, brightness)
    return direct_power / (direct_power + 1 - np.asarray(source_memory))


def correlations(
    component: str,
    sides: Sequence[LocalCoda],
    array: Array,
    lag_s: np.ndarray,
    edges_s: ArrayLike,
    weight: np.ndarray,
) -> np.ndarray:
    """The expected correlations of an isotropic coda and of a direct one, summed over pairs.

    Args:
        component: ZZ, RR, TT, ZR or RZ.
        sides: The motion at the first and at the second station of a pair, or one for both, as
            HORIZONTAL lists them.
        array: The stations, and their pairs in groups.
        lag_s: [lag], in s, none negative.
        edges_s: [block + 1], the lapse times between blocks of the window, in s. A product of two
            samples belongs to the block that holds the earlier one.
        weight: [first station, second station], what a pair's correlation is multiplied by.

    Returns:
        The isotropic part and the direct part, each float32 [block, group, lag], stacked.
    """
    at_first = sides[0]
    at_second = sides[-1]
    # A coda has unit energy over all its channels, but a record has it in each.
    weight = weight * math.sqrt(at_first.patterns.shape[1] * at_second.patterns.shape[1])
    if component in UNEVEN:
        # Folding is the mean over both orders of a pair, which for the others are alike.
        array = _in_both_orders(array)
        weight = weight / 2
    pair_weight = weight[array.first, array.second]

    shared = SharedModes(component, at_first, at_second)
    isotropic_products = shared.isotropic_products(array, pair_weight)
    direct_products = shared.direct_products(array, pair_weight)

    first_isotropic, first_direct = shared.first_envelopes
    second_isotropic, second_direct = shared.second_envelopes
    mode_sum = ModeSum(at_first.coda, shared.hz, lag_s, edges_s)
    isotropic = mode_sum.correlations(isotropic_products, first_isotropic, second_isotropic)
    direct = mode_sum.correlations(direct_products, first_direct, second_direct)
    return np.array([isotropic, direct])


def _in_both_orders(array: Array) -> Array:
    """The pairs, and then each again with its stations swapped."""
    return replace(
        array,
        first=np.concatenate([array.first, array.second]),
        second=np.concatenate([array.second, array.first]),
        group=np.tile(array.group, 2),
    )


class SharedModes:
    """The modes that move both stations of a pair, and their products conj A_k(A) A_k(B).

    The products are float32 [mode, part, group], summed over each group's pairs. The parts are the
    real one, and for ZR and RZ the imaginary one too, since attenuation gives V/U a phase.
    """

    def __init__(self, component: str, at_first: LocalCoda, at_second: LocalCoda) -> None:
        self.component = component
        self.at_first = at_first
        self.at_second = at_second
        # The shared modes' indices in each of the two codas.
        _, self.in_first, self.in_second = np.intersect1d(
            at_first.coda.kept, at_second.coda.kept, assume_unique=True, return_indices=True
        )
        self.hz = at_first.coda.hz[self.in_first]
        self.degree = at_first.coda.degree[self.in_first]
        self.first_envelopes = self._envelopes(at_first, self.in_first)
        self.second_envelopes = self._envelopes(at_second, self.in_second)

    def isotropic_products(self, array: Array, pair_weight: np.ndarray) -> np.ndarray:
        """A mode's cross-power, times a function of the distance between the stations."""
        first = self.at_first.coda
        second = self.at_second.coda
        term_products = first.terms[..., self.in_first].conj() * second.terms[..., self.in_second]
        cross = term_products.sum(axis=(0, 1))
        phase = cross / np.abs(cross)
        first_amplitude = np.sqrt(first.power[self.in_first])
        second_amplitude = np.sqrt(second.power[self.in_second])
        cross_power = self._parts(phase * first_amplitude * second_amplitude)

        by_degree = isotropic_sums(self.component, self.degree.max(), array, pair_weight)
        by_mode = by_degree.astype(np.float32)[first.kind[self.in_first], self.degree]
        return by_mode[:, None, :] * cross_power[:, :, None]

    def direct_products(self, array: Array, pair_weight: np.ndarray) -> np.ndarray:
        """The products of a mode's terms, times those of the source's patterns at the stations."""
        first = self.at_first
        second = self.at_second
        interfering = first.interfering_patterns(second)
        weight = pair_weight * first.scale[array.first] * second.scale[array.second]
        pattern_products = pattern_sums(
            self.component, array, weight, interfering, first.patterns, second.patterns
        )

        first_pattern, second_pattern = interfering.T
        first_terms = first.terms.T[self.in_first][:, first_pattern]
        second_terms = second.terms.T[self.in_second][:, second_pattern]
        term_products = self._parts(first_terms.conj() * second_terms)  # [mode, part, product]

        parts = term_products.shape[1]
        products = np.empty((len(self.degree), parts, array.group_count), np.float32)
        # The modes of one degree share their patterns, so they need only one matrix product.
        for modes in equal_runs(self.degree):
            rows = term_products[modes].reshape(-1, len(interfering))
            summed = rows @ pattern_products[self.degree[modes.start]]
            products[modes] = summed.reshape(-1, parts, array.group_count)
        return products

    def _envelopes(self, local: LocalCoda, shared: np.ndarray) -> list[np.ndarray]:
        if len(shared) == len(local.coda.hz):  # which spares a copy
            return local.envelopes
        return [envelopes.take(shared, axis=1) for envelopes in local.envelopes]

    def _parts(self, values: np.ndarray) -> np.ndarray:
        """Complex [mode, ...] as real [mode, part, ...]."""
        parts = [values.real, values.imag] if self.component in UNEVEN else [values.real]
        return np.stack(parts, axis=1, dtype=np.float32)


@dataclass(frozen=True)
class FrequencyGrid:
    """The frequencies `step_hz` times each number of `indices`."""

    step_hz: float
    indices: range


class ModeSum:
    """The sum over modes of product × cos(ωτ) × the overlap of the envelopes at lag τ.

    Two approximations of ours make it cheap. There are far more modes than the lags can resolve, so
    each mode is shared between the two nearest frequencies of a coarser grid. And the overlap
    changes slowly with lag, so it is computed at a few lags, the knots, and interpolated.

    Args:
        coda: It gives the band and the lapse steps.
        hz: [mode], the frequencies of the modes to be summed.
        lag_s, edges_s: As for `correlations`.
    """

    def __init__(self, coda: Coda, hz: np.ndarray, lag_s: np.ndarray, edges_s: ArrayLike) -> None:
        self.lag_s = lag_s
        self.lapse_step_s = coda.lapse_step_s
        steps_before_edge = np.subtract.outer(edges_s, coda.lapse_s) / coda.lapse_step_s + 0.5
        # [block, lapse step]: the share of each step that lies in each block.
        self.in_block = np.diff(steps_before_edge.clip(0, 1), axis=0).astype(np.float32)

        low_hz, high_hz = coda.edges_hz
        longest_lag_s = max(lag_s.max(initial=0), 1 / low_hz)
        step_hz = 1 / (GRID_LAGS * longest_lag_s)
        self.grid = FrequencyGrid(step_hz, range(int(low_hz / step_hz), int(high_hz / step_hz) + 2))
        below, fraction = np.divmod(hz / step_hz - self.grid.indices.start, 1)
        # Each [mode, 2]: the points of the grid on either side, and their shares of the mode.
        self.grid_points = np.column_stack([below, below + 1]).astype(int)
        self.grid_shares = np.column_stack([1 - fraction, fraction]).astype(np.float32)

    def correlations(
        self, products: np.ndarray, first_envelopes: np.ndarray, second_envelopes: np.ndarray
    ) -> np.ndarray:
        """[block, group, lag], from products [mode, part, group] and envelopes [step, mode]."""
        modes, parts, groups = products.shape
        by_mode = products.reshape(modes, parts * groups)
        sums = np.zeros((len(self.in_block), len(self.lag_s), groups), np.float32)
        for knot in _knots(tuple(self.lag_s), self.lapse_step_s, self.grid, with_sines=parts == 2):
            earlier = slice(LAPSE_STEPS - knot.lapse_steps)
            later = slice(knot.lapse_steps, None)
            envelope_products = first_envelopes[earlier] * second_envelopes[later]
            overlaps = self.in_block[:, earlier] @ envelope_products  # [block, mode]
            for block, overlap in enumerate(overlaps):
                spectrum = self._onto_grid(overlap) @ by_mode
                sums[block, knot.lags] += knot.waves @ spectrum.reshape(-1, groups)
        return sums.swapaxes(1, 2)

    def _onto_grid(self, weight: np.ndarray) -> sparse.csc_array:
        """[frequency, mode]: the matrix that moves the modes onto the grid, each with a weight."""
        entries = weight[:, None] * self.grid_shares
        column_starts = 2 * np.arange(len(weight) + 1)
        shape = (len(self.grid.indices), len(weight))
        return sparse.csc_array((entries.ravel(), self.grid_points.ravel(), column_starts), shape)


class LagKnot(NamedTuple):
    """A lag at which the envelopes' overlap is computed, and the lags near it that draw on it."""

    lapse_steps: int  # the knot's lag
    lags: np.ndarray  # the indices of the lags near it
    waves: np.ndarray  # [those lags, frequency and part]: cos ωτ, and −sin ωτ, times its weight


@lru_cache(maxsize=1)  # a study's events share them
def _knots(
    lags_s: tuple[float, ...], lapse_step_s: float, grid: FrequencyGrid, with_sines: bool
) -> list[LagKnot]:
    """The knots that these lags need, with the weights of linear interpolation between them."""
    lag_s = np.array(lags_s, float)
    angular_rad_s = 2 * np.pi * grid.step_hz * np.array(grid.indices)
    phase_rad = np.outer(lag_s.astype(np.float32), angular_rad_s.astype(np.float32))
    # Re[product exp(iωτ)] is its real part times cos ωτ, less its imaginary part times sin ωτ.
    by_part = [np.cos(phase_rad), -np.sin(phase_rad)] if with_sines else [np.cos(phase_rad)]
    waves = np.dstack(by_part)
    # Sharing a mode between two frequencies smooths the spectrum, which tapers the lags by this.
    grid_taper = np.sinc(lag_s * grid.step_hz) ** 2

    knots = []
    for lapse_steps in range(0, LAPSE_STEPS, STEPS_PER_KNOT):
        share = 1 - np.abs(lag_s / lapse_step_s - lapse_steps) / STEPS_PER_KNOT
        near = np.flatnonzero(share > 0)
        if len(near):
            weight = (share[near] / grid_taper[near]).astype(np.float32)
            weighted_waves = waves[near].reshape(len(near), -1) * weight[:, None]
            knots.append(LagKnot(lapse_steps, near, weighted_waves))
    return knots
