"""Toroidal modes and horizontal motion, against closed forms and each other."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import spherical_jn, spherical_yn

from corecoda.errors import InputError
from corecoda.records import Event
from corecoda.synthetic.earth import EarthModel, Level
from corecoda.synthetic.modes import solve_modes
from corecoda.synthetic.seismograms import ground_velocity
from scripts.simulate.cache import cached_modes
from scripts.simulate.nearby import solve_nearby

RADIUS, CORE, VS = 6371.0, 3480.0, 5.5
BAND = (0.001, 0.02)
CODAS = [{}, {"random_phases": True}, {"source_memory": 0}]


def shell(q=1e12):
    """A homogeneous mantle, over a fluid with a solid inside it."""
    rock, fluid = (10.0, VS, 4.0, q, q), (9.0, 0.0, 11.0, q, 0)
    rows = [(0, rock), (2891, rock), (2891, fluid), (5150, fluid), (5150, rock), (RADIUS, rock)]
    return EarthModel("shell", tuple(Level(depth, *values) for depth, values in rows))


def shell_rad_s(degree):
    """Where some sum of j_l and y_l has no traction, W' - W/r, on either face."""

    def traction(bessel, x):
        return x * bessel(degree, x, True) - bessel(degree, x)

    def determinant(angular):
        top, base = angular * RADIUS / VS, angular * CORE / VS
        j, y = spherical_jn, spherical_yn
        return traction(j, top) * traction(y, base) - traction(j, base) * traction(y, top)

    return roots_rad_s(determinant)


def roots_rad_s(function):
    grid = 2 * np.pi * np.linspace(*BAND, 1000)
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    return np.array([brentq(function, grid[i], grid[i + 1], xtol=1e-14) for i in changes])


def misfit(a, b):
    return np.linalg.norm(np.float64(a) - b) / np.linalg.norm(np.float64(b))


@pytest.fixture(scope="module")
def modes(ak135):
    return solve_modes(ak135, (0, 12), (0.002, 0.008), toroidal=True)


def velocity(modes, event, latitudes, longitudes, component, **coda):
    where = latitudes, longitudes, 3000, 30, 200
    return ground_velocity(modes, event, *where, component=component, **coda)[0].astype(float)


@pytest.mark.parametrize("degree", [1, 2, 17, 60])
def test_a_homogeneous_shell_has_the_closed_forms_frequencies_and_no_others(degree):
    modes = solve_modes(shell(), (degree, degree), BAND, toroidal=True)
    expected = shell_rad_s(degree)
    assert len(expected) > 10
    np.testing.assert_allclose(modes.angular_rad_s[modes.toroidal].real, expected, rtol=2e-5)


def test_a_solid_ball_twists_to_its_centre_and_degree_0_not_at_all(quake):
    ball = EarthModel("ball", (shell().levels[0], shell().levels[-1]))
    modes = solve_modes(ball, (0, 1), BAND, toroidal=True)
    expected = roots_rad_s(lambda angular: spherical_jn(2, angular * RADIUS / VS))  # degree 1
    np.testing.assert_allclose(modes.angular_rad_s[modes.toroidal].real, expected, rtol=2e-5)
    radial = solve_modes(ball, (0, 0), BAND, toroidal=True)
    assert not velocity(radial, quake, [5], [5], "E", source_memory=0.5).any()


def test_toroidal_modes_decay_by_the_shear_q():
    modes = solve_modes(shell(q=200), (5, 5), BAND, toroidal=True).by_kind()[1]
    angular = modes.angular_rad_s
    # The modulus is softer at these periods than at 1 s, while its imaginary part is the same.
    expected = 200 + 2 / np.pi * np.log(angular.real / (2 * np.pi))
    np.testing.assert_allclose(angular.real / (2 * angular.imag), expected, rtol=1e-3)


@pytest.mark.parametrize("coda", CODAS)
def test_toroidal_modes_leave_the_vertical_as_it_was(ak135, modes, quake, coda):
    alone = cached_modes(ak135, (0, 12), (0.002, 0.008))
    assert modes.toroidal.sum() > 50 and modes.degree[modes.toroidal].min() == 1
    both, one = (velocity(each, quake, [10, -50], [20, 3], "Z", **coda) for each in (modes, alone))
    np.testing.assert_array_equal(both, one)


@pytest.mark.parametrize("coda", CODAS)
@pytest.mark.parametrize("source", [(38, 142), (0, 0), (90, 20)])
def test_horizontals_are_continuous_at_the_epicentre_and_antipode(modes, quake, source, coda):
    event = dataclasses.replace(quake, latitude=source[0], longitude=source[1])
    for latitude, longitude in (source, (-source[0], source[1] - 180)):
        # At a pole, north turns with the longitude, so the neighbours keep to one meridian.
        steps = [(0, 0), (-1e-4 * np.sign(latitude or 1), 0), (0, 1e-4), (0, -1e-4)]
        places = np.add(steps, (latitude, longitude)).T
        for component in "NE":
            on, *near = velocity(modes, event, *places, component, **coda)
            assert max(misfit(each, on) for each in near) < 1e-3


@pytest.mark.parametrize("coda", CODAS)
@pytest.mark.parametrize("pole", [90, -90])
def test_every_meridian_sees_the_same_motion_at_a_pole(modes, quake, pole, coda):
    longitudes = np.array([0, 0, 70, 180, -100])
    places = np.sign(pole) * np.array([90, 89.999, 90, 89.999, 89.999]), longitudes
    north, east = (velocity(modes, quake, *places, component, **coda) for component in "NE")
    fixed = (north + 1j * east) * np.exp(-1j * np.radians(np.sign(pole) * longitudes))[:, None]
    assert np.abs(fixed - fixed[0]).max() < 2e-3 * np.abs(fixed).max()


@pytest.mark.parametrize("coda", CODAS)
def test_one_spheroidal_mode_moves_along_the_slope_of_its_vertical(modes, quake, coda):
    """Whatever its phase and orders, and with V/U made complex, as attenuation can make it."""
    i = np.flatnonzero(modes.degree == 7)[[4]]
    names = ("degree", "angular_rad_s", "surface", "radial", "horizontal", "toroidal")
    one = dataclasses.replace(
        modes, sideways=np.array([2j]), **{name: getattr(modes, name)[..., i] for name in names}
    )
    quarter_s, step_deg = np.pi / 2 / one.angular_rad_s[0].real, 0.1
    places = [step_deg, -step_deg, 0, 0], [50, 50, 50 + step_deg, 50 - step_deg]
    up = ground_velocity(one, quake, *places, 3000 + quarter_s, 30, 200, **coda)[0].astype(float)
    up *= np.exp(one.angular_rad_s[0].imag * quarter_s)
    # Near the equator a geocentric degree of latitude is 0.9933 geographic ones.
    slopes = (up[0::2] - up[1::2]) / np.radians(2 * step_deg * np.array([[0.9933], [1]]))
    for component, slope in zip("NE", slopes, strict=True):
        expected = 2 * slope / np.sqrt(7 * 8)
        assert misfit(velocity(one, quake, [0], [50], component, **coda)[0], expected) < 2e-3


@pytest.mark.parametrize("kind", [0, 1], ids=["spheroidal", "toroidal"])
def test_scattering_keeps_the_energy_and_each_kinds_lack_of_curl_or_divergence(modes, quake, kind):
    own, rng = modes.by_kind()[kind], np.random.default_rng(0)
    places = np.degrees(np.arcsin(rng.uniform(-1, 1, 400))), rng.uniform(-180, 180, 400)
    direct, scattered = (
        sum(np.mean(velocity(own, quake, *places, each, **coda) ** 2) for each in "NE")
        for coda in CODAS[1:]
    )
    assert scattered == pytest.approx(direct, rel=0.25)
    cross = [0.1 / 0.9933, -0.1 / 0.9933, 0, 0], [50, 50, 50.1, 49.9]
    outward, around = (
        velocity(own, quake, *cross, np.array([0, 180, 90, 270]) + turn, source_memory=0).sum(0)
        for turn in (0, 90)
    )
    absent, present = (outward, around) if kind else (around, outward)
    assert np.std(absent) < 0.01 * np.std(present)


def test_an_explosion_moves_the_ground_radially(modes):
    blast = Event("blast", 0, 0, 0, 100, 7, (1e20,) * 3 + (0,) * 3, 0)
    north, east = (velocity(modes, blast, [0], [40], component) for component in "NE")
    assert np.std(north) < 1e-5 * np.std(east)


@pytest.mark.parametrize("coda", CODAS)
def test_a_turned_sensor_records_its_share_of_north_and_east(modes, quake, coda):
    places, azimuths = ([10, -50], [20, 3]), np.array([33.0, 250.0])
    north, east, turned = (velocity(modes, quake, *places, c, **coda) for c in ("N", "E", azimuths))
    angle = np.radians(azimuths)[:, None]
    assert misfit(turned, north * np.cos(angle) + east * np.sin(angle)) < 1e-4


def test_nearby_earths_have_the_horizontal_motion_that_solving_again_gives(quake):
    start = shell(q=300)
    rows = [row._replace(vs_km_s=row.vs_km_s * (1 + 1e-8 * row.depth_km)) for row in start.levels]
    moved, setting = EarthModel("moved", tuple(rows)), ((1, 4), (0.002, 0.006))
    earths = *solve_nearby(start, [moved], *setting, 1, True), solve_modes(moved, *setting, 1, True)
    before, after, wanted = (velocity(each, quake, [10], [20], "N") for each in earths)
    assert misfit(after - before, wanted - before) < 0.02


def test_what_cannot_be_given_is_refused(ak135, modes, quake):
    with pytest.raises(InputError, match="toroidal=True"):
        velocity(solve_modes(ak135, (2, 2), (0.002, 0.008)), quake, [0], [0], "N")
    for component in ("R", "ZZ", "", [0, 90, 180], [np.nan, 0], None):
        with pytest.raises(InputError, match="not Z, N, E or an azimuth"):
            velocity(modes, quake, [0, 1], [0, 1], component)
