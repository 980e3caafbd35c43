"""Correlations against plain double-precision sums, and the geometry against cases by hand."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from corecoda.errors import InputError
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from generated import ECHO_S, WINDOW_S, Coda
from scripts.correlate import correlate, pairwise, products
from scripts.correlate.bins import Bins, all_pairs, phi_deg
from scripts.correlate.correlate import sum_cells
from scripts.correlate.pairwise import each_pair
from scripts.correlate.stack import stack_cells, upsampler
from scripts.preprocess.interpolate import window_at, with_lead
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.recipe import Recipe, fast_length

RECIPE = Recipe(WINDOW_S, max_lag_s=1200)
LAGS = 300
SOURCE = unit_vectors(-6, 155)
BINS = Bins(2, 12, 30)


def array(count, seed=0):
    rng, coda = np.random.default_rng(seed), Coda(seed, origin_s=0)
    segments = [
        coda.segment(f"X.{i}..Z", noise=1, delay_s=rng.uniform(-2, 2)) for i in range(count)
    ]
    values = np.array([process([Stretch(segment)], RECIPE)[0] for segment in segments])
    places = rng.uniform(30, 45, count), rng.uniform(-110, -95, count)
    shape = RECIPE.bins.start, RECIPE.fft_length, RECIPE.step_s
    return Spectra(
        [s.code for s in segments], *places, values, *shape, np.empty((0, 3)), np.ones((count, 1))
    )


@pytest.fixture(scope="module")
def spectra():
    return array(24)


@pytest.fixture(scope="module")
def plain(spectra):
    """Each pair by the definition: a linear sum over the processed samples, with no transform."""
    full = np.zeros((len(spectra.values), RECIPE.fft_length // 2 + 1), complex)
    full[:, spectra.bins] = spectra.values
    # Whitening leaves faint tails on both sides of the window, and the early one lies at the end.
    traces = np.roll(np.fft.irfft(full), (RECIPE.fft_length - RECIPE.sample_count) // 2, axis=1)
    padded = np.pad(traces, ((0, 0), (LAGS, LAGS)))
    pairs = zip(*np.triu_indices(len(traces), 1), strict=True)
    return np.array([np.correlate(padded[b], traces[a], "valid") for a, b in pairs])


@pytest.mark.parametrize("tile", [pairwise.TILE, (5, 7), (23, 1)])
def test_each_pair_equals_the_plain_linear_correlation(spectra, plain, tile, monkeypatch):
    monkeypatch.setattr(pairwise, "TILE", tile)
    found = np.concatenate(list(each_pair(spectra, 1200)))
    assert (np.abs(found - plain).max(axis=1) < 1e-4 * np.abs(plain).max(axis=1)).all()


def test_a_late_second_station_peaks_at_a_positive_lag(spectra):
    segments = [Coda(origin_s=0).segment("X.A..Z", delay_s=delay_s) for delay_s in (0, 200)]
    values = np.array([process([Stretch(segment)], RECIPE)[0] for segment in segments])
    ((found,),) = each_pair(replace(spectra, values=values), 1200)
    assert (found.argmax() - LAGS) * RECIPE.step_s == 200


@pytest.mark.parametrize("fewest", [0, 1000])
def test_each_cell_equals_the_sum_of_its_pairs(spectra, plain, fewest, monkeypatch):
    monkeypatch.setattr(products, "PAIRS_TO_MERGE", fewest)
    pairs = all_pairs(spectra.positions, SOURCE)
    cells = sum_cells(spectra, pairs, BINS, 1200)
    folded = (plain[:, LAGS:] + plain[:, LAGS::-1]) / 2
    for row, column in np.ndindex(BINS.shape):
        inside = (np.abs(pairs.distance_deg - 2 * row) < 1) & (pairs.phi_deg // 30 == column)
        wanted = folded[inside].sum(axis=0)
        assert cells.count[row, column] == inside.sum()
        assert cells.distance_sum_deg[row, column] == pytest.approx(
            pairs.distance_deg[inside].sum()
        )
        error = np.abs(cells.ccf_sum[row, column, : LAGS + 1] - wanted).max()
        assert error <= 1e-4 * np.abs(wanted).max()
    assert 100 < cells.count.sum() < len(plain)  # some pairs lie beyond the last bin


@given(st.integers(1, 40), st.integers(1, 6), st.integers(0, 10_000))
def test_merging_neighbours_keeps_the_sums_of_any_list_of_pairs(stations, cells, seed):
    """Also of pairs that repeat, or are of a station with itself. Few cells merge deeply."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((stations, 6)).astype("f4").view("c8")
    first, second = np.append(
        np.triu_indices(stations, 1), rng.integers(stations, size=(2, 20)), axis=1
    )
    cell, wanted = rng.integers(cells, size=len(first)), np.zeros((cells, 3))
    np.add.at(wanted, cell, (values[first].conj() * values[second]).real)
    positions = Rotation.random(stations, seed).apply([0, 0, 1])
    with patch.object(products, "PAIRS_TO_MERGE", 0):
        found = correlate.folded_sums(values, positions, first, second, cell, "ZZ")
    np.testing.assert_allclose(found, wanted[: cell.max() + 1], atol=1e-4)


def test_the_stack_is_the_mean_over_all_pairs_and_shows_the_echo(spectra):
    events = [spectra, array(7, seed=1)]
    cells = [sum_cells(each, all_pairs(each.positions, SOURCE), BINS, 1200) for each in events]
    stack = stack_cells(cells, BINS, 1200)
    count = cells[0].count + cells[1].count
    wanted = (cells[0].ccf_sum + cells[1].ccf_sum)[..., : LAGS + 1] / np.maximum(count, 1)[
        ..., None
    ]
    np.testing.assert_allclose(stack.ccf[..., ::4], wanted, atol=1e-6)
    assert (stack.lag_s[0], stack.lag_s[-1]) == (0, 1200)
    assert not stack.ccf[count == 0].any()
    assert 100 + stack.section().ccf[3, 100:].argmax() == round(ECHO_S)


def test_two_codes_at_one_site_make_no_pair_of_zero_degrees(spectra):
    twins = replace(spectra, values=spectra.values[:2], latitude=[40, 40], longitude=[-100, 260])
    cells = sum_cells(twins, all_pairs(twins.positions, SOURCE), BINS, 1200)
    assert not cells.count.any()
    with pytest.raises(InputError, match="max_distance_deg"):
        stack_cells([cells], BINS, 1200)


@pytest.mark.parametrize(
    ("a", "b", "source", "distance", "phi"),
    [
        ((0, -5), (0, 5), (0, 60), 10, 0),  # all on the equator
        ((0, -5), (0, 5), (0, -170), 10, 0),
        ((0, -5), (0, 5), (50, 0), 10, 90),  # due north of the midpoint
        ((0, -5), (0, 5), (30.1669, 90), 10, 30),  # geocentric 30°, a quarter turn from it
        ((0, -5), (0, 5), (-60.1664, -90), 10, 60),
        ((0, 175), (0, -175), (45, 180), 10, 90),  # across the date line
        ((0, 355), (0, 5), (0, 100), 10, 0),  # longitudes 0–360
        ((85.0334, 0), (85.0334, 180), (0, 25), 10, 25),  # across the pole, at geocentric 85°
        ((0, 0), (45.1924, 0), (-20, 0), 45, 0),
    ],
)
def test_distance_and_phi_in_cases_worked_by_hand(a, b, source, distance, phi):
    for order in ([a, b], [b, a]):
        pairs = all_pairs(unit_vectors(*np.transpose(order)), unit_vectors(*source))
        assert pairs.distance_deg[0] == pytest.approx(distance, abs=1e-3)
        assert pairs.phi_deg[0] == pytest.approx(phi, abs=1e-3)


@given(st.integers(0, 10_000))
def test_phi_is_the_angle_between_the_two_planes(seed):
    a, b, source = Rotation.random(3, seed).apply([0, 0, 1])
    normals = [
        normal / np.linalg.norm(normal) for normal in (np.cross(a, b), np.cross(source, a + b))
    ]
    assert phi_deg(a, b, source) == pytest.approx(np.degrees(np.arccos(abs(np.dot(*normals)))))


@given(seed=st.integers(0, 10_000))
def test_rotating_the_geometry_and_renumbering_the_stations_change_nothing(spectra, seed):
    wanted = sum_cells(spectra, all_pairs(spectra.positions, SOURCE), BINS, 1200)
    turn, order = Rotation.random(None, seed), np.random.default_rng(seed).permutation(24)
    pairs = all_pairs(turn.apply(spectra.positions[order]), turn.apply(SOURCE))
    found = sum_cells(replace(spectra, values=spectra.values[order]), pairs, BINS, 1200)
    np.testing.assert_array_equal(found.count, wanted.count)
    np.testing.assert_allclose(found.ccf_sum, wanted.ccf_sum, atol=1e-5)


@given(hz=st.floats(0, 0.08), centre_s=st.floats(0, 800))
def test_interpolation_returns_a_cosine_between_its_samples(hz, centre_s):
    trace, lags_s = np.cos(2 * np.pi * hz * 4 * np.arange(300)), centre_s + 4.0 * np.arange(-5, 6)
    wanted = np.cos(2 * np.pi * hz * lags_s)
    led = with_lead(trace, None)
    np.testing.assert_allclose(upsampler(len(led), 4, np.abs(lags_s))(led), wanted, atol=1e-5)
    np.testing.assert_allclose(
        window_at(trace[None], 4, np.array([centre_s]), 5)[0], wanted, atol=1e-5
    )


@given(st.integers(1, 3_000_000))
def test_fast_lengths_are_even_smooth_and_near(count):
    length = fast_length(count)
    assert length % 2 == 0
    assert 30**30 % length == 0
    assert count <= length <= 1.25 * count + 1
