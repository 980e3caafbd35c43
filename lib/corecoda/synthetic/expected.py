"""The correlation to expect of an earthquake's coda, in closed form (Tsai & Sager 2022).

Nobody knows the phases of the modes hours after an earthquake. In the mean over them, the terms
between different modes vanish. If mode k moves station x as Re A_k(x) exp(i ω_k t), that leaves

    C_AB(τ) = Σ_k Re[conj A_k(A) A_k(B)] cos(ω_k τ) ∫ e_k(t) e_k(t + τ) dt

where e_k is the mode's envelope after its decay and the preprocessing.
"""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from corecoda.bands import edges_hz
from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.sphere import azimuth_deg, distance_deg, unit_vectors
from corecoda.synthetic.excitation import mean_power, mode_amplitudes, radiation, tensor_terms
from corecoda.synthetic.harmonics import legendre_functions
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import Array, legendre_sums, pattern_sums
from corecoda.synthetic.sources import moment_nm
from corecoda.tapers import band_taper

__all__ = ["expected_correlation"]

LAPSE_STEPS = 96  # parts of the window, in each of which an envelope counts as level
STEPS_PER_KNOT = 2  # the envelopes' overlap is computed at lags this far apart, and interpolated
NEGLIGIBLE_ENERGY = 1e-4  # the weakest modes are left out, up to this share between them
SPECTRUM_STEP_HZ = 1e-4  # of the spectrum that whitening divides by
GRID_LAGS = 12  # the grid of frequencies repeats after this many longest lags; good to 1%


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
    source_memory: float = 1.0,
    groups: ArrayLike | None = None,
    normalize: bool = True,
    whitening_mhz: float = 5.0,
) -> np.ndarray:
    """The folded correlation of noise-free vertical records, in the mean over the modes' phases.

    Args:
        modes: From `solve_modes`.
        event: The source. If it has no tensor, the mean is also over all orientations of a double
            couple.
        latitudes, longitudes: Of the stations, geographic, in degrees.
        pairs: Indices of stations, [pair, 2].
        lag_s: The lags, in s.
        window_s: The start and end of the coda, in s after the origin.
        band_s: The shortest and longest period, in s.
        source_memory: The share of the energy, from 0 to 1, that keeps the source's pattern. The
            rest is isotropic: it depends on the distance between the stations alone.
        groups: A number from 0 for each pair, such as its distance bin. The pairs of a group are
            added. The default keeps each pair apart.
        normalize: Whether the records' amplitude is evened out in time, by a running mean or by its
            sign.
        whitening_mhz: The width of the running mean that each spectrum is divided by, in mHz, or 0
            for none.

    Returns:
        Correlations [group, lag], of records that each have unit energy.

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
    first, second = np.reshape(pairs, (-1, 2)).T
    group = np.arange(len(first)) if groups is None else np.ravel(groups)
    places = np.ravel(latitudes), np.ravel(longitudes)
    if not len(first) or not 0 <= np.min(pairs) <= np.max(pairs) < len(places[0]):
        raise InputError(f"pairs must hold indices of the {len(places[0])} stations")
    if len(group) != len(first) or group.min() < 0:
        raise InputError("groups must hold one number from 0 for each pair")
    array = Array(*places, first, second, group, group.max() + 1)
    coda = Coda(modes, event, window_s, band_s, normalize, whitening_mhz)
    lags_s, edges_s = np.abs(np.ravel(lag_s)), np.array(window_s)
    isotropic, direct, brightness = coda.correlations(array, lags_s, edges_s)
    share = direct_share(source_memory, brightness)
    return (share * direct + (1 - share) * isotropic)[0]


def direct_share(source_memory: ArrayLike, brightness: ArrayLike) -> np.ndarray:
    """The share of the power at the stations that keeps the source's pattern.

    `brightness` is that pattern's power there, over its mean on the globe.
    """
    kept = np.multiply(source_memory, brightness)
    return kept / (kept + 1 - np.asarray(source_memory))


class Coda:
    """One event's modes through the window, as the preprocessing leaves them.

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
    ) -> None:
        self.event, self.normalize, self.whitening_mhz = event, normalize, whitening_mhz
        self.lapse_step_s = (window_s[1] - window_s[0]) / LAPSE_STEPS
        self.lapse_s = window_s[0] + self.lapse_step_s * (np.arange(LAPSE_STEPS) + 0.5)
        amplitudes = mode_amplitudes(modes, event)
        self._tensors = _tensors_nm(event)
        terms = np.array([tensor_terms(amplitudes, tensor) for tensor in self._tensors])
        power = np.sum([mean_power(modes.degree, each) for each in terms], axis=0)
        hz, (low_hz, high_hz) = modes.angular_rad_s.real / (2 * math.pi), edges_hz(band_s)
        if low_hz < 0.999 * modes.low_hz or high_hz > 1.001 * modes.high_hz:
            raise InputError(
                f"the band {band_s} s needs {low_hz:g}–{high_hz:g} Hz, and the modes hold "
                f"{modes.low_hz:g}–{modes.high_hz:g} Hz; solve them for its mode_band_hz"
            )
        kept = np.flatnonzero((hz > low_hz) & (hz < high_hz) & (power > 0))
        if not len(kept):
            raise InputError(f"event {event.id} excites none of the modes in the band {band_s} s")
        self.hz, self._taper = hz[kept], band_taper(hz[kept], band_s)
        decay = modes.angular_rad_s.imag[kept]
        # Only ratios matter, and these stay within single precision.
        log_power = np.log(power[kept]) - 2 * decay * window_s[0]
        self.power = np.exp(log_power - log_power.max()).astype(np.float32)
        self._fade = np.exp(-np.outer(decay, self.lapse_s - window_s[0]).astype(np.float32))
        energy = self.power * (self.envelopes(self.power) ** 2).sum(axis=1)
        order = np.argsort(energy)
        strong = np.sort(order[np.cumsum(energy[order]) > NEGLIGIBLE_ENERGY])
        self.hz, self.power = self.hz[strong], self.power[strong]
        self._taper, self._fade, kept = self._taper[strong], self._fade[strong], kept[strong]
        self.degree, self.even = modes.degree[kept], self.envelopes(self.power)
        self._terms = terms[..., kept] * np.sqrt(self.power / power[kept])

    def envelopes(self, power: np.ndarray) -> np.ndarray:
        """[mode, lapse step], for a record with this power in each mode, scaled to unit energy."""
        squares = self._fade**2 * (self._taper**2).astype(np.float32)[:, None]
        if self.normalize:
            squares /= np.maximum(power @ squares, 1e-35)
        gain = self._taper**2
        if self.whitening_mhz:
            # Each mode is shared between two bins, so that the result is smooth in the model.
            below, past = np.divmod(self.hz / SPECTRUM_STEP_HZ, 1)
            shares = power * squares.sum(axis=1) * np.array([1 - past, past])
            spectrum = np.bincount(np.append(below, below + 1).astype(int), shares.ravel())
            half = round(self.whitening_mhz * 1e-3 / SPECTRUM_STEP_HZ / 2)
            sums = np.convolve(np.sqrt(spectrum), np.ones(2 * half + 1))[half:]
            level = np.interp(below + past, np.arange(len(sums)), sums)
            gain = gain * (level.max() / np.maximum(level, 1e-9 * level.max())) ** 2
        squares *= gain.astype(np.float32)[:, None]
        return np.sqrt(squares / (power @ squares).sum())

    def correlations(
        self,
        array: Array,
        lag_s: np.ndarray,
        edges_s: np.ndarray,
        rescale: Callable[["Coda", np.ndarray], np.ndarray] | None = None,
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The isotropic and the direct correlation, [block, group, lag], and the `brightness`.

        A product of two samples belongs to the block of lapse time, between `edges_s`, that holds
        the earlier one. `rescale` gives a factor for the energy [mode, lapse step].
        """
        terms, even = self._patterns(array), self.even
        energy = np.einsum("kt,kt->k", even, even)
        own, power = np.zeros(len(array.latitude)), np.zeros(len(self.hz), np.float32)
        for first, second, factor in terms:
            square = first * second
            own += square @ np.bincount(self.degree, factor * energy)
            power += factor * square.mean(axis=0)[self.degree]
        power = np.maximum(power, 0)
        envelopes, weight = (
            [even.copy(), self.envelopes(power)],
            np.ones(len(array.first), np.float32),
        )
        if array.held is not None:
            # The envelopes get the gaps that stations share, and each pair a weight for the rest.
            held = array.held / np.sqrt(array.held @ (self.power @ even**2))[:, None]
            common = np.sqrt((held**2).mean(axis=0))
            envelopes = [each * common.astype(np.float32) for each in envelopes]
        if rescale:
            for each, of_mode in zip(envelopes, (self.power, power), strict=True):
                each *= np.sqrt(rescale(self, of_mode[:, None] * each**2))
        if array.held is not None:
            profile = self.power @ envelopes[0] ** 2
            held *= np.sqrt(profile / (profile.sum() or 1.0)) / np.maximum(common, 1e-9)
            held = held.astype(np.float32)
            weight = (held @ held.T)[array.first, array.second]

        positions = unit_vectors(array.latitude, array.longitude)
        cosine = (positions @ positions.T)[array.first, array.second]
        apart_deg = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        sums = legendre_sums(self.degree[-1], apart_deg, weight, array.group, array.group_count)
        isotropic = sums.T.astype(np.float32, order="C")[self.degree] * self.power[:, None]
        scale = np.sqrt(own.mean() / own).astype(np.float32)  # each record has unit energy
        weight *= scale[array.first] * scale[array.second]
        sums = pattern_sums(array, weight, [term[:2] for term in terms])
        factors, direct = np.array([term[2] for term in terms]).T, np.empty_like(isotropic)
        bounds = np.searchsorted(self.degree, np.arange(self.degree[-1] + 2))
        for degree, (start, stop) in enumerate(pairwise(bounds)):
            direct[start:stop] = factors[start:stop] @ sums[..., degree]
        waves = _Waves(self.hz, lag_s)
        sides = zip((isotropic, direct), envelopes, strict=True)
        found = [self._sum(*side, waves, edges_s) for side in sides]
        return found[0], found[1], float(own.mean())

    def _patterns(self, array: Array) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The terms of Re[conj A_k(A) A_k(B)]: two patterns [station, degree], and a factor."""
        event, positions = self.event, unit_vectors(array.latitude, array.longitude)
        away_deg = distance_deg(unit_vectors(event.latitude, event.longitude), positions)
        functions = legendre_functions(self.degree[-1], away_deg).transpose(1, 2, 0)
        lobes = radiation(self._tensors, azimuth_deg(event.latitude, event.longitude, positions))
        found = []
        for tensor, terms, weights in zip(
            self._tensors, self._terms, lobes.swapaxes(0, 1), strict=True
        ):
            peaks = tensor_terms(np.eye(4), tensor)[:, 1:].diagonal()
            patterns = {
                m: np.ascontiguousarray(
                    functions[m] * (weights[:, m + 1, None] / peaks[m] if m else 1), np.float32
                )
                for m in range(3)
                if terms[m].any()
            }
            for m, n in combinations_with_replacement(patterns, 2):
                factor = (terms[m].conj() * terms[n]).real * (1 if m == n else 2)
                found.append((patterns[m], patterns[n], factor.astype(np.float32)))
        return found

    def _sum(
        self, products: np.ndarray, envelopes: np.ndarray, waves: "_Waves", edges_s: np.ndarray
    ) -> np.ndarray:
        """Sum the modes' products [mode, group] into [block, group, lag]."""
        before = np.clip((edges_s[:, None] - self.lapse_s) / self.lapse_step_s + 0.5, 0, 1)
        blocks = np.diff(before, axis=0).astype(np.float32)
        result = np.zeros((len(blocks), len(waves.lag_s), products.shape[1]), np.float32)
        knots = waves.lag_s / (STEPS_PER_KNOT * self.lapse_step_s)
        for knot in range(min(math.ceil(knots.max(initial=0)) + 1, LAPSE_STEPS // STEPS_PER_KNOT)):
            later = knot * STEPS_PER_KNOT
            stop, near = LAPSE_STEPS - later, np.flatnonzero(np.abs(knots - knot) < 1)
            overlap = blocks[:, :stop] @ (envelopes[:, :stop] * envelopes[:, later:]).T
            table = waves.table[near] * (1 - np.abs(knots[near, None] - knot)).astype(np.float32)
            for sums, energy in zip(result, overlap, strict=True):
                sums[near] += table @ waves.on_grid(energy, products)
        return result.swapaxes(1, 2)


class _Waves:
    """cos ωτ for many modes. Each is shared between two frequencies of a grid, which has fewer."""

    def __init__(self, hz: np.ndarray, lag_s: np.ndarray) -> None:
        step_hz = 1 / (GRID_LAGS * max(lag_s.max(initial=0), 1 / hz.min()))
        below, past = np.divmod(hz / step_hz, 1)
        grid, rows = np.unique(np.column_stack([below, below + 1]), return_inverse=True)
        self.lag_s, self._shares = lag_s, np.column_stack([1 - past, past]).astype(np.float32)
        self._places = rows.ravel().astype(np.int32), 2 * np.arange(len(hz) + 1, dtype=np.int32)
        self.table = np.cos(np.outer(lag_s.astype("f4"), (2 * np.pi * step_hz * grid).astype("f4")))
        self.table /= np.sinc(lag_s * step_hz)[:, None].astype(np.float32) ** 2  # sharing blurs

    def on_grid(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """[frequency, ...]: the weighted sum of values [mode, ...]."""
        return sparse.csc_array(((self._shares * weights[:, None]).ravel(), *self._places)) @ values


def _tensors_nm(event: Event) -> np.ndarray:
    """The event's tensor, or five whose correlations add up to the mean over double couples.

    A correlation is quadratic in the tensor, and turning a double couple every way spreads its
    square evenly over the five dimensions of the deviatoric tensors.
    """
    if event.tensor_nm is not None:
        return np.array([event.tensor_nm], float)
    basis = np.vstack([np.array([2, -1, -1, 0, 0, 0]) / math.sqrt(3), [0, 1, -1, 0, 0, 0]])
    return np.vstack([basis, np.eye(6)[3:]]) * moment_nm(event) / math.sqrt(5)
