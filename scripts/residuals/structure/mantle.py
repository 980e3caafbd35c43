"""A tomographic model as changes of slowness from the reference's, in shells and cells."""

from typing import NamedTuple

import numpy as np

from corecoda.errors import InputError
from corecoda.synthetic.earth import EarthModel
from scripts.formats.tomography import Tomography
from scripts.residuals.structure.crust import moho_km
from scripts.residuals.structure.grid import LATITUDES, LONGITUDES

# Thin near the top, where models change fastest. The Moho and the core's top are added.
EDGES_KM = np.r_[75:400:50, 410, 530, 660:1100:140, 1300:2600:250, 2720]
STEPS_PER_SHELL = 8
STEPS_PER_CELL = 5
# A model's first depth holds up to the Moho, and its last down to the core, if they are this near.
REACH_KM = 125
# Models put the same discontinuity at depths that differ by up to this.
JUMP_KM = 25
LARGEST_CHANGE = 0.2  # of a depth's median speed; more means another wave or other units


class ShellChanges(NamedTuple):
    """[shell, latitude, longitude]. What the model leaves out counts as no change."""

    slowness: np.ndarray  # its relative change
    coverage: np.ndarray  # the share that the model covers


def shell_edges_km(model: EarthModel) -> np.ndarray:
    """The depths that divide a radial model's mantle into shells."""
    top_km = moho_km(model)
    bottom_km = next((level.depth_km for level in model.levels if not level.vs_km_s), 2891.0)
    return np.r_[top_km, EDGES_KM[(top_km < EDGES_KM) & (bottom_km > EDGES_KM)], bottom_km]


def shell_changes(
    tomography: Tomography, wave: str, model: EarthModel, moho_depth_km: np.ndarray | None
) -> ShellChanges:
    """Resample a tomographic model, as the mean over each shell and cell.

    Args:
        tomography: In percent, or in km/s.
        wave: "vp" or "vs".
        model: The reference.
        moho_depth_km: [latitude, longitude], of the study's crustal model if it has one.
    """
    edges_km = shell_edges_km(model)
    in_mantle = (tomography.depth_km > edges_km[0]) & (
        tomography.depth_km <= edges_km[-1] + JUMP_KM
    )
    if not in_mantle.any():
        raise InputError(
            f"{tomography.path} has no depth in the mantle, from {edges_km[0]:g} to "
            f"{edges_km[-1]:g} km"
        )
    depth_km = tomography.depth_km[in_mantle]
    values = tomography.values[in_mantle]
    if tomography.absolute:
        reference_km_s = _reference_km_s(tomography, depth_km, values, wave, model)
        speed_ratio = values / reference_km_s[:, None, None]
    else:
        speed_ratio = 1 + values / 100

    to_latitudes = _interpolation_to_cells(tomography.latitude, LATITUDES)
    to_longitudes = _interpolation_to_cells(tomography.longitude, LONGITUDES, period=360)
    to_shells = _interpolation_to_shells(depth_km, edges_km)

    def resampled(on_nodes: np.ndarray) -> np.ndarray:
        on_cells = to_latitudes @ on_nodes.astype(np.float32) @ to_longitudes.T
        if tomography.absolute and moho_depth_km is not None:
            _replace_crust(on_cells, depth_km, moho_depth_km)
        return np.tensordot(to_shells, on_cells, 1)

    is_known = np.isfinite(speed_ratio) & (speed_ratio > 0)
    slowness_change = 1 / np.where(is_known, speed_ratio, 1) - 1
    return ShellChanges(resampled(slowness_change), resampled(is_known))


def _replace_crust(on_cells: np.ndarray, depth_km: np.ndarray, moho_depth_km: np.ndarray) -> None:
    """Carry the mantle's values up through a thick crust, which would otherwise count twice."""
    for index in reversed(range(len(depth_km) - 1)):
        in_crust = depth_km[index] < moho_depth_km
        on_cells[index] = np.where(in_crust, on_cells[index + 1], on_cells[index])


def _reference_km_s(
    tomography: Tomography, depth_km: np.ndarray, values: np.ndarray, wave: str, model: EarthModel
) -> np.ndarray:
    """The reference's speed at each depth. Near a jump, on the side that the model is nearer to."""
    core_km = shell_edges_km(model)[-1]
    levels = [level for level in model.levels if level.vs_km_s and level.depth_km <= core_km]
    level_km = np.array([level.depth_km for level in levels])
    level_km_s = np.array([getattr(level, f"{wave}_km_s") for level in levels])
    above_jumps = np.flatnonzero((np.diff(level_km) == 0) & (level_km[1:] > moho_km(model)))

    speeds_km_s = []
    for depth, layer in zip(depth_km, values, strict=True):
        near = above_jumps[np.abs(level_km[above_jumps] - depth) <= JUMP_KM]
        across_jumps = np.append(near[level_km[near] <= depth], near[level_km[near] >= depth] + 1)
        candidates = np.append(np.interp(depth, level_km, level_km_s), level_km_s[across_jumps])

        known = layer[np.isfinite(layer)]
        typical = np.median(known) if len(known) else candidates[0]
        nearest = candidates[np.abs(candidates - typical).argmin()]
        if depth > 100 and abs(typical / nearest - 1) > LARGEST_CHANGE:
            raise InputError(
                f"{tomography.path}: {tomography.variable} is {typical:.2f} km/s at {depth:g} km, "
                f"where {wave} is {nearest:.2f}; it holds another wave, or has other units"
            )
        speeds_km_s.append(nearest)
    return np.array(speeds_km_s)


def _interpolation_to_cells(
    nodes: np.ndarray, centres: np.ndarray, period: float = 0
) -> np.ndarray:
    """[cell, node]: linear interpolation, averaged over each cell's degree.

    A node holds for half a step beyond the grid's end, and farther cells get nothing.
    """
    places = (centres[:, None] + np.linspace(-0.4, 0.4, STEPS_PER_CELL)).ravel()
    start = nodes[0] - (nodes[1] - nodes[0]) / 2
    end = nodes[-1] + (nodes[-1] - nodes[-2]) / 2

    goes_all_round = period and end - start >= period - 1e-3
    if goes_all_round:
        # The first node comes again after the last.
        places = (places - nodes[0]) % period + nodes[0]
        weights = _linear_weights(places, np.append(nodes, nodes[0] + period))
        weights[:, 0] += weights[:, -1]
        weights = weights[:, :-1]
    else:
        if period:
            places = (places - start) % period + start
        weights = _linear_weights(places, nodes)
        weights[(places < start) | (places > end)] = 0
    return weights.reshape(len(centres), STEPS_PER_CELL, -1).mean(axis=1).astype(np.float32)


def _interpolation_to_shells(depth_km: np.ndarray, edges_km: np.ndarray) -> np.ndarray:
    """[shell, depth]: linear interpolation, averaged over each shell."""
    fractions = (np.arange(STEPS_PER_SHELL) + 0.5) / STEPS_PER_SHELL
    places_km = (edges_km[:-1, None] + np.diff(edges_km)[:, None] * fractions).ravel()
    top_km = 0 if depth_km[0] - edges_km[0] <= REACH_KM else depth_km[0]
    bottom_km = np.inf if edges_km[-1] - depth_km[-1] <= REACH_KM else depth_km[-1]

    weights = _linear_weights(places_km, depth_km)
    weights[(places_km < top_km) | (places_km > bottom_km)] = 0
    return weights.reshape(-1, STEPS_PER_SHELL, len(depth_km)).mean(axis=1).astype(np.float32)


def _linear_weights(places: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """[place, node]: each node's weight in linear interpolation."""
    node_numbers = np.arange(len(nodes))
    between_nodes = np.interp(places, nodes, node_numbers)
    return np.maximum(1 - np.abs(between_nodes[:, None] - node_numbers), 0)
