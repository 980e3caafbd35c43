"""Xia's layer with P and S waves, in which a feature's true locality can be found from its rays.

Waves of one slowness go down and up, and the surface turns part of each kind into the other. The
record is the sum over all sequences of P and S round trips. The last round trip before station B
is the one between the two stations, so it alone is delayed. A feature that is the ray between
the stations moves by all of that delay.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from scripts.residuals.locality import own_ray_power
from scripts.residuals.matching import arrival_spectra, match

P_TRIP_S = 511.0
Q_P = 1000
BAND_S = (20, 40)
WINDOW_S = (10_000, 30_000)
STEP_S, SAMPLES = 4.0, 2**16
OFFSETS_S = np.arange(-120, 121, STEP_S)


def rotation(angle_deg):
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[cosine, -sine], [sine, cosine]])


@dataclass(frozen=True)
class TwoWaveLayer:
    """A reflection converts sin² `conversion_deg` of the energy. A `wave` is 0 for P, 1 for S."""

    conversion_deg: float
    q_s: float
    s_trip_s: float = 767.0  # far from every multiple of the trip of P, which is much stronger

    def local_share(self, wave, delay_s=0.2):
        """From the rays: how much of a delay between the stations the wave's feature shows."""
        hz = np.fft.rfftfreq(SAMPLES, STEP_S)[1:]
        trip = np.exp(-2j * np.pi * np.outer(hz, self._trips_s) * (1 - 0.5j / self._q))
        # The geometric series of all round trips, each followed by a reflection.
        all_rays = np.linalg.inv(np.eye(2) - trip[:, :, None] * rotation(self.conversion_deg))
        late = np.exp(-2j * np.pi * np.outer(hz, np.eye(2)[wave] * delay_s))
        # This undoes the decay of P, as whitening and the running mean do.
        gain = _wavelet(hz) * np.exp(np.pi * hz * np.mean(WINDOW_S) / Q_P)
        lapse_s = np.arange(SAMPLES) * STEP_S
        middle_s, length_s = np.mean(WINDOW_S), np.ptp(WINDOW_S)
        window = np.cos(np.pi * np.clip((lapse_s - middle_s) / length_s, -0.5, 0.5)) ** 2
        window *= np.exp(np.pi * (lapse_s - middle_s).clip(max=length_s) / (Q_P * 30))

        def spectrum(upgoing):
            record = np.fft.irfft(np.append(0, upgoing @ self._vertical * gain))
            return np.fft.rfft(record * window)

        plain, delayed = 0, 0
        for kind in (0, 1):  # a source of each kind, so that all modes start with equal energy
            upgoing = all_rays[:, :, kind] * np.sqrt(self._trips_s[kind])
            at_a = spectrum(upgoing)
            plain += np.abs(at_a) ** 2
            delayed += at_a.conj() * spectrum(upgoing * late)
        around = (_around(self._trips_s[wave], hz, each[1:]) for each in (delayed, plain))
        return float(match(*around, OFFSETS_S, BAND_S).shift_s) / delay_s

    def locality(self, wave):
        """From the modes, by the product's measure."""
        hz, green_power, inverse_q = self._modes()
        decay = np.exp(-2 * np.pi * hz * np.mean(WINDOW_S) * (inverse_q - 1 / Q_P))
        power = green_power * decay
        coda, own_rays = (
            arrival_spectra(
                _around(self._trips_s[wave], hz, each * _wavelet(hz) ** 2), OFFSETS_S, BAND_S
            )[1]
            for each in (power, own_ray_power(hz, power, green_power))
        )
        return float(np.clip(np.vdot(own_rays, coda).real / np.vdot(coda, coda).real, 0, 1))

    @property
    def _trips_s(self):
        return np.array([P_TRIP_S, self.s_trip_s])

    @property
    def _q(self):
        return np.array([Q_P, self.q_s])

    @property
    def _vertical(self):
        return rotation(self.conversion_deg / 2)[0]

    def _modes(self):
        """Their frequencies, their power in the Green's function, and their 1 / Q."""

        def determinant(hz):
            total, difference = np.pi * hz * self._trips_s.sum(), np.pi * hz * np.ptp(self._trips_s)
            return np.cos(total) - np.cos(np.radians(self.conversion_deg)) * np.cos(difference)

        grid_hz = np.arange(0.01, 0.07, 2e-6)
        crossings = np.flatnonzero(np.diff(np.sign(determinant(grid_hz))))
        hz = np.array([brentq(determinant, *grid_hz[n : n + 2]) for n in crossings])
        trip = np.exp(-2j * np.pi * np.outer(hz, self._trips_s))
        _, _, rows = np.linalg.svd(np.eye(2) - trip[:, :, None] * rotation(self.conversion_deg))
        upgoing = rows[:, -1].conj()
        energy = np.abs(upgoing) ** 2 * self._trips_s
        total = energy.sum(axis=1)
        return hz, np.abs(upgoing @ self._vertical) ** 2 / total, energy @ (1 / self._q) / total


def _wavelet(hz):
    return np.exp(-0.5 * ((hz - 1 / 28) / 0.007) ** 2)


def _around(lag_s, hz, spectrum):
    """The correlation at the lags around this one."""
    return (np.exp(2j * np.pi * np.outer(lag_s + OFFSETS_S, hz)) @ spectrum).real
