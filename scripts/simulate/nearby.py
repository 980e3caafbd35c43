"""The modes of Earths that differ little from one that is solved, to first order."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from corecoda.synthetic.earth import EarthModel
from corecoda.synthetic.energy import Energy, assemble, degree_matrices
from corecoda.synthetic.mesh import Element, fill_element, layers_of
from corecoda.synthetic.modes import Columns, Modes, checked_mesh, joined, visible
from corecoda.synthetic.solver import DegreeSolution


def solve_nearby(
    model: EarthModel,
    nearby: Sequence[EarthModel],
    degrees: tuple[int, int],
    band_hz: tuple[float, float],
    threads: int = 1,
    toroidal: bool = False,
) -> list[Modes]:
    """The model's modes, and to first order those of models with its rows but other values."""
    mesh = checked_mesh(model, degrees, band_hz)
    earths = [(model, mesh), *((each, _refilled(mesh, each)) for each in nearby)]
    wanted = [False, True] if toroidal else [False]
    kinds = [[assemble(*each, band_hz, kind) for each in earths] for kind in wanted]

    def solve(energies: list[Energy], degree: int) -> list[Columns]:
        solved = DegreeSolution(energies[0], degree, band_hz)
        found = [solved.modes(), *(_perturbed(solved, each, degree) for each in energies[1:])]
        return [visible(energies[0], degree, *each) for each in found]

    tasks = [(each, degree) for each in kinds for degree in range(degrees[0], degrees[1] + 1)]
    with ThreadPoolExecutor(threads) as pool:
        by_earth = zip(*pool.map(lambda task: solve(*task), tasks), strict=True)
        return [joined(each, mesh, degrees, band_hz, toroidal) for each in by_earth]


def _refilled(mesh: list[Element], model: EarthModel) -> list[Element]:
    """The same elements, with this model's material."""
    layers, elements = layers_of(model), []
    for each in mesh:
        depths_km = model.radius_km - each.top_km, model.radius_km - each.bottom_km
        layer = next(layer for layer in layers if layer[-1, 0] > np.mean(depths_km))
        elements.append(fill_element(layer, *depths_km, each.order, model.radius_km))
    return elements


def _perturbed(of: DegreeSolution, energy: Energy, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Rayleigh's principle moves the frequencies.

    The shapes must follow, or a reflection from above the change would seem to move too.
    """
    changed, _, shallow = degree_matrices(energy, degree, of.elements)
    near, inside, angular, mixing = of.near, of.inside, of.angular, of.mixing
    elastic = of.vectors[:, near]
    coupling = of.vectors.T @ ((changed - of.stiffness) @ elastic)
    far = of.vectors[:, ~near] @ (coupling[~near] / (of.squares[near] - of.squares[~near, None]))
    within = mixing.T @ (coupling[near] @ mixing[:, inside])
    gaps = angular[inside] ** 2 - angular[:, None] ** 2
    mixed = mixing[:, inside] + mixing @ (within / np.where(gaps, gaps, np.inf))
    moved = np.sqrt(angular[inside] ** 2 + within[inside].diagonal())
    return moved, shallow @ (elastic + far) @ mixed
