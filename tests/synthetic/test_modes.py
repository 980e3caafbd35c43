"""The solver against closed forms and published frequencies, and the checks of a study."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import spherical_jn

from corecoda.errors import ConfigError, InputError
from corecoda.records import Event
from corecoda.synthetic.earth import EarthModel, Level, read_model
from corecoda.synthetic.modes import (
    mode_band_hz,
    solve_modes,
    source_strains,
)
from corecoda.synthetic.seismograms import ground_velocity
from corecoda.synthetic.solver import _nearly_diagonal_eigenpairs
from scripts.simulate.degrees import check_degrees, check_solvable

RADIUS, VP, VS = 6371.0, 10.0, 5.5
BAND = (0.001, 0.02)


def ball(density=1e-7, vs=VS, q=1e12, jumps=()):
    """A homogeneous sphere. Without density it has no gravity."""
    depths = [0.0, *np.repeat(jumps, 2), RADIUS]
    return EarthModel("ball", tuple(Level(z, VP, vs, density, q, q) for z in depths))


def roots_rad_s(function, band_hz=BAND):
    grid = 2 * np.pi * np.linspace(*band_hz, 4000)
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    return np.array([brentq(function, grid[i], grid[i + 1], xtol=1e-14) for i in changes])


def lamb(degree, angular):
    """The determinant of the surface tractions of a P and an S wave."""
    x, y, k2 = angular * RADIUS / VP, angular * RADIUS / VS, degree * (degree + 1)
    jx, dx = spherical_jn(degree, x), x * spherical_jn(degree, x, True)
    jy, dy = spherical_jn(degree, y), y * spherical_jn(degree, y, True)
    normal_p = (2 * k2 - y**2) * jx - 4 * dx
    if degree == 0:
        return normal_p
    return normal_p * ((2 * k2 - 2 - y**2) * jy - 2 * dy) - 4 * k2 * (dy - jy) * (dx - jx)


@pytest.mark.parametrize("degree", [0, 1, 2, 17, 60])
def test_homogeneous_sphere_has_lambs_frequencies_and_no_others(degree):
    modes = solve_modes(ball(), (degree, degree), BAND)
    expected = roots_rad_s(lambda angular: lamb(degree, angular))
    assert len(expected) > 10
    np.testing.assert_allclose(modes.angular_rad_s.real, expected, rtol=2e-5)


def test_uniform_q_gives_its_decay_and_dispersion():
    elastic = solve_modes(ball(), (5, 5), BAND).angular_rad_s.real
    lossy = solve_modes(ball(q=200), (5, 5), (0.0009, 0.021)).angular_rad_s
    expected = elastic
    for _ in range(3):
        expected = elastic * np.sqrt(1 + (1j + 2 / np.pi * np.log(expected.real / 2 / np.pi)) / 200)
    assert (np.abs(lossy[:, None] - expected).min(axis=0) < 2e-5 * elastic).all()


def test_explosion_in_a_gravitating_sphere_has_the_closed_form():
    density, depth_km, moment_nm = 5.5, 300.0, 1e20
    squares = roots_rad_s(lambda angular: lamb(0, angular), (0.0005, 0.0198)) ** 2
    k = np.sqrt(squares) / VP
    angular = np.sqrt(squares - 16 / 3 * np.pi * 6.6743e-8 * density)[:, None]
    j0, j1, j2 = (spherical_jn(n, k * RADIUS) for n in range(3))
    mass_kg = 4 * np.pi * density * 1e12 * RADIUS**3 / 2 * (j1**2 - j0 * j2)
    dilatation_per_m = k / 1e3 * spherical_jn(0, k * (RADIUS - depth_km))
    time_s = 7.0 * np.arange(5000)
    expected = (moment_nm * dilatation_per_m * j1 / mass_kg) @ (np.sin(angular * time_s) / angular)

    modes = solve_modes(ball(density), (0, 0), (0.0004, 0.0198))
    event = Event("blast", 0, 10, 20, depth_km, 7, (moment_nm,) * 3 + (0,) * 3, 0)
    velocity = ground_velocity(modes, event, [-40], [100], 0, 7.0, 5000)[0, 0]
    assert np.std(velocity - expected) < 0.01 * np.std(expected)


def test_prem_has_its_gravest_modes():
    """Gravity moves these by up to tens of percent; the file's lack of an ocean by under 0.5%."""
    modes = solve_modes(read_model("prem"), (0, 3), (0.0003, 0.005))
    gravest_mhz = [modes.angular_rad_s[modes.degree == n][0].real / 2e-3 / np.pi for n in range(4)]
    np.testing.assert_allclose(gravest_mhz, [0.8143, 0.4040, 0.3093, 0.4686], rtol=0.005)


def test_a_core_that_is_fluid_to_the_centre_is_the_limit_of_a_small_inner_core(ak135):
    fluid = [v._replace(vs_km_s=0) if v.depth_km > 5000 else v for v in ak135.levels]
    grain = fluid[-1]._replace(depth_km=6370.0)
    seeded = [*fluid[:-1], grain, grain._replace(vs_km_s=3.6), ak135.levels[-1]]
    a, b = (solve_modes(EarthModel("", tuple(v)), (2, 2), BAND) for v in (fluid, seeded))
    np.testing.assert_allclose(a.angular_rad_s, b.angular_rad_s, rtol=1e-4)


def test_layers_a_metre_thick_change_nothing():
    plain = solve_modes(ball(3), (9, 9), BAND)
    split = solve_modes(ball(3, jumps=(0.001, 20, 20.001, 3000)), (9, 9), BAND)
    np.testing.assert_allclose(split.angular_rad_s, plain.angular_rad_s, rtol=2e-5)
    expected = source_strains(plain, 20.0005)
    assert np.abs(source_strains(split, 20.0005) - expected).max() < 0.01 * np.abs(expected).max()


def test_a_thin_crust_weighs_what_rayleighs_principle_says():
    """Extra mass δρ in a layer of thickness h, with the moduli kept: δω/ω = -δρ h a² U²/2."""
    rock = ball()
    heavy = rock.levels[0]._replace(density_g_cm3=4e-7, vp_km_s=VP / 2, vs_km_s=VS / 2)
    base = rock.levels[0]._replace(depth_km=0.05)
    loaded = EarthModel("", (heavy, heavy._replace(depth_km=0.05), base, rock.levels[1]))
    before, after = (solve_modes(model, (0, 0), BAND) for model in (rock, loaded))
    shift = after.angular_rad_s.real / before.angular_rad_s.real - 1
    expected = -3e-7 * 0.05 * RADIUS**2 * before.surface.real / 2
    np.testing.assert_allclose(shift[:15], expected[:15], rtol=0.01)


def test_the_free_surface_carries_no_shear(long_modes):
    at_surface, below = (np.abs(source_strains(long_modes, z)[2]).max() for z in (0, 100))
    assert at_surface < 1e-3 * below


def test_threads_change_no_number_and_fields_are_plain(ak135):
    one, two = (solve_modes(ak135, (0, 5), (0.002, 0.01), threads) for threads in (1, 2))
    for field in dataclasses.fields(one):
        assert np.asarray(getattr(one, field.name)).dtype.kind in "bifc"
        np.testing.assert_array_equal(getattr(one, field.name), getattr(two, field.name))


def test_the_band_covers_all_flanks():
    assert mode_band_hz([[15, 50]]) == pytest.approx((0.016, 0.08))
    assert mode_band_hz([[20, 100], [10, 30]]) == pytest.approx((0.008, 0.12))


def test_impractical_solves_are_refused():
    check_solvable([[15, 50]], [0, 250], "synthetic")
    with pytest.raises(ConfigError, match=r"bands_s: \[1, 10\].*reference.model"):
        check_solvable([[15, 50], [1, 10]], [0, 250], "reference")
    for degrees in ([250, 0], [0, 10**6]):
        with pytest.raises(ConfigError, match=r"synthetic\.degrees"):
            check_solvable([[15, 50]], degrees, "synthetic")
    with pytest.raises(InputError, match="unknowns"):
        solve_modes(ball(vs=0.1), (0, 0), BAND)


def test_degrees_are_judged_by_what_is_left_when_the_window_opens(long_modes):
    def between(lowest, highest):
        kept = (long_modes.degree >= lowest) & (long_modes.degree <= highest)
        names = ("degree", "angular_rad_s", "surface", "radial", "horizontal")
        own = {name: getattr(long_modes, name)[..., kept] for name in names}
        return dataclasses.replace(long_modes, lowest_degree=lowest, highest_degree=highest, **own)

    bands, few = [[45, 80]], between(0, 90)
    check_degrees(few, bands, [25000, 40000], "synthetic")
    with pytest.raises(ConfigError, match=r"reference\.degrees: \[0, 90\].*window_s later"):
        check_degrees(few, bands, [2000, 40000], "reference")
    with pytest.raises(ConfigError, match="no body waves in the band 15–20 s"):
        check_degrees(long_modes, [[15, 20]], [15000, 40000], "synthetic")
    for degrees, mend in [((0, 10), "raise the highest"), ((20, 30), "from 0")]:
        with pytest.raises(ConfigError, match=mend):
            check_degrees(between(*degrees), bands, [15000, 4e4], "synthetic")


@pytest.mark.slow
def test_rayleigh_waves_in_prems_lid_do_not_count_against_the_default_degrees():
    modes = solve_modes(read_model("prem"), (0, 250), (0.019, 0.027))
    check_degrees(modes, [[38, 50]], [10000, 40000], "synthetic")


@given(st.integers(0, 2**32), st.integers(0, 40), st.floats(-4, 1))
def test_the_quick_eigenpairs_are_the_general_methods(seed, size, log_coupling):
    rng = np.random.default_rng(seed)
    loss = 10**log_coupling * rng.normal(size=(size, size))
    matrix = np.diag(np.sort(rng.uniform(0, size, size))) + (1j - 1) * (loss + loss.T)
    values, vectors = _nearly_diagonal_eigenpairs(matrix)
    np.testing.assert_allclose(np.sort(values), np.sort(np.linalg.eigvals(matrix)), atol=1e-5)
    np.testing.assert_allclose(matrix @ vectors, vectors * values, atol=1e-4)
