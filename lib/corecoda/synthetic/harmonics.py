"""Legendre functions of the distance from a source."""

import numpy as np


def legendre_functions(highest_degree: int, distance_deg: np.ndarray) -> np.ndarray:
    """P_l^m(cos distance) for m = 0, 1, 2, without the Condon–Shortley sign: [l, m, distance]."""
    cosine, sine = np.cos(np.radians(distance_deg)), np.sin(np.radians(distance_deg))
    table = np.zeros((max(highest_degree, 2) + 1, 3, len(cosine)))
    table[0, 0] = 1
    table[1, :2] = cosine, sine
    table[2] = 1.5 * cosine**2 - 0.5, 3 * sine * cosine, 3 * sine**2
    n, m = np.arange(3, len(table))[:, None, None], np.arange(3)[:, None]
    last, before = (2 * n - 1) / (n - m), (n + m - 1) / (n - m)
    for i in range(len(table) - 3):
        table[i + 3] = last[i] * cosine * table[i + 2] - before[i] * table[i + 1]
    return table[: highest_degree + 1]


def horizontal_functions(highest_degree: int, distance_deg: np.ndarray) -> np.ndarray:
    """dP_l^m/dΔ and m P_l^m / sin Δ, each over √(l(l + 1)): [2, l, m, distance]."""
    distance_deg = np.maximum(
        distance_deg, 1e-9
    )  # P_l^m holds the sine as a factor, so this will do
    table, angle = legendre_functions(highest_degree, distance_deg), np.radians(distance_deg)
    n, m = np.arange(len(table))[:, None, None], np.arange(3)[:, None]
    across = m * table / np.sin(angle)
    along = np.where(m, (n + m) * (n - m + 1), -1) * table[:, [1, 0, 1]] - np.cos(angle) * across
    return np.array([along, across]) / np.sqrt(np.maximum(n * (n + 1), 1))
