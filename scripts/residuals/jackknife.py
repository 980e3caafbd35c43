"""Standard errors from leaving out one block of lapse time, or one event, at a time.

Every estimate here is a smooth function of sums over blocks. So what it would lose with a block,
that block's `influence`, is a dot product, and nothing is drawn at random.
"""

import numpy as np

FEWEST_BLOCKS = 5  # the scatter of fewer says next to nothing
CHANCE = 2  # standard errors; chance makes more once in twenty times


def standard_error(influence: np.ndarray, share: np.ndarray, persistence: float) -> np.ndarray:
    """From each block's influence, and its share of the signal, [..., event, block].

    Blocks miss what is wrong with a whole event, and a few events tell their own scatter poorly.
    So the events' variance counts where it passes the blocks' by more than its own standard error.
    """
    by_block = scatter(_flat(influence), _flat(share)) ** 2 * persistence
    by_event = scatter(influence.sum(axis=-1), share.sum(axis=-1)) ** 2
    events = effective_blocks(share.sum(axis=-1, keepdims=True))
    by_event -= by_block * np.sqrt(2 / np.maximum(events - 1, 1))
    # Student's t: with this factor, errors are one bar (rms) however few the blocks.
    freedom = np.maximum(effective_blocks(share), FEWEST_BLOCKS) - 1
    return np.sqrt(np.maximum(by_block * freedom / (freedom - 2), by_event))


def misfit_products(sides: np.ndarray, count: np.ndarray, span: int) -> np.ndarray:
    """[span, block, block]: products of the misfits of an event's blocks, `span` lags at a time.

    `sides` [side, block, distance, lag] are the observed sums of `count` pairs, then the expected.
    """
    spans = max(sides.shape[-1] // span, 1)
    scaled = sides[..., : spans * span] / np.sqrt(np.maximum(count, 1))[:, None]
    observed, *expected = scaled.sum(axis=1).reshape(len(sides), -1)
    weights = np.linalg.lstsq(np.transpose(expected), observed)[0]
    misfit = np.tensordot([1, *-weights], scaled, 1)
    misfit = misfit.reshape(*misfit.shape[:2], spans, -1)
    return np.einsum("adsl,bdsl->sab", misfit, misfit)


def persistence(products: np.ndarray) -> float:
    """The variance of a sum of blocks, over what it would be if they were independent.

    A mode rings through many blocks, so they share some of their error. The misfit of the whole
    correlogram shows how much. The median over lags keeps the arrivals' own misfit out of it.
    `products` are the events' `misfit_products`.
    """
    blocks = products.shape[0] * products.shape[-1]
    together, apart = np.einsum("esab->s", products), np.einsum("esaa->s", products)
    independent = (apart - together / blocks) / (1 - 1 / blocks)
    return float(np.median(together / np.maximum(independent, 1e-300)))


def scatter(influence: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The jackknife's standard error over the last axis. One part that holds all gives zero."""
    rest = 1 - np.clip(share, 0, 1)
    return np.sqrt((influence**2 / np.where(rest > 1e-3, rest, np.inf)).sum(axis=-1))


def effective_blocks(share: np.ndarray) -> np.ndarray:
    """The number of equal blocks that these unequal ones are worth."""
    weight = np.abs(_flat(share))
    return weight.sum(axis=-1) ** 2 / np.maximum((weight**2).sum(axis=-1), 1e-300)


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:-2], -1)
