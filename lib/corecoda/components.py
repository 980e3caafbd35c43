"""How the channels of two stations add up to a component of their correlation.

R points along the great circle from the first station toward the second and onward. T is R turned
90° clockwise, seen from above.
"""

import numpy as np

from corecoda.pairs import SAME_SITE_DEG

UNEVEN = ("ZR", "RZ")  # folded, the other components are even in lag


def pair_weights(component: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """[pair, channel at a, channel at b], for unit vectors [pair, 3].

    The channels are up for ZZ, north and east for RR and TT, and north, east and up for the rest.
    At one site or its antipode R has no direction, and the weights are the mean over all.
    """
    if component == "ZZ":
        return np.ones((len(a), 1, 1))
    axes, normal = np.stack([_north_east_up(a), _north_east_up(b)]), np.cross(b, a)
    sine, least = np.linalg.norm(normal, axis=1, keepdims=True), np.radians(SAME_SITE_DEG)
    transverse = np.einsum("spcx,px->spc", axes, normal * (sine >= least) / np.maximum(sine, least))
    radial = transverse[..., [1, 0, 2]] * [1, -1, 0]
    along = {"T": transverse, "R": radial, "Z": np.broadcast_to([0, 0, 1], radial.shape)}
    weights = along[component[0]][0, :, :, None] * along[component[1]][1, :, None, :]
    if component in UNEVEN:
        return weights
    lost = sine[:, 0] < least
    turn = axes[0, lost] @ axes[1, lost].mT  # its last element is 1 at 0°, and -1 at 180°
    weights[lost] = turn * (turn[:, 2:, 2:] if component == "RR" else 1) / 2
    return weights[:, :2, :2]


def _north_east_up(up: np.ndarray) -> np.ndarray:
    longitude = np.arctan2(up[:, 1], up[:, 0])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(up))])
    return np.stack([np.cross(up, east), east, up], axis=1)
