"""The closed form against the mean of simulations whose phases are random."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import leggauss, legval
from obspy.geodetics import gps2dist_azimuth
from obspy.signal.rotate import rotate_ne_rt

from corecoda.errors import InputError
from corecoda.records import Segment
from corecoda.sphere import WGS84_FLATTENING, geocentric_deg, unit_vectors
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.expected import (
    HORIZONTAL,
    Coda,
    LocalCoda,
    correlations,
    expected_correlation,
)
from corecoda.synthetic.modes import solve_modes
from corecoda.synthetic.pair_sums import Array
from corecoda.synthetic.scattering import _real_harmonics
from corecoda.synthetic.seismograms import ground_velocity, random_tensors
from corecoda.tapers import band_taper
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.recipe import Recipe
from scripts.simulate.cache import cached_modes

BAND_S, WINDOW_S, STEP_S = (45, 80), (10_000, 30_000), 8.0
PLACES = [35, 36, 44, 41, 30], [-106, -101, -110, -90, -95]
PAIRS = np.transpose(np.triu_indices(5, 1))
LAG_S = STEP_S * np.arange(330)
RECIPE = Recipe(WINDOW_S, BAND_S, STEP_S)
DRAWS = range(80)
LINEAR = {"normalize": False, "whitening_mhz": 0}


@pytest.fixture(scope="module")
def modes(ak135):
    return cached_modes(ak135, (0, 70), (0.01, 0.027), toroidal=True)


def expected(modes, event, pairs=PAIRS, places=PLACES, **options):
    return expected_correlation(modes, event, *places, pairs, LAG_S, WINDOW_S, BAND_S, **options)


@cache
def simulated(modes, event, seed, **options):
    """From 800 s before the window to as long after it."""
    grid = WINDOW_S[0] - 800, STEP_S, 2700
    options |= {"random_phases": True, "seed": seed}
    return ground_velocity(modes, event, *PLACES, *grid, **options)[0]


def folded(traces):
    spectra = np.fft.rfft(traces.astype(float), 4096)
    cross = (spectra[..., PAIRS[:, 0], :].conj() * spectra[..., PAIRS[:, 1], :]).real
    return np.fft.irfft(cross)[..., : len(LAG_S)]


def band_passed(records, shared=1):
    """As the recipe does with no normalising or whitening, but scaled by the mean energy."""
    taper = band_taper(np.fft.rfftfreq(4096, STEP_S), BAND_S) ** 2
    traces = np.fft.irfft(np.fft.rfft(np.array(records, float), 4096) * taper)[..., 100:2600]
    energy = (traces**2).sum(axis=-1).mean(axis=0)
    return traces / np.sqrt(energy.reshape(shared, -1).mean(axis=0))[:, None]


def rotated_and_folded(up, north, east, component):
    """[draw, pair, lag], by ObsPy's rotation and the definitions, from [draw, station, time]."""
    places, found = np.column_stack([geocentric_deg(PLACES[0]), PLACES[1]]), []
    for a, b in PAIRS:
        _, toward_b, toward_a = gps2dist_azimuth(*places[a], *places[b], f=0)
        at = []
        for station, back_deg in ((a, (toward_b + 180) % 360), (b, toward_a)):
            r, t = rotate_ne_rt(north[:, station], east[:, station], back_deg)
            at.append(dict(zip("ZRT", np.fft.rfft([up[:, station], r, t], 4096), strict=True)))
        x, y = component
        forward, mirror = (np.fft.irfft(at[0][p].conj() * at[1][q]) for p, q in ((x, y), (y, x)))
        lags = np.arange(len(LAG_S))
        found.append((forward[:, lags] + (1 if x == y else -1) * mirror[:, -lags]) / 2)
    return np.swapaxes(found, 0, 1)


def misses(correlations, wanted):
    """The mean's distance from `wanted`, in its own standard errors (rms)."""
    error = correlations.std(axis=0, ddof=1) / np.sqrt(len(correlations))
    return np.sqrt((((correlations.mean(axis=0) - wanted) / error) ** 2).mean())


@pytest.mark.slow
@pytest.mark.parametrize("memory", [1, 0.3, 0])
def test_the_closed_form_is_the_mean_over_random_phases(modes, quake, memory):
    direct, scattered = (
        np.array([simulated(modes, quake, s, source_memory=m) for s in DRAWS]) for m in (1, 0)
    )
    mixed = np.sqrt(memory) * direct + np.sqrt(1 - memory) * scattered
    first = simulated(modes, quake, 0, source_memory=memory)
    np.testing.assert_allclose(first, mixed[0], atol=1e-5 * first.std())
    found = folded(band_passed(mixed))
    assert 0.8 < misses(found, expected(modes, quake, source_memory=memory, **LINEAR)) < 1.2
    other = 0.5 if memory == 1 else 1
    assert misses(found, expected(modes, quake, source_memory=other, **LINEAR)) > 2


def three_components(modes, event, source_memory):
    """Up, north and east, each [draw, station, time]."""
    up = [simulated(modes, event, s, source_memory=source_memory) for s in DRAWS]
    grid, twice = (WINDOW_S[0] - 800, STEP_S, 2700), np.tile(PLACES, 2)
    options = {"component": np.repeat([0, 90], 5), "source_memory": source_memory}
    sideways = [
        ground_velocity(modes, event, *twice, *grid, random_phases=True, seed=s, **options)[0]
        for s in DRAWS
    ]
    return np.array(up), *np.array(sideways).reshape(len(up), 2, 5, -1).swapaxes(0, 1)


def scaled_alike(up, north, east):
    return band_passed(up), *band_passed(np.stack([north, east], axis=1), 2).swapaxes(0, 1)


@pytest.mark.parametrize("memory", [1, pytest.param(0, marks=pytest.mark.slow)])
def test_each_component_is_the_mean_of_rotated_simulations(modes, quake, memory):
    records = scaled_alike(*three_components(modes, quake, memory))
    for component, rival in (("RR", "TT"), ("TT", "RR"), ("ZR", "RZ"), ("RZ", "ZR")):
        found = rotated_and_folded(*records, component)
        right, mistaken, forgetful = (
            misses(found, expected(modes, quake, component=c, source_memory=m, **LINEAR))
            for c, m in ((component, memory), (rival, memory), (component, 1 - memory))
        )
        assert 0.8 < right < 1.2 and mistaken > 2 and forgetful > 2


@pytest.fixture(scope="module")
def one_mode(modes):
    """One mode of 60 s, with a complex V/U. Its correlation needs no mean over phases."""
    angular = np.where((modes.degree == 9) & ~modes.toroidal, modes.angular_rad_s, 0)
    index = [np.abs(angular - 2 * np.pi / 60).argmin()]
    names = ("degree", "surface", "radial", "horizontal", "toroidal")
    return replace(
        modes,
        angular_rad_s=angular[index].real + 2e-5j,
        sideways=np.array([np.exp(1j)]),
        **{name: getattr(modes, name)[..., index] for name in names},
    )


@pytest.mark.parametrize("component", ["ZR", "RZ"])
def test_a_phase_between_vertical_and_radial_motion_keeps_its_sign(one_mode, quake, component):
    grid = WINDOW_S[0] - 800, STEP_S, 2700
    records = [ground_velocity(one_mode, quake, *PLACES, *grid, component=each) for each in "ZNE"]
    (found,) = rotated_and_folded(*scaled_alike(*records), component)
    wanted = expected(one_mode, quake, component=component, **LINEAR)
    np.testing.assert_allclose(found, wanted, atol=0.03 * np.abs(wanted).max())


def test_the_sources_pattern_counts_by_its_power_at_the_stations(one_mode, quake):
    globe = np.degrees(np.arcsin((np.arange(600) + 0.5) / 300 - 1)), np.arange(600) * 137.508
    at_stations, on_globe = (
        ground_velocity(one_mode, quake, *places, 10_000, STEP_S, 300).astype(float).var()
        for places in (PLACES, globe)
    )
    assert abs(np.log(at_stations / on_globe)) > 0.3
    direct, isotropic, half = (expected(one_mode, quake, source_memory=m) for m in (1, 0, 0.5))
    wanted = (at_stations * direct + on_globe * isotropic) / (at_stations + on_globe)
    np.testing.assert_allclose(half, wanted, atol=0.005)


@pytest.mark.parametrize("component", HORIZONTAL)
def test_the_isotropic_part_is_the_mean_over_sources(ak135, quake, component):
    """The source stays at a pole, and a pair 40° long takes every place and heading instead."""
    modes = cached_modes(ak135, (0, 12), (0.01, 0.027), toroidal=True)
    nodes, weights = leggauss(14)
    sine, heading = np.repeat(nodes, 28), np.tile(np.arange(28) * np.pi / 14, 14)
    cosine, arc = np.sqrt(1 - sine**2), np.radians(40)
    there = sine * np.cos(arc) + cosine * np.sin(arc) * np.cos(heading)
    east = np.arctan2(np.sin(heading) * np.sin(arc) * cosine, np.cos(arc) - sine * there)
    tangent = np.tan(np.arcsin(np.r_[sine, there])) / (1 - WGS84_FLATTENING) ** 2
    places, first = np.degrees([np.arctan(tangent), np.r_[0 * east, east]]), np.arange(len(sine))
    event = replace(quake, latitude=90, tensor_nm=None)
    codas = [Coda(modes, event, WINDOW_S, BAND_S, False, 0, h) for h in HORIZONTAL[component]]
    sides = [LocalCoda(coda, *places) for coda in codas]
    array = Array(*places, first, first + len(first), 0 * first, 1)
    weight = np.tile(np.repeat(weights, 28), 2)[:, None] * np.ones(2 * len(first))
    isotropic = correlations(component, sides, array, LAG_S, WINDOW_S, weight)[0]
    for side in sides:  # a mean over sources must not give each record unit energy
        side.scale[:], side.envelopes[1] = 1, side.envelopes[0]
    direct = correlations(component, sides, array, LAG_S, WINDOW_S, weight)[1]
    np.testing.assert_allclose(direct, isotropic, atol=1e-3 * np.abs(isotropic).max())


@pytest.mark.slow
def test_toroidal_modes_leave_zz_as_it_was_and_the_others_need_them(ak135, modes, quake):
    alone = solve_modes(ak135, (0, 70), (0.01, 0.027))
    np.testing.assert_array_equal(expected(alone, quake), expected(modes, quake))
    ideals = (equipartitioned_spectrum(each, [10], [0.015, 0.02]) for each in (alone, modes))
    np.testing.assert_array_equal(*ideals)
    with pytest.raises(InputError, match="toroidal=True"):
        expected(alone, quake, component="ZR")


def test_it_follows_the_running_mean_and_the_whitening(modes, quake):
    def processed(samples):
        segment = Segment("", WINDOW_S[0] - 800, 1 / STEP_S, samples)
        spectrum = np.pad(process([Stretch(segment)], RECIPE)[0], (RECIPE.bins.start, 0))
        return np.fft.irfft(spectrum, RECIPE.fft_length)[: RECIPE.sample_count]

    found = folded(
        np.array(
            [[*map(processed, simulated(modes, quake, s, source_memory=1))] for s in range(40)]
        )
    )
    # The running mean is not linear, which costs a few percent of every correlation.
    wanted = expected(modes, quake)
    scale = np.vdot(found.mean(axis=0), wanted) / np.vdot(wanted, wanted)
    assert scale == pytest.approx(1, abs=0.1)
    assert misses(found, scale * wanted) < 1.25
    assert misses(found, expected(modes, quake, **LINEAR)) > 2


@pytest.mark.slow
def test_an_unknown_tensor_is_averaged_over(modes, quake):
    tensors = random_tensors(quake, 300, seed=1)
    records = [simulated(modes, quake, s, tensors_nm=tuple(each)) for s, each in enumerate(tensors)]
    found = folded(band_passed(records))
    assert misses(found, expected(modes, replace(quake, tensor_nm=None), **LINEAR)) < 1.2
    assert misses(found, expected(modes, quake, **LINEAR)) > 2


@pytest.mark.slow
@settings(max_examples=8)
@given(
    tensor=st.lists(st.sampled_from([0, 1e20, -3e19]), min_size=6, max_size=6).filter(any),
    memory=st.floats(0, 1),
    turn_deg=st.floats(-180, 180),
)
@pytest.mark.parametrize("component", HORIZONTAL)
def test_order_and_longitude_do_not_matter_and_groups_add(
    modes, quake, component, tensor, memory, turn_deg
):
    event = replace(quake, tensor_nm=tuple(tensor))
    options = {"component": component, "source_memory": memory}
    each = expected(modes, event, **options)
    turned = replace(event, longitude=event.longitude + turn_deg)
    places, odd = (PLACES[0], np.add(PLACES[1], turn_deg)), np.arange(len(PAIRS)) % 2
    sums = expected(modes, turned, PAIRS[:, ::-1], places, groups=odd, **options)
    np.testing.assert_allclose(sums, [each[0::2].sum(axis=0), each[1::2].sum(axis=0)], atol=1e-4)
    own = expected(modes, event, [[2, 2]], **options)[0]
    if component[0] == component[1]:
        assert own[0] == pytest.approx(1, abs=0.05) and own.argmax() == 0
    else:  # R has no direction there
        assert np.abs(own).max() < 1e-4


def test_the_harmonics_of_a_degree_add_up_to_its_legendre_polynomial():
    positions = unit_vectors([90, 35, -60, 0], [0, -106, 20, 170])
    for degree, values in enumerate(_real_harmonics(300, positions)):
        wanted = legval(positions @ positions.T, np.eye(degree + 1)[degree])
        np.testing.assert_allclose(values.T @ values, wanted, atol=1e-5)


def test_scattering_keeps_the_energy_and_does_not_depend_on_what_else_is_asked(modes, quake):
    sine = (np.arange(600) + 0.5) / 300 - 1
    globe = np.degrees(np.arcsin(sine)), np.arange(600) * 137.508
    direct, scattered = (
        ground_velocity(modes, quake, *globe, 10_000, 16, 600, source_memory=m, random_phases=True)
        for m in (1, 0)
    )
    assert scattered.std() / direct.std() == pytest.approx(1, abs=0.05)
    alone = ground_velocity(modes, quake, globe[0][7], globe[1][7], 11_600, 16, 99, source_memory=0)
    np.testing.assert_allclose(alone[0, 0], scattered[0, 7, 100:199], atol=0.05 * scattered.std())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"source_memory": 1.5}, "source_memory is 1.5"),
        ({"window_s": (3e4, 1e4)}, "window_s"),
        ({"band_s": (5, 10)}, "modes hold"),
        ({"band_s": (30, 80)}, "modes hold"),
        ({"pairs": [[0, 5]]}, "indices of the 5 stations"),
        ({"component": "RT"}, "component is 'RT', but must be one of ZZ, RR"),
        ({"component": "RZ", "lag_s": [-8, 0]}, "lag_s must not be negative for RZ"),
        ({"groups": [0, 1]}, "one number from 0 for each"),
    ],
)
def test_bad_arguments_are_named(modes, quake, change, cause):
    given = {"pairs": PAIRS, "lag_s": LAG_S, "window_s": WINDOW_S, "band_s": BAND_S} | change
    with pytest.raises(InputError, match=cause):
        expected_correlation(modes, quake, *PLACES, **given)
