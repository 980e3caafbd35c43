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

MOST_ROUNDS = 50
SETTLED = 1e-4  # the sum of the changes in a round, of weights that add up to 1
LEAST_RESIDUAL = 0.01  # of a trace's norm; else one that fits exactly would get all the weight


@dataclass(frozen=True)
class Stacking:
    """How events are combined. Robust weights rest on the lags in `free[distance, lag]`."""

    method: str = "linear"
    phase_power: float = 2
    free: np.ndarray | None = None


LINEAR = Stacking()


def range_sums(cells: Cells, phi: slice) -> np.ndarray:
    """[distance, lag]: an event's sums over some ϕ bins, from HALF_WIDTH samples before lag 0."""
    early = None if cells.early_sum is None else cells.early_sum[:, phi].sum(axis=1)
    return with_lead(cells.ccf_sum[:, phi].sum(axis=1), early)


def quadrature(traces: np.ndarray, even: bool) -> np.ndarray:
    """The Hilbert transform of `range_sums`. Even traces are taken with their negative lags."""
    whole = np.concatenate([traces[..., : 2 * HALF_WIDTH : -1], traces], -1) if even else traces
    length = fast_length(2 * whole.shape[-1])
    turned = np.fft.irfft(-1j * np.fft.rfft(whole, length, norm="ortho"), length, norm="ortho")
    return turned[..., whole.shape[-1] - traces.shape[-1] : whole.shape[-1]]


def phasors(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """exp(i × instantaneous phase), and 0 where there is no signal."""
    analytic = real + 1j * imaginary
    size = np.abs(analytic)
    return analytic / np.where(size > 0, size, 1)


def phase_weighted(mean: np.ndarray, mean_phasor: np.ndarray, power: float) -> np.ndarray:
    """Schimmel & Paulssen (1997): the linear stack times a power of the phases' coherence."""
    return mean * np.abs(mean_phasor) ** power


def robust_weights(gram: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """[draw, event]: the weights of Pavlis & Vernon (2010), which add up to 1 in each draw.

    A trace d gets |b·d| / (|d| |r|), where b is the stack at unit norm and r is d less its part
    along b. Here b leaves out d's own event, since a few noisy traces would otherwise end as just
    one of them. `gram` holds the traces' products, and `draws` how often each event was drawn.
    """
    power = np.diag(gram)
    each = draws / np.sqrt(np.where(power > 0, power, np.inf))
    weights = _shares(each, _shares(draws, draws))
    for _ in range(MOST_ROUNDS):
        with_all, own = weights @ gram, weights * power
        others = np.vecdot(weights, with_all)[:, None] - weights * (2 * with_all - own)
        scale = others * power
        # With no other event in the draw, `others` is only rounding error.
        cosine2 = (with_all - own) ** 2 / np.where((scale > 0) & (weights < 1), scale, np.inf)
        ratio = np.sqrt(cosine2 / np.maximum(1 - cosine2, LEAST_RESIDUAL**2))
        before, weights = weights, _shares(each * ratio, weights)
        if np.abs(weights - before).sum(axis=1).max(initial=0) < SETTLED:
            break
    return weights


def _shares(weights: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    total = weights.sum(axis=1, keepdims=True)
    return np.where(total > 0, weights / np.where(total > 0, total, 1), fallback)


def mean_gram(sums: np.ndarray, count: np.ndarray, free: np.ndarray) -> np.ndarray:
    """[event, event]: the products of one bin's mean traces, from `range_sums` [event, lag]."""
    means = sums[:, HALF_WIDTH:][:, free] / np.maximum(count, 1)[:, None]
    return means @ means.T


def restack(
    stack: Stack,
    events: Callable[[], Iterable[Cells]],
    ranges_deg: Iterable[Sequence[float]],
    stacking: Stacking,
) -> Stack:
    """The linear `stack`, with sections by another method for these ranges of ϕ.

    `events()` yields the stack's events, and is called for each range.
    """
    if stacking.method == "linear":
        return stack
    ranges = sorted(set(map(stack.snapped, ranges_deg)))
    section_of = _robust if stacking.method == "robust" else _phase_weighted
    sections = [section_of(stack, events(), phi_deg, stacking) for phi_deg in ranges]
    ccf = np.array(sections, np.float32)
    return replace(stack, method=stacking.method, range_deg=np.array(ranges), range_ccf=ccf)


def _phase_weighted(
    stack: Stack, events: Iterable[Cells], phi_deg: Sequence[float], stacking: Stacking
) -> np.ndarray:
    linear, phi = stack.section(phi_deg), stack.phi_bins(phi_deg)
    total, finer = np.zeros(linear.ccf.shape, complex), None
    for cells in events:
        count = cells.count[:, phi].sum(axis=1)
        sums = range_sums(cells, phi)[count > 0]
        finer = finer or upsampler(sums.shape[-1], cells.step_s, stack.lag_s)
        parts = finer(np.stack([sums, quadrature(sums, cells.early_sum is None)]))
        total[count > 0] += count[count > 0, None].astype(np.float32) * phasors(*parts)
    mean_phasor = total / np.maximum(linear.count, 1)[:, None]
    return phase_weighted(linear.ccf, mean_phasor, stacking.phase_power)


def _robust(
    stack: Stack, events: Iterable[Cells], phi_deg: Sequence[float], stacking: Stacking
) -> np.ndarray:
    assert stacking.free is not None
    phi = stack.phi_bins(phi_deg)
    parts = [
        (range_sums(each, phi), each.count[:, phi].sum(axis=1), each.step_s) for each in events
    ]
    traces, counts, steps_s = zip(*parts, strict=True)
    stacked = np.zeros(traces[0].shape)
    for row, (count, free) in enumerate(zip(np.transpose(counts), stacking.free, strict=True)):
        sums = np.array([each[row] for each in traces])
        (weights,) = robust_weights(mean_gram(sums, count, free), 1.0 * (count[None] > 0))
        stacked[row] = weights / np.maximum(count, 1) @ sums
    return upsampler(stacked.shape[-1], steps_s[0], stack.lag_s)(stacked)
