"""A cone's band-limited waveform, and the times read from it (Xia §3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corecoda.bands import centre_period_s
from corecoda.errors import InputError
from corecoda.theory._checks import Floats, between, finite, positive
from corecoda.theory._quadrature import weighted_sum
from corecoda.theory.cone import Cone, cone_rays


@dataclass(frozen=True)
class Passband:
    """A zero-phase filter that passes nothing outside two periods.

    Args:
        short_s, long_s: The periods at its edges, in s.
        taper: The share of its width in frequency that the two cosine ramps take: 0 for a box and 1
            for a Hann window.
    """

    short_s: float
    long_s: float
    taper: float = 0.2

    def __post_init__(self) -> None:
        between("taper", self.taper, 0, 1)
        if positive("short_s", self.short_s) >= positive("long_s", self.long_s):
            raise InputError(f"the band {self.short_s:g}–{self.long_s:g} s must rise in period")

    @property
    def centre_s(self) -> float:
        """The period of the middle frequency."""
        return centre_period_s((self.short_s, self.long_s))

    def wavelet(self, time_s: Floats) -> Floats:
        """The impulse response, in 1/s."""
        width_hz = 1 / self.short_s - 1 / self.long_s
        ramp_hz = self.taper * width_hz / 2
        box = (width_hz - ramp_hz) * np.sinc((width_hz - ramp_hz) * time_s)
        ramps = np.pi / 4 * (np.sinc(ramp_hz * time_s + 0.5) + np.sinc(ramp_hz * time_s - 0.5))
        return 2 * box * ramps * np.cos(2 * np.pi * time_s / self.centre_s)


class ArrivalTimes(NamedTuple):
    """Travel times of three features of an arrival. NaN where a feature is absent.

    The arrival is a filtered step: it crosses zero at the ray time, between a peak and a trough.
    """

    crossing_s: float
    peak_s: float
    trough_s: float


def cone_waveform(cone: Cone, band: Passband, lag_s: ArrayLike) -> Floats:
    """Xia eq. 8 in the time domain, as in Figs. 4 and 5b. The true arrival is at lag −t.

    Args:
        cone: The waves that arrive.
        band: The filter.
        lag_s: Lags in s, positive where B is reached later.
    """
    psi_s, weights = cone_rays(cone, 1 / band.short_s)
    return weighted_sum(lambda lag: band.wavelet(lag - psi_s), finite("lag_s", lag_s), weights)


def arrival_times(cone: Cone, band: Passband) -> ArrivalTimes:
    """The travel times read from `cone_waveform`, within one central period of the ray time.

    Args:
        cone: The waves that arrive.
        band: The filter.

    >>> round(arrival_times(Cone(1000), Passband(20, 50)).crossing_s, 2)
    1000.0
    """
    period_s, ray_s = band.centre_s, cone.travel_time_s
    # The waveform is band-limited, so over two periods this polynomial equals it to rounding.
    wave = np.polynomial.Chebyshev.interpolate(
        lambda late_s: cone_waveform(cone, band, -ray_s - late_s), 36, [-period_s, period_s]
    )
    slope = wave.deriv()
    return ArrivalTimes(
        ray_s + _falling_zero(wave, near=0),
        ray_s + _falling_zero(slope, near=-period_s / 4),
        ray_s + _falling_zero(-slope, near=period_s / 4),
    )


def _falling_zero(curve: np.polynomial.Chebyshev, near: float) -> float:
    roots = curve.roots()
    roots = roots[roots.imag == 0].real
    roots = roots[np.abs(roots) <= curve.domain[1]]
    roots = roots[curve.deriv()(roots) < 0]
    return float(roots[np.abs(roots - near).argmin()]) if roots.size else np.nan
