"""The closed form against the mean of simulations whose phases are random."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import legval

from corecoda.errors import InputError
from corecoda.records import Segment
from corecoda.sphere import unit_vectors
from corecoda.synthetic.expected import expected_correlation
from corecoda.synthetic.modes import solve_modes
from corecoda.synthetic.scattering import _real_harmonics
from corecoda.synthetic.seismograms import ground_velocity, random_tensors
from corecoda.tapers import band_taper
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.recipe import Recipe

BAND_S, WINDOW_S, STEP_S = (45, 80), (10_000, 30_000), 8.0
PLACES = [35, 36, 44, 41, 30], [-106, -101, -110, -90, -95]
PAIRS = np.transpose(np.triu_indices(5, 1))
LAG_S = STEP_S * np.arange(330)
RECIPE = Recipe(WINDOW_S, BAND_S, STEP_S)
LINEAR = {"normalize": False, "whitening_mhz": 0}


@pytest.fixture(scope="module")
def modes(ak135):
    return solve_modes(ak135, (0, 70), (0.01, 0.027))


def expected(modes, event, pairs=PAIRS, places=PLACES, **options):
    return expected_correlation(modes, event, *places, pairs, LAG_S, WINDOW_S, BAND_S, **options)


def simulated(modes, event, seed, **options):
    """From 800 s before the window to as long after it."""
    grid = WINDOW_S[0] - 800, STEP_S, 2700
    return ground_velocity(modes, event, *PLACES, *grid, random_phases=True, seed=seed, **options)[
        0
    ]


def folded(traces):
    spectra = np.fft.rfft(traces.astype(float), 4096)
    cross = (spectra[..., PAIRS[:, 0], :].conj() * spectra[..., PAIRS[:, 1], :]).real
    return np.fft.irfft(cross)[..., : len(LAG_S)]


def band_passed(records):
    """As the recipe does with no normalising or whitening, but scaled by the mean energy."""
    taper = band_taper(np.fft.rfftfreq(4096, STEP_S), BAND_S) ** 2
    traces = np.fft.irfft(np.fft.rfft(np.array(records, float), 4096) * taper)[..., 100:2600]
    return traces / np.sqrt((traces**2).sum(axis=-1).mean(axis=0))[:, None]


def misses(correlations, wanted):
    """The mean's distance from `wanted`, in its own standard errors (rms)."""
    error = correlations.std(axis=0, ddof=1) / np.sqrt(len(correlations))
    return np.sqrt((((correlations.mean(axis=0) - wanted) / error) ** 2).mean())


@pytest.mark.parametrize("memory", [1, 0.3, 0])
def test_the_closed_form_is_the_mean_over_random_phases(modes, quake, memory):
    found = folded(
        band_passed([simulated(modes, quake, s, source_memory=memory) for s in range(80)])
    )
    assert 0.8 < misses(found, expected(modes, quake, source_memory=memory, **LINEAR)) < 1.2
    other = 0.5 if memory == 1 else 1
    assert misses(found, expected(modes, quake, source_memory=other, **LINEAR)) > 2


def test_it_follows_the_running_mean_and_the_whitening(modes, quake):
    def processed(samples):
        segment = Segment("", WINDOW_S[0] - 800, 1 / STEP_S, samples)
        spectrum = np.pad(process([Stretch(segment)], RECIPE)[0], (RECIPE.bins.start, 0))
        return np.fft.irfft(spectrum, RECIPE.fft_length)[: RECIPE.sample_count]

    found = folded(np.array([[*map(processed, simulated(modes, quake, s))] for s in range(40)]))
    # The running mean is not linear, which costs a few percent of every correlation.
    wanted = expected(modes, quake)
    scale = np.vdot(found.mean(axis=0), wanted) / np.vdot(wanted, wanted)
    assert scale == pytest.approx(1, abs=0.1)
    assert misses(found, scale * wanted) < 1.25
    assert misses(found, expected(modes, quake, **LINEAR)) > 2


def test_an_unknown_tensor_is_averaged_over(modes, quake):
    tensors = random_tensors(quake, 300, seed=1)
    records = [simulated(modes, quake, s, tensors_nm=each) for s, each in enumerate(tensors)]
    found = folded(band_passed(records))
    assert misses(found, expected(modes, replace(quake, tensor_nm=None), **LINEAR)) < 1.2
    assert misses(found, expected(modes, quake, **LINEAR)) > 2


@settings(max_examples=8)
@given(
    tensor=st.lists(st.sampled_from([0, 1e20, -3e19]), min_size=6, max_size=6).filter(any),
    memory=st.floats(0, 1),
    turn_deg=st.floats(-180, 180),
)
def test_order_and_longitude_do_not_matter_and_groups_add(modes, quake, tensor, memory, turn_deg):
    event = replace(quake, tensor_nm=tuple(tensor))
    each = expected(modes, event, source_memory=memory)
    turned = replace(event, longitude=event.longitude + turn_deg)
    places, odd = (PLACES[0], np.add(PLACES[1], turn_deg)), np.arange(len(PAIRS)) % 2
    sums = expected(modes, turned, PAIRS[:, ::-1], places, source_memory=memory, groups=odd)
    np.testing.assert_allclose(sums, [each[0::2].sum(axis=0), each[1::2].sum(axis=0)], atol=1e-4)
    own = expected(modes, event, [[2, 2]], source_memory=memory)[0]
    assert own[0] == pytest.approx(1, abs=0.05) and own.argmax() == 0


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
        ({"groups": [0, 1]}, "one number from 0 for each"),
    ],
)
def test_bad_arguments_are_named(modes, quake, change, cause):
    given = {"pairs": PAIRS, "lag_s": LAG_S, "window_s": WINDOW_S, "band_s": BAND_S} | change
    with pytest.raises(InputError, match=cause):
        expected_correlation(modes, quake, *PLACES, **given)
