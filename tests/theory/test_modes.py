"""Tsai eqs. 1 to 16 and the appendices against time series and Monte Carlo over states."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from corecoda import theory as th

A, B = 0.23, 0.61
STRING, RING = th.string_modes(4, A, B), th.ring_modes(2, A, B)
LAGS = np.array([-0.7, 0, 0.13, 0.38, 1.1])
CYCLE = np.linspace(0, 2, 64, endpoint=False)  # both systems repeat after 2 s
STATES = 40_000
both_systems = pytest.mark.parametrize("modes", [STRING, RING], ids=["string", "ring"])


def slope(function, time):
    return (function(time + 1e-6) - function(time - 1e-6)) / 2e-6


def motion(modes, shape, states, time):
    """[state, time] from complex amplitudes, without the library."""
    return ((states * shape) @ np.exp(1j * np.outer(modes.omega_rad_s, time))).real


def correlations(modes, states):
    time = CYCLE[::4]
    at_a = motion(modes, modes.at_a, states, time)
    return np.array([(at_a * motion(modes, modes.at_b, states, time + t)).mean(1) for t in LAGS]).T


def assert_mean(samples, expected):
    error = samples.std(axis=0) / np.sqrt(len(samples))
    assert np.all(np.abs(samples.mean(axis=0) - expected) < 4 * error)
    assert error.max() < 0.02 * np.abs(expected).max(), "too noisy to show a mistake"


def on_sphere(count, prior="complex"):
    """Unit vectors, uniform in complex amplitudes or in real amplitudes and phases."""
    random = np.random.default_rng(1)
    real, imaginary = random.standard_normal((2, STATES, count))
    turns = np.exp(2j * np.pi * random.random(real.shape))
    states = real + 1j * imaginary if prior == "complex" else real * turns
    return states / np.linalg.norm(states, axis=1, keepdims=True)


@pytest.mark.parametrize("make", [th.string_modes, th.ring_modes])
def test_the_examples_solve_the_wave_equation(make):
    def shapes(x):
        return make(4, 0.5, x, length=3, speed=2).at_b

    grid = np.array([shapes(x) for x in (np.arange(60) + 0.5) / 20])
    assert grid.T @ grid / 20 == pytest.approx(np.eye(grid.shape[1]), abs=1e-12)
    curvature = (shapes(1.1001) - 2 * shapes(1.1) + shapes(1.0999)) / 1e-8
    modes = make(4, 0.5, 1.1, length=3, speed=2)
    assert 4 * curvature == pytest.approx(-(modes.omega_rad_s**2) * modes.at_b, rel=1e-5)
    assert modes.at_a == pytest.approx(shapes(0.5))


def test_the_green_function_is_the_response_of_a_users_chain_of_masses():
    stiffness = np.array([[3.0, -1, 0], [-1, 2.5, -1.5], [0, -1.5, 2]])
    squares, shapes = np.linalg.eigh(stiffness)
    system = np.block([[np.zeros((3, 3)), np.eye(3)], [-stiffness, np.zeros((3, 3))]])
    expected = [0, *(expm(system * time)[2, 3] for time in (0.5, 4, 9))]
    modes = th.ModalSystem(np.sqrt(squares), shapes[0], shapes[2])
    assert th.green_function(modes, [-1, 0.5, 4, 9]) == pytest.approx(expected)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=6), st.integers(0, 999))
def test_a_states_correlation_and_local_energy_are_time_averages(orders, seed):
    at_a, at_b, *state = np.random.default_rng(seed).normal(size=(4, len(orders)))
    modes = th.ModalSystem(np.pi * np.array(orders), at_a, at_b)
    u_a = th.displacement(modes, *state, CYCLE)[0]
    u_b = th.displacement(modes, *state, CYCLE + LAGS[:, None])[1]
    assert th.state_correlation(modes, *state, LAGS) == pytest.approx((u_a * u_b).mean(axis=1))
    velocity = slope(lambda time: th.displacement(modes, *state, time)[0], CYCLE)
    assert th.local_energy(modes, *state) == pytest.approx(np.mean(velocity**2))


def test_cross_terms_die_out_in_a_long_record_of_distinct_modes():
    modes = th.ModalSystem(np.sqrt([1, 2, 3]), [1, -0.5, 2], [0.3, 1, 1])
    amplitudes, phases, time = [1, 2, 0.5], [0.3, 2, 4], np.arange(0, 20_000, 0.5)
    u_a = th.displacement(modes, amplitudes, phases, time)[0]
    series = [np.mean(u_a * th.displacement(modes, amplitudes, phases, time + t)[1]) for t in LAGS]
    found = th.uncorrelated_mode_correlation(modes, amplitudes, LAGS)
    assert found == pytest.approx(series, abs=1e-3)


def test_a_wave_that_travels_from_a_to_b_peaks_at_a_positive_lag():
    modes = th.ring_modes(1, 0, 0.2)
    found = th.state_correlation(modes, 1, [np.pi / 4, -np.pi / 4], LAGS)
    assert found == pytest.approx(np.cos(2 * np.pi * (LAGS - 0.2)))


def test_global_energy_is_the_integral_of_squared_velocity():
    state = [1, 0.3, -2, 0.7], [0, 1, 2, 3]
    velocities = [
        slope(lambda t, x=x: th.displacement(th.ring_modes(2, A, x), *state, t)[1], CYCLE)
        for x in np.arange(16) / 16
    ]
    assert th.global_energy(RING, state[0]) == pytest.approx(np.mean(np.square(velocities)))


def test_random_phases_cancel_degenerate_cross_terms():
    """Appendix A1."""
    turns = np.exp(2j * np.pi * np.random.default_rng(2).random((STATES, 4)))
    samples = correlations(RING, 3 / RING.omega_rad_s * turns)
    assert_mean(samples, th.equipartition_correlation(RING, 3, LAGS))


@both_systems
def test_no_constraint_is_the_mean_over_discs(modes):
    area, turn = np.random.default_rng(3).random((2, STATES, 4))
    states = 3 * np.sqrt(area) * np.exp(2j * np.pi * turn)
    assert_mean(correlations(modes, states), th.unconstrained_correlation(modes, 3, LAGS))


@pytest.mark.parametrize("prior", ["complex", "real"])
@pytest.mark.parametrize("modes", [th.string_modes(2, A, B), STRING, RING])
def test_global_energy_is_the_mean_over_an_ellipsoid(modes, prior):
    """Appendices A2 (two modes) and A3."""
    states = np.sqrt(2 * 5) * on_sphere(len(modes), prior) / modes.omega_rad_s
    assert th.global_energy(modes, np.abs(states[0])) == pytest.approx(5)
    assert_mean(correlations(modes, states), th.global_energy_correlation(modes, 5, LAGS))


def test_local_energy_is_the_mean_over_an_ellipsoid():
    states = np.sqrt(2 * 5) * on_sphere(4) / (STRING.omega_rad_s * STRING.at_a)
    assert th.local_energy(STRING, np.abs(states[0]), np.angle(states[0])) == pytest.approx(5)
    assert_mean(correlations(STRING, states), th.local_energy_correlation(STRING, 5, LAGS))


def test_local_energy_holds_for_degenerate_modes_that_are_equal_at_a():
    """The end of Appendix B. States are scaled to the exact energy, cross terms included."""
    states = on_sphere(4) / RING.omega_rad_s
    velocity = motion(RING, 1j * RING.omega_rad_s * RING.at_a, states, CYCLE[::4])
    states *= np.sqrt(5 / np.mean(velocity**2, axis=1, keepdims=True))
    assert_mean(correlations(RING, states), th.local_energy_correlation(RING, 5, LAGS))


@pytest.mark.parametrize("count", [4, 64])
def test_the_mean_cosine_of_many_phases_falls_as_one_over_n(count):
    """Appendix A4. Its double sum is a local energy, whose cross terms stay as large as it."""
    modes = th.ModalSystem(np.ones(count), np.sqrt(2) / count, 0)
    phases = np.random.default_rng(4).uniform(0, 2 * np.pi, (3000, count))
    sums = np.array([th.local_energy(modes, 1, state) for state in phases])
    assert sums[0] == pytest.approx(np.cos(phases[0] - phases[0, :, None]).mean())
    assert_mean(sums, 1 / count)
    assert sums.std() * count == pytest.approx(np.sqrt(1 - 1 / count), rel=0.1)


@both_systems
def test_the_relations_to_the_green_function(modes):
    def odd_green(time):
        return th.green_function(modes, time) - th.green_function(modes, -time)

    def slope_of(correlation):
        return pytest.approx(slope(lambda t: correlation(modes, 3, t), LAGS), abs=1e-7)

    assert th.equipartition_slope(modes, 3, LAGS) == pytest.approx(-4.5 * odd_green(LAGS))
    assert th.equipartition_slope(modes, 3, LAGS) == slope_of(th.equipartition_correlation)
    assert th.global_energy_slope(modes, 3, LAGS) == slope_of(th.global_energy_correlation)
    assert th.local_energy_slopes(modes, 3, LAGS).sum(1) == slope_of(th.local_energy_correlation)
    found = th.unconstrained_correlation(modes, 3, LAGS)
    assert found == pytest.approx(9 / 4 * slope(odd_green, LAGS), abs=1e-7)
