"""A residual and its error bar, from the whole stack and from its disjoint parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.tapers import ramp
from scripts.pick.features import REACH
from scripts.residuals.jackknife import CHANCE, standard_error
from scripts.residuals.matching import Match, match, sensitivity

SPLITS = (("early", "late"), ("long", "short"))
PARTS = [name for split in SPLITS for name in split]
ERROR_COLUMNS = [
    *("resampling_error_s", "source_error_s", "widening_s"),
    *(f"{part}_{kind}" for part in PARTS for kind in ("s", "error_s")),
    "note",
]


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

    @classmethod
    def mix(cls, factors: np.ndarray, each: Sequence["Estimate"]) -> "Estimate":
        """The sum of several, times these factors. Each block is left out of all at once."""
        value = np.tensordot(factors, [one.value for one in each], 1)
        influence = np.tensordot(factors, [one.influence for one in each], 1)
        share = np.average([one.share for one in each], 0, np.abs(factors))
        return cls(value, influence, share, each[0].persistence)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self.mix(np.array([1, -1]), [self, other])


@dataclass(frozen=True)
class Timing:
    """The times of each bin, and last of their sum. A difference of two keeps what they share."""

    whole: Estimate
    doubts_s: np.ndarray  # [row, doubt]: what the source memory and unknown tensors may add
    parts: dict[str, Estimate]
    band_s: tuple[float, float]

    @classmethod
    def mix(cls, factors: np.ndarray, each: Sequence["Timing"]) -> "Timing":
        whole = Estimate.mix(factors, [one.whole for one in each])
        parts = {name: Estimate.mix(factors, [one.parts[name] for one in each]) for name in PARTS}
        doubts_s = np.tensordot(factors, [one.doubts_s for one in each], 1)
        return cls(whole, doubts_s, parts, each[0].band_s)

    def __sub__(self, other: "Timing") -> "Timing":
        return self.mix(np.array([1, -1]), [self, other])

    @cached_property
    def widening_s(self) -> np.ndarray:
        """[split, row]: half of how far its parts differ beyond chance, as the whole lies between.

        A bin is too noisy to show all that the sum shows, and shares what that does.
        """
        apart = [self.parts[one] - self.parts[other] for one, other in SPLITS]
        excess = np.fmax([each.value**2 - (CHANCE * each.error) ** 2 for each in apart], 0)
        return np.sqrt(np.maximum(excess, excess[:, -1:])) / 2

    @cached_property
    def errors_s(self) -> np.ndarray:
        """[resampling, source or widening, row]."""
        others = np.linalg.norm(self.doubts_s, axis=1), np.linalg.norm(self.widening_s, axis=0)
        return np.array([self.whole.error, *others])

    @cached_property
    def uncertainty_s(self) -> np.ndarray:
        return np.linalg.norm(self.errors_s, axis=0)

    def cells(self, row: int, middle_s: float) -> dict[str, Any]:
        """The row's part of a table. `middle_s` is the lapse time between early and late."""
        times_s = {"residual_s": self.whole.value[row], "uncertainty_s": self.uncertainty_s[row]}
        times_s |= zip(ERROR_COLUMNS, self.errors_s[:, row], strict=False)
        for name, part in self.parts.items():
            if part.error[row] <= REACH * centre_period_s(self.band_s):
                times_s |= {f"{name}_s": part.value[row], f"{name}_error_s": part.error[row]}
        splits = (
            f"the coda before and after about {middle_s:.0f} s",
            f"periods above and below {split_period_s(self.band_s):.0f} s",
        )
        unlike = ", and ".join(compress(splits, self.widening_s[:, row]))
        note = f"widened: {unlike} disagree by more than chance" if unlike else ""
        return {name: round(float(value), 4) for name, value in times_s.items()} | {"note": note}


def time_rows(
    observed: np.ndarray,
    expected: np.ndarray,
    doubts: np.ndarray,
    persistence: float,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> tuple[Timing, Match, Estimate]:
    """The times, the match and the relative amplitude of sums [row, event, block, offset].

    `doubts` [row, doubt, offset] are StudyBlocks'.
    """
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
    doubts_s = np.einsum("rdo,ro->rd", doubts, by_expected)
    return Timing(whole, doubts_s, parts, band_s), found, amplitude


def split_period_s(band_s: tuple[float, float]) -> float:
    """The period that parts the long ones from the short."""
    return math.sqrt(band_s[0] * band_s[1])


def _long_period_filter(offsets_s: np.ndarray, band_s: tuple[float, float]) -> np.ndarray:
    """[offset, offset]: a zero-phase low-pass, with a flank a fifth as wide as its corner."""
    count = len(offsets_s)
    hz = np.fft.rfftfreq(4 * count, offsets_s[1] - offsets_s[0])
    kernel = np.fft.irfft(ramp(0.5 + 5 * (1 - hz * split_period_s(band_s))))
    return kernel[np.arange(count)[:, None] - np.arange(count)].astype(np.float32)


def _dot(blocks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.einsum("rebo,ro->reb", blocks, weights)
