"""The angle ξ between a phase's ray and the Earth's spin axis, where the ray is deepest."""

from typing import Any

import numpy as np

from scripts.config.phases import Phase
from scripts.correlate.bins import Bins
from scripts.residuals.paths import RaySteps, signed_arrivals
from scripts.residuals.spin_axis import AxisForm


class SpinAngle:
    """cos²ξ of a phase, tabulated over the study's distances in the TauP `ray_model`.

    It is the mean over the ray's time in the inner core. For a phase that stays out of that, it
    is the mean in the outer core, or else in the mantle. Of a difference, the later ray counts.
    """

    def __init__(self, phase: Phase, bins: Bins, ray_model: str) -> None:
        self._inner_core_s: list[float] = []
        self._form = AxisForm.of(phase, bins, ray_model, self._tabulate)

    def cos_squared(self, distance_deg: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """[pair], from the pairs' distances and their `axis_terms`."""
        return np.clip(self._form.at(distance_deg, terms), 0, 1)

    def inner_core_s(self, distance_deg: np.ndarray) -> np.ndarray:
        """The time that the phase spends in the inner core, as P waves."""
        return np.interp(distance_deg, self._form.distance_deg, self._inner_core_s)

    def _tabulate(self, arrivals: list[Any]) -> np.ndarray:
        by_ray_s = [sign * _inner_core_s(arrival) for sign, arrival in signed_arrivals(arrivals)]
        self._inner_core_s.append(sum(by_ray_s))
        return _direction_matrix(arrivals[0])


def angle_deg(cos_squared: np.ndarray | float) -> np.ndarray:
    """ξ, from 0° along the axis to 90° across it."""
    return np.degrees(np.arccos(np.sqrt(cos_squared)))


def _inner_core_s(arrival: Any) -> float:
    steps = RaySteps.of(arrival)
    in_inner_core = steps.mean_depth_km > arrival.phase.tau_model.iocb_depth
    return float(steps.time_s @ (in_inner_core & ~steps.is_shear))


def _direction_matrix(arrival: Any) -> np.ndarray:
    """[3, 3]: the mean of d dᵀ for the ray's direction d, in the parts up, along and across."""
    steps = RaySteps.of(arrival)
    model = arrival.phase.tau_model
    layers = [steps.mean_depth_km >= top_km for top_km in (model.iocb_depth, model.cmb_depth, 0)]
    in_deepest = next(in_layer for in_layer in layers if in_layer.any())

    def place_km(depth_km: np.ndarray, angle: np.ndarray) -> np.ndarray:
        return (steps.radius_km - depth_km) * np.array([np.cos(angle), np.sin(angle)])

    start_km = place_km(steps.start_depth_km, steps.start_angle)
    end_km = place_km(steps.end_depth_km, steps.end_angle)
    step_km = (end_km - start_km)[:, in_deepest]
    direction = step_km / np.maximum(np.linalg.norm(step_km, axis=0), 1e-6)
    share_of_time = steps.time_s[in_deepest] / steps.time_s[in_deepest].sum()

    # A ray stays in its plane, so it has no part across.
    matrix = np.zeros((3, 3))
    matrix[:2, :2] = (direction * share_of_time) @ direction.T
    return matrix
