"""The energy of a mode's motion as matrices (Dahlen & Tromp 1998, chapter 8).

U is the radial displacement, V the horizontal one, P the change in gravitational potential, and
k² = l(l + 1). Every matrix is a polynomial in k, so the mesh is integrated once for all degrees.
Toroidal motion has no U or P, and its W takes the place of V. Units are km, s and g/cm³.
"""

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel
from corecoda.synthetic.mesh import Element, legendre_table, shape_functions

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
    # Each shape's own energy is 1 + k² field[0], and l (field[1] · P)² is added outside the Earth.
    field: np.ndarray
    is_radial: np.ndarray  # which unknowns belong to U
    unknowns_above: list[int]  # the free unknowns above each element's bottom
    shallow: np.ndarray  # [U or V, Legendre coefficient of the source elements, unknown]


@dataclass(frozen=True, eq=False)
class _Basis:
    """An element's functions at its quadrature points [point, function], and their unknowns."""

    u: np.ndarray
    du: np.ndarray
    v: np.ndarray
    dv: np.ndarray
    p: np.ndarray
    dp: np.ndarray


def source_elements(mesh: list[Element]) -> list[Element]:
    """The elements in which an earthquake can lie."""
    return [each for each in mesh if mesh[0].top_km - each.top_km < DEEPEST_SOURCE_KM - 1e-6]


def assemble(model: EarthModel, mesh: list[Element], band_hz: Band, toroidal: bool) -> Energy:
    """Integrate the energy, with the moduli dispersed from 1 Hz to the middle of the band."""
    reference_hz = math.sqrt(band_hz[0] * band_hz[1])
    if toroidal:  # a fluid passes no twist on to what lies below it
        mesh = list(takewhile(lambda element: not element.fluid, mesh))
    u_index, v_index, unknowns_above = _number_unknowns(mesh)
    size = 1 + max(u_index[-1].max(), v_index[-1].max())
    p_edges = np.cumsum([0] + [each.order for each in mesh])
    mass = np.zeros((size, size))
    stiffness, loss = np.zeros((2, 3, size, size))
    attraction = np.zeros((2, p_edges[-1] + 1, size))
    field = np.zeros((2, p_edges[-1] + 1, p_edges[-1] + 1))
    dispersion = 2 / math.pi * math.log(reference_hz)
    for i, element in enumerate(mesh):
        f, r, rho = _basis(element), element.radius_km, element.density
        volume = element.weight_km * r**2
        shear = rho * element.vs_km_s**2
        bulk = rho * element.vp_km_s**2 - 4 / 3 * shear
        losses = volume * bulk * element.bulk_loss, volume * shear * element.shear_loss
        lossy = _elastic(f, r, *losses, toroidal)
        own = np.r_[u_index[i], v_index[i]]
        block, p = (own[:, None], own), slice(p_edges[i], p_edges[i + 1] + 1)
        mass[block] += _integral(f.u, volume * rho, f.u) + _integral(f.v, volume * rho, f.v)
        loss[:, *block] += lossy
        stiffness[:, *block] += (
            _elastic(f, r, volume * bulk, volume * shear, toroidal)
            + dispersion * lossy
            + _buoyancy(f, r, volume * rho, rho, _gravity_km_s2(model, r))
        )
        attraction[0][p, own] += _integral(f.dp, volume * rho, f.u)
        attraction[1][p, own] += _integral(f.p, volume * rho / r, f.v)
        field[0, p, p] += _integral(f.dp, volume / FOUR_PI_G, f.dp)
        field[1, p, p] += _integral(f.p, volume / FOUR_PI_G / r**2, f.p)
    outside = mesh[0].top_km / FOUR_PI_G  # times l + 1, since there P falls as r^-(l+1)
    field[0, 0, 0] += outside
    unit = np.linalg.inv(np.linalg.cholesky(field[0]))
    lateral, turn = np.linalg.eigh(unit @ field[1] @ unit.T)
    potentials = turn.T @ unit
    # Triangular, so that leading blocks keep their meaning.
    to_shapes = np.triu(np.linalg.inv(np.linalg.cholesky(mass).T))
    sources = list(enumerate(source_elements(mesh)))
    shallow = [
        np.vstack([shape_functions(each.order) @ to_shapes[index[i]] for i, each in sources])
        for index in (u_index, v_index)
    ]
    return Energy(
        mesh=mesh,
        toroidal=toroidal,
        reference_rad_s=2 * math.pi * reference_hz,
        stiffness=to_shapes.T @ stiffness @ to_shapes,
        loss=to_shapes.T @ loss @ to_shapes,
        attraction=(potentials @ attraction @ to_shapes).astype("f4"),  # gravity is a small part
        field=np.array([lateral, math.sqrt(outside) * potentials[:, 0]]),
        is_radial=np.isin(np.arange(size), np.concatenate(u_index)),
        unknowns_above=unknowns_above,
        shallow=np.array(shallow),
    )


def degree_matrices(energy: Energy, degree: int, elements: int) -> tuple[np.ndarray, ...]:
    """One degree's stiffness, with self-gravitation, loss and `shallow`, in the top elements."""
    k = math.sqrt(degree * (degree + 1))
    size = energy.unknowns_above[elements - 1]
    stiffness = _at(k, energy.stiffness[:, :size, :size])
    if not energy.toroidal:
        scale = (1 + k**2 * energy.field[0]) ** -0.5
        pull = _at(k, energy.attraction[:, :, :size]) * scale.astype("f4")[:, None]
        # With the outside, the field's matrix is 1 + l s sᵀ, whose inverse root has a closed form.
        s = (scale * energy.field[1]).astype("f4")
        pull -= np.outer(s * (1 - (1 + degree * s @ s) ** -0.5) / (s @ s), s @ pull)
        stiffness -= pull.T @ pull
    loss = _at(k, energy.loss[:, :size, :size])
    if degree and not energy.toroidal:
        return stiffness, loss, energy.shallow[:, :, :size]
    moving = np.flatnonzero(energy.is_radial[:size] != energy.toroidal)
    block = np.ix_(moving, moving)
    return stiffness[block], loss[block], energy.shallow[:, :, moving]


def _at(k: float, powers: np.ndarray) -> np.ndarray:
    return np.einsum("p,pij->ij", k ** np.arange(len(powers), dtype=powers.dtype), powers)


def _number_unknowns(mesh: list[Element]) -> tuple[list[np.ndarray], list[np.ndarray], list[int]]:
    """U is continuous everywhere. V is so only between solids, since a fluid slips."""
    u_index: list[np.ndarray] = []
    v_index: list[np.ndarray] = []
    above, count = [], 1
    for i, element in enumerate(mesh):
        welded = i > 0 and not element.fluid and not mesh[i - 1].fluid
        shared_v = v_index[-1][-1:] if welded else np.arange(0)
        inner_u = count + np.arange(element.order - 1)
        count += len(inner_u)
        inner_v = count + np.arange(element.order - len(shared_v))
        count += len(inner_v)
        above.append(count)
        bottom = count + np.arange(1 if _is_fluid_shell(element) else 2)
        count += len(bottom)
        u_index.append(np.r_[u_index[-1][-1] if i else 0, inner_u, bottom[0]])
        v_index.append(np.r_[shared_v, inner_v, bottom[1:]])
    above[-1] = count  # the centre is no floor
    return u_index, v_index, above


def _is_fluid_shell(element: Element) -> bool:
    return element.fluid and element.bottom_km > 0


def _basis(element: Element) -> _Basis:
    values, slopes = legendre_table(
        element.radius_km, element.top_km, element.bottom_km, element.order
    )
    shapes = shape_functions(element.order)
    p, dp = values @ shapes, slopes @ shapes
    u, du, v, dv = p, dp, p, dp
    if _is_fluid_shell(element):
        # With r²U a polynomial and rV one of an order less, flow without compression is held
        # exactly. It stays near zero frequency instead of entering the band as false modes.
        r = element.radius_km[:, None]
        scale = (np.r_[np.full(element.order, element.top_km), element.bottom_km] / r) ** 2
        u, du = scale * p, scale * (dp - 2 * p / r)
        v = values[:, :-1] * element.top_km / r
        dv = np.zeros_like(v)  # only shear would use it
    after, before = ((0, 0), (0, v.shape[1])), ((0, 0), (u.shape[1], 0))
    return _Basis(np.pad(u, after), np.pad(du, after), np.pad(v, before), np.pad(dv, before), p, dp)


def _integral(a: np.ndarray, weight: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.T @ (weight[:, None] * b)


def _square(a: np.ndarray, b: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The integral of weight (a + k b)², by power of k."""
    cross = _integral(a, weight, b)
    return np.array([_integral(a, weight, a), cross + cross.T, _integral(b, weight, b)])


def _elastic(
    f: _Basis, r: np.ndarray, bulk: np.ndarray, shear: np.ndarray, toroidal: bool
) -> np.ndarray:
    u_r, v_r = f.u / r[:, None], f.v / r[:, None]
    energy = _square(f.dv - v_r, u_r, shear)
    energy += np.multiply.outer([-2, 0, 1], _integral(v_r, shear, v_r))
    if not toroidal:
        energy += _square(f.du + 2 * u_r, -v_r, bulk) + _square(2 * (f.du - u_r), v_r, shear / 3)
    return energy


def _buoyancy(
    f: _Basis, r: np.ndarray, mass: np.ndarray, density: np.ndarray, gravity: np.ndarray
) -> np.ndarray:
    radial = _integral(f.u, mass * (FOUR_PI_G * density - 4 * gravity / r), f.u)
    cross = _integral(f.u, mass * gravity / r, f.v)
    return np.array([radial, cross + cross.T, np.zeros_like(radial)])


def _gravity_km_s2(model: EarthModel, radius_km: np.ndarray) -> np.ndarray:
    levels = np.array(model.levels)
    edges = np.linspace(0, model.radius_km, 6401)
    depth = model.radius_km - (edges[1:] + edges[:-1]) / 2
    shells = np.interp(depth, levels[:, 0], levels[:, 3]) * np.diff(edges**3)
    mean_density = np.cumsum(shells) / edges[1:] ** 3
    return FOUR_PI_G / 3 * radius_km * np.interp(radius_km, edges[1:], mean_density)
