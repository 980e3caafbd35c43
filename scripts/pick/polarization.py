"""Which components can carry a phase.

The horizontal correlograms are crowded. Where a phase has no motion along a component, other energy
near its ray time would be picked in its name.
"""

import numpy as np

from corecoda.rays import RayCurve

# A P wave of less slowness arrives within 9° of the vertical, and hardly moves the ground sideways.
STEEP_S_DEG = 3.0


def carries(component: str, curve: RayCurve, distance_deg: np.ndarray) -> np.ndarray:
    """Whether a phase can move the ground along a component at both of its ends.

    No P wave lies along T, and no steep one along R. Nothing is ruled out on Z, where the coda has
    even ScS, since that is a correlation of waves which arrive as P.

    Args:
        component: ZZ, RR, TT, ZR or RZ.
        curve: The phase's ray times.
        distance_deg: [distance], between the stations.

    Returns:
        A mask [distance].
    """
    is_steep = np.abs(curve.slowness_s_deg(distance_deg)) < STEEP_S_DEG
    radial_ends = np.where(is_steep, 0, component.count("R"))
    ends_that_record_p = component.count("Z") + radial_ends
    return curve.p_ends <= ends_that_record_p
