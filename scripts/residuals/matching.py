"""How much later one arrival is than another, from their whole waveforms.

The shift is the lag at which their cross-correlation peaks, as usual for finite-frequency travel
times. With the tapered traces' spectra A and B, it is the τ that maximises

    similarity(τ) = Re Σ_f A(f) conj B(f) exp(2πi f τ) / Σ_f |A(f) B(f)|

That denominator is ours. It gives both traces the geometric mean of their amplitude spectra, so
the similarity is 1 whenever their phases agree, however their spectra differ.
"""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s, edges_hz
from corecoda.tapers import ramp
from scripts.pick.features import tops

# All in centre periods.
FLAT_PERIODS = 1.0  # the taper is flat this far from the arrival, and falls to zero over as much
SEARCH_PERIODS = 1.25  # reaches the neighbouring cycles, which are the rivals of the best match
REACH_PERIODS = SEARCH_PERIODS + 2 * FLAT_PERIODS  # no lag farther from the arrival is used

TRIAL_SHIFTS = 161
RECENTRINGS = 3
FREQUENCY_PARTS = 10


@dataclass(frozen=True)
class Match:
    """`shift_s` is positive if the trace is later than the template."""

    shift_s: np.ndarray
    similarity: np.ndarray
    next_cycle_similarity: np.ndarray


@dataclass(frozen=True)
class Sensitivity:
    """Kernels [..., offset], whose dot product with a small change of a trace gives its effect.

    Attributes:
        shift_by_trace, shift_by_template: The effect on the shift, in s.
        amplitude_by_trace: Times the whole trace, this is its amplitude over the template's.
        amplitude_by_template: The same for the template, so times the whole of that it is 1.
    """

    shift_by_trace: np.ndarray
    shift_by_template: np.ndarray
    amplitude_by_trace: np.ndarray
    amplitude_by_template: np.ndarray


class _TaperedTransform:
    """The spectrum, over the band, of a window that is tapered around an arrival."""

    def __init__(self, offsets_s: np.ndarray, band_s: tuple[float, float]) -> None:
        self.offsets_s = offsets_s
        self.period_s = centre_period_s(band_s)
        # The frequencies are close enough that no shift within reach wraps around.
        span_s = 4 * REACH_PERIODS * self.period_s
        low_hz, high_hz = edges_hz(band_s)
        self.hz = np.arange(int(low_hz * span_s) + 1, int(high_hz * span_s) + 1) / span_s
        self.fourier = np.exp(-2j * np.pi * offsets_s[:, None] * self.hz)

    def taper(self, centre_s: np.ndarray | float) -> np.ndarray:
        away_s = np.abs(self.offsets_s - np.nan_to_num(centre_s)[..., None])
        return ramp(2 - away_s / (FLAT_PERIODS * self.period_s))

    def spectra(self, traces: np.ndarray, centre_s: np.ndarray | float = 0.0) -> np.ndarray:
        return (np.nan_to_num(traces) * self.taper(centre_s)) @ self.fourier

    def advance(self, by_s: np.ndarray) -> np.ndarray:
        """[..., frequency]: the factor that makes a spectrum's trace earlier."""
        return np.exp(2j * np.pi * self.hz * by_s[..., None])


def match(
    trace: np.ndarray,
    template: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    near_s: np.ndarray | None = None,
) -> Match:
    """Measure how much later each trace's arrival is than its template's.

    Args:
        trace, template: [..., offset]. The template's arrival is centred on offset 0.
        offsets_s: [offset].
        band_s: The shortest and the longest period.
        near_s: [...]. If given, the cycle nearest to this shift is taken, and not the best.
    """
    transform = _TaperedTransform(offsets_s, band_s)
    template_spectra = transform.spectra(template)
    trial_shifts_s = np.linspace(-SEARCH_PERIODS, SEARCH_PERIODS, TRIAL_SHIFTS) * transform.period_s
    to_shifts = transform.advance(trial_shifts_s).T

    def local_maxima(taper_at_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their shifts and similarities, [..., trial shift], with NaN where there is none."""
        cross_spectra = transform.spectra(trace, taper_at_s) * template_spectra.conj()
        if_in_phase = np.maximum(np.abs(cross_spectra).sum(axis=-1, keepdims=True), 1e-300)
        return tops((cross_spectra @ to_shifts).real / if_in_phase, trial_shifts_s)

    unshifted_s = np.zeros(np.broadcast_shapes(trace.shape, template.shape)[:-1])
    shifts_s, similarities = local_maxima(unshifted_s if near_s is None else near_s)
    second_best = np.sort(np.nan_to_num(similarities), axis=-1)[..., -2]
    preference = similarities if near_s is None else -np.abs(shifts_s - near_s[..., None])
    shift_s = _most_preferred(shifts_s, preference)

    # A taper that stayed put would pull the shift toward zero, so it follows the trace's arrival.
    for _ in range(RECENTRINGS):
        shifts_s, similarities = local_maxima(shift_s)
        preference = -np.abs(shifts_s - shift_s[..., None])
        shift_s = _most_preferred(shifts_s, preference)
    return Match(shift_s, _most_preferred(similarities, preference), second_best)


def sensitivity(
    trace: np.ndarray,
    template: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
    shift_s: np.ndarray,
) -> Sensitivity:
    """How the result of `match` changes with its two traces, to first order.

    At the matched shift τ, the cross-correlation C has no slope. So a small change δC of it moves
    the shift by δτ = -δC′(τ) / C″(τ), as in Dahlen, Hung & Nolet (2000).

    Args:
        trace, template, offsets_s, band_s: As for `match`.
        shift_s: [...], what it found.
    """
    transform = _TaperedTransform(offsets_s, band_s)
    shift_s = np.nan_to_num(shift_s)
    no_shift_s = np.zeros_like(shift_s)
    template_spectra = transform.spectra(template)
    aligned_trace_spectra = transform.spectra(trace, shift_s) * transform.advance(shift_s)

    def kernel(spectra: np.ndarray, lag_s: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Times any trace, its cross-correlation with `spectra` at this lag, or the slope there."""
        factor = transform.advance(lag_s) * (2j * np.pi * transform.hz) ** derivative
        return ((spectra.conj() * factor) @ transform.fourier.T).real * transform.taper(lag_s)

    def slope(lag_s: np.ndarray) -> np.ndarray:
        return (trace * kernel(template_spectra, lag_s, derivative=1)).sum(axis=-1, keepdims=True)

    # A finite difference, since the taper moves with the lag.
    step_s = 1e-3 * transform.period_s
    curvature = (slope(shift_s + step_s) - slope(shift_s - step_s)) / (2 * step_s)
    curvature = np.where(curvature != 0, curvature, np.inf)
    own_kernel = kernel(template_spectra, no_shift_s)
    template_energy = (template * own_kernel).sum(axis=-1, keepdims=True)
    template_energy = np.where(template_energy != 0, template_energy, np.inf)

    return Sensitivity(
        shift_by_trace=-kernel(template_spectra, shift_s, derivative=1) / curvature,
        shift_by_template=kernel(aligned_trace_spectra, no_shift_s, derivative=1) / curvature,
        amplitude_by_trace=kernel(template_spectra, shift_s) / template_energy,
        amplitude_by_template=own_kernel / template_energy,
    )


def arrival_spectra(
    traces: np.ndarray, offsets_s: np.ndarray, band_s: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The band's frequencies in Hz, and the spectra of traces [..., offset], tapered around 0."""
    transform = _TaperedTransform(offsets_s, band_s)
    return transform.hz, transform.spectra(traces)


def frequency_weights(
    wavelet: np.ndarray, offsets_s: np.ndarray, band_s: tuple[float, float]
) -> np.ndarray:
    """How much each of FREQUENCY_PARTS equal parts of the band counts in a wavelet's time.

    A cross-correlation averages a delay that depends on frequency with the weights f² |A(f)|².
    They add up to 1.
    """
    hz, spectrum = arrival_spectra(wavelet, offsets_s, band_s)
    weights, _ = np.histogram(
        hz, FREQUENCY_PARTS, edges_hz(band_s), weights=np.abs(hz * spectrum) ** 2
    )
    if not weights.any():
        return np.full(FREQUENCY_PARTS, 1 / FREQUENCY_PARTS)
    return weights / weights.sum()


def part_centres_hz(band_s: tuple[float, float]) -> np.ndarray:
    """The middle of each part of the band that `frequency_weights` gives a weight."""
    edges = np.linspace(*edges_hz(band_s), FREQUENCY_PARTS + 1)
    return (edges[1:] + edges[:-1]) / 2


def _most_preferred(values: np.ndarray, preference: np.ndarray) -> np.ndarray:
    """Along the last axis, the value whose preference is highest. NaN is the lowest of all."""
    best = np.nan_to_num(preference, nan=-np.inf).argmax(axis=-1)
    return np.take_along_axis(values, best[..., None], axis=-1)[..., 0]
