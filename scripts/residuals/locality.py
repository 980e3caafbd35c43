"""Locality: the share of an arrival that is the Green's function's own ray between two stations.

An arrival in a correlogram is called a feature, since it need not be the phase whose time it has.
The late coda has lost its S waves, so the feature at the time of ScS is built from pairs of long
reverberations that differ by two S legs. Those legs lie anywhere on Earth, and it then says little
about the ground under the array.

The measure is ours, and has nothing fitted. Let P be each mode's power in the whitened, noise-free
coda in the middle of the window, and g = U² (2l + 1) its power in the Green's function. Which rays
a correlation holds is written in how the power changes from one overtone to the next, and how
brightly they are lit in its smooth trend. So this power has the coda's illumination, but only the
Green's function's rays:

    P′ = g × smooth(P) / smooth(g),    smoothed over frequency within each degree l

With C and C′ the correlations that P and P′ give, in the window in which the feature is timed,

    locality = ⟨C′, C⟩ / ⟨C, C⟩
"""

from dataclasses import dataclass

import numpy as np

from corecoda.synthetic.correlation import kinds_in, surface_product
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.pair_sums import isotropic_functions
from corecoda.synthetic.summation import equal_runs, sum_by_degree
from scripts.residuals.arrivals import windows_at
from scripts.residuals.binned_pairs import PairTotals
from scripts.residuals.matching import arrival_spectra
from scripts.residuals.phase_stack import overall_sum
from scripts.residuals.reference import Reference
from scripts.residuals.selection import BinSelection

# Under this, most of a feature's time arises somewhere else than between its stations.
LEAST_LOCALITY = 0.5
# A Gaussian's standard deviation. It wipes out what repeats faster than PcP does, every 2 mHz.
SMOOTHING_HZ = 2.5e-3


@dataclass(frozen=True)
class OwnRay:
    """What a feature has of the ray whose name it bears.

    Attributes:
        locality: From 0 to 1. NaN if the phase has no pairs to be timed on.
        time_s: [bin], the ray's time in the reference model at the bin's centre. NaN unless the
            feature is local.
    """

    locality: float
    time_s: np.ndarray

    @property
    def is_local(self) -> bool:
        return self.locality >= LEAST_LOCALITY

    @property
    def is_nonlocal(self) -> bool:
        """Not merely unknown."""
        return self.locality < LEAST_LOCALITY


@dataclass(frozen=True)
class CodaAndOwnRays:
    """The correlations C and C′ of one pair in each distance bin, [bin, lag]."""

    coda: np.ndarray
    own_rays: np.ndarray
    pairs: PairTotals
    reference: Reference

    @classmethod
    def of(
        cls, mode_power: np.ndarray, pairs: PairTotals, reference: Reference
    ) -> "CodaAndOwnRays":
        """From P, the coda's power in each of the reference's modes, and the study's pairs."""
        distance_deg = pairs.mean_distance_deg(reference.bins.distance_deg)
        lag_count = len(reference.lag_s)
        modes = reference.modes
        functions = isotropic_functions(reference.component, modes.highest_degree, distance_deg)

        sums = np.zeros((2, len(distance_deg), lag_count))
        first_mode = 0
        for kind, of_degree in zip(kinds_in(modes, reference.component), functions, strict=True):
            power = mode_power[first_mode : first_mode + len(kind.degree)]
            first_mode += len(kind.degree)
            if power.any():
                terms = _terms_of_both(kind, power, reference.component)
                degrees, by_degree = sum_by_degree(
                    kind.degree, kind.angular_rad_s, terms, 0, reference.recipe.step_s, lag_count
                )
                sums += of_degree[degrees].T @ by_degree
        coda, own_rays = sums
        return cls(coda, own_rays, pairs, reference)

    def locality(self, phase: str, selection: BinSelection) -> float:
        """Of a phase's overall sum. NaN if that has no pairs."""
        reference = self.reference
        distance_deg = self.pairs.mean_distance_deg(reference.bins.distance_deg)
        ray_time_s = reference.curves[phase].time_s(distance_deg)

        def timed_spectrum(correlations: np.ndarray) -> np.ndarray:
            windows = windows_at(correlations, ray_time_s, reference.recipe, reference.is_even)
            overall = overall_sum(windows, selection.bin_weight * self.pairs.weight)
            _, spectrum = arrival_spectra(overall, selection.offsets_s, reference.recipe.band_s)
            return spectrum

        coda = timed_spectrum(self.coda)
        own_rays = timed_spectrum(self.own_rays)
        if not coda.any():
            return np.nan
        share = np.vdot(own_rays, coda).real / np.vdot(coda, coda).real
        return float(np.clip(share, 0, 1))


def own_ray_power(hz: np.ndarray, power: np.ndarray, green_power: np.ndarray) -> np.ndarray:
    """P′, from the frequencies, P and g of the overtones [mode] of one degree."""
    gaussian = np.exp(-0.5 * ((hz[:, None] - hz) / SMOOTHING_HZ) ** 2)
    illumination = gaussian @ power / np.maximum(gaussian @ green_power, 1e-300)
    return green_power * illumination


def _terms_of_both(modes: Modes, power: np.ndarray, component: str) -> np.ndarray:
    """[C or C′, mode]: P and P′, each with the phase of the mode's term in the Green's function."""
    green_term = surface_product(modes, component) * (2 * modes.degree + 1)
    green_power = np.abs(green_term)
    hz = modes.angular_rad_s.real / (2 * np.pi)

    own_power = np.zeros(len(hz))
    for overtones in equal_runs(modes.degree):
        own_power[overtones] = own_ray_power(
            hz[overtones], power[overtones], green_power[overtones]
        )

    phase = np.exp(1j * np.angle(green_term))
    return np.array([power, own_power]) * phase / power.max()
