"""The delay of a steep wave in the crust, at its own periods.

At 15–50 s the crust is under half a wavelength thick, so its delay is not a ray's: reverberations
are part of the arrival (Ritsema et al. 2009). Each column is therefore solved as a stack of flat
layers over the mantle, for one wave with no conversions. Under a free surface that wave stands as
a cosine, whose phase φ grows by ω q h through a layer of thickness h and vertical slowness q. At a
boundary, tan φ is scaled by the ratio of the impedances. One passage takes φ / ω.
"""

from dataclasses import dataclass

import numpy as np

from corecoda.synthetic.earth import EarthModel
from scripts.formats.crust import Crust
from scripts.residuals.fields import map_fields

MANTLE_VP_KM_S = 7.6  # the reference's crust ends where its P speed reaches this
WATER_G_CM3 = 1.02
ICE_G_CM3 = 0.92
# Density from P speed: the Nafe–Drake curve as fitted by Brocher (2005), lowest power first.
NAFE_DRAKE = np.polynomial.Polynomial([0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])


def moho_km(model: EarthModel) -> float:
    """The depth of a radial model's Moho."""
    return next(level.depth_km for level in model.levels if level.vp_km_s >= MANTLE_VP_KM_S)


@dataclass(frozen=True)
class _Rock:
    """One material, or arrays of them."""

    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density_g_cm3: np.ndarray

    def of_layers(self, layers: int | slice) -> "_Rock":
        return map_fields(lambda values: values[..., layers], self)

    def vertical_slowness_s_km(self, is_shear: bool, p_s_km: float) -> np.ndarray:
        """It is kept from zero, where a wave grazes and this theory ends."""
        slowness = 1 / np.maximum(self.vs_km_s if is_shear else self.vp_km_s, 0.05)
        return np.sqrt(np.maximum(slowness**2 - p_s_km**2, 0.01 * slowness**2))

    def impedance(self, is_shear: bool, p_s_km: float) -> np.ndarray:
        """Of an SH wave, or of an acoustic one."""
        slowness_s_km = self.vertical_slowness_s_km(is_shear, p_s_km)
        if is_shear:
            return self.density_g_cm3 * self.vs_km_s**2 * slowness_s_km
        return self.density_g_cm3 / slowness_s_km


@dataclass(frozen=True)
class _Layers:
    """A column of the crust from the top down, or an array of them: [..., layer]."""

    thickness_km: np.ndarray
    rock: _Rock


class CrustDelays:
    """CRUST1.0's layers against the reference's, both over the reference's uppermost mantle.

    Attributes:
        ground_km: [latitude, longitude], the height of the solid ground in the crustal model.
    """

    def __init__(self, crust: Crust, model: EarthModel) -> None:
        depth_km, *properties = np.array(model.levels)[:, :4].T
        levels = _Rock(*properties)
        moho = int(np.argmax(levels.vp_km_s >= MANTLE_VP_KM_S))
        # The reference's crustal layers, and last its mantle.
        reference = map_fields(
            lambda at: np.append((at[:moho] + at[1 : moho + 1]) / 2, at[moho]), levels
        )

        density_g_cm3 = crust.density_g_cm3
        if density_g_cm3 is None:
            # One curve serves both, so that like crusts have like delays.
            reference = _Rock(reference.vp_km_s, reference.vs_km_s, NAFE_DRAKE(reference.vp_km_s))
            density_g_cm3 = NAFE_DRAKE(crust.vp_km_s)
            density_g_cm3[..., :2] = WATER_G_CM3, ICE_G_CM3
        rock = map_fields(np.float32, _Rock(crust.vp_km_s, crust.vs_km_s, density_g_cm3))
        thickness_km = np.maximum(-np.diff(crust.top_km), 0).astype(np.float32)

        above_mantle = slice(-1)
        self._cells = _Layers(thickness_km, rock.of_layers(above_mantle))
        self._reference = _Layers(np.diff(depth_km[: moho + 1]), reference.of_layers(above_mantle))
        self._mantle = reference.of_layers(-1)
        self._surface = levels.of_layers(0)
        self._moho_rise_km = crust.top_km[..., -1] + depth_km[moho]
        self.ground_km = crust.top_km[..., 1]

    def passage_s(self, is_shear: bool, p_s_km: float, hz: np.ndarray) -> np.ndarray:
        """[frequency, latitude, longitude]: the delay of one passage. A bounce is two.

        A P wave goes on through an ocean, and an S wave does not. `p_s_km` is the ray parameter.
        """
        in_mantle_s = self._moho_rise_km * self._mantle.vertical_slowness_s_km(is_shear, p_s_km)
        delays_s = []
        for angular_rad_s in (2 * np.pi * hz).tolist():
            wave = is_shear, p_s_km, angular_rad_s
            phase_rad = _phase_at_moho(self._cells, self._mantle, *wave)
            reference_rad = _phase_at_moho(self._reference, self._mantle, *wave)
            delays_s.append(in_mantle_s + (phase_rad - reference_rad) / angular_rad_s)
        return np.array(delays_s, np.float32)

    def height_s_km(self, is_shear: bool, p_s_km: float) -> float:
        """What each km of a station's height above the model's ground adds."""
        return float(self._surface.vertical_slowness_s_km(is_shear, p_s_km))


def _phase_at_moho(
    layers: _Layers, mantle: _Rock, is_shear: bool, p_s_km: float, angular_rad_s: float
) -> np.ndarray:
    """The phase of the standing wave at the top of the mantle, counted from the free surface."""
    phase = np.zeros(layers.thickness_km.shape[:-1], np.float32)
    impedance_above = np.zeros_like(phase)
    for layer in range(layers.thickness_km.shape[-1]):
        thickness_km = layers.thickness_km[..., layer]
        rock = layers.rock.of_layers(layer)
        impedance = rock.impedance(is_shear, p_s_km)
        is_passed = (thickness_km > 0) & (impedance > 0)

        at_top = _across_boundary(phase, impedance_above / np.where(is_passed, impedance, 1))
        through = angular_rad_s * rock.vertical_slowness_s_km(is_shear, p_s_km) * thickness_km
        phase = np.where(is_passed, at_top + through, phase)
        impedance_above = np.where(is_passed, impedance, impedance_above)

        is_ocean = layer == 0 and phase.ndim > 0
        if is_ocean:
            # Past the ocean's resonance, the arrival is the echo of the sea floor again.
            phase -= np.round(phase / np.pi) * np.pi
    return _across_boundary(phase, impedance_above / mantle.impedance(is_shear, p_s_km))


def _across_boundary(phase: np.ndarray, impedance_ratio: np.ndarray) -> np.ndarray:
    """The phase whose tangent is `impedance_ratio` times this one's, on the same half turn."""
    half_turns = np.round(phase / np.pi) * np.pi
    rest = phase - half_turns
    return half_turns + np.arctan2(impedance_ratio * np.sin(rest), np.cos(rest))
