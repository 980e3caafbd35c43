"""The delay of a steep wave in the crust, at its own periods.

At 15–50 s the crust is under half a wavelength thick, so its delay is not a ray's: reverberations
are part of the arrival. Each column is solved as a stack of flat layers over the mantle.
"""

import numpy as np

from corecoda.synthetic.earth import EarthModel
from scripts.formats.crust import Crust

MANTLE_VP_KM_S = 7.6  # the reference's crust ends where its P speed reaches this
WATER_G_CM3, ICE_G_CM3 = 1.02, 0.92
# Density from P speed: the Nafe–Drake curve as fitted by Brocher (2005), lowest power first.
NAFE_DRAKE = (0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)


def moho_km(model: EarthModel) -> float:
    return next(level.depth_km for level in model.levels if level.vp_km_s >= MANTLE_VP_KM_S)


class CrustDelays:
    """CRUST1.0's layers against the reference's, both over the reference's uppermost mantle."""

    def __init__(self, crust: Crust, model: EarthModel) -> None:
        levels = np.array(model.levels)[:, :4]
        last = int(np.argmax(levels[:, 1] >= MANTLE_VP_KM_S))
        rock = np.vstack([(levels[:last] + levels[1 : last + 1]) / 2, levels[last]])[:, 1:].T
        speeds, density = [crust.vp_km_s, crust.vs_km_s], crust.density_g_cm3
        if density is None:  # one curve for both, so that like crusts have like delays
            density, rock[2] = (np.polyval(NAFE_DRAKE[::-1], v) for v in (speeds[0], rock[0]))
            density[..., :2] = WATER_G_CM3, ICE_G_CM3
        self._mantle, self._surface_km_s = rock[:, -1], levels[0, 1:3]
        self._reference = np.diff(levels[: last + 1, 0]), rock[:, :-1]
        layers = np.array([*speeds, density], np.float32)[..., :-1]
        self._cells = np.maximum(-np.diff(crust.top_km), 0).astype(np.float32), layers
        self._rise_km = crust.top_km[..., -1] + levels[last, 0]  # of the Moho, over the reference's
        self.ground_km = crust.top_km[..., 1]

    def passage_s(self, shear: bool, p_s_km: float, hz: np.ndarray) -> np.ndarray:
        """[frequency, latitude, longitude]: the delay of one passage. A bounce is two.

        A P wave goes on through an ocean, and an S wave does not.
        """
        rise_s = self._rise_km * _vertical(self._mantle[int(shear)], p_s_km)
        found = []
        for angular in (2 * np.pi * hz).tolist():
            here, reference = (
                _phase(thickness_km, layers, self._mantle, shear, p_s_km, angular)
                for thickness_km, layers in (self._cells, self._reference)
            )
            found.append(rise_s + (here - reference) / angular)
        return np.array(found, np.float32)

    def s_per_km(self, shear: bool, p_s_km: float) -> float:
        """What a station's height above the model's ground adds."""
        return float(_vertical(self._surface_km_s[int(shear)], p_s_km))


def _vertical(speed_km_s: np.ndarray, p_s_km: float) -> np.ndarray:
    """The vertical slowness. It is kept from zero, where a wave grazes and this theory ends."""
    slowness = 1 / np.maximum(speed_km_s, 0.05)
    return np.sqrt(np.maximum(slowness**2 - p_s_km**2, 0.01 * slowness**2))


def _phase(
    thickness_km: np.ndarray,
    layers: np.ndarray,
    mantle: np.ndarray,
    shear: bool,
    p_s_km: float,
    angular: float,
) -> np.ndarray:
    """The phase of the standing wave at the top of the mantle, counted from the free surface.

    `layers` are [vp, vs or density, ..., layer]. The wave is a cosine in each layer, and at each
    boundary the tangent of its phase is scaled by the ratio of the impedances.
    """

    def slowness_and_impedance(rock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        speed = rock[int(shear)]
        slowness = _vertical(speed, p_s_km)
        return slowness, rock[2] * speed**2 * slowness if shear else rock[2] / slowness

    def crossed(phase: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        turns = np.round(phase / np.pi) * np.pi
        return turns + np.arctan2(ratio * np.sin(phase - turns), np.cos(phase - turns))

    phase = above = np.zeros(thickness_km.shape[:-1], np.float32)
    for index in range(thickness_km.shape[-1]):
        slowness, impedance = slowness_and_impedance(layers[..., index])
        there = (thickness_km[..., index] > 0) & (impedance > 0)
        below = crossed(phase, above / np.where(there, impedance, 1))
        phase = np.where(there, below + angular * slowness * thickness_km[..., index], phase)
        above = np.where(there, impedance, above)
        if index == 0 and phase.ndim:
            # Past the ocean's resonance, the arrival is the echo of the sea floor again.
            phase -= np.round(phase / np.pi) * np.pi
    return crossed(phase, above / slowness_and_impedance(mantle)[1])
