"""Waveform matching, and the ellipticity that is taken out before it."""

import numpy as np
import pytest
from ellipticipy import ellipticity_correction
from hypothesis import given
from hypothesis import strategies as st
from obspy.taup import TauPyModel

from corecoda.sphere import geocentric_deg
from planted import BAND_S, wavelet
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.matching import match, sensitivity
from structured import one_pair

OFFSETS_S = 4.0 * np.arange(-38, 39)


@given(shift_s=st.floats(-9, 9), gain=st.floats(1e-3, 1e3))
def test_a_planted_shift_comes_back(shift_s, gain):
    found = match(gain * wavelet(OFFSETS_S - shift_s), wavelet(OFFSETS_S), OFFSETS_S, BAND_S)
    assert found.shift_s == pytest.approx(shift_s, abs=0.005)
    assert found.similarity == pytest.approx(1, abs=1e-3)
    assert found.next_cycle_similarity < 0.7


def test_another_amplitude_spectrum_changes_neither_time_nor_similarity():
    longer = np.exp(-(((OFFSETS_S - 2) / 16) ** 2)) * np.cos(2 * np.pi * (OFFSETS_S - 2) / 38)
    found = match(longer, wavelet(OFFSETS_S), OFFSETS_S, BAND_S)
    assert (found.shift_s, found.similarity) == pytest.approx((2, 1), abs=0.01)
    assert np.corrcoef(longer, wavelet(OFFSETS_S - 2))[0, 1] < 0.8


@given(seed=st.integers(0, 1000), shift_s=st.floats(-6, 6))
def test_the_sensitivity_is_what_matching_again_gives(seed, shift_s):
    rng = np.random.default_rng(seed)
    noise = wavelet(OFFSETS_S - rng.uniform(-60, 60, (4, 3, 1))).sum(axis=1)
    traces = np.array([3 * wavelet(OFFSETS_S - shift_s), wavelet(OFFSETS_S)]) + 0.1 * noise[:2]
    found = sensitivity(*traces, OFFSETS_S, BAND_S, match(*traces, OFFSETS_S, BAND_S).shift_s)
    less, more = (
        match(*(traces + s * noise[2:]), OFFSETS_S, BAND_S).shift_s for s in (-0.02, 0.02)
    )
    wanted_s = found.shift_by_trace @ noise[2] + found.shift_by_template @ noise[3]
    assert (more - less) / 0.04 == pytest.approx(wanted_s, rel=0.05, abs=0.05)
    assert found.amplitude_by_template @ traces[1] == pytest.approx(1)


def test_a_reversed_arrival_has_two_equal_rivals():
    found = match(-wavelet(OFFSETS_S), wavelet(OFFSETS_S), OFFSETS_S, BAND_S)
    assert found.similarity - found.next_cycle_similarity < 0.1


@pytest.fixture(scope="module")
def ellipticity():
    return Ellipticity(read_phases(["ScS", "PKIKP2"]), Bins(1, 12, 10), "ak135")


def both_ways(ellipticity, a, b):
    return [ellipticity.mean_delays_s(one_pair(way))[:, 0] for way in ([a, b], [b, a])]


@pytest.mark.parametrize(("a", "b"), [((30, 0), (40, 0)), ((65, 20), (58, 31)), ((-5, 0), (-3, 9))])
def test_the_correction_is_the_same_from_either_station(ellipticity, a, b):
    there, back = both_ways(ellipticity, a, b)
    np.testing.assert_allclose(there, back, atol=0.02)


def test_the_correction_agrees_with_ellipticipy_for_the_way_the_ray_sets_out(ellipticity):
    distance_deg, start_deg = float(geocentric_deg(55) - geocentric_deg(45)), geocentric_deg(45)
    wanted = [
        ellipticity_correction(
            TauPyModel("ak135").get_ray_paths(0, distance_deg, [phase])[0], azimuth, start_deg
        )
        for phase, azimuth in (("ScS", 0), ("PKIKPPKIKP", 180))
    ]
    np.testing.assert_allclose(both_ways(ellipticity, (45, 0), (55, 0))[0], wanted, atol=0.02)


def test_a_path_through_the_centre_follows_the_radius_under_it(ellipticity):
    # The polar radius is short, and a degree-2 shape is neutral at latitude 35.3°.
    polar, neutral, equatorial = (
        both_ways(ellipticity, (at - 2, 0), (at + 2, 0))[0][1] for at in (88, 35.45, 0)
    )
    assert polar < -5
    assert equatorial == pytest.approx(-polar / 2, rel=0.02)
    assert abs(neutral) < 0.02
