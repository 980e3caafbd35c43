"""An earthquake's coda as a sum of decaying modes, in the state that preprocessing leaves it.

`Coda` holds what is the same all over the globe: each mode's power, and its envelope through the
window. `LocalCoda` adds how the source's radiation pattern moves a given set of stations.
`corecoda.synthetic.expected` makes correlations of them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from corecoda.bands import edges_hz
from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.synthetic import excitation
from corecoda.synthetic.harmonics import ORDERS, horizontal_functions, legendre_functions
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import moment_nm
from corecoda.tapers import band_taper

LAPSE_STEPS = 96  # parts of the window, in each of which an envelope counts as level
NEGLIGIBLE_ENERGY = 1e-4  # the weakest modes are left out, up to this share between them
SPECTRUM_STEP_HZ = 1e-4  # of the spectrum that whitening divides by
# The values of `Coda.kind`.
SPHEROIDAL = 0
TOROIDAL = 1


@dataclass(frozen=True)
class ProcessingModel:
    """What attenuation and the preprocessing do to the energy of each mode.

    The model is ours. The running mean and the whitening are not linear, so neither has an exact
    closed form. But each divides by a mean over many modes, which hardly depends on their phases.
    So we take them as fixed gains: one for each lapse step, and one for each mode.
    """

    hz: np.ndarray  # [mode]
    band_gain: np.ndarray  # [mode]: the share of energy that one pass of the band's taper leaves
    decay: np.ndarray  # [lapse step, mode]: the share of energy left since the window's start
    normalize: bool
    whitening_mhz: float

    def of_modes(self, chosen: np.ndarray) -> "ProcessingModel":
        """The model of the modes with these indices."""
        return replace(
            self,
            hz=self.hz[chosen],
            band_gain=self.band_gain[chosen],
            decay=self.decay.take(chosen, axis=1),
        )

    def energy_shares(self, power: np.ndarray) -> np.ndarray:
        """[mode]: its share of a processed record's energy, from its power in the raw record."""
        mode_gain, step_gain = self._gains(power)
        return power * mode_gain * (step_gain @ self.decay)

    def envelopes(self, power: np.ndarray) -> np.ndarray:
        """[lapse step, mode]: e, such that Σ power e² over steps and modes is 1."""
        mode_gain, step_gain = self._gains(power)
        return np.sqrt(self.decay * step_gain[:, None] * mode_gain)

    def _gains(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the preprocessing multiplies the energy by, for each mode and each lapse step."""
        step_gain = np.ones(LAPSE_STEPS, np.float32)
        if self.normalize:
            power_in_band = self.decay @ (power * self.band_gain).astype(np.float32)
            step_gain /= np.maximum(power_in_band, 1e-35)
        energy = power * (step_gain @ self.decay)

        # The band's taper is applied twice: before the normalisation, and after the whitening.
        mode_gain = self.band_gain**2
        if self.whitening_mhz:
            level = self._smoothed_amplitude(energy * self.band_gain)
            mode_gain = mode_gain * (level.max() / np.maximum(level, 1e-9 * level.max())) ** 2
        unit_energy_gain = mode_gain / (mode_gain @ energy)
        return unit_energy_gain.astype(np.float32), step_gain

    def _smoothed_amplitude(self, energy: np.ndarray) -> np.ndarray:
        """[mode]: the running mean of the amplitude spectrum at its frequency, up to a factor."""
        # Each mode is shared between two bins, so that the result is smooth in the Earth model.
        lower_bin, fraction = np.divmod(self.hz / SPECTRUM_STEP_HZ, 1)
        bins = np.concatenate([lower_bin, lower_bin + 1]).astype(int)
        shares = np.concatenate([energy * (1 - fraction), energy * fraction])
        amplitude = np.sqrt(np.bincount(bins, shares))

        half_width = round(self.whitening_mhz * 1e-3 / SPECTRUM_STEP_HZ / 2)
        smoothed = np.convolve(amplitude, np.ones(2 * half_width + 1))[half_width:]
        return np.interp(lower_bin + fraction, np.arange(len(smoothed)), smoothed)


class Coda:
    """One event's vertical or horizontal motion through the window, as preprocessing leaves it.

    It holds only the modes that carry the band's energy.

    Args:
        modes: From `solve_modes`, with the toroidal ones if the motion is horizontal.
        event: The source. With no tensor, it stands for the mean over all double couples.
        window_s: The start and end of the coda, in s after the origin.
        band_s: The shortest and longest period, in s.
        normalize: Whether the records' amplitude is evened out in time.
        whitening_mhz: The width of the whitening's running mean, in mHz, or 0 for none.
        horizontal: Whether the motion is that of north and east together, or the vertical.

    Attributes:
        lapse_s: [lapse step], the middle of each step, in s after the origin.
        kept, hz, degree, kind: [mode], its index in `modes`, its frequency, its angular degree, and
            SPHEROIDAL or TOROIDAL.
        power: [mode], its mean square over the globe at the window's start. The largest is 1.
        even: [lapse step, mode], the envelopes where the modes have that power, as they do in an
            isotropic coda. Σ power even² is 1.
        tensors: [tensor, 6], in N m: the event's own, or five that stand for all double couples.
        terms: [tensor, order, mode], the `tensor_terms`, on the scale of `power`.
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
        self.event = event
        self.horizontal = horizontal
        self.edges_hz = edges_hz(band_s)
        start_s, end_s = window_s
        self.lapse_step_s = (end_s - start_s) / LAPSE_STEPS
        self.lapse_s = start_s + self.lapse_step_s * (np.arange(LAPSE_STEPS) + 0.5)

        if horizontal:
            spheroidal, _ = modes.by_kind()
        else:
            modes = modes.spheroidal()
            spheroidal = modes

        # How strongly the source excites each mode.
        self.tensors = _tensors_nm(event)
        amplitudes = excitation.mode_amplitudes(modes, event, horizontal)
        terms = np.array([excitation.tensor_terms(amplitudes, tensor) for tensor in self.tensors])
        origin_power = np.sum([excitation.mean_power(modes.degree, own) for own in terms], axis=0)
        in_band = _excited_in_band(modes, origin_power, band_s, event)

        # What is left of it in the window. Only ratios matter, and they fit single precision.
        angular_rad_s = modes.angular_rad_s[in_band]
        hz = angular_rad_s.real / (2 * math.pi)
        energy_decay_per_s = 2 * angular_rad_s.imag
        log_power = np.log(origin_power[in_band]) - energy_decay_per_s * start_s
        power = np.exp(log_power - log_power.max()).astype(np.float32)
        decay = np.exp(np.outer(self.lapse_s - start_s, -energy_decay_per_s), dtype=np.float32)
        band_gain = band_taper(hz, band_s) ** 2
        processing = ProcessingModel(hz, band_gain, decay, normalize, whitening_mhz)

        strong = _all_but_the_weakest(processing.energy_shares(power))
        self._processing = processing.of_modes(strong)
        self.kept = in_band[strong]
        self.hz = hz[strong]
        self.degree = modes.degree[self.kept]
        self.kind = np.where(self.kept < len(spheroidal.degree), SPHEROIDAL, TOROIDAL)
        self.power = power[strong]
        self.even = self.envelopes(self.power)
        self.terms = terms[..., self.kept] * np.sqrt(self.power / origin_power[self.kept])

    def envelopes(self, power: np.ndarray) -> np.ndarray:
        """[lapse step, mode], for a record with this `power` [mode], scaled to unit energy."""
        return self._processing.envelopes(power)


def _tensors_nm(event: Event) -> np.ndarray:
    """The event's tensor, or five whose correlations add up to the mean over double couples.

    A correlation is quadratic in the tensor, and turning a double couple every way spreads its
    square evenly over the five dimensions of the deviatoric tensors.
    """
    if event.tensor_nm is not None:
        return np.array([event.tensor_nm], float)
    deviatoric_basis = np.array(
        [
            np.array([2, -1, -1, 0, 0, 0]) / math.sqrt(3),
            [0, 1, -1, 0, 0, 0],
            [0, 0, 0, 1, 0, 0],
            [0, 0, 0, 0, 1, 0],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    return deviatoric_basis * moment_nm(event) / math.sqrt(5)


def _excited_in_band(
    modes: Modes, power: np.ndarray, band_s: tuple[float, float], event: Event
) -> np.ndarray:
    """The indices of the modes that the band passes and the event gives any `power`."""
    low_hz, high_hz = edges_hz(band_s)
    if low_hz < 0.999 * modes.low_hz or high_hz > 1.001 * modes.high_hz:
        raise InputError(
            f"the band {band_s} s needs {low_hz:g}–{high_hz:g} Hz, and the modes hold "
            f"{modes.low_hz:g}–{modes.high_hz:g} Hz; solve them for its mode_band_hz"
        )
    hz = modes.angular_rad_s.real / (2 * math.pi)
    excited = np.flatnonzero((hz > low_hz) & (hz < high_hz) & (power > 0))
    if not len(excited):
        raise InputError(f"event {event.id} excites none of the modes in the band {band_s} s")
    return excited


def _all_but_the_weakest(energy_shares: np.ndarray) -> np.ndarray:
    """The indices, in order, of the modes that hold all but NEGLIGIBLE_ENERGY."""
    weakest_first = np.argsort(energy_shares)
    needed = np.cumsum(energy_shares[weakest_first]) > NEGLIGIBLE_ENERGY
    return np.sort(weakest_first[needed])


class LocalCoda:
    """A coda at some stations. Each mode moves them as a sum of `patterns` times `terms`.

    There is a pattern for each tensor, kind of mode and azimuthal order that the source excites.
    The isotropic part of the coda has forgotten the source, and the direct part has these patterns.

    Args:
        coda: The vertical or the horizontal motion.
        latitude, longitude: [station], geographic, in degrees.

    Attributes:
        patterns: [station, channel, pattern, degree]. The channels are up, or north and east.
        terms: [pattern, mode], complex.
        family: [pattern], a number for its tensor and kind. Only one family's patterns interfere.
        powers: Two arrays [mode]: the isotropic part's, and the direct part's at these stations.
        envelopes: Two arrays [lapse step, mode], of the same parts.
        brightness: The direct part's mean power at the stations, over its mean on the globe.
        scale: [station], what brings its direct part to the stations' mean energy, as preprocessing
            gives every record the same.
    """

    def __init__(self, coda: Coda, latitude: np.ndarray, longitude: np.ndarray) -> None:
        self.coda = coda
        patterns = list(_source_patterns(coda, latitude, longitude))
        self.patterns = np.stack([each.motion for each in patterns], axis=2, dtype=np.float32)
        self.terms = np.array([each.terms for each in patterns])
        self.family = np.array([each.family for each in patterns])

        station_energy, direct_power = self._direct_energy()
        self.powers = (coda.power, direct_power)
        self.envelopes = [coda.even, coda.envelopes(direct_power)]
        self.brightness = float(station_energy.mean())
        self.scale = np.sqrt(station_energy.mean() / station_energy)

    def interfering_patterns(self, other: "LocalCoda") -> np.ndarray:
        """[product, 2]: each index of a pattern here, and of one of its family in `other`."""
        return np.argwhere(self.family[:, None] == other.family)

    def _direct_energy(self) -> tuple[np.ndarray, np.ndarray]:
        """The square of Σ pattern × term: each station's energy, and each mode's mean power."""
        coda = self.coda
        envelope_energy = np.einsum("tk,tk->k", coda.even, coda.even)
        station_energy = np.zeros(len(self.patterns))
        mode_power = np.zeros(len(coda.hz))
        for i, j in self.interfering_patterns(self):
            of_terms = (self.terms[i].conj() * self.terms[j]).real  # [mode]
            of_patterns = np.einsum("acl,acl->al", self.patterns[:, :, i], self.patterns[:, :, j])
            station_energy += of_patterns @ np.bincount(coda.degree, of_terms * envelope_energy)
            mode_power += of_terms * of_patterns.mean(axis=0)[coda.degree]
        return station_energy, np.maximum(mode_power, 0).astype(np.float32)


class SourcePattern(NamedTuple):
    """How one azimuthal order of one kind of mode moves the stations, for one tensor."""

    motion: np.ndarray  # [station, channel, degree]
    terms: np.ndarray  # [mode]; zero for the other kind
    family: int


def _source_patterns(
    coda: Coda, latitude: np.ndarray, longitude: np.ndarray
) -> Iterator[SourcePattern]:
    """Every pattern that the source excites: its lobes in azimuth, times a function of distance.

    A `direction` is up for vertical motion, and else radial or transverse as the source sees them.
    """
    distance_deg, azimuth_deg = excitation.seen_from_source(coda.event, latitude, longitude)
    radiation = [excitation.radiation(coda.tensors, azimuth_deg)]
    if coda.horizontal:
        radiation.append(excitation.radiation(coda.tensors, azimuth_deg, transverse=True))
        functions = horizontal_functions(coda.degree.max(), distance_deg)
        to_channels = _to_north_and_east(excitation.outward_deg(coda.event, latitude, longitude))
    else:
        functions = legendre_functions(coda.degree.max(), distance_deg)[None]
        to_channels = np.ones((len(distance_deg), 1, 1))
    spheroidal_functions = functions.transpose(2, 3, 0, 1)  # [order, station, direction, degree]
    # Toroidal modes move across the gradient that spheroidal ones follow, so the two swap roles.
    functions_of = {SPHEROIDAL: spheroidal_functions, TOROIDAL: spheroidal_functions[:, :, ::-1]}

    for index, tensor in enumerate(coda.tensors):
        strain_weights = np.stack([each[:, index] for each in radiation], axis=1)
        for kind in (SPHEROIDAL, TOROIDAL):
            for order in ORDERS:
                terms = coda.terms[index, order] * (coda.kind == kind)
                if terms.any():
                    lobes = _lobes(strain_weights, tensor, order)
                    motion = (to_channels * lobes[:, None, :]) @ functions_of[kind][order]
                    yield SourcePattern(motion, terms, family=2 * index + kind)


def _lobes(strain_weights: np.ndarray, tensor_nm: np.ndarray, order: int) -> np.ndarray:
    """[station, direction]: an order's radiation over its peak, which `tensor_terms` holds.

    `strain_weights` [station, direction, strain] are from `radiation`.
    """
    if order == 0:  # the same all round, and with no transverse motion
        lobes = np.zeros(strain_weights.shape[:2])
        lobes[:, 0] = 1
        return lobes
    strain = excitation.ORDER_OF_STRAIN.index(order)
    peak = np.float64(excitation.peak_radiation(tensor_nm, order))
    return strain_weights[:, :, strain] / peak


def _to_north_and_east(radial_azimuth_deg: np.ndarray) -> np.ndarray:
    """[station, north or east, radial or transverse]. Transverse is 90° clockwise of radial."""
    azimuth_rad = np.radians(radial_azimuth_deg)
    north = np.column_stack([np.cos(azimuth_rad), -np.sin(azimuth_rad)])
    east = np.column_stack([np.sin(azimuth_rad), np.cos(azimuth_rad)])
    return np.stack([north, east], axis=1)
