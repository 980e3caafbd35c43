"""Legendre functions of the distance from a source, for the orders that a tensor excites."""

import numpy as np

ORDERS = (0, 1, 2)
# P_l^m holds the sine as a factor, so this is as good as 0°, and can be divided by.
LEAST_DISTANCE_DEG = 1e-9


def wavenumber(degree: np.ndarray) -> np.ndarray:
    """k = √(l(l + 1)), the wavenumber of an angular degree on the unit sphere."""
    return np.sqrt(degree * (degree + 1.0))


def legendre_functions(highest_degree: int, distance_deg: np.ndarray) -> np.ndarray:
    """P_l^m(cos Δ) for m = 0, 1 and 2, without the Condon–Shortley sign.

    They follow from (l − m) P_l^m = (2l − 1) cos Δ P_(l−1)^m − (l + m − 1) P_(l−2)^m.

    Args:
        highest_degree: The last l.
        distance_deg: [distance], Δ in degrees.

    Returns:
        [l, m, distance].
    """
    cosine = np.cos(np.radians(distance_deg))
    sine = np.sin(np.radians(distance_deg))
    table = np.zeros((max(highest_degree, 2) + 1, len(ORDERS), len(cosine)))
    table[0, 0] = 1
    table[1, 0] = cosine
    table[1, 1] = sine
    table[2, 0] = 1.5 * cosine**2 - 0.5
    table[2, 1] = 3 * sine * cosine
    table[2, 2] = 3 * sine**2

    n = np.arange(3, len(table))[:, None, None]
    m = np.array(ORDERS)[:, None]
    last_factors = (2 * n - 1) / (n - m)
    before_last_factors = (n + m - 1) / (n - m)
    factors = zip(last_factors, before_last_factors, strict=True)
    for degree, (of_last, of_before_last) in enumerate(factors, start=3):
        table[degree] = of_last * cosine * table[degree - 1] - of_before_last * table[degree - 2]
    return table[: highest_degree + 1]


def horizontal_functions(highest_degree: int, distance_deg: np.ndarray) -> np.ndarray:
    """The gradient of a harmonic along the path from the source, and across it.

    These are dP_l^m/dΔ and m P_l^m / sin Δ, each over the `wavenumber`. The slope is −P_l^1 for
    m = 0, and else (l + m)(l − m + 1) P_l^(m−1) − m cot Δ P_l^m.

    Args:
        highest_degree, distance_deg: As for `legendre_functions`.

    Returns:
        The functions along and across, each [l, m, distance], stacked.
    """
    distance_deg = np.maximum(distance_deg, LEAST_DISTANCE_DEG)
    distance_rad = np.radians(distance_deg)
    legendre = legendre_functions(highest_degree, distance_deg)
    n = np.arange(len(legendre))[:, None, None]
    m = np.array(ORDERS)[:, None]

    across = m * legendre / np.sin(distance_rad)
    neighbouring_order = legendre[:, [1, 0, 1]]
    factor = np.where(m == 0, -1, (n + m) * (n - m + 1))
    along = factor * neighbouring_order - np.cos(distance_rad) * across
    return np.array([along, across]) / np.maximum(wavenumber(n), 1)
