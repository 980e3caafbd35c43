"""A tomographic model as changes of speed from the reference's, in shells and cells of a degree."""

import numpy as np

from corecoda.errors import InputError
from corecoda.synthetic.earth import EarthModel
from scripts.formats.tomography import Tomography
from scripts.residuals.structure.crust import moho_km
from scripts.residuals.structure.grid import LATITUDES, LONGITUDES

# Thin near the top, where models change fastest. The Moho and the core's top are added.
EDGES_KM = np.r_[75:400:50, 410, 530, 660:1100:140, 1300:2600:250, 2720]
STEPS_PER_SHELL = 8
# A model's first depth holds up to the Moho, and its last down to the core, if they are this near.
REACH_KM = 125
# Models put the same discontinuity at depths that differ by up to this.
JUMP_KM = 25
LARGEST_CHANGE = 0.2  # of a depth's median speed; more means another wave or other units


def shell_edges_km(model: EarthModel) -> np.ndarray:
    top = moho_km(model)
    bottom = next((row.depth_km for row in model.levels if not row.vs_km_s), 2891.0)
    return np.r_[top, EDGES_KM[(top < EDGES_KM) & (bottom > EDGES_KM)], bottom]


def shell_changes(
    found: Tomography, wave: str, model: EarthModel, moho_depth_km: np.ndarray | None
) -> np.ndarray:
    """[2, shell, latitude, longitude]: the relative change of slowness, and the share known.

    What the model leaves out counts as no change. `moho_depth_km` is a crust's, on the cells.
    """
    edges_km = shell_edges_km(model)
    inside = (found.depth_km > edges_km[0]) & (found.depth_km <= edges_km[-1] + JUMP_KM)
    if not inside.any():
        raise InputError(
            f"{found.path} has no depth in the mantle, from {edges_km[0]:g} to {edges_km[-1]:g} km"
        )
    depth_km, values = found.depth_km[inside], found.values[inside]
    if found.absolute:
        faster = values / _reference_km_s(found, depth_km, values, wave, model)[:, None, None]
    else:
        faster = 1 + values / 100
    known = np.isfinite(faster) & (faster > 0)
    sides = np.array([1 / np.where(known, faster, 1) - 1, known], np.float32)
    sides = _spread(found.latitude, LATITUDES) @ sides @ _spread(found.longitude, LONGITUDES, 360).T
    if found.absolute and moho_depth_km is not None:  # or a thick crust would count twice
        for index in reversed(range(len(depth_km) - 1)):
            crustal = depth_km[index] < moho_depth_km
            sides[:, index] = np.where(crustal, sides[:, index + 1], sides[:, index])
    return np.einsum("sd,kdab->ksab", _shell_means(depth_km, edges_km), sides, optimize=True)


def _reference_km_s(
    found: Tomography, depth_km: np.ndarray, values: np.ndarray, wave: str, model: EarthModel
) -> np.ndarray:
    """The reference's speed at each depth. Near a jump, on the side that the model is nearer to."""
    levels = np.array([row for row in model.levels if row.vs_km_s])[:, [0, 1 + (wave == "vs")]]
    levels = levels[levels[:, 0] <= shell_edges_km(model)[-1]]
    jumps = np.flatnonzero((np.diff(levels[:, 0]) == 0) & (levels[1:, 0] > moho_km(model)))
    speeds = []
    for depth, layer in zip(depth_km, values, strict=True):
        near = jumps[np.abs(levels[jumps, 0] - depth) <= JUMP_KM]
        across = np.r_[near[levels[near, 0] <= depth], near[levels[near, 0] >= depth] + 1]
        choices = np.r_[np.interp(depth, *levels.T), levels[across, 1]]
        typical = np.median(layer[np.isfinite(layer)]) if np.isfinite(layer).any() else choices[0]
        speeds.append(choices[np.abs(choices - typical).argmin()])
        if depth > 100 and abs(typical / speeds[-1] - 1) > LARGEST_CHANGE:
            raise InputError(
                f"{found.path}: {found.variable} is {typical:.2f} km/s at {depth:g} km, where "
                f"{wave} is {speeds[-1]:.2f}; it holds another wave, or has other units"
            )
    return np.array(speeds)


def _spread(nodes: np.ndarray, places: np.ndarray, period: float = 0) -> np.ndarray:
    """[place, node]: linear interpolation, averaged over each place's degree.

    A node holds for half a step beyond the grid's end, and farther places get nothing.
    """
    fine = (places[:, None] + np.linspace(-0.4, 0.4, 5)).ravel()
    before, after = nodes[0] - (nodes[1] - nodes[0]) / 2, nodes[-1] + (nodes[-1] - nodes[-2]) / 2
    index = np.arange(len(nodes), dtype=float)
    if period:
        fine = (fine - before) % period + before
        if after - before >= period - 1e-3:  # the grid goes all the way round
            fine, after = (fine - nodes[0]) % period + nodes[0], np.inf
            nodes, index = np.append(nodes, nodes[0] + period), np.append(index, len(index))
    weights = _hats(np.interp(fine, nodes, index), len(nodes))
    weights *= ((fine >= before) & (fine <= after))[:, None]
    if np.isinf(after):
        weights[:, 0] += weights[:, -1]
        weights = weights[:, :-1]
    return weights.reshape(len(places), 5, -1).mean(axis=1).astype(np.float32)


def _shell_means(depth_km: np.ndarray, edges_km: np.ndarray) -> np.ndarray:
    """[shell, depth]: the weights that average linear interpolation over each shell."""
    steps = (np.arange(STEPS_PER_SHELL) + 0.5) / STEPS_PER_SHELL
    fine = (edges_km[:-1, None] + np.diff(edges_km)[:, None] * steps).ravel()
    top = 0 if depth_km[0] - edges_km[0] <= REACH_KM else depth_km[0]
    bottom = np.inf if edges_km[-1] - depth_km[-1] <= REACH_KM else depth_km[-1]
    weights = _hats(np.interp(fine, depth_km, np.arange(len(depth_km))), len(depth_km))
    weights *= ((fine >= top) & (fine <= bottom))[:, None]
    return weights.reshape(-1, STEPS_PER_SHELL, len(depth_km)).mean(axis=1).astype(np.float32)


def _hats(index: np.ndarray, count: int) -> np.ndarray:
    return np.maximum(1 - np.abs(index[:, None] - np.arange(count)), 0)
