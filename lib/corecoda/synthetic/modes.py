"""A catalogue of spheroidal modes, and the checks that it can serve a study."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from corecoda.bands import edges_hz
from corecoda.errors import ConfigError, InputError
from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel
from corecoda.synthetic.energy import assemble, source_elements
from corecoda.synthetic.mesh import build_mesh, legendre_table
from corecoda.synthetic.solver import solve_degree

__all__ = ["mode_band_hz", "solve_modes"]

SHORTEST_PERIOD_S = 8.0
LONGEST_PERIOD_S = 1000.0
MAX_DEGREE = 2000
MAX_UNKNOWNS = 2500
# The solver's unit of mass, 1 g/cm³ times 1 km³.
MASS_UNIT_KG = 1e12
# The most that the degrees left out may carry, as a share of the power of those kept.
MAX_MISSING_SHARE = 0.1
TYPICAL_DEPTH_KM = 25.0
# Waves that cross the surface more slowly than S in the upper mantle never leave its top.
RAYLEIGH_KM_S = 4.5


@dataclass(frozen=True, eq=False)
class Modes:
    """Modes in order of degree, each moving as the real part of exp(i angular_rad_s t).

    `radial` and `horizontal` are the eigenfunctions U and V down to the deepest earthquakes, each
    times U at the surface, per MASS_UNIT_KG. Element i lies between edges_km[i] and
    edges_km[i + 1], and its Legendre coefficients are the rows edge_rows[i]:edge_rows[i + 1].
    """

    radius_km: float
    lowest_degree: int
    highest_degree: int
    low_hz: float
    high_hz: float
    degree: np.ndarray  # [mode]
    angular_rad_s: np.ndarray  # [mode]; the imaginary part is the rate of decay
    surface: np.ndarray  # [mode]; U² at the surface
    edges_km: np.ndarray  # depths
    edge_rows: np.ndarray
    radial: np.ndarray  # [row, mode]
    horizontal: np.ndarray  # [row, mode]


def mode_band_hz(bands_s: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The frequencies that preprocessing passes for these period bands, flanks included.

    Args:
        bands_s: Pairs of a short and a long period, in s.

    >>> mode_band_hz([[15, 50]])
    (0.016, 0.08)
    """
    return edges_hz((min(band[0] for band in bands_s), max(band[1] for band in bands_s)))


def solve_modes(
    model: EarthModel, degrees: tuple[int, int], band_hz: tuple[float, float], threads: int = 1
) -> Modes:
    """Every mode in the band that moves the surface.

    Args:
        model: From `read_model`.
        degrees: The lowest and the highest angular degree, both included.
        band_hz: The lowest and the highest frequency, in Hz.
        threads: How many degrees to solve at once.

    >>> from corecoda.synthetic.earth import read_model
    >>> modes = solve_modes(read_model("prem"), (0, 0), (0.0007, 0.0009))
    >>> print((modes.angular_rad_s.real / (2 * np.pi) * 1000).round(2))  # ₀S₀, in mHz
    [0.81]
    """
    if not 0 <= degrees[0] <= degrees[1] or not 0 < band_hz[0] < band_hz[1]:
        raise InputError(f"degrees {degrees} and frequencies {band_hz} must each be low, then high")
    mesh = build_mesh(model, band_hz[1])
    if (unknowns := 2 * sum(element.order for element in mesh)) > MAX_UNKNOWNS:
        raise InputError(
            f"model {model.name}: {unknowns:,} unknowns at {band_hz[1]:g} Hz is past the limit of "
            f"{MAX_UNKNOWNS:,}; use longer periods, or fewer jumps and less very slow rock"
        )
    reference_hz = math.sqrt(band_hz[0] * band_hz[1])
    energy = assemble(model, mesh, reference_hz)
    shallow = source_elements(mesh)
    edge_rows = np.cumsum([0] + [element.order + 1 for element in shallow])

    def solve(degree: int) -> tuple[np.ndarray, ...]:
        angular, functions = solve_degree(energy, degree, band_hz, reference_hz)
        surface = functions[0, : edge_rows[1]].sum(axis=0)  # every polynomial is 1 at the top
        # A mode that fills the Earth has U² near 1 / mass. Those trapped in the core have none.
        seen = np.abs(surface) ** 2 * model.radius_km**3 > 1e-10
        products = (functions * surface)[:, :, seen].astype(np.complex64)
        return np.full(seen.sum(), degree, np.int32), angular[seen], surface[seen] ** 2, products

    with ThreadPoolExecutor(threads) as pool:
        solved = list(pool.map(solve, range(degrees[0], degrees[1] + 1)))
    degree, angular, surface, products = (
        np.concatenate(part, axis=-1) for part in zip(*solved, strict=True)
    )
    return Modes(
        radius_km=model.radius_km,
        lowest_degree=degrees[0],
        highest_degree=degrees[1],
        low_hz=band_hz[0],
        high_hz=band_hz[1],
        degree=degree,
        angular_rad_s=angular,
        surface=surface,
        edges_km=np.round([0] + [model.radius_km - element.bottom_km for element in shallow], 6),
        edge_rows=edge_rows,
        radial=products[0],
        horizontal=products[1],
    )


def source_strains(modes: Modes, depth_km: float) -> np.ndarray:
    """What a moment tensor excites, [4, mode], times U at the surface, per km and MASS_UNIT_KG.

    The rows are U', (U - kV/2)/r, V' - V/r + kU/r and V/r (Dahlen & Tromp 1998, chapter 10).
    A source on a discontinuity lies just below it, and one above sea level at the surface.
    """
    if not depth_km <= DEEPEST_SOURCE_KM:
        raise InputError(f"a depth of {depth_km:g} km is below {DEEPEST_SOURCE_KM:g} km")
    depth_km = max(depth_km, 0.0)
    i = int(np.searchsorted(modes.edges_km[1:-1], depth_km, side="right"))
    first, last = (int(row) for row in modes.edge_rows[i : i + 2])
    r = modes.radius_km - depth_km
    top_km, bottom_km = modes.radius_km - modes.edges_km[i : i + 2]
    table = np.vstack(legendre_table(np.array([r]), top_km, bottom_km, last - first - 1))
    u, du = table.astype(np.complex64) @ modes.radial[first:last]
    v, dv = table.astype(np.complex64) @ modes.horizontal[first:last]
    k = np.sqrt(modes.degree * (modes.degree + 1.0))
    return np.array([du, (u - k * v / 2) / r, dv + (k * u - v) / r, v / r])


def mode_power(modes: Modes, strains: np.ndarray) -> np.ndarray:
    """Each mode's squared velocity at the origin time, averaged over mechanisms and the globe."""
    weighted = np.array([1, 1, 1 / 4, 0]) @ np.abs(strains) ** 2
    weighted += modes.degree**2 / 4 * np.abs(strains[3]) ** 2
    return (2 * modes.degree + 1) * weighted / np.abs(modes.angular_rad_s) ** 2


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
