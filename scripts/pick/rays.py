"""The ray times of a study's phases."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from corecoda.rays import RayCurve, ray_curve
from scripts.config.phases import read_phases


def study_curves(config: Mapping[str, Any]) -> dict[str, RayCurve]:
    """Each phase's curve by its name in the results, to past the far edge of the last bin."""
    farthest_deg = config["stack"]["max_distance_deg"] + config["stack"]["distance_bin_deg"]
    curves = {}
    for phase in read_phases(config["phases"]):
        curve = ray_curve(phase.rays, farthest_deg, config["picks"]["ray_model"], phase.branch)
        curves[phase.name] = replace(curve, range_deg=np.array(phase.distance_deg, float))
    return curves
