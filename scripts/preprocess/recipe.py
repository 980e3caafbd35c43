"""The preprocessing settings of one band, and the grids of time and frequency that follow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from corecoda import bands
from corecoda.tapers import band_taper


@dataclass(frozen=True)
class Recipe:
    """Sample k of every station lies at the origin time + window_s[0] + k * step_s."""

    window_s: tuple[float, float] = (10_000, 40_000)
    band_s: tuple[float, float] = (15, 50)
    step_s: float = 4.0
    max_lag_s: float = 3000
    remove_response: bool = True
    min_coverage: float = 0.7
    normalization: str = "running_mean"
    running_mean_s: float = 128
    whitening_mhz: float = 5

    @classmethod
    def from_config(cls, config: Mapping[str, Any], band: str) -> "Recipe":
        """The recipe of the band with this folder name."""
        band_s, keys = bands.band_of(band), config["preprocess"]
        return cls(
            window_s=(config["window_s"][0], config["window_s"][1]),
            band_s=band_s,
            step_s=float(keys["step_s"] or bands.default_step_s(band_s)),
            max_lag_s=config["correlate"]["max_lag_s"],
            remove_response=keys["response"] == "remove",
            min_coverage=keys["min_coverage"],
            normalization=keys["normalization"],
            running_mean_s=keys["running_mean_s"],
            whitening_mhz=keys["whitening_mhz"],
        )

    @cached_property
    def sample_count(self) -> int:
        return math.floor((self.window_s[1] - self.window_s[0]) / self.step_s + 1e-9) + 1

    @cached_property
    def times_s(self) -> np.ndarray:
        """After the origin."""
        return self.window_s[0] + self.step_s * np.arange(self.sample_count)

    @cached_property
    def fft_length(self) -> int:
        """Long enough that neither the lags nor the tails of the band limit wrap around."""
        padding_s = self.max_lag_s + 20 * self.band_s[1]
        return fast_length(self.sample_count + math.ceil(padding_s / self.step_s))

    @cached_property
    def bins(self) -> slice:
        """The part of the spectrum that the band fills."""
        return band_bins(self.band_s, self.fft_length * self.step_s)

    @cached_property
    def frequencies_hz(self) -> np.ndarray:
        return np.arange(self.bins.start, self.bins.stop) / (self.fft_length * self.step_s)

    @cached_property
    def taper(self) -> np.ndarray:
        return band_taper(self.frequencies_hz, self.band_s).astype(np.float32)


def band_bins(band_s: tuple[float, float], period_s: float) -> slice:
    """The bins inside the band's flanks, for a transform that spans `period_s`."""
    low_hz, high_hz = bands.edges_hz(band_s)
    return slice(math.floor(low_hz * period_s) + 1, math.ceil(high_hz * period_s))


@lru_cache(maxsize=256)
def fast_length(count: int) -> int:
    """The least even number from `count` on with no prime factor above 5."""
    odd_parts = (3**i * 5**j for i in range(6) for j in range(5))
    return min(odd << max(1, (-(-count // odd) - 1).bit_length()) for odd in odd_parts)
