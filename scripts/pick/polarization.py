"""Which components can carry a phase.

The horizontal correlograms are crowded. Where a phase has no motion along a component, other energy
near its ray time would be picked in its name.
"""

import numpy as np

from corecoda.rays import RayCurve

# A P wave of less slowness arrives within 9° of the vertical, and hardly moves the ground sideways.
STEEP_S_DEG = 3.0


def carries(component: str, curve: RayCurve, distance_deg: np.ndarray) -> np.ndarray:
    """At each distance, whether the phase can lie along the component at both its ends.

    No P wave lies along T, and no steep one along R. Nothing is ruled out on Z, where the coda has
    even ScS, since that is a correlation of waves which arrive as P.
    """
    steep = np.abs(curve.slowness_s_deg(distance_deg)) < STEEP_S_DEG
    return curve.p_ends <= component.count("Z") + component.count("R") * ~steep
