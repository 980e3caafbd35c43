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
# The columns of a model's rows.
DEPTH, VP, VS, DENSITY, QP, QS = range(6)


@dataclass(frozen=True, eq=False)
class Element:
    """A shell in which displacement is a polynomial, and the material at its quadrature points.

    The points fill each interval between the model's rows separately, so the integrals see the
    model as it is written, however its rows fall within the element.
    """

    top_km: float  # radii
    bottom_km: float
    order: int
    radius_km: np.ndarray  # [point], as are the rest
    weight_km: np.ndarray  # of the quadrature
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
        edges_km = _bends_km(layer)
        if edges_km[0] < DEEPEST_SOURCE_KM < edges_km[-1]:
            edges_km = sorted({*edges_km, DEEPEST_SOURCE_KM})
        for top_km, bottom_km in pairwise(edges_km):
            count = math.ceil(_phase_rad(layer, top_km, bottom_km, frequency_hz) / MAX_PHASE_RAD)
            for upper_km, lower_km in pairwise(np.linspace(top_km, bottom_km, count + 1)):
                order = _order(_phase_rad(layer, upper_km, lower_km, frequency_hz))
                elements.append(fill_element(layer, upper_km, lower_km, order, model.radius_km))
    return elements


def shape_functions(order: int) -> np.ndarray:
    """An element's functions as Legendre coefficients [coefficient, function].

    The element runs from x = −1 at its bottom to 1 at its top. The first function, (1 + x) / 2, is
    1 at the top, and the last, (1 − x) / 2, is 1 at the bottom. The rest, P_(n+1) − P_(n−1), vanish
    at both.
    """
    shapes = np.zeros((order + 1, order + 1))
    shapes[:2, 0] = [0.5, 0.5]
    shapes[:2, -1] = [0.5, -0.5]
    inner = np.arange(1, order)
    shapes[inner + 1, inner] = 1
    shapes[inner - 1, inner] = -1
    return shapes


def legendre_table(
    radius_km: np.ndarray, top_km: float, bottom_km: float, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """A shell's Legendre polynomials, and their slopes per km of radius.

    Args:
        radius_km: [point], where they are wanted.
        top_km, bottom_km: The shell's radii.
        order: Of the last polynomial.

    Returns:
        The values and the slopes, each [point, polynomial].
    """
    half_km = (top_km - bottom_km) / 2
    x = (radius_km - bottom_km) / half_km - 1
    values = legendre.legvander(x, order)
    slopes = values[:, :-1] @ legendre.legder(np.eye(order + 1)) / half_km
    return values, slopes


def layers_of(model: EarthModel) -> list[np.ndarray]:
    """The runs of the model's rows between jumps, each [row, column]."""
    levels = np.array(model.levels)
    jumps = np.flatnonzero(np.diff(levels[:, DEPTH]) == 0) + 1
    return [layer for layer in np.split(levels, jumps) if len(layer) > 1]


def _bends_km(layer: np.ndarray) -> list[float]:
    """The layer's ends, and the depths between which its speeds and density are nearly linear."""
    depth_km = layer[:, DEPTH]
    values = layer[:, [VP, VS, DENSITY]]
    fraction = (depth_km - depth_km[0]) / (depth_km[-1] - depth_km[0])
    straight = values[0] + fraction[:, None] * (values[-1] - values[0])
    bend = (np.abs(values - straight) / np.maximum(values, 1e-9)).max(axis=1)
    worst = int(bend.argmax())
    if bend[worst] <= MAX_BEND:
        return [depth_km[0], depth_km[-1]]
    above = _bends_km(layer[: worst + 1])
    below = _bends_km(layer[worst:])
    return above + below[1:]


def _knots_km(layer: np.ndarray, top_km: float, bottom_km: float) -> np.ndarray:
    """Two depths, and those of the layer's rows between them."""
    depth_km = layer[:, DEPTH]
    between = (depth_km > top_km) & (depth_km < bottom_km)
    return np.concatenate([[top_km], depth_km[between], [bottom_km]])


def _phase_rad(layer: np.ndarray, top_km: float, bottom_km: float, frequency_hz: float) -> float:
    """The most phase that a vertical wave can gather between two depths."""
    is_solid = layer[0, VS] > 0
    speeds_km_s = layer[:, VS] if is_solid else layer[:, VP]
    knots_km = _knots_km(layer, top_km, bottom_km)
    slowest_km_s = np.interp(knots_km, layer[:, DEPTH], speeds_km_s).min()
    return 2 * math.pi * frequency_hz * (bottom_km - top_km) / slowest_km_s


def _order(phase_rad: float) -> int:
    """Polynomials follow a wave once their order passes half its phase, by a cube-root margin."""
    return math.ceil(phase_rad / 2 + 1.2 * phase_rad ** (1 / 3) + 1.5)


def fill_element(
    layer: np.ndarray, top_km: float, bottom_km: float, order: int, radius_km: float
) -> Element:
    """An element with a layer's material at its Gauss points.

    Args:
        layer: One of `layers_of`.
        top_km, bottom_km: The element's depths.
        order: Of its polynomials.
        radius_km: Of the Earth.
    """
    knots_km = _knots_km(layer, top_km, bottom_km)
    points, weights = legendre.leggauss(order + 3)
    half_km = np.diff(knots_km)[:, None] / 2
    depth_km = (knots_km[:-1, None] + half_km * (points + 1)).ravel()

    def at_points(column: np.ndarray) -> np.ndarray:
        return np.interp(depth_km, layer[:, DEPTH], column)

    bulk_loss, shear_loss = _losses(layer)
    return Element(
        top_km=radius_km - top_km,
        bottom_km=radius_km - bottom_km,
        order=order,
        radius_km=radius_km - depth_km,
        weight_km=(half_km * weights).ravel(),
        vp_km_s=at_points(layer[:, VP]),
        vs_km_s=at_points(layer[:, VS]),
        density=at_points(layer[:, DENSITY]),
        bulk_loss=at_points(bulk_loss),
        shear_loss=at_points(shear_loss),
    )


def _losses(layer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1/Qκ and 1/Qμ, from 1/Qp = (1 - L)/Qκ + L/Qμ with L = 4 vs² / 3 vp²."""
    _, vp, vs, _, qp, qs = layer.T
    p_loss = 1 / np.where(qp > 0, qp, np.inf)  # a Q of 0 stands for no loss
    shear_loss = 1 / np.where((vs > 0) & (qs > 0), qs, np.inf)
    shear_share = 4 / 3 * (vs / vp) ** 2
    bulk_loss = (p_loss - shear_share * shear_loss) / (1 - shear_share)
    return np.maximum(bulk_loss, np.minimum(LEAST_BULK_LOSS, p_loss)), shear_loss
