"""Checks that a range of angular degrees can serve a study."""

import math
from collections.abc import Sequence

import numpy as np

from corecoda.errors import ConfigError
from corecoda.synthetic.modes import Modes, mode_power, source_strains

SHORTEST_PERIOD_S = 8.0
LONGEST_PERIOD_S = 1000.0
MAX_DEGREE = 2000
# The most that the degrees left out may carry, as a share of the power of those kept.
MAX_MISSING_SHARE = 0.1
TYPICAL_DEPTH_KM = 25.0
# Waves that cross the surface more slowly than S in the upper mantle never leave its top.
RAYLEIGH_KM_S = 4.5


def check_solvable(
    bands_s: Sequence[Sequence[float]], degrees: Sequence[int], section: str
) -> None:
    """Refuse, before any work, what would take the solver hours. `section` holds `degrees`."""
    for short, long in bands_s:
        if short < SHORTEST_PERIOD_S or long > LONGEST_PERIOD_S:
            raise ConfigError(
                f"bands_s: [{short:g}, {long:g}] cannot be simulated for {section}.model; keep the "
                f"periods within {SHORTEST_PERIOD_S:g}–{LONGEST_PERIOD_S:g} s (the time to solve "
                "the modes grows as the cube of the highest frequency)"
            )
    if not 0 <= degrees[0] <= degrees[1] <= MAX_DEGREE:
        raise ConfigError(
            f"{section}.degrees: {list(degrees)} must be [lowest, highest] within 0–{MAX_DEGREE}"
        )


def check_degrees(
    modes: Modes, bands_s: Sequence[Sequence[float]], window_s: Sequence[float], section: str
) -> None:
    """Refuse degrees that end where the coda still has power when the window opens.

    Whitening gives all frequencies a like weight, so each quarter of a band is judged alone.
    Fundamental Rayleigh waves do not count. They hold no core phase, and a sphere without
    scattering keeps them for hours, so more degrees would bury the coda rather than complete it.
    """
    modes = modes.spheroidal()
    key = f"{section}.degrees: [{modes.lowest_degree}, {modes.highest_degree}]"
    power = mode_power(modes, source_strains(modes, TYPICAL_DEPTH_KM))
    period_s = 2 * math.pi / modes.angular_rad_s.real
    deep = modes.angular_rad_s.real * modes.radius_km > RAYLEIGH_KM_S * (modes.degree + 0.5)
    for short, long in bands_s:
        band = f"the band {short:g}–{long:g} s"
        inside = deep & (period_s >= short) & (period_s <= long)
        if not inside.any():
            raise ConfigError(f"{key} has no body waves in {band}; start from 0, or widen the band")
        quarter = (4 * np.log(period_s / short) / math.log(long / short)).astype(int)
        below, above = np.max(
            [
                _missing_shares(modes, power, inside & (quarter == each), max(window_s[0], 0))
                for each in np.unique(quarter[inside])
            ],
            axis=0,
        )
        if below > MAX_MISSING_SHARE or (modes.lowest_degree and above > MAX_MISSING_SHARE):
            raise ConfigError(
                f"{key} leaves out much of the coda in {band}, where the lowest degrees carry the "
                "core phases; use degrees from 0 to 250 or so"
            )
        if above > MAX_MISSING_SHARE:
            raise ConfigError(
                f"{key} cannot serve {band} from {window_s[0]:g} s on: higher degrees would add "
                f"about {above:.0%} to the power there, and {MAX_MISSING_SHARE:.0%} is the most "
                "allowed; raise the highest degree, start window_s later, or change bands_s"
            )


def _missing_shares(
    modes: Modes, power: np.ndarray, chosen: np.ndarray, time_s: float
) -> tuple[float, float]:
    """The power below and above the degrees, over that within, judged from the outermost ones."""
    decay = modes.angular_rad_s.imag[chosen]
    left = power[chosen] * np.exp(-2 * (decay - decay.min()) * time_s)
    share = np.bincount(modes.degree[chosen], left, modes.highest_degree + 1) / left.sum()
    share = share[modes.lowest_degree :]
    edge = len(share) // 20 + 1
    # Past its peak, the power of a degree falls by e over about a third as many degrees again.
    above = share[-edge:].mean() * (modes.highest_degree + 1) / 3
    return share[:edge].mean() * modes.lowest_degree, above
