"""A residual and its error bar, from the whole stack and from its disjoint parts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corecoda.tapers import ramp
from scripts.measure.jackknife import CHANCE, effective_blocks, standard_error
from scripts.measure.matching import Match, match, sensitivity

SPLITS = (("early", "late"), ("long", "short"))


@dataclass(frozen=True)
class Estimate:
    """Values [row], with each block's influence on them and its share, [row, event, block]."""

    value: np.ndarray
    influence: np.ndarray
    share: np.ndarray
    persistence: float

    @cached_property
    def error(self) -> np.ndarray:
        return standard_error(self.influence, self.share, self.persistence)


@dataclass(frozen=True)
class Timing:
    """Arrays [row]. `widening_s` is, for each split, how far its parts differ beyond chance."""

    match: Match
    resampled_s: np.ndarray
    model_s: np.ndarray  # from the source memory and unknown tensors
    parts: dict[str, Estimate]
    widening_s: dict[tuple[str, str], np.ndarray]
    amplitude: Estimate
    blocks: np.ndarray


def time_rows(
    observed: np.ndarray,
    expected: np.ndarray,
    doubts: np.ndarray,
    persistence: float,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> Timing:
    """Match sums [row, event, block, offset]. `doubts` [row, doubt, offset] are StudyBlocks'."""
    found = match(observed.sum(axis=(1, 2)), expected.sum(axis=(1, 2)), offsets_s, band_s)

    def estimate(first: np.ndarray, second: np.ndarray) -> tuple[Estimate, Estimate, np.ndarray]:
        totals = first.sum(axis=(1, 2), dtype=float), second.sum(axis=(1, 2), dtype=float)
        shift_s = match(*totals, offsets_s, band_s, np.nan_to_num(found.shift_s)).shift_s
        slopes = sensitivity(*totals, offsets_s, band_s, shift_s)
        share, height = _dot(second, slopes.height_second), _dot(first, slopes.height_first)
        amplitude = height.sum(axis=(1, 2))
        moved_s = _dot(first, slopes.shift_first) + _dot(second, slopes.shift_second)
        louder = height - amplitude[:, None, None] * share
        return (
            Estimate(shift_s, moved_s, share, persistence),
            Estimate(amplitude, louder, share, persistence),
            slopes.shift_second,
        )

    whole, amplitude, by_expected = estimate(observed, expected)
    early = (np.arange(observed.shape[2]) < observed.shape[2] // 2)[:, None]
    longer = _long_period_filter(offsets_s, band_s)
    long = observed @ longer, expected @ longer
    parts = {
        "early": estimate(observed * early, expected * early)[0],
        "late": estimate(observed * ~early, expected * ~early)[0],
        "long": estimate(*long)[0],
        "short": estimate(observed - long[0], expected - long[1])[0],
    }
    return Timing(
        found,
        whole.error,
        np.linalg.norm(np.einsum("rdo,ro->rd", doubts, by_expected), axis=1),
        parts,
        {names: _widening_s(*(parts[name] for name in names)) for names in SPLITS},
        amplitude,
        effective_blocks(whole.share),
    )


def split_period_s(band_s: tuple[float, float]) -> float:
    """The period that parts the long ones from the short."""
    return math.sqrt(band_s[0] * band_s[1])


def _widening_s(one: Estimate, other: Estimate) -> np.ndarray:
    """The whole lies between its parts, so it is in doubt by half of their difference."""
    chance = standard_error(
        one.influence - other.influence, (one.share + other.share) / 2, one.persistence
    )
    excess = (one.value - other.value) ** 2 - (CHANCE * chance) ** 2
    return np.sqrt(np.fmax(excess, 0)) / 2


def _long_period_filter(offsets_s: np.ndarray, band_s: tuple[float, float]) -> np.ndarray:
    """[offset, offset]: a zero-phase low-pass, with a flank a fifth as wide as its corner."""
    count = len(offsets_s)
    hz = np.fft.rfftfreq(4 * count, offsets_s[1] - offsets_s[0])
    kernel = np.fft.irfft(ramp(0.5 + 5 * (1 - hz * split_period_s(band_s))))
    return kernel[np.arange(count)[:, None] - np.arange(count)].astype(np.float32)


def _dot(blocks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.einsum("rebo,ro->reb", blocks, weights)
