"""First motions in a homogeneous ball, where rays are straight and amplitudes have a closed form.

The simulator and the expected correlation share one radiation pattern, so a fault in it cancels in
every residual. Nothing here that gives an expected value comes from corecoda.
"""

import numpy as np
import pytest

from corecoda.records import Event
from corecoda.synthetic.earth import EarthModel, Level
from corecoda.synthetic.seismograms import ground_velocity
from scripts.simulate.cache import cached_modes

RADIUS_M, DEPTH_M = 6371e3, 740e3
VP_M_S, VS_M_S, DENSITY_KG_M3 = 10e3, 5.8e3, 4000.0
MOMENT_NM = 1e20
# The pulse peaks before the depth phases arrive, and its spectrum is zero at the top of the band.
HALF_DURATION_S = 50.0
STEP_S = 2.0

# The source lies below 0°N 0°E, so these axes point up, east and north from it.
UP, EAST, NORTH = np.eye(3)
SOURCE_M = (RADIUS_M - DEPTH_M) * UP
DISTANCE = np.radians(110)
AZIMUTHS = np.radians(np.arange(10, 360, 30))[:, None]
LEAVING = np.cos(AZIMUTHS) * NORTH + np.sin(AZIMUTHS) * EAST
STATIONS = np.cos(DISTANCE) * UP + np.sin(DISTANCE) * LEAVING
PATH_M = np.linalg.norm(RADIUS_M * STATIONS[0] - SOURCE_M)
RAYS = (RADIUS_M * STATIONS - SOURCE_M) / PATH_M

# Strike, dip and rake in degrees. A turn by 180° reverses the first, and leaves the second alone.
FAULTS = {"vertical dip-slip": (30, 90, 90), "strike-slip": (20, 90, 0), "oblique": (200, 25, 60)}


@pytest.fixture(scope="module")
def ball():
    rock = VP_M_S / 1e3, VS_M_S / 1e3, DENSITY_KG_M3 / 1e3, 1e9, 1e9
    model = EarthModel("ball", (Level(0, *rock), Level(RADIUS_M / 1e3, *rock)))
    return cached_modes(model, (0, 150), (0.0002, 1 / HALF_DURATION_S), toroidal=True)


def double_couple(strike_deg, dip_deg, rake_deg):
    """A 3 × 3 tensor of unit moment. The fault dips to the right of its strike."""
    strike, dip, rake = np.radians([strike_deg, dip_deg, rake_deg])
    along_strike = np.cos(strike) * NORTH + np.sin(strike) * EAST
    to_the_right = np.cos(strike) * EAST - np.sin(strike) * NORTH
    up_dip = np.sin(dip) * UP - np.cos(dip) * to_the_right
    into_hanging_wall = np.cos(dip) * UP + np.sin(dip) * to_the_right
    slip = np.cos(rake) * along_strike + np.sin(rake) * up_dip
    return np.outer(into_hanging_wall, slip) + np.outer(slip, into_hanging_wall)


def simulated_m(modes, tensor, speed_m_s, component):
    """[station]: how far the ground moves from a wave's arrival to the peak of its pulse."""
    r, theta, phi = UP, -NORTH, EAST
    axes = (r, r), (theta, theta), (phi, phi), (r, theta), (r, phi), (theta, phi)
    tensor_nm = tuple(MOMENT_NM * a @ tensor @ b for a, b in axes)
    event = Event("e", 0, 0, 0, DEPTH_M / 1e3, 7.3, tensor_nm, HALF_DURATION_S)

    x, y, z = STATIONS.T
    latitudes = np.degrees(np.arctan(z / np.hypot(x, y) / (1 - 1 / 298.257) ** 2))
    longitudes = np.degrees(np.arctan2(y, x))
    # The band's end rounds the pulse's foot, so start a little before it.
    start_s = PATH_M / speed_m_s - HALF_DURATION_S + STEP_S / 2
    times = start_s, STEP_S, round(2 * HALF_DURATION_S / STEP_S)
    (velocity,) = ground_velocity(modes, event, latitudes, longitudes, *times, component=component)
    return velocity.sum(axis=1) * STEP_S


def far_field_m(speed_m_s):
    """The peak displacement in a whole space, where the pattern is 1 (Aki & Richards, ch. 4)."""
    peak_rate_nm_s = MOMENT_NM / HALF_DURATION_S
    return peak_rate_nm_s / (4 * np.pi * DENSITY_KG_M3 * speed_m_s**3 * PATH_M)


def free_surface():
    """The upward and the onward motion of the surface, under a P wave of unit amplitude."""
    cos_p = RAYS[0] @ STATIONS[0]
    sin_p = np.sqrt(1 - cos_p**2)
    sin_s = sin_p * VS_M_S / VP_M_S
    cos_s = np.sqrt(1 - sin_s**2)
    cos_2s = 1 - 2 * sin_s**2
    rayleigh = cos_2s**2 + 4 * sin_s**2 * cos_s * cos_p * VS_M_S / VP_M_S
    return 2 * cos_p * cos_2s / rayleigh, 4 * cos_p * sin_s * cos_s / rayleigh


def bearings_deg(directions):
    """Of a horizontal direction at each station, clockwise from north."""
    east = np.cross(NORTH, STATIONS)
    north = np.cross(STATIONS, east)
    return np.degrees(np.arctan2(np.vecdot(directions, east), np.vecdot(directions, north)))


def assert_same_lobes(found_m, wanted_m):
    """The near field and the band's end are left out of the closed form."""
    np.testing.assert_allclose(found_m, wanted_m, atol=0.2 * np.abs(wanted_m).max())


def test_an_explosion_first_lifts_the_ground(ball):
    upward, _ = free_surface()
    assert_same_lobes(simulated_m(ball, np.eye(3), VP_M_S, "Z"), upward * far_field_m(VP_M_S))


@pytest.mark.parametrize("fault", FAULTS)
def test_p_moves_the_ground_up_and_away_in_the_quadrants_of_compression(ball, fault):
    tensor = double_couple(*FAULTS[fault])
    incident_m = np.vecdot(RAYS, RAYS @ tensor) * far_field_m(VP_M_S)
    upward, onward = free_surface()
    away = np.cos(DISTANCE) * LEAVING - np.sin(DISTANCE) * UP
    assert_same_lobes(simulated_m(ball, tensor, VP_M_S, "Z"), upward * incident_m)
    assert_same_lobes(simulated_m(ball, tensor, VP_M_S, bearings_deg(away)), onward * incident_m)


@pytest.mark.parametrize("fault", FAULTS)
def test_sh_moves_the_ground_as_the_fault_slips(ball, fault):
    tensor = double_couple(*FAULTS[fault])
    across = np.cross(LEAVING, UP)
    incident_m = np.vecdot(across, RAYS @ tensor) * far_field_m(VS_M_S)
    # A free surface doubles SH.
    assert_same_lobes(simulated_m(ball, tensor, VS_M_S, bearings_deg(across)), 2 * incident_m)
