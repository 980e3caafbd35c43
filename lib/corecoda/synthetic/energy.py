"""The energy of a mode's motion as matrices (Dahlen & Tromp 1998, chapter 8).

U is the radial displacement, V the horizontal one, P the change in gravitational potential, and
k² = l(l + 1). Every matrix is a polynomial in k, so the mesh is integrated once for all degrees.
Toroidal motion has no U or P, and its W takes the place of V. Units are km, s and g/cm³.

By Rayleigh's principle, a mode makes ω² T − E stationary. Over r² dr, and with ′ for d/dr, the
kinetic part T integrates ρ (U² + V²), and the potential energy E integrates

    elastic      κ (U′ + 2U/r − kV/r)² + ⅓ μ (2U′ − 2U/r + kV/r)²
                 + μ (V′ − V/r + kU/r)² + (k² − 2) μ V²/r²
    buoyancy     ρ (4πGρ − 4g/r) U² + 2 ρ g k U V / r
    attraction   2ρ (U P′ + k V P / r)
    field        (P′² + k² P²/r²) / 4πG, outside the Earth too

P has no inertia, so it is eliminated for each degree.
"""

import math
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel
from corecoda.synthetic.mesh import DENSITY, DEPTH, Element, legendre_table, shape_functions

FOUR_PI_G = 4 * math.pi * 6.6743e-8  # per s² and g/cm³
Band = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Energy:
    """Matrices [power of k, row, column] for unknowns in which the mass is the identity.

    Unknowns run from the surface down, so a leading block is the Earth above a rigid floor.
    """

    mesh: list[Element]
    toroidal: bool
    reference_rad_s: float  # where the moduli hold
    stiffness: np.ndarray  # elastic and gravitational, with P held at zero
    loss: np.ndarray  # the elastic part, each modulus divided by its Q
    attraction: np.ndarray  # couples shapes of P (rows) to displacement
    # The shapes of P are such that each one's own energy is 1 + k² lateral_field. Outside the
    # Earth, l (outer_field · P)² is added.
    lateral_field: np.ndarray
    outer_field: np.ndarray
    is_radial: np.ndarray  # which unknowns belong to U
    unknowns_above: list[int]  # the free unknowns above each element's bottom
    shallow: np.ndarray  # [U or V, Legendre coefficient of the source elements, unknown]


@dataclass(frozen=True, eq=False)
class _Basis:
    """An element's functions and their slopes at its quadrature points, each [point, function].

    The functions of displacement are first those of U, and then those of V.
    """

    u: np.ndarray
    du: np.ndarray
    v: np.ndarray
    dv: np.ndarray
    p: np.ndarray
    dp: np.ndarray


class _Unknowns(NamedTuple):
    """The unknown that each function of each element multiplies. Neighbours share some."""

    u: list[np.ndarray]
    v: list[np.ndarray]
    above: list[int]  # see Energy.unknowns_above

    @property
    def size(self) -> int:
        return self.above[-1]


class _Integrals(NamedTuple):
    """The matrices of the whole mesh, in its own functions. The shapes are those of `Energy`."""

    mass: np.ndarray
    stiffness: np.ndarray
    loss: np.ndarray
    attraction: np.ndarray
    radial_field: np.ndarray  # of P′²
    lateral_field: np.ndarray  # of P²/r², which k² multiplies


def source_elements(mesh: list[Element]) -> list[Element]:
    """The elements in which an earthquake can lie."""
    radius_km = mesh[0].top_km
    return [each for each in mesh if radius_km - each.top_km < DEEPEST_SOURCE_KM - 1e-6]


def assemble(model: EarthModel, mesh: list[Element], band_hz: Band, toroidal: bool) -> Energy:
    """Integrate the energy, with the moduli dispersed from 1 Hz to the middle of the band.

    Args:
        model: It gives the gravity. The rest of the material is the mesh's.
        mesh: From `build_mesh`.
        band_hz: The lowest and the highest frequency, in Hz.
        toroidal: Whether the motion is toroidal, or else spheroidal.
    """
    reference_hz = math.sqrt(band_hz[0] * band_hz[1])
    if toroidal:  # a fluid passes no twist on to what lies below it
        mesh = list(takewhile(lambda element: not element.fluid, mesh))
    unknowns = _number_unknowns(mesh)
    integrals = _integrate(model, mesh, unknowns, reference_hz, toroidal)

    # Outside the Earth P falls as r^−(l+1), which adds (l + 1) times this to the energy of P² at
    # the surface. Only the first function of P is not zero there.
    outside = mesh[0].top_km / FOUR_PI_G
    radial_field = integrals.radial_field.copy()
    radial_field[0, 0] += outside
    # The shapes of P [shape, function] that make both parts of the field diagonal.
    whitening = np.linalg.inv(np.linalg.cholesky(radial_field))
    lateral_field, rotation = np.linalg.eigh(whitening @ integrals.lateral_field @ whitening.T)
    p_shapes = rotation.T @ whitening

    # The unknowns that make the mass the identity. The change is triangular, so that leading blocks
    # keep their meaning.
    to_functions = np.triu(np.linalg.inv(np.linalg.cholesky(integrals.mass).T))
    attraction = p_shapes @ integrals.attraction @ to_functions
    shallow_u = _source_coefficients(mesh, unknowns.u, to_functions)
    shallow_v = _source_coefficients(mesh, unknowns.v, to_functions)
    return Energy(
        mesh=mesh,
        toroidal=toroidal,
        reference_rad_s=2 * math.pi * reference_hz,
        stiffness=to_functions.T @ integrals.stiffness @ to_functions,
        loss=to_functions.T @ integrals.loss @ to_functions,
        attraction=attraction.astype(np.float32),  # gravity is a small part
        lateral_field=lateral_field,
        outer_field=math.sqrt(outside) * p_shapes[:, 0],
        is_radial=np.isin(np.arange(unknowns.size), np.concatenate(unknowns.u)),
        unknowns_above=unknowns.above,
        shallow=np.array([shallow_u, shallow_v]),
    )


def _integrate(
    model: EarthModel, mesh: list[Element], unknowns: _Unknowns, reference_hz: float, toroidal: bool
) -> _Integrals:
    """Add up the elements' parts of the module's formulas."""
    p_edges = np.cumsum([0] + [element.order for element in mesh])
    size = unknowns.size
    p_size = p_edges[-1] + 1
    total = _Integrals(
        mass=np.zeros((size, size)),
        stiffness=np.zeros((3, size, size)),
        loss=np.zeros((3, size, size)),
        attraction=np.zeros((2, p_size, size)),
        radial_field=np.zeros((p_size, p_size)),
        lateral_field=np.zeros((p_size, p_size)),
    )
    # A modulus at this frequency is its value at 1 Hz, times 1 + dispersion / Q.
    dispersion = 2 / math.pi * math.log(reference_hz)

    for index, element in enumerate(mesh):
        f = _basis(element)
        r = element.radius_km
        volume = element.weight_km * r**2
        mass = volume * element.density
        shear_modulus = element.density * element.vs_km_s**2
        bulk_modulus = element.density * element.vp_km_s**2 - 4 / 3 * shear_modulus
        bulk = volume * bulk_modulus
        shear = volume * shear_modulus
        elastic = _elastic(f, r, bulk, shear, toroidal)
        loss = _elastic(f, r, bulk * element.bulk_loss, shear * element.shear_loss, toroidal)
        buoyancy = _buoyancy(f, r, mass, element.density, _gravity_km_s2(model, r))

        own = np.concatenate([unknowns.u[index], unknowns.v[index]])
        rows, columns = np.ix_(own, own)
        total.mass[rows, columns] += _integral(f.u, mass, f.u) + _integral(f.v, mass, f.v)
        total.stiffness[:, rows, columns] += elastic + dispersion * loss + buoyancy
        total.loss[:, rows, columns] += loss

        p = slice(p_edges[index], p_edges[index + 1] + 1)
        total.attraction[0][p, own] += _integral(f.dp, mass, f.u)
        total.attraction[1][p, own] += _integral(f.p, mass / r, f.v)
        total.radial_field[p, p] += _integral(f.dp, volume / FOUR_PI_G, f.dp)
        total.lateral_field[p, p] += _integral(f.p, volume / FOUR_PI_G / r**2, f.p)
    return total


def _source_coefficients(
    mesh: list[Element], unknowns: list[np.ndarray], to_functions: np.ndarray
) -> np.ndarray:
    """[Legendre coefficient, unknown]: U or V in the source elements, from its `unknowns`."""
    by_element = zip(source_elements(mesh), unknowns, strict=False)
    return np.vstack([shape_functions(each.order) @ to_functions[own] for each, own in by_element])


def degree_matrices(
    energy: Energy, degree: int, elements: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One degree's matrices, for an Earth with a rigid floor below its top `elements`.

    Returns:
        The stiffness with self-gravitation, and the loss, each [unknown, unknown] in (rad/s)². Then
        `Energy.shallow` for the same unknowns.
    """
    k = math.sqrt(degree * (degree + 1))
    size = energy.unknowns_above[elements - 1]
    stiffness = _polynomial_at(k, energy.stiffness[:, :size, :size])
    loss = _polynomial_at(k, energy.loss[:, :size, :size])
    if not energy.toroidal:
        stiffness -= _self_gravitation(energy, degree, size)
        if degree > 0:
            return stiffness, loss, energy.shallow[:, :, :size]

    # A toroidal mode has only W, and a radial mode only U.
    is_radial = energy.is_radial[:size]
    moving = np.flatnonzero(~is_radial if energy.toroidal else is_radial)
    block = np.ix_(moving, moving)
    return stiffness[block], loss[block], energy.shallow[:, :, moving]


def _self_gravitation(energy: Energy, degree: int, size: int) -> np.ndarray:
    """Aᵀ F⁻¹ A, which eliminating P takes off the stiffness, for the attraction A and field F."""
    k = math.sqrt(degree * (degree + 1))
    # With each shape of P scaled to unit energy inside the Earth, F is 1 + l s sᵀ.
    scale = (1 + k**2 * energy.lateral_field) ** -0.5
    s = (scale * energy.outer_field).astype(np.float32)
    attraction = _polynomial_at(k, energy.attraction[:, :, :size])
    attraction *= scale.astype(np.float32)[:, None]
    # The inverse root of F shrinks the direction of s, and leaves the others alone.
    shrinkage = 1 - (1 + degree * s @ s) ** -0.5
    attraction -= np.outer(s * shrinkage / (s @ s), s @ attraction)
    return attraction.T @ attraction


def _polynomial_at(k: float, by_power: np.ndarray) -> np.ndarray:
    """Σ kⁿ by_power[n], for matrices."""
    powers = k ** np.arange(len(by_power), dtype=by_power.dtype)
    return np.einsum("p,pij->ij", powers, by_power)


def _number_unknowns(mesh: list[Element]) -> _Unknowns:
    """U is continuous everywhere. V is so only between solids, since a fluid slips."""
    unknowns = _Unknowns(u=[], v=[], above=[])
    count = 0

    def new(how_many: int) -> np.ndarray:
        nonlocal count
        count += how_many
        return np.arange(count - how_many, count)

    top_u = new(1)
    for index, element in enumerate(mesh):
        is_welded = index > 0 and not element.fluid and not mesh[index - 1].fluid
        shared_v = unknowns.v[-1][-1:] if is_welded else new(0)
        inner_u = new(element.order - 1)
        inner_v = new(element.order - len(shared_v))
        unknowns.above.append(count)
        bottom_u = new(1)
        bottom_v = new(0 if _is_fluid_shell(element) else 1)
        unknowns.u.append(np.concatenate([top_u, inner_u, bottom_u]))
        unknowns.v.append(np.concatenate([shared_v, inner_v, bottom_v]))
        top_u = bottom_u
    unknowns.above[-1] = count  # the centre is no floor
    return unknowns


def _is_fluid_shell(element: Element) -> bool:
    """Whether it is fluid, and does not hold the Earth's centre."""
    return element.fluid and element.bottom_km > 0


def _basis(element: Element) -> _Basis:
    values, slopes = legendre_table(
        element.radius_km, element.top_km, element.bottom_km, element.order
    )
    shapes = shape_functions(element.order)
    p = values @ shapes
    dp = slopes @ shapes
    if _is_fluid_shell(element):
        # With r²U a polynomial and rV one of an order less, flow without compression is held
        # exactly. It stays near zero frequency instead of entering the band as false modes.
        r = element.radius_km[:, None]
        # The functions that neighbours share must still be 1 at their edge.
        edge_km = np.append(np.full(element.order, element.top_km), element.bottom_km)
        u = (edge_km / r) ** 2 * p
        du = (edge_km / r) ** 2 * (dp - 2 * p / r)
        v = values[:, :-1] * element.top_km / r
        dv = np.zeros_like(v)  # only shear would use it
    else:
        u = v = p
        du = dv = dp

    no_u = np.zeros_like(u)
    no_v = np.zeros_like(v)
    return _Basis(
        u=np.hstack([u, no_v]),
        du=np.hstack([du, no_v]),
        v=np.hstack([no_u, v]),
        dv=np.hstack([no_u, dv]),
        p=p,
        dp=dp,
    )


def _integral(a: np.ndarray, weight: np.ndarray, b: np.ndarray) -> np.ndarray:
    """[function of a, function of b]: the sum of a × weight × b over the quadrature points."""
    return a.T @ (weight[:, None] * b)


def _square(a: np.ndarray, b: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The integral of weight (a + k b)², by power of k."""
    cross = _integral(a, weight, b)
    return np.array([_integral(a, weight, a), cross + cross.T, _integral(b, weight, b)])


def _elastic(
    f: _Basis, r: np.ndarray, bulk: np.ndarray, shear: np.ndarray, toroidal: bool
) -> np.ndarray:
    """The elastic energy by power of k. The moduli `bulk` and `shear` are times the volume."""
    u_over_r = f.u / r[:, None]
    v_over_r = f.v / r[:, None]
    vertical_shear = _square(f.dv - v_over_r, u_over_r, shear)
    k2_less_2 = [-2, 0, 1]
    horizontal_shear = np.multiply.outer(k2_less_2, _integral(v_over_r, shear, v_over_r))
    if toroidal:
        return vertical_shear + horizontal_shear
    compression = _square(f.du + 2 * u_over_r, -v_over_r, bulk)
    elongation = _square(2 * (f.du - u_over_r), v_over_r, shear / 3)
    return (vertical_shear + horizontal_shear) + (compression + elongation)


def _buoyancy(
    f: _Basis, r: np.ndarray, mass: np.ndarray, density: np.ndarray, gravity_km_s2: np.ndarray
) -> np.ndarray:
    """The energy of motion in the Earth's unperturbed gravity, by power of k."""
    radial = _integral(f.u, mass * (FOUR_PI_G * density - 4 * gravity_km_s2 / r), f.u)
    cross = _integral(f.u, mass * gravity_km_s2 / r, f.v)
    return np.array([radial, cross + cross.T, np.zeros_like(radial)])


def _gravity_km_s2(model: EarthModel, radius_km: np.ndarray) -> np.ndarray:
    """g = 4πG r ρ̄ / 3, where ρ̄ is the mean density within r, summed over shells of about 1 km."""
    levels = np.array(model.levels)
    edges_km = np.linspace(0, model.radius_km, 6401)
    depth_km = model.radius_km - (edges_km[1:] + edges_km[:-1]) / 2
    density = np.interp(depth_km, levels[:, DEPTH], levels[:, DENSITY])
    mean_density = np.cumsum(density * np.diff(edges_km**3)) / edges_km[1:] ** 3
    return FOUR_PI_G / 3 * radius_km * np.interp(radius_km, edges_km[1:], mean_density)
