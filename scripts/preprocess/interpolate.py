"""Values between the samples of a band-limited, folded correlation."""

import numpy as np

HALF_WIDTH = 12  # samples; good to 2e-6 for signals below two thirds of the Nyquist frequency
KAISER_BETA = 12.5


def sinc_kernel(offsets: np.ndarray) -> np.ndarray:
    """The weight of a sample that lies `offsets` samples from the wanted point."""
    weights = np.zeros(offsets.shape)
    near = np.abs(offsets) < HALF_WIDTH
    window = np.i0(KAISER_BETA * np.sqrt(1 - (offsets[near] / HALF_WIDTH) ** 2))
    weights[near] = np.sinc(offsets[near]) * window / np.i0(KAISER_BETA)
    return weights


def interpolation(length: int, step_s: float, lags_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples that some lags need, and the matrix that turns them into values at those lags.

    Traces start at lag 0 and are even about it. Lags within HALF_WIDTH samples of the far end
    lack some of their samples.
    """
    position = np.abs(lags_s) / step_s
    low = int(position.min()) - HALF_WIDTH + 1
    index = np.arange(low, min(int(position.max()) + HALF_WIDTH + 1, length))
    return np.abs(index), sinc_kernel(index[:, None] - position)


def with_lead(folded: np.ndarray, early: np.ndarray | None) -> np.ndarray:
    """Traces [..., lag] that start HALF_WIDTH samples before lag 0. Even ones have no `early`."""
    lead = folded[..., HALF_WIDTH:0:-1] if early is None else early[..., -HALF_WIDTH:]
    return np.concatenate([lead, folded], axis=-1)


def window_at(
    folded: np.ndarray, step_s: float, centres_s: np.ndarray, half: int, even: bool = True
) -> np.ndarray:
    """For each trace [..., trace, lag], the 2 * half + 1 values around its centre, a step apart.

    Values beyond the trace's end are NaN, and so are those before its start unless it is `even`.
    """
    whole, fraction = np.divmod(centres_s / step_s, 1)
    reach = np.arange(-half - HALF_WIDTH + 1, half + HALF_WIDTH + 1)
    signed = whole.astype(int)[:, None] + reach
    index, length = np.abs(signed), folded.shape[-1]
    samples = folded[..., np.arange(len(index))[:, None], np.minimum(index, length - 1)]
    samples = np.where((index < length) & (even | (signed >= 0)), samples, np.nan)
    kernel = sinc_kernel(np.arange(-HALF_WIDTH + 1, HALF_WIDTH + 1) - fraction[:, None])
    windows = np.lib.stride_tricks.sliding_window_view(samples, 2 * HALF_WIDTH, axis=-1)
    return np.einsum("...twk,tk->...tw", windows, kernel)
