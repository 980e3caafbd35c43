"""The correlation to expect of an earthquake's coda, in closed form (Tsai & Sager 2022).

Nobody knows the phases of the modes hours after an earthquake. In the mean over them, the terms
between different modes vanish. If mode k moves station x as Re A_k(x) exp(i ω_k t), that leaves

    C_AB(τ) = Σ_k Re[conj A_k(A) A_k(B)] cos(ω_k τ) ∫ e_k(t) e_k(t + τ) dt

where e_k is the mode's envelope after its decay and the preprocessing. For another component, A_k
is the motion along that component's direction at each station.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from corecoda.bands import edges_hz
from corecoda.components import UNEVEN
from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.sphere import azimuth_deg, distance_deg, unit_vectors
from corecoda.synthetic import excitation
from corecoda.synthetic.harmonics import horizontal_functions, legendre_functions
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array, isotropic_sums, pattern_sums
from corecoda.synthetic.sources import moment_nm
from corecoda.tapers import band_taper

__all__ = ["expected_correlation"]

LAPSE_STEPS = 96  # parts of the window, in each of which an envelope counts as level
STEPS_PER_KNOT = 2  # the envelopes' overlap is computed at lags this far apart, and interpolated
NEGLIGIBLE_ENERGY = 1e-4  # the weakest modes are left out, up to this share between them
SPECTRUM_STEP_HZ = 1e-4  # of the spectrum that whitening divides by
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
    first, second = np.reshape(pairs, (-1, 2)).T
    group = np.arange(len(first)) if groups is None else np.ravel(groups)
    places = np.ravel(latitudes), np.ravel(longitudes)
    if not len(first) or not 0 <= np.min(pairs) <= np.max(pairs) < len(places[0]):
        raise InputError(f"pairs must hold indices of the {len(places[0])} stations")
    if len(group) != len(first) or group.min() < 0:
        raise InputError("groups must hold one number from 0 for each pair")
    array = Array(*places, first, second, group, group.max() + 1)
    recipe = window_s, band_s, normalize, whitening_mhz
    codas = [Coda(modes, event, *recipe, horizontal) for horizontal in HORIZONTAL[component]]
    sides = [LocalCoda(coda, *places) for coda in codas]
    lags_s, weight = np.abs(np.ravel(lag_s)), np.ones((len(places[0]),) * 2)
    isotropic, direct = correlations(component, sides, array, lags_s, window_s, weight)
    share = direct_share(source_memory, math.sqrt(sides[0].brightness * sides[-1].brightness))
    return (share * direct + (1 - share) * isotropic)[0]


def direct_share(source_memory: ArrayLike, brightness: ArrayLike) -> np.ndarray:
    """The share of the power at the stations that keeps the source's pattern.

    `brightness` is that pattern's power there, over its mean on the globe.
    """
    kept = np.multiply(source_memory, brightness)
    return kept / (kept + 1 - np.asarray(source_memory))


class Coda:
    """One event's vertical or horizontal motion through the window, as preprocessing leaves it.

    `power` is each mode's mean over the globe, and `even` the envelopes at that power.
    """

    def __init__(
        self,
        modes: Modes,
        event: Event,
        window_s: tuple[float, float],
        band_s: tuple[float, float],
        normalize: bool,
        whitening_mhz: float,
        horizontal: bool = False,
    ) -> None:
        self.event, self.normalize, self.whitening_mhz = event, normalize, whitening_mhz
        self.horizontal, self.edges_hz = horizontal, edges_hz(band_s)
        self.lapse_step_s = (window_s[1] - window_s[0]) / LAPSE_STEPS
        self.lapse_s = window_s[0] + self.lapse_step_s * (np.arange(LAPSE_STEPS) + 0.5)
        spheroidal = modes.by_kind()[0] if horizontal else (modes := modes.spheroidal())
        amplitudes = excitation.mode_amplitudes(modes, event, horizontal)
        self.tensors = _tensors_nm(event)
        terms = np.array([excitation.tensor_terms(amplitudes, each) for each in self.tensors])
        power = np.sum([excitation.mean_power(modes.degree, each) for each in terms], axis=0)
        hz, (low_hz, high_hz) = modes.angular_rad_s.real / (2 * math.pi), self.edges_hz
        if low_hz < 0.999 * modes.low_hz or high_hz > 1.001 * modes.high_hz:
            raise InputError(
                f"the band {band_s} s needs {low_hz:g}–{high_hz:g} Hz, and the modes hold "
                f"{modes.low_hz:g}–{modes.high_hz:g} Hz; solve them for its mode_band_hz"
            )
        kept = np.flatnonzero((hz > low_hz) & (hz < high_hz) & (power > 0))
        if not len(kept):
            raise InputError(f"event {event.id} excites none of the modes in the band {band_s} s")
        self.hz, self._passed = hz[kept], band_taper(hz[kept], band_s) ** 2
        decay = modes.angular_rad_s.imag[kept]
        # Only ratios matter, and these stay within single precision.
        log_power = np.log(power[kept]) - 2 * decay * window_s[0]
        self.power = np.exp(log_power - log_power.max()).astype(np.float32)
        self._fade = np.exp(np.outer(self.lapse_s - window_s[0], -2 * decay), dtype=np.float32)
        by_mode, by_step = self._gains(self.power)
        energy = self.power * by_mode * (by_step @ self._fade)
        order = np.argsort(energy)
        strong = np.sort(order[np.cumsum(energy[order]) > NEGLIGIBLE_ENERGY])
        self.hz, self.power, self.kept = self.hz[strong], self.power[strong], kept[strong]
        self._passed, self._fade = self._passed[strong], self._fade.take(strong, axis=1)
        self.degree, self.even = modes.degree[self.kept], self.envelopes(self.power)
        self.kind = (self.kept >= len(spheroidal.degree)).astype(int)  # 1 for toroidal modes
        self.terms = terms[..., self.kept] * np.sqrt(self.power / power[self.kept])

    def envelopes(self, power: np.ndarray) -> np.ndarray:
        """[lapse step, mode], for a record with this power in each mode, scaled to unit energy."""
        by_mode, by_step = self._gains(power)
        return np.sqrt(self._fade * by_step[:, None] * by_mode)

    def _gains(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the preprocessing multiplies the energy by, for each mode and each lapse step."""
        gain, by_step = self._passed**2, np.ones(LAPSE_STEPS, np.float32)
        if self.normalize:
            by_step /= np.maximum(self._fade @ (power * self._passed).astype(np.float32), 1e-35)
        energy = power * (by_step @ self._fade)
        if self.whitening_mhz:
            # Each mode is shared between two bins, so that the result is smooth in the model.
            below, past = np.divmod(self.hz / SPECTRUM_STEP_HZ, 1)
            shares = energy * self._passed * np.array([1 - past, past])
            spectrum = np.bincount(np.append(below, below + 1).astype(int), shares.ravel())
            half = round(self.whitening_mhz * 1e-3 / SPECTRUM_STEP_HZ / 2)
            sums = np.convolve(np.sqrt(spectrum), np.ones(2 * half + 1))[half:]
            level = np.interp(below + past, np.arange(len(sums)), sums)
            gain = gain * (level.max() / np.maximum(level, 1e-9 * level.max())) ** 2
        return (gain / (gain @ energy)).astype(np.float32), by_step


class LocalCoda:
    """A coda at some stations. Each mode moves them as a sum of `patterns` times `terms`.

    The patterns are [station, channel, pattern, degree], and the terms [pattern, mode]. `powers`
    and `envelopes` are those of the isotropic part, then the direct. `brightness` is the direct
    part's power here, over its mean on the globe.
    """

    def __init__(self, coda: Coda, latitude: np.ndarray, longitude: np.ndarray) -> None:
        patterns, terms, families = zip(*_patterns(coda, latitude, longitude), strict=True)
        self.coda, self.family = coda, np.array(families)
        self.patterns, self.terms = np.stack(patterns, axis=2, dtype=np.float32), np.array(terms)
        energy = np.einsum("tk,tk->k", coda.even, coda.even)
        own, power = np.zeros(len(latitude)), np.zeros(len(coda.hz))
        for i, j in np.argwhere(self.family[:, None] == self.family):
            factor = (self.terms[i].conj() * self.terms[j]).real
            square = np.einsum("acl,acl->al", self.patterns[:, :, i], self.patterns[:, :, j])
            own += square @ np.bincount(coda.degree, factor * energy)
            power += factor * square.mean(axis=0)[coda.degree]
        self.powers = coda.power, np.maximum(power, 0).astype(np.float32)
        self.envelopes = [coda.even, coda.envelopes(self.powers[1])]
        self.brightness, self.scale = float(own.mean()), np.sqrt(own.mean() / own)


def _patterns(
    coda: Coda, latitude: np.ndarray, longitude: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Each order's pattern and terms, and their family: one for each tensor and kind of mode."""
    source, sites = (coda.event.latitude, coda.event.longitude), unit_vectors(latitude, longitude)
    away_deg, leaving_deg = distance_deg(unit_vectors(*source), sites), azimuth_deg(*source, sites)
    tabulate = horizontal_functions if coda.horizontal else legendre_functions
    functions = np.array(tabulate(coda.degree.max(), away_deg), ndmin=4).transpose(2, 3, 0, 1)
    lobes = [excitation.radiation(coda.tensors, leaving_deg, each) for each in (False, True)]
    turn = np.ones((len(sites), 1, 1))
    if coda.horizontal:  # from away and across, as the source sees them, to north and east
        angle = np.radians(excitation.outward_deg(coda.event, latitude, longitude))
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).T
    for index, tensor in enumerate(coda.tensors):
        peaks = excitation.tensor_terms(np.eye(4), tensor)[:, 1:].diagonal()
        for kind, m in np.ndindex(2, 3):
            if (terms := coda.terms[index, m] * (coda.kind == kind)).any():
                weights = [each[:, index, m + 1] / peaks[m] for each in lobes] if m else [1, 0]
                turned = turn * np.transpose(weights[: turn.shape[1]])[..., None, :]
                yield turned @ functions[m, :, :: -1 if kind else 1], terms, 2 * index + kind


def correlations(
    component: str,
    sides: Sequence[LocalCoda],
    array: Array,
    lag_s: np.ndarray,
    edges_s: ArrayLike,
    weight: np.ndarray,
) -> np.ndarray:
    """[isotropic or direct, block, group, lag], from the `sides` that HORIZONTAL lists.

    A product of two samples belongs to the block of lapse time, between `edges_s`, that holds the
    earlier one. `weight` is [first station, second station].
    """
    one, other, uneven = sides[0], sides[-1], component in UNEVEN
    weight = weight * math.sqrt(one.patterns.shape[1] * other.patterns.shape[1]) / (1 + uneven)
    if uneven:  # the others' sums are the same in both orders
        first, second = np.r_[array.first, array.second], np.r_[array.second, array.first]
        array = replace(array, first=first, second=second, group=np.tile(array.group, 2))
    _, a, b = np.intersect1d(one.coda.kept, other.coda.kept, True, return_indices=True)
    degree, members = one.coda.degree[a], (array.first, array.second)

    def parts(values: np.ndarray) -> np.ndarray:
        """[mode, part, ...]. Attenuation gives V/U a phase, so ZR and RZ have sines too."""
        return np.stack([values.real, values.imag][: 1 + uneven], axis=1, dtype=np.float32)

    cross = (one.coda.terms[..., a].conj() * other.coda.terms[..., b]).sum(axis=(0, 1))
    power = parts(cross / np.abs(cross) * np.sqrt(one.coda.power[a]) * np.sqrt(other.coda.power[b]))
    sums = isotropic_sums(component, degree.max(), array, weight[members]).astype(np.float32)
    isotropic = sums[one.coda.kind[a], degree, None] * power[..., None]
    meeting = np.argwhere(one.family[:, None] == other.family)
    weight = weight[members] * one.scale[array.first] * other.scale[array.second]
    sums = pattern_sums(component, array, weight, meeting, one.patterns, other.patterns)
    factors = parts(one.terms.T[a][:, meeting[:, 0]].conj() * other.terms.T[b][:, meeting[:, 1]])
    direct = np.empty_like(isotropic)
    for start, stop in pairwise(np.flatnonzero(np.diff(degree, prepend=-1, append=-1))):
        own = factors[start:stop].reshape(-1, len(meeting)) @ sums[degree[start]]
        direct[start:stop] = own.reshape(stop - start, 1 + uneven, -1)
    axes, found = (one.coda, one.coda.hz[a], lag_s, edges_s), []
    for side, products in enumerate((isotropic, direct)):
        early, late = one.envelopes[side], other.envelopes[side]
        envelopes = (early.take(a, axis=1), late.take(b, axis=1)) if uneven else (early, late)
        found.append(_sum(products, envelopes, *axes))
    return np.array(found)


def _sum(
    products: np.ndarray,
    envelopes: tuple[np.ndarray, np.ndarray],
    coda: Coda,
    hz: np.ndarray,
    lag_s: np.ndarray,
    edges_s: ArrayLike,
) -> np.ndarray:
    """[block, group, lag]. Each mode is shared between two frequencies of a grid of fewer."""
    (early, late), (low_hz, high_hz) = envelopes, coda.edges_hz
    before = np.subtract.outer(edges_s, coda.lapse_s) / coda.lapse_step_s + 0.5
    blocks = np.diff(before.clip(0, 1), axis=0).astype(np.float32)
    step_hz = 1 / (GRID_LAGS * max(lag_s.max(initial=0), 1 / low_hz))
    grid = range(int(low_hz / step_hz), int(high_hz / step_hz) + 2)
    below, past = np.divmod(hz / step_hz - grid.start, 1)
    places = np.column_stack([below, below + 1]).astype(int).ravel(), 2 * np.arange(len(hz) + 1)
    shares, sines = np.column_stack([1 - past, past]).astype(np.float32), products.shape[1] > 1
    result = np.zeros((len(blocks), len(lag_s), products.shape[-1]), np.float32)
    for later, near, table in _waves(tuple(lag_s), coda.lapse_step_s, step_hz, grid, sines):
        stop = LAPSE_STEPS - later
        overlap = blocks[:, :stop] @ (early[:stop] * late[later:])
        for sums, energy in zip(result, overlap[..., None] * shares, strict=True):
            spread = sparse.csc_array((energy.ravel(), *places), (len(grid), len(hz)))
            on_grid = spread @ products.reshape(len(hz), -1)
            sums[near] += table @ on_grid.reshape(table.shape[1], -1)
    return result.swapaxes(1, 2)


@lru_cache(maxsize=1)  # a study's events share them
def _waves(
    lags_s: tuple[float, ...], lapse_step_s: float, step_hz: float, grid: range, sines: bool
) -> list[tuple[int, np.ndarray, np.ndarray]]:
    """For each knot: its lapse steps, the lags near it, and their share of cos ωτ (and -sin ωτ)."""
    lag_s, found = np.array(lags_s, float), []
    turn = np.outer(lag_s.astype("f4"), (2 * np.pi * step_hz * np.array(grid)).astype("f4"))
    waves = np.dstack([np.cos(turn), -np.sin(turn)] if sines else [np.cos(turn)])
    for later in range(0, LAPSE_STEPS, STEPS_PER_KNOT):
        share = 1 - np.abs(lag_s / lapse_step_s - later) / STEPS_PER_KNOT
        if len(near := np.flatnonzero(share > 0)):
            gain = share[near] / np.sinc(lag_s[near] * step_hz) ** 2  # sharing blurs
            table = waves[near].reshape(len(near), -1) * gain.astype(np.float32)[:, None]
            found.append((later, near, table))
    return found


def _tensors_nm(event: Event) -> np.ndarray:
    """The event's tensor, or five whose correlations add up to the mean over double couples.

    A correlation is quadratic in the tensor, and turning a double couple every way spreads its
    square evenly over the five dimensions of the deviatoric tensors.
    """
    if event.tensor_nm is not None:
        return np.array([event.tensor_nm], float)
    basis = np.vstack([np.array([2, -1, -1, 0, 0, 0]) / math.sqrt(3), [0, 1, -1, 0, 0, 0]])
    return np.vstack([basis, np.eye(6)[3:]]) * moment_nm(event) / math.sqrt(5)
