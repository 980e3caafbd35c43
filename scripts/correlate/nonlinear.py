"""Phase-weighted and robust stacks over events.

Each event enters with its mean trace in a distance bin and a range of ϕ. Such stacks do not add up
over ϕ, so every range has its own.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from corecoda.cells import Cells
from corecoda.stack import Stack
from scripts.correlate.stack import upsampler
from scripts.preprocess.interpolate import HALF_WIDTH, with_lead
from scripts.preprocess.recipe import fast_length

MOST_ITERATIONS = 50
CONVERGED = 1e-4  # the sum of the changes in an iteration, of weights that add up to 1
LEAST_RESIDUAL = 0.01  # of a trace's norm; else one that fits exactly would get all the weight


@dataclass(frozen=True)
class Stacking:
    """How events are combined."""

    method: str = "linear"  # or phase_weighted, or robust
    phase_power: float = 2  # of the coherence, in the phase-weighted stack
    free: np.ndarray | None = None  # [distance, lag], the `free_lags` that robust weights rest on


LINEAR = Stacking()


def restack(
    stack: Stack,
    events: Callable[[], Iterable[Cells]],
    ranges_deg: Iterable[Sequence[float]],
    stacking: Stacking,
) -> Stack:
    """The linear stack, with sections by another method added for some ranges of ϕ.

    Args:
        stack: From `stack_cells`.
        events: It yields the stack's events, and is called for each range.
        ranges_deg: The ranges of ϕ. Their ends move to the nearest edges of the bins.
        stacking: The method.
    """
    if stacking.method == "linear":
        return stack
    snapped_deg = sorted({stack.snapped(phi_deg) for phi_deg in ranges_deg})
    section_of = _robust_section if stacking.method == "robust" else _phase_weighted_section
    sections = [section_of(stack, events(), phi_deg, stacking) for phi_deg in snapped_deg]
    return replace(
        stack,
        method=stacking.method,
        range_deg=np.array(snapped_deg),
        range_ccf=np.array(sections, np.float32),
    )


def range_sums(cells: Cells, phi: slice) -> np.ndarray:
    """[distance, lag]: an event's sums over some ϕ bins, from HALF_WIDTH samples before lag 0."""
    from_zero = cells.ccf_sum[:, phi].sum(axis=1)
    before_zero = None if cells.early_sum is None else cells.early_sum[:, phi].sum(axis=1)
    return with_lead(from_zero, before_zero)


def _phase_weighted_section(
    stack: Stack, events: Iterable[Cells], phi_deg: Sequence[float], stacking: Stacking
) -> np.ndarray:
    """[distance, lag]. An event's phase counts once for each of its pairs."""
    linear = stack.section(phi_deg)
    phi = stack.phi_bins(phi_deg)
    phasor_sum = np.zeros(linear.ccf.shape, complex)
    upsample = None
    for cells in events:
        count = cells.count[:, phi].sum(axis=1)
        has_pairs = count > 0
        traces = range_sums(cells, phi)[has_pairs]
        hilbert = quadrature(traces, even=cells.early_sum is None)
        if upsample is None:
            upsample = upsampler(traces.shape[-1], cells.step_s, stack.lag_s)
        real, imaginary = upsample(np.stack([traces, hilbert]))
        weight = count[has_pairs, None].astype(np.float32)
        phasor_sum[has_pairs] += weight * phasors(real, imaginary)
    mean_phasor = phasor_sum / np.maximum(linear.count, 1)[:, None]
    return phase_weighted(linear.ccf, mean_phasor, stacking.phase_power)


def quadrature(traces: np.ndarray, even: bool) -> np.ndarray:
    """The Hilbert transform of traces [..., lag] from `range_sums`.

    If they are `even` in lag, their negative lags take part, so that lag 0 is no edge.
    """
    extended = traces
    if even:
        earlier_lags = traces[..., : 2 * HALF_WIDTH : -1]
        extended = np.concatenate([earlier_lags, traces], axis=-1)
    length = fast_length(2 * extended.shape[-1])
    spectra = np.fft.rfft(extended, length, norm="ortho")
    hilbert = np.fft.irfft(-1j * spectra, length, norm="ortho")
    stop = extended.shape[-1]
    return hilbert[..., stop - traces.shape[-1] : stop]


def phasors(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """exp(i × instantaneous phase) of traces and their `quadrature`; 0 where there is no signal."""
    analytic = real + 1j * imaginary
    envelope = np.abs(analytic)
    return analytic / np.where(envelope > 0, envelope, 1)


def phase_weighted(mean: np.ndarray, mean_phasor: np.ndarray, power: float) -> np.ndarray:
    """Schimmel & Paulssen (1997): the linear stack times a power of the phases' coherence.

    Args:
        mean: The linear stack.
        mean_phasor: The mean of the traces' `phasors`, in the same shape.
        power: 0 gives the linear stack.
    """
    coherence = np.abs(mean_phasor)
    return mean * coherence**power


def _robust_section(
    stack: Stack, events: Iterable[Cells], phi_deg: Sequence[float], stacking: Stacking
) -> np.ndarray:
    """[distance, lag]. Each distance bin has its own weights."""
    assert stacking.free is not None
    phi = stack.phi_bins(phi_deg)
    sums_by_event = []
    counts_by_event = []
    for cells in events:
        sums_by_event.append(range_sums(cells, phi))
        counts_by_event.append(cells.count[:, phi].sum(axis=1))
        step_s = cells.step_s

    section: np.ndarray = np.zeros(sums_by_event[0].shape)
    for distance_bin, count in enumerate(np.transpose(counts_by_event)):
        sums = np.array([each[distance_bin] for each in sums_by_event])
        gram = mean_gram(sums, count, stacking.free[distance_bin])
        each_event_once = (count > 0).astype(float)
        (weights,) = robust_weights(gram, each_event_once[None])
        section[distance_bin] = weights / np.maximum(count, 1) @ sums
    upsample = upsampler(section.shape[-1], step_s, stack.lag_s)
    return upsample(section)


def mean_gram(sums: np.ndarray, count: np.ndarray, free: np.ndarray) -> np.ndarray:
    """[event, event]: the dot products of the events' mean traces in one bin.

    Args:
        sums: [event, lag], from `range_sums`.
        count: [event], the number of pairs in each sum.
        free: A mask of the lags from 0 on that count.
    """
    from_lag_zero = sums[:, HALF_WIDTH:]
    means = from_lag_zero[:, free] / np.maximum(count, 1)[:, None]
    return means @ means.T


def robust_weights(gram: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The weights of Pavlis & Vernon (2010), by iteration.

    A trace d gets |b·d| / (|d| |r|), where b is the stack at unit norm and r is d less its part
    along b. That is |cot θ| / |d|, for the angle θ between d and b. Here b leaves out d's own
    event, since a few noisy traces would otherwise end as just one of them.

    Args:
        gram: [event, event], from `mean_gram`.
        draws: [draw, event], how often each event is in each stack.

    Returns:
        [draw, event]. They add up to 1 in each draw.
    """
    power = np.diag(gram)
    draws_over_norm = draws / np.sqrt(np.where(power > 0, power, np.inf))
    by_draws_alone = _normalized(draws, fallback=draws)
    weights = _normalized(draws_over_norm, fallback=by_draws_alone)
    for _ in range(MOST_ITERATIONS):
        cosine_squared = _squared_cosines(gram, weights)
        sine_squared = np.maximum(1 - cosine_squared, LEAST_RESIDUAL**2)
        cotangent = np.sqrt(cosine_squared / sine_squared)
        previous = weights
        weights = _normalized(draws_over_norm * cotangent, fallback=previous)
        if np.abs(weights - previous).sum(axis=1).max(initial=0) < CONVERGED:
            break
    return weights


def _squared_cosines(gram: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[draw, event]: cos² of the angle between an event's trace and the stack of the others."""
    power = np.diag(gram)
    dot_with_stack = weights @ gram
    dot_with_own_part = weights * power
    dot_with_others = dot_with_stack - dot_with_own_part
    stack_power = np.vecdot(weights, dot_with_stack)[:, None]
    others_power = stack_power - weights * (2 * dot_with_stack - dot_with_own_part)

    both_powers = others_power * power
    # With no other event in the draw, `others_power` is only rounding error.
    has_an_angle = (both_powers > 0) & (weights < 1)
    return dot_with_others**2 / np.where(has_an_angle, both_powers, np.inf)


def _normalized(weights: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Each row over its sum, or the row of `fallback` where that is zero."""
    total = weights.sum(axis=1, keepdims=True)
    return np.where(total > 0, weights / np.where(total > 0, total, 1), fallback)
