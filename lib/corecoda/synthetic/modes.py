"""A catalogue of normal modes."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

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
# A mode that fills the Earth has U² a³ near 1 / density. Those trapped in the core have none.
LEAST_SURFACE_MOTION = 1e-10
Degrees = tuple[int, int]


class Columns(NamedTuple):
    """The fields of `Modes` whose last axis is the mode, for some of the modes."""

    degree: np.ndarray
    angular_rad_s: np.ndarray
    surface: np.ndarray
    radial: np.ndarray
    horizontal: np.ndarray
    toroidal: np.ndarray
    sideways: np.ndarray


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
        first_toroidal = int(np.count_nonzero(~self.toroidal))
        return [self._part(slice(first_toroidal)), self._part(slice(first_toroidal, None))]

    def _part(self, modes: slice) -> "Modes":
        return replace(self, **{name: getattr(self, name)[..., modes] for name in Columns._fields})


def mode_band_hz(bands_s: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The frequencies that preprocessing passes for these period bands, flanks included.

    Args:
        bands_s: Pairs of a short and a long period, in s.

    >>> mode_band_hz([[15, 50]])
    (0.016, 0.08)
    """
    shortest_s = min(band[0] for band in bands_s)
    longest_s = max(band[1] for band in bands_s)
    return edges_hz((shortest_s, longest_s))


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
    energies = [assemble(model, mesh, band_hz, toroidal=False)]
    if toroidal:
        energies.append(assemble(model, mesh, band_hz, toroidal=True))

    def solve(task: tuple[Energy, int]) -> Columns:
        energy, degree = task
        angular, functions = DegreeSolution(energy, degree, band_hz).modes()
        return visible(energy, degree, angular, functions)

    lowest_degree, highest_degree = degrees
    tasks = product(energies, range(lowest_degree, highest_degree + 1))
    with ThreadPoolExecutor(threads) as pool:
        return joined(pool.map(solve, tasks), mesh, degrees, band_hz, toroidal)


def checked_mesh(model: EarthModel, degrees: Degrees, band_hz: Band) -> list[Element]:
    """The mesh for the arguments of `solve_modes`, unless they are out of order or too costly."""
    lowest_degree, highest_degree = degrees
    low_hz, high_hz = band_hz
    if not 0 <= lowest_degree <= highest_degree or not 0 < low_hz < high_hz:
        raise InputError(f"degrees {degrees} and frequencies {band_hz} must each be low, then high")
    mesh = build_mesh(model, high_hz)
    unknowns = 2 * sum(element.order for element in mesh)
    if unknowns > MAX_UNKNOWNS:
        raise InputError(
            f"model {model.name}: {unknowns:,} unknowns at {high_hz:g} Hz is past the limit of "
            f"{MAX_UNKNOWNS:,}; use longer periods, or fewer jumps and less very slow rock"
        )
    return mesh


def visible(energy: Energy, degree: int, angular: np.ndarray, functions: np.ndarray) -> Columns:
    """Those of one degree's modes that move the surface.

    Args:
        energy: Of their kind, from `assemble`.
        degree: Their angular degree.
        angular, functions: From `DegreeSolution.modes`.
    """
    top = energy.mesh[0]
    # Every Legendre polynomial is 1 at the top of its element.
    u, v = functions[:, : top.order + 1].sum(axis=1)
    if not energy.toroidal:
        at_surface = u
    elif degree > 0:
        at_surface = v
    else:  # no toroidal motion has degree 0
        at_surface = np.zeros_like(v)
    seen = np.flatnonzero(np.abs(at_surface) ** 2 * top.top_km**3 > LEAST_SURFACE_MOTION)
    radial, horizontal = (functions * at_surface)[:, :, seen].astype(np.complex64)
    return Columns(
        degree=np.full(len(seen), degree, np.int32),
        angular_rad_s=angular[seen],
        surface=u[seen] ** 2,
        radial=radial,
        horizontal=horizontal,
        toroidal=np.full(len(seen), energy.toroidal),
        sideways=v[seen] / at_surface[seen],
    )


def joined(
    solved: Iterable[Columns], mesh: list[Element], degrees: Degrees, band_hz: Band, toroidal: bool
) -> Modes:
    """One catalogue of each kind's and degree's `visible` modes, in the order that `Modes` has."""
    by_field = zip(Columns._fields, zip(*solved, strict=True), strict=True)
    columns = {name: np.concatenate(parts, axis=-1) for name, parts in by_field}
    if not toroidal:
        del columns["toroidal"], columns["sideways"]

    radius_km = float(mesh[0].top_km)
    shallow = source_elements(mesh)
    bottom_depths_km = [radius_km - element.bottom_km for element in shallow]
    coefficients = [element.order + 1 for element in shallow]
    return Modes(
        radius_km=radius_km,
        lowest_degree=degrees[0],
        highest_degree=degrees[1],
        low_hz=band_hz[0],
        high_hz=band_hz[1],
        edges_km=np.round([0, *bottom_depths_km], 6),
        edge_rows=np.cumsum([0, *coefficients]),
        **columns,
    )


def source_strains(modes: Modes, depth_km: float, horizontal: bool = False) -> np.ndarray:
    """The four strains through which a moment tensor excites each mode.

    With k² = l(l + 1), they are (Dahlen & Tromp 1998, chapter 10):

        ε₀ = U′                  vertical stretch, for Mrr
        ε₁ = (U − kV/2) / r      areal stretch, for Mθθ + Mφφ
        ε₂ = V′ − V/r + kU/r     vertical shear, for Mrθ and Mrφ
        ε₃ = V / r               horizontal shear, for Mθθ − Mφφ and Mθφ

    A toroidal mode has only the two shears, with W in the place of V.

    Args:
        modes: From `solve_modes`.
        depth_km: Of the source. One on a discontinuity lies just below it, and one above sea level
            at the surface.
        horizontal: Multiply by V or W at the surface, and not by U.

    Returns:
        Complex [strain, mode], times the motion at the surface, per km and MASS_UNIT_KG.
    """
    if not depth_km <= DEEPEST_SOURCE_KM:
        raise InputError(f"a depth of {depth_km:g} km is below {DEEPEST_SOURCE_KM:g} km")
    depth_km = max(depth_km, 0.0)
    r = modes.radius_km - depth_km
    rows, value_and_slope = _polynomials_at(modes, depth_km)
    u, du = value_and_slope @ modes.radial[rows]
    v, dv = value_and_slope @ modes.horizontal[rows]

    k = np.sqrt(modes.degree * (modes.degree + 1.0))
    vertical_stretch = du
    areal_stretch = (u - k * v / 2) / r
    vertical_shear = dv + (k * u - v) / r
    horizontal_shear = v / r
    strains = np.array([vertical_stretch, areal_stretch, vertical_shear, horizontal_shear])

    toroidal = np.flatnonzero(modes.toroidal)
    if horizontal:
        strains[:2, toroidal] = 0  # they stretch nothing
        return strains * modes.sideways
    strains[:, toroidal] = 0  # they do not move the ground vertically
    return strains


def _polynomials_at(modes: Modes, depth_km: float) -> tuple[slice, np.ndarray]:
    """The rows of the element at a depth, and its polynomials there, [value or slope, row]."""
    element = int(np.searchsorted(modes.edges_km[1:-1], depth_km, side="right"))
    start, stop = modes.edge_rows[element : element + 2].tolist()
    top_km, bottom_km = modes.radius_km - modes.edges_km[element : element + 2]
    radius_km = np.array([modes.radius_km - depth_km])
    values, slopes = legendre_table(radius_km, top_km, bottom_km, order=stop - start - 1)
    return slice(start, stop), np.vstack([values, slopes]).astype(np.complex64)


def mode_power(modes: Modes, strains: np.ndarray) -> np.ndarray:
    """Each mode's squared velocity at the origin time, roughly, over all mechanisms and places.

    It has no unit, and serves only to tell which modes are too weak to sum. `strains` are from
    `source_strains`.
    """
    vertical_stretch, areal_stretch, vertical_shear, horizontal_shear = np.abs(strains) ** 2
    shear = (vertical_shear + modes.degree**2 * horizontal_shear) / 4
    strain_power = vertical_stretch + areal_stretch + shear
    return (2 * modes.degree + 1) * strain_power / np.abs(modes.angular_rad_s) ** 2
