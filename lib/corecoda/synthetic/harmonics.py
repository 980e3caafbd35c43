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
