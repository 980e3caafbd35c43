"""The coda's drift on a flattened Earth."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from corecoda.errors import InputError
from corecoda.sphere import distance_deg, unit_vectors
from corecoda.theory import flattening_drift_s_deg

PLACES = st.tuples(st.floats(-80, 80), st.floats(-180, 180))


@given(PLACES, PLACES, st.sampled_from([-200.0, 100.0, 250.0]))
def test_it_is_the_drift_of_the_orbit_that_precesses_onto_the_array(source, array, slowness_s_rad):
    """Each orbit through the source is turned about the spin axis, with no expansion."""
    source, array = unit_vectors(*source), unit_vectors(*array)
    assume(30 < distance_deg(source, array) < 150)
    flattening, lapse_s, degree = 1 / 300, 300.0, 1e4
    left = np.cross(source, array) / np.linalg.norm(np.cross(source, array))

    def split_rad_s(order):
        angular_rad_s = degree / abs(slowness_s_rad)
        shape = (degree * (degree + 1) - 3 * order**2) / ((2 * degree - 1) * (2 * degree + 3))
        return 2 / 3 * flattening * angular_rad_s * shape

    tilts = np.linspace(-0.02, 0.02, 401)
    normals = np.sign(slowness_s_rad) * Rotation.from_rotvec(np.outer(tilts, source)).apply(left)
    order = degree * normals[:, 2]
    turn_rad = lapse_s * (split_rad_s(order + 0.5) - split_rad_s(order - 0.5))
    turned = Rotation.from_rotvec(np.outer(turn_rad, [0, 0, 1])).apply(normals)

    off_array = turned @ array
    across_s_deg = np.radians(abs(slowness_s_rad) * np.cross(turned, array) @ left)
    rising = np.argsort(off_array)
    wanted_s_deg = np.interp(0, off_array[rising], across_s_deg[rising])
    assert flattening_drift_s_deg(source, array, lapse_s, flattening) == pytest.approx(
        wanted_s_deg, rel=0.03, abs=1e-4
    )


@pytest.mark.parametrize("array", [(0, 70), (50, 0)], ids=["equator", "meridian"])
def test_a_plane_of_symmetry_does_not_turn(array):
    assert flattening_drift_s_deg(unit_vectors(0, 0), unit_vectors(*array), 3e4) == pytest.approx(0)


def test_an_array_at_the_source_has_no_great_circle():
    with pytest.raises(InputError, match="no one great circle"):
        flattening_drift_s_deg([1, 0, 0], [-1, 0, 0], 1e4)
