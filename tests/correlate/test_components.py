"""Rotated correlations against ObsPy's rotation of the traces, followed by a plain sum."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.rotate import rotate_ne_rt
from pyproj import Geod

from corecoda import store
from corecoda.lags import to_lags
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.sphere import geocentric_deg, unit_vectors
from corecoda.tapers import band_taper
from scripts.correlate import correlate
from scripts.correlate.bins import Bins, all_pairs
from scripts.correlate.channels import with_verticals
from scripts.correlate.correlate import sum_cells
from scripts.correlate.event import correlate_event
from scripts.correlate.pairwise import each_pair
from scripts.correlate.stack import stack_cells
from scripts.preprocess.interpolate import HALF_WIDTH, window_at

COMPONENTS = ["RR", "TT", "ZR", "RZ"]
LENGTH, LAGS, BAND = 1200, 60, slice(70, 390)
REACH = LAGS + HALF_WIDTH
EVENT = Event("e", 0.0, -6.0, 155.0, 30.0, 8.0)
SOURCE = unit_vectors(-6, 155)
BINS = Bins(60, 180, 45)
# Near and far, across the date line, and at the pole, where north is set by the longitude.
PLACES = ((40, -100), (41, -99), (-35, 75), (10, 179), (12, -178), (90, 30), (-89.9, 144), (60, 10))


def three_channels(places=PLACES):
    """North, east and up of independent noise."""
    white = np.random.default_rng(0).standard_normal((len(places), 3, LENGTH))
    values = (np.fft.rfft(white) * band_taper(np.fft.rfftfreq(LENGTH, 4), (15, 50)))[..., BAND]
    codes = [f"XX.S{number}..LHN" for number in range(len(places))]
    rest = BAND.start, LENGTH, 4.0, np.empty((0, 3)), np.ones((len(places), 1))
    return Spectra(codes, *np.transpose(places).astype(float), values.astype("c8"), *rest)


def of_component(spectra, component):
    return spectra if "Z" in component else replace(spectra, values=spectra.values[:, :2])


def plain(spectra, component, a, b, azimuths_deg=None):
    """The sum of X_a(t) Y_b(t + τ). R lies at `azimuths_deg`, or else along the great circle."""
    full = np.zeros((2, 3, LENGTH // 2 + 1), complex)
    full[..., BAND] = spectra.values[[a, b]]
    if azimuths_deg is None:
        lat, lon = geocentric_deg(spectra.latitude), spectra.longitude
        toward, back, _ = Geod(a=1, f=0).inv(lon[a], lat[a], lon[b], lat[b])
        azimuths_deg = toward, back + 180
    x, y = (
        dict(zip("ZRT", (up, *rotate_ne_rt(north, east, (azimuth + 180) % 360)), strict=True))[name]
        for (north, east, up), azimuth, name in zip(
            np.fft.irfft(full), azimuths_deg, component, strict=True
        )
    )
    return np.correlate(np.pad(y, REACH, "wrap"), x, "valid")


@cache
def plain_pairs(component):
    spectra = three_channels()
    return np.array([plain(spectra, component, *ab) for ab in combinations(range(len(PLACES)), 2)])


def plain_folded(component):
    """From lag -REACH, by the formulas of docs/method.md."""
    sign = -1 if "Z" in component else 1
    return (plain_pairs(component) + sign * plain_pairs(component[::-1])[:, ::-1]) / 2


def cells_of(spectra, component, bins=BINS):
    pairs = all_pairs(spectra.positions, SOURCE)
    return sum_cells(of_component(spectra, component), pairs, bins, 4 * LAGS, component)


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, atol=1e-5 * np.abs(plain_pairs("RR")).max())


@pytest.mark.parametrize("component", COMPONENTS)
def test_each_pair_equals_obspys_rotation_and_a_plain_correlation(component):
    blocks = each_pair(of_component(three_channels(), component), 4 * LAGS, component)
    assert_close(np.concatenate(list(blocks)), plain_pairs(component)[:, HALF_WIDTH:-HALF_WIDTH])


@pytest.mark.parametrize("part", [5, 1000])
@pytest.mark.parametrize("component", COMPONENTS)
def test_each_cell_is_the_sum_of_its_folded_pairs(component, part, monkeypatch):
    monkeypatch.setattr(correlate, "PAIRS_PER_PART", part)
    spectra = three_channels()
    cells, wanted = cells_of(spectra, component), np.zeros((8, 2 * REACH + 1))
    np.add.at(wanted, BINS.cell_of(all_pairs(spectra.positions, SOURCE)), plain_folded(component))
    assert cells.count.sum() == 28
    assert_close(cells.ccf_sum.reshape(8, -1), wanted[:, REACH:])
    if "Z" in component:
        assert_close(cells.early_sum.reshape(8, -1), wanted[:, :REACH])


@given(st.permutations(range(len(PLACES))), st.sampled_from(COMPONENTS))
def test_the_order_of_the_stations_does_not_matter(order, component):
    spectra = three_channels()
    moved = {name: getattr(spectra, name)[order] for name in ("latitude", "longitude", "values")}
    found = cells_of(replace(spectra, **moved), component)
    assert_close(found.ccf_sum, cells_of(spectra, component).ccf_sum)


def test_the_spectra_of_rz_give_its_cells():
    spectra, pair = three_channels(PLACES[:2]), np.array([[0], [1], [0]])
    (cross,) = correlate.folded_sums(spectra.values, spectra.positions, *pair, "RZ")
    assert_close(to_lags(cross, spectra)[: REACH + 1], plain_folded("RZ")[0, REACH:])


def test_the_stack_of_zr_is_not_mirrored_at_lag_zero():
    spectra = three_channels(PLACES[:2])
    section = stack_cells([cells_of(spectra, "ZR")], BINS, 4 * LAGS, "ZR").section()
    circular = [plain(spectra, "ZR", *order) for order in ((0, 1), (1, 0))]
    offsets = section.lag_s[:20, None] / 4 - np.arange(-REACH, REACH + 1)
    wanted = np.sinc(offsets) * np.exp(-((offsets / 14) ** 2)) @ np.mean(circular, axis=0)
    assert_close(section.ccf[0, :20], wanted)
    around = window_at(section.ccf[:1], 1.0, np.array([20.0]), 20, even=False)[0]
    assert np.isnan(around[:11]).all()
    assert_close(around[11:], section.ccf[0, 11:41])


@pytest.mark.parametrize("component", COMPONENTS)
def test_at_one_site_and_at_the_antipode_a_pair_is_the_mean_over_all_directions(component):
    spectra = three_channels([(40, -100), (-40, 80)])
    cells = cells_of(spectra, component, replace(BINS, autocorrelations=True))
    turns = range(0, 360, 30)
    own = [plain(spectra, component, i, i, (turn, turn)) for i in (0, 1) for turn in turns]
    # A great circle that leaves toward the north-east reaches the antipode heading south-east.
    far = np.mean([plain(spectra, component, 0, 1, (turn, 180 - turn)) for turn in turns], axis=0)
    assert cells.count.sum(axis=1).tolist() == [2, 0, 0, 1]
    assert_close(cells.ccf_sum[0].sum(axis=0), 2 * np.mean(own, axis=0)[REACH:])
    assert_close(cells.ccf_sum[3].sum(axis=0), (far + far[::-1])[REACH:] / 2)


def write(path, spectra, component):
    made = store.Provenance({}, simulated=True)
    correlate_event(path, EVENT, spectra, component, BINS, 4 * LAGS, True, made)
    return path


@pytest.mark.parametrize("component", COMPONENTS)
def test_a_file_names_its_component_and_gives_a_pair_in_either_order(tmp_path, component):
    spectra = three_channels()
    path = write(tmp_path / "e.h5", of_component(spectra, component), component)
    for a, b in ((0, 2), (2, 0)):
        lag_s, found = store.pair_correlation(path, f"XX.S{a}", f"XX.S{b}")
        assert lag_s[0] == -4 * LAGS
        assert_close(found, plain(spectra, component, a, b)[HALF_WIDTH:-HALF_WIDTH])
    with h5py.File(path) as file:
        assert (file.attrs["component"], file.attrs["format_version"]) == (component, 2)
        assert_close(file["pairs/ccf"][:], plain_pairs(component)[:, HALF_WIDTH:-HALF_WIDTH])
    assert (store.read_cells(path).early_sum is None) == ("Z" not in component)


def test_a_file_of_zz_keeps_the_format_that_older_versions_read(tmp_path):
    spectra = three_channels()
    path = write(tmp_path / "e.h5", replace(spectra, values=spectra.values[:, 2]), "ZZ")
    with h5py.File(path) as file:
        assert (file.attrs["component"], file.attrs["format_version"]) == ("ZZ", 1)


@pytest.mark.parametrize("shared", [[], [4], [6, 1, 3]])
def test_zr_takes_the_stations_that_have_all_three_channels(tmp_path, shared):
    whole = three_channels()
    codes = [f"XX.S{number}.00.BHZ" for number in shared]
    verticals = replace(whole, channels=codes, values=whole.values[shared, 2])
    joined = with_verticals(of_component(whole, "RR"), verticals)
    kept = sorted(shared)
    np.testing.assert_array_equal(joined.values, whole.values[kept])
    np.testing.assert_array_equal(joined.latitude, whole.latitude[kept])
    pairs = store.read_cells(write(tmp_path / "e.h5", joined, "ZR")).count.sum()
    assert pairs == len(shared) * (len(shared) - 1) // 2
