"""The delay that flattening gives a correlation, from the modes of a sphere and with no rays.

The waves are scalar, with ak135's P or S speed. The Earth is r (1 + h(r) P₂(cos θ)), with the
hydrostatic h from Clairaut's equation. To first order in h, each multiplet is split, and is also
coupled to those two degrees away (Dahlen & Tromp 1998, chapter 14).
"""

from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.linalg import eigh_tridiagonal
from scipy.special import sph_harm_y

from corecoda.rays import ray
from corecoda.sphere import geocentric_deg
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.residuals.ellipticity import Ellipticity
from structured import one_pair

ELEMENTS = 1200
HIGHEST_DEGREE = 70  # the correlation is smoothed over about 3°, which also takes out slow waves
SPIN_OVER_GRAVITY = 3.4498e-3  # Ω² a³ / GM
FLATTENING_CASES = [
    [(0, 0), (0, 15)],
    [(20, 0), (44, 5)],
    [(32, 0), (46, 0)],
    [(39, 0), (39, 19)],
    [(58, 0), (68, 10)],
    [(84, 0), (84, 180)],
]


def stretch(levels, radius_km):
    """h and r h' at these radii."""
    r = np.linspace(1, levels[-1, 0], 3000)
    density = np.interp(levels[-1, 0] - r, levels[:, 0], levels[:, 3])
    mean = (cumulative_trapezoid(density, r**3, initial=0) + density[0]) / r**3

    def radau(x, eta):
        return (6 + eta - eta**2 - 6 * np.interp(x, r, density / mean) * (1 + eta)) / x

    eta = solve_ivp(radau, r[[0, -1]], [0], t_eval=r, max_step=20).y[0]
    growth = cumulative_trapezoid(eta / r, r, initial=0)
    h = -2 / 3 * 2.5 * SPIN_OVER_GRAVITY / (2 + eta[-1]) * np.exp(growth - growth[-1])
    return np.interp(radius_km, r, h), np.interp(radius_km, r, h * eta)


class ScalarEarth:
    """S waves fill the mantle alone."""

    def __init__(self, model, wave, band_hz=(0.018, 0.055)):
        levels, self.band_hz = np.array(model.levels), band_hz
        lowest_km = levels[-1, 0] - levels[levels[:, 2] == 0][0, 0] if wave == "S" else 0
        nodes = np.linspace(lowest_km, levels[-1, 0], ELEMENTS + 1)
        r, step = (nodes[1:] + nodes[:-1]) / 2, nodes[1] - nodes[0]
        speed = np.interp(levels[-1, 0] - r, levels[:, 0], levels[:, 1 + (wave == "S")])
        h, slope = stretch(levels, r)

        def at_nodes(values):
            return np.convolve(values, [step / 2, step / 2])

        mass, spring = at_nodes(r**2 / speed**2), r**2 / step
        self.modes = []
        for degree in range(HIGHEST_DEGREE + 1):
            diagonal = np.convolve(spring, [1, 1]) + degree * (degree + 1) * at_nodes(r**0)
            matrix = diagonal / mass, -spring / np.sqrt(mass[1:] * mass[:-1])
            highest = (2 * np.pi * 1.3 * band_hz[1]) ** 2
            squares, u = eigh_tridiagonal(*matrix, select="v", select_range=(1e-9, highest))
            self.modes.append((squares, u / np.sqrt(mass)[:, None]))
        self.changes = {}
        for low in range(HIGHEST_DEGREE + 1):
            for high in range(low, min(low + 2, HIGHEST_DEGREE) + 1, 2):
                u, v = self.modes[low][1], self.modes[high][1]
                du, dv = np.diff(u, axis=0), np.diff(v, axis=0)
                a, b = low * (low + 1), high * (high + 1)
                stiffness = du.T * ((h - slope) * spring) @ dv
                stiffness += (a + b - 6) / 2 * u.T * at_nodes(h + slope) @ v
                stiffness -= (6 + a - b) / 4 * (u[1:] + u[:-1]).T * (h * r) @ dv
                stiffness -= (6 + b - a) / 4 * du.T * (h * r) @ (v[1:] + v[:-1])
                inertia = u.T * at_nodes((3 * h + slope) * r**2 / speed**2) @ v
                self.changes[low, high] = stiffness, inertia

    def delays_s(self, places, ray_time_s):
        """For two stations' geocentric [latitude, longitude]: in all, and by splitting alone."""
        lag_s = ray_time_s + np.arange(-60.0, 61, 4)
        colatitude, east = np.radians(90 - places[:, 0]), np.radians(places[:, 1])
        order = np.arange(-HIGHEST_DEGREE, HIGHEST_DEGREE + 1)
        degrees = np.arange(HIGHEST_DEGREE + 3)[:, None]
        smoothing = np.cos(np.pi / 2 * degrees / (HIGHEST_DEGREE + 3))[..., None]
        y = sph_harm_y(degrees[..., None], order[:, None], colatitude, east) * smoothing
        up = np.sqrt(np.maximum(degrees**2 - order**2, 0) / np.abs(4 * degrees**2 - 1))  # cos θ

        def waves(squares, wave=np.cos):
            low, high = self.band_hz
            across = np.clip((np.sqrt(squares) / (2 * np.pi) - low) / (high - low), 0, 1)
            return np.sin(np.pi * across) ** 2 * wave(np.outer(lag_s, np.sqrt(squares)))

        rate, split, coupled = np.zeros((3, len(lag_s)))
        for (low, high), (stiffness, inertia) in self.changes.items():
            (first, u), (second, v) = self.modes[low], self.modes[high]
            ends, gap = np.outer(u[-1], v[-1]), first[:, None] - second
            both = (y[low] * y[high, :, ::-1].conj()).real.sum(axis=1)
            if low == high:
                angular = both / 2 @ (1.5 * (up[low] ** 2 + up[low + 1] ** 2) - 0.5)
                rate -= both.sum() / 2 * waves(first, np.sin) @ (np.sqrt(first) * u[-1] ** 2)
                moved = 1e-6 * (stiffness.diagonal() - first * inertia.diagonal())
                split += angular * (waves(first + moved) - waves(first)) @ u[-1] ** 2 * 1e6
                np.fill_diagonal(gap, np.inf)
            else:
                angular = both @ (1.5 * up[low + 1] * up[low + 2])
            for sign, squares, axis in ((1, first[:, None], 1), (-1, second[None], 0)):
                shares = (ends * (stiffness - squares * inertia) / gap).sum(axis=axis)
                coupled += sign * angular * waves(squares.ravel()) @ shares
        tapered = rate * np.hanning(len(lag_s))
        return -np.array([split + coupled, split]) @ tapered / (rate @ tapered)


@cache
def _ellipticity(phase):
    return Ellipticity(read_phases([phase]), Bins(1, 25), "ak135")


def flattening_s(earth, phase, sites):
    """The product's correction for two stations, and then the `earth`'s two `delays_s`."""
    sites = np.array(sites, float)
    pair = one_pair(sites)
    places = np.column_stack([geocentric_deg(sites[:, 0]), sites[:, 1]])
    by_modes_s = earth.delays_s(places, ray(phase, float(pair.pairs.distance_deg[0])).time_s)
    return _ellipticity(phase).mean_delays_s(pair).item(), *by_modes_s
