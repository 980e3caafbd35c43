"""Radial elements of high order, sized for the shortest wave. Units are km, s and g/cm³."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from corecoda.synthetic.earth import DEEPEST_SOURCE_KM, EarthModel

# Longer elements need fewer unknowns per wavelength, but follow kinks in the model less well.
MAX_PHASE_RAD = 36.0
# A model that bends by more than this share of its value gets an element edge at the bend.
MAX_BEND = 0.02
# PREM's 1/Qκ outside the inner core. Rounded Qp and Qs columns cannot resolve a smaller loss.
LEAST_BULK_LOSS = 1 / 57823


@dataclass(frozen=True, eq=False)
class Element:
    """A shell in which displacement is a polynomial, and the material at its quadrature points.

    The points fill each interval between the model's rows separately, so the integrals see the
    model as it is written, however its rows fall within the element.
    """

    top_km: float  # radii
    bottom_km: float
    order: int
    radius_km: np.ndarray
    weight_km: np.ndarray
    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density: np.ndarray
    bulk_loss: np.ndarray  # 1/Qκ
    shear_loss: np.ndarray  # 1/Qμ

    @property
    def fluid(self) -> bool:
        return not self.vs_km_s.any()

    @property
    def slowest_km_s(self) -> np.ndarray:
        return self.vp_km_s if self.fluid else self.vs_km_s


def build_mesh(model: EarthModel, frequency_hz: float) -> list[Element]:
    """Elements from the surface down, which resolve waves up to the given frequency."""
    elements = []
    for layer in layers_of(model):
        edges = _bends(layer)
        if edges[0] < DEEPEST_SOURCE_KM < edges[-1]:
            edges = sorted({*edges, DEEPEST_SOURCE_KM})
        for top, bottom in pairwise(edges):
            count = math.ceil(_phase_rad(layer, top, bottom, frequency_hz) / MAX_PHASE_RAD)
            for upper, lower in pairwise(np.linspace(top, bottom, count + 1)):
                order = _order(_phase_rad(layer, upper, lower, frequency_hz))
                elements.append(fill_element(layer, upper, lower, order, model.radius_km))
    return elements


def shape_functions(order: int) -> np.ndarray:
    """Legendre coefficients [coefficient, function] on -1 (bottom) to 1 (top).

    The first function is 1 at the top and the last is 1 at the bottom. The rest vanish at both.
    """
    shapes = np.zeros((order + 1, order + 1))
    shapes[:2, 0], shapes[:2, -1] = (0.5, 0.5), (0.5, -0.5)
    inner = np.arange(1, order)
    shapes[inner + 1, inner], shapes[inner - 1, inner] = 1, -1
    return shapes


def legendre_table(
    radius_km: np.ndarray, top_km: float, bottom_km: float, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """A shell's Legendre polynomials and their radial derivatives, each [point, polynomial]."""
    half = (top_km - bottom_km) / 2
    values = legendre.legvander((radius_km - bottom_km) / half - 1, order)
    return values, values[:, :-1] @ legendre.legder(np.eye(order + 1)) / half


def layers_of(model: EarthModel) -> list[np.ndarray]:
    """The runs of rows between jumps."""
    levels = np.array(model.levels)
    jumps = np.flatnonzero(np.diff(levels[:, 0]) == 0) + 1
    return [layer for layer in np.split(levels, jumps) if len(layer) > 1]


def _bends(layer: np.ndarray) -> list[float]:
    """The layer's ends, and the depths between which its speeds and density are nearly linear."""
    depth, values = layer[:, 0], layer[:, 1:4]
    share = (depth - depth[0]) / (depth[-1] - depth[0])
    line = values[0] + share[:, None] * (values[-1] - values[0])
    bend = (np.abs(values - line) / np.maximum(values, 1e-9)).max(axis=1)
    worst = int(bend.argmax())
    if bend[worst] <= MAX_BEND:
        return [depth[0], depth[-1]]
    return _bends(layer[: worst + 1]) + _bends(layer[worst:])[1:]


def _knots(layer: np.ndarray, top_km: float, bottom_km: float) -> np.ndarray:
    depth = layer[:, 0]
    return np.r_[top_km, depth[(depth > top_km) & (depth < bottom_km)], bottom_km]


def _phase_rad(layer: np.ndarray, top_km: float, bottom_km: float, frequency_hz: float) -> float:
    speeds = layer[:, 2] if layer[0, 2] else layer[:, 1]
    slowest = np.interp(_knots(layer, top_km, bottom_km), layer[:, 0], speeds).min()
    return 2 * math.pi * frequency_hz * (bottom_km - top_km) / slowest


def _order(phase_rad: float) -> int:
    """Polynomials follow a wave once their order passes half its phase, by a cube-root margin."""
    return math.ceil(phase_rad / 2 + 1.2 * phase_rad ** (1 / 3) + 1.5)


def fill_element(
    layer: np.ndarray, top_km: float, bottom_km: float, order: int, radius_km: float
) -> Element:
    knots = _knots(layer, top_km, bottom_km)
    points, weights = legendre.leggauss(order + 3)
    half = np.diff(knots)[:, None] / 2
    depth = (knots[:-1, None] + half * (points + 1)).ravel()
    vp, vs, density, bulk_loss, shear_loss = (
        np.interp(depth, layer[:, 0], column) for column in (*layer.T[1:4], *_losses(layer))
    )
    return Element(
        top_km=radius_km - top_km,
        bottom_km=radius_km - bottom_km,
        order=order,
        radius_km=radius_km - depth,
        weight_km=(half * weights).ravel(),
        vp_km_s=vp,
        vs_km_s=vs,
        density=density,
        bulk_loss=bulk_loss,
        shear_loss=shear_loss,
    )


def _losses(layer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1/Qκ and 1/Qμ, from 1/Qp = (1 - L)/Qκ + L/Qμ with L = 4 vs² / 3 vp²."""
    _, vp, vs, _, qp, qs = layer.T
    qp = np.where(qp > 0, qp, np.inf)  # 0 stands for no loss
    shear_loss = 1 / np.where((vs > 0) & (qs > 0), qs, np.inf)
    share = 4 / 3 * (vs / vp) ** 2
    bulk_loss = (1 / qp - share * shear_loss) / (1 - share)
    return np.maximum(bulk_loss, np.minimum(LEAST_BULK_LOSS, 1 / qp)), shear_loss
