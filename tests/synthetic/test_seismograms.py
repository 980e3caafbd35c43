import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lpmv

from corecoda.errors import InputError
from corecoda.synthetic import seismograms
from corecoda.synthetic.harmonics import legendre_functions
from corecoda.synthetic.seismograms import ground_velocity, random_tensors
from corecoda.synthetic.sources import half_duration_s, moment_nm, source_spectrum
from corecoda.synthetic.summation import sum_by_degree
from scripts.simulate.mechanisms import hidden_tensor

PLACES = ([40.0, -10.0, 89.0], [-100.0, 25.0, 0.0])


def velocity(modes, event, start_s=10000, step_s=8, count=300, tensors=None, **changes):
    event = dataclasses.replace(event, **changes)
    return ground_velocity(modes, event, *PLACES, start_s, step_s, count, tensors).astype(float)


def misfit(a, b):
    return np.linalg.norm(a - b) / np.linalg.norm(b)


def matrices(tensors):
    return tensors[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


@given(st.integers(0, 2**32), st.integers(1, 700), st.floats(0, 4e4), st.floats(0.5, 10))
def test_the_fast_sum_is_the_plain_sum(seed, count, start_s, step_s):
    rng = np.random.default_rng(seed)
    degree = np.sort(rng.integers(0, 30, 50))
    angular = rng.uniform(0.1, 0.5, 50) + 1j * rng.uniform(0, 1e-4, 50)
    amplitudes = rng.normal(size=(2, 50)) + 1j * rng.normal(size=(2, 50))
    degrees, series = sum_by_degree(degree, angular, amplitudes, start_s, step_s, count)
    waves = np.exp(1j * np.outer(angular, start_s + step_s * np.arange(count)))
    plain = (amplitudes[:, None] * (degree == degrees[:, None]) @ waves).real
    assert misfit(series, plain) < 1e-5


@given(st.floats(1, 179))
def test_legendre_functions_are_scipys(distance):
    n, m = np.arange(2, 301)[:, None], np.arange(3)
    expected = (-1) ** m * lpmv(m, n, np.cos(np.radians(distance)))
    ours = legendre_functions(300, np.array([distance]))[2:, :, 0]
    np.testing.assert_allclose(ours / n**m, expected / n**m, atol=1e-9)


@pytest.mark.parametrize("depth_km", [0, 35, 600])
def test_skipping_decayed_modes_costs_little(long_modes, quake, monkeypatch, depth_km):
    quick = velocity(long_modes, quake, count=5000, depth_km=depth_km)
    monkeypatch.setattr(seismograms, "NEGLIGIBLE_POWER", 0)
    full = velocity(long_modes, quake, count=5000, depth_km=depth_km)
    assert 0 < misfit(quick[..., 4000:], full[..., 4000:]) < 2e-3


def test_a_sample_depends_on_its_time_alone(long_modes, quake):
    whole = velocity(long_modes, quake, start_s=-800, count=4500)
    assert not whole[..., :100].any()
    part = velocity(long_modes, quake, start_s=-800 + 8 * 4100, step_s=16, count=200)
    assert misfit(part, whole[..., 4100::2]) < 2e-3


def test_many_tensors_equal_one_at_a_time(long_modes, quake):
    tensors = random_tensors(quake, 8, 0)
    together = velocity(long_modes, quake, tensors=tensors)
    assert misfit(together[5], velocity(long_modes, quake, tensor_nm=tuple(tensors[5]))[0]) < 1e-5


def test_the_source_memory_is_a_share_of_the_energy(long_modes, quake):
    direct, scattered, mixed = (
        ground_velocity(long_modes, quake, *PLACES, 30_000, 8, 50, source_memory=memory)
        for memory in (1, 0, 0.36)
    )
    assert misfit(mixed, 0.6 * direct.astype(float) + 0.8 * scattered) < 1e-5


def test_half_duration_is_a_triangle_from_the_origin(long_modes, quake):
    step = velocity(long_modes, quake, start_s=10000 - 40, step_s=0.5, count=1080)[0, 0]
    triangle = 1 - np.abs(np.linspace(-1, 1, 81))
    slow = velocity(long_modes, quake, step_s=0.5, count=1000, half_duration_s=20.0)[0, 0]
    assert misfit(slow, np.convolve(step, triangle / triangle.sum(), "valid")) < 2e-3


def test_an_unknown_pulse_has_the_triangles_variance_and_no_zeros(quake):
    unknown = dataclasses.replace(quake, half_duration_s=None)
    triangle = dataclasses.replace(quake, half_duration_s=half_duration_s(unknown))
    slow, zero = np.array([1e-3]), np.array([2 * np.pi / triangle.half_duration_s])
    losses = [1 - abs(source_spectrum(event, slow)[0]) for event in (unknown, triangle)]
    assert losses[0] == pytest.approx(losses[1], rel=1e-3)
    assert abs(source_spectrum(triangle, zero)) < 1e-9
    assert abs(source_spectrum(unknown, zero)) == pytest.approx(1 / (1 + np.pi**2 / 3))


def test_an_unknown_half_duration_follows_global_cmt(quake):
    event = dataclasses.replace(quake, tensor_nm=None, magnitude=8.0, half_duration_s=None)
    assert half_duration_s(event) == pytest.approx(24.4, abs=0.1)


def test_a_source_on_a_jump_lies_below_it(long_modes, quake):
    above, on, below = (velocity(long_modes, quake, depth_km=z) for z in (34.999, 35, 35.001))
    assert misfit(on, below) < 1e-3
    assert misfit(on, above) > 0.1


def test_depths_at_and_past_the_ends(long_modes, quake):
    surface = velocity(long_modes, quake, depth_km=0)
    np.testing.assert_array_equal(velocity(long_modes, quake, depth_km=-1), surface)
    deepest = velocity(long_modes, quake, depth_km=750)
    assert misfit(deepest, velocity(long_modes, quake, depth_km=749.99)) < 1e-3
    with pytest.raises(InputError, match="event quake: a depth of 25000 km"):
        velocity(long_modes, quake, depth_km=25000)
    with pytest.raises(InputError, match="no moment tensor"):
        velocity(long_modes, quake, tensor_nm=None)


@pytest.mark.parametrize(("latitude", "longitude"), [(38, 142), (-38, -38)])
def test_motion_is_smooth_at_the_epicentre_and_antipode(long_modes, quake, latitude, longitude):
    on, near = ground_velocity(
        long_modes, quake, [latitude, latitude + 1e-4], longitude, 1e4, 8, 99
    )[0]
    assert misfit(on, near) < 1e-3


def test_random_tensors_are_uniform_double_couples(quake):
    tensors = random_tensors(quake, 20000, 3) / moment_nm(quake)
    assert np.abs(np.linalg.eigvalsh(matrices(tensors)) - [-1, 0, 1]).max() < 1e-9
    # An isotropic traceless tensor of norm √2 has these second moments.
    expected = np.eye(6) / 5
    expected[:3, :3] = (3 * np.eye(3) - 1) * 2 / 15
    np.testing.assert_allclose(tensors.T @ tensors / len(tensors), expected, atol=0.01)


@given(st.integers(-5, 2**40))
def test_the_hidden_mechanism_is_none_of_the_trials(quake, seed):
    distance = np.abs(random_tensors(quake, 200, seed) - hidden_tensor(quake, seed)).max(axis=1)
    assert distance.min() > 1e-4 * moment_nm(quake)


def test_tensors_repeat_in_another_process_and_differ_by_event(quake):
    code = (
        f"import sys; sys.path[:0] = {sys.path!r}; from corecoda.records import Event;"
        "from corecoda.synthetic.seismograms import random_tensors;"
        f"print(random_tensors({quake!r}, 1, 7)[0, 0]); assert 'scipy' not in sys.modules"
    )
    first = random_tensors(quake, 3, 7)[0, 0]
    assert float(subprocess.check_output([sys.executable, "-c", code])) == first
    assert random_tensors(dataclasses.replace(quake, id="other"), 1, 7)[0, 0] != first
