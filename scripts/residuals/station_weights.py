"""Weights that keep a dense cluster of stations from outvoting the rest.

A correlation's noise is the cross-terms between modes. Stations that lie within the coda's
coherence length record the same cross-terms, so a dense array adds pairs but little information.
Station i therefore counts inversely to the number of stations around it, itself included:

    n_i = Σ_j exp(-Δ_ij² / 2r²),    w_i = 1 / n_i

This is geographical weighting, as in Ruan et al. (2019), but with a radius r that follows the
wavelength. A pair counts by the product of its stations' weights.
"""

import numpy as np

from corecoda.bands import centre_period_s

# The radius over the band's centre period T. Waves within a slowness p of the vertical stay in step
# over about T / (√2 π p), which is 0.045 T to 0.075 T for the coda's 3 to 5 s/°. Of the radii that
# tests/benchmarks/residuals.py tries, this has the least errors with error bars that still hold.
RADIUS_DEG_S = 0.07
# Horizontals record S waves, whose slownesses are about twice as great. Simulations bear this out.
HORIZONTAL_SHARE = 0.5


def station_weights(
    positions: np.ndarray,
    band_s: tuple[float, float],
    method: str = "density",
    component: str = "ZZ",
) -> np.ndarray:
    """Each station's weight in the sums of one event.

    Args:
        positions: [station, 3], unit vectors.
        band_s: The shortest and the longest period.
        method: The config's `reference.station_weights`: "density" or "equal".
        component: ZZ, RR, TT, ZR or RZ.

    Returns:
        [station]. A station that stands alone has the weight 1.
    """
    if method == "equal":
        return np.ones(len(positions), np.float32)
    radius_deg = RADIUS_DEG_S * centre_period_s(band_s)
    radius_rad = np.radians(radius_deg if component == "ZZ" else HORIZONTAL_SHARE * radius_deg)
    # For small distances, 1 - cos Δ is Δ² / 2.
    nearness = np.exp((positions @ positions.T - 1) / radius_rad**2)
    neighbour_count = nearness.sum(axis=1)
    return (1 / neighbour_count).astype(np.float32)
