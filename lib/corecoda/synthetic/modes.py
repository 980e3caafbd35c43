"""A catalogue of normal modes."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from corecoda.bands import edges_hz
from corecoda.errors import InputError
from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel
from corecoda.synthetic.energy import Band, Energy, assemble, source_elements
from corecoda.synthetic.mesh import Element, build_mesh, legendre_table
from corecoda.synthetic.solver import DegreeSolution

__all__ = ["mode_band_hz", "solve_modes"]

MAX_UNKNOWNS = 2500
# The solver's unit of mass, 1 g/cm³ times 1 km³.
MASS_UNIT_KG = 1e12
_BY_MODE = ("degree", "angular_rad_s", "surface", "radial", "horizontal", "toroidal", "sideways")
Degrees = tuple[int, int]
Columns = tuple[np.ndarray, ...]  # those fields, for some of the modes


@dataclass(frozen=True, eq=False)
class Modes:
    """Spheroidal modes in order of degree, then any toroidal ones, likewise.

    Each moves as the real part of exp(i angular_rad_s t).

    `radial` and `horizontal` are the eigenfunctions U and V down to the deepest earthquakes, each
    times U at the surface, per MASS_UNIT_KG. For a toroidal mode, `horizontal` is W times W at the
    surface. Element i lies between edges_km[i] and edges_km[i + 1], and its Legendre coefficients
    are the rows edge_rows[i]:edge_rows[i + 1].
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
    # Each [mode], or empty if the modes serve vertical motion alone.
    toroidal: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    sideways: np.ndarray = field(default_factory=lambda: np.zeros(0))  # V/U at the surface, or 1

    def spheroidal(self) -> "Modes":
        """The modes that move the ground vertically."""
        return self.by_kind()[0] if self.toroidal.any() else self

    def by_kind(self) -> list["Modes"]:
        """The spheroidal modes and the toroidal ones, as views."""
        if len(self.toroidal) != len(self.degree):
            raise InputError("horizontal motion needs modes from solve_modes(..., toroidal=True)")
        first = int(np.count_nonzero(~self.toroidal))
        return [
            replace(self, **{name: getattr(self, name)[..., kind] for name in _BY_MODE})
            for kind in (slice(first), slice(first, None))
        ]


def mode_band_hz(bands_s: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The frequencies that preprocessing passes for these period bands, flanks included.

    Args:
        bands_s: Pairs of a short and a long period, in s.

    >>> mode_band_hz([[15, 50]])
    (0.016, 0.08)
    """
    return edges_hz((min(band[0] for band in bands_s), max(band[1] for band in bands_s)))


def solve_modes(
    model: EarthModel,
    degrees: tuple[int, int],
    band_hz: tuple[float, float],
    threads: int = 1,
    toroidal: bool = False,
) -> Modes:
    """Every spheroidal mode in the band that moves the surface, and if asked every toroidal one.

    Args:
        model: From `read_model`.
        degrees: The lowest and the highest angular degree, both included.
        band_hz: The lowest and the highest frequency, in Hz.
        threads: How many degrees to solve at once.
        toroidal: Whether to add the toroidal modes, and all else that horizontal motion needs.

    >>> from corecoda.synthetic.earth import read_model
    >>> modes = solve_modes(read_model("prem"), (0, 0), (0.0007, 0.0009))
    >>> print((modes.angular_rad_s.real / (2 * np.pi) * 1000).round(2))  # ₀S₀, in mHz
    [0.81]
    """
    mesh = checked_mesh(model, degrees, band_hz)
    kinds = [assemble(model, mesh, band_hz, kind) for kind in sorted({False, toroidal})]

    def solve(energy: Energy, degree: int) -> Columns:
        return visible(energy, degree, *DegreeSolution(energy, degree, band_hz).modes())

    tasks = product(kinds, range(degrees[0], degrees[1] + 1))
    with ThreadPoolExecutor(threads) as pool:
        return joined(pool.map(lambda task: solve(*task), tasks), mesh, degrees, band_hz, toroidal)


def checked_mesh(model: EarthModel, degrees: Degrees, band_hz: Band) -> list[Element]:
    if not 0 <= degrees[0] <= degrees[1] or not 0 < band_hz[0] < band_hz[1]:
        raise InputError(f"degrees {degrees} and frequencies {band_hz} must each be low, then high")
    mesh = build_mesh(model, band_hz[1])
    if (unknowns := 2 * sum(element.order for element in mesh)) > MAX_UNKNOWNS:
        raise InputError(
            f"model {model.name}: {unknowns:,} unknowns at {band_hz[1]:g} Hz is past the limit of "
            f"{MAX_UNKNOWNS:,}; use longer periods, or fewer jumps and less very slow rock"
        )
    return mesh


def visible(energy: Energy, degree: int, angular: np.ndarray, functions: np.ndarray) -> Columns:
    """Those of one degree's modes that move the surface. No toroidal motion has degree 0."""
    top = energy.mesh[0]
    u, v = functions[:, : top.order + 1].sum(axis=1)  # every polynomial is 1 at the top
    surface = v * (degree > 0) if energy.toroidal else u
    # A mode that fills the Earth has U² near 1 / mass. Those trapped in the core have none.
    seen = np.flatnonzero(np.abs(surface) ** 2 * top.top_km**3 > 1e-10)
    products = (functions * surface)[:, :, seen].astype(np.complex64)
    columns = np.full(len(seen), degree, np.int32), angular[seen], u[seen] ** 2, *products
    return *columns, np.full(len(seen), energy.toroidal), v[seen] / surface[seen]


def joined(
    solved: Iterable[Columns], mesh: list[Element], degrees: Degrees, band_hz: Band, toroidal: bool
) -> Modes:
    arrays = [np.concatenate(part, axis=-1) for part in zip(*solved, strict=True)]
    radius_km, shallow = float(mesh[0].top_km), source_elements(mesh)
    edges_km = np.round([0] + [radius_km - element.bottom_km for element in shallow], 6)
    arrays[3:3] = edges_km, np.cumsum([0] + [element.order + 1 for element in shallow])
    return Modes(radius_km, *degrees, *band_hz, *(arrays if toroidal else arrays[:-2]))


def source_strains(modes: Modes, depth_km: float, horizontal: bool = False) -> np.ndarray:
    """What a moment tensor excites, [4, mode], times U at the surface, per km and MASS_UNIT_KG.

    The rows are U', (U - kV/2)/r, V' - V/r + kU/r and V/r (Dahlen & Tromp 1998, chapter 10).
    A source on a discontinuity lies just below it, and one above sea level at the surface.
    With `horizontal` they are times V or W at the surface, and W takes V's place in the last two.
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
    strains = np.array([du, (u - k * v / 2) / r, dv + (k * u - v) / r, v / r])
    strains[: 2 if horizontal else 4, np.flatnonzero(modes.toroidal)] = 0
    return strains * modes.sideways if horizontal else strains


def mode_power(modes: Modes, strains: np.ndarray) -> np.ndarray:
    """Each mode's squared velocity at the origin time, averaged over mechanisms and the globe."""
    weighted = np.array([1, 1, 1 / 4, 0]) @ np.abs(strains) ** 2
    weighted += modes.degree**2 / 4 * np.abs(strains[3]) ** 2
    return (2 * modes.degree + 1) * weighted / np.abs(modes.angular_rad_s) ** 2
