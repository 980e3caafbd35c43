"""Planted waves, whose slowness is known, and arrays that cannot make a beam."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beamed import (
    BAND_S,
    RECIPE,
    WESTERN,
    delays_s,
    measured_beams,
    obspy_beam,
    planted_spectra,
    planted_strip,
    scattered_sites,
    span_beams,
)
from corecoda.sphere import unit_vectors
from scripts.beams.beamformer import beam_power
from scripts.beams.geometry import array_geometry
from scripts.beams.grid import RADIUS_S_DEG, SLOWNESS_S_DEG, STEP_S_DEG
from scripts.beams.segments import span_spectra

SITES = scattered_sites()


def peak_s_deg(power, axis_s_deg=SLOWNESS_S_DEG):
    return axis_s_deg[list(np.unravel_index(power.argmax(), power.shape))]


@settings(max_examples=8)
@given(
    along=st.integers(-16, 16),
    across=st.integers(-12, 12),
    centre=st.sampled_from([(0, 0), (45, 10), (-40, 20), (20, 170)]),
)
def test_a_planted_wave_comes_back_at_its_slowness(along, across, centre):
    sites, planted_s_deg = scattered_sites(centre=centre), STEP_S_DEG * np.array([along, across])
    spectra = planted_spectra(sites, [delays_s(WESTERN, sites, *planted_s_deg)], noise=1)
    (beam,) = measured_beams(WESTERN, spectra)
    assert peak_s_deg(beam.power) == pytest.approx(planted_s_deg, abs=STEP_S_DEG)


def test_a_wave_that_goes_north_past_an_array_east_of_the_source_is_to_the_left():
    northward_s = 2.0 * SITES[0]
    (beam,) = measured_beams(WESTERN, planted_spectra(SITES, [northward_s]))
    assert beam.heading_deg == pytest.approx(90, abs=2)
    assert peak_s_deg(beam.power) == pytest.approx([0, 2.0], abs=STEP_S_DEG / 2)


def test_the_fast_beam_is_the_plain_sum():
    rng = np.random.default_rng(0)
    array = array_geometry(unit_vectors(*SITES), rng.random(60), unit_vectors(0, -70))
    values = (rng.standard_normal((1, 60, 3, 2)) @ [1, 1j]).astype(np.complex64)
    found = beam_power(array, np.array([0.03]), values, np.ones((60, 3), bool))[0]
    for along, across in rng.integers(len(SLOWNESS_S_DEG), size=(20, 2)):
        late_s = SLOWNESS_S_DEG[along] * array.along_deg + SLOWNESS_S_DEG[across] * array.across_deg
        steered = (array.weight * np.exp(2j * np.pi * 0.03 * late_s)) @ values[0]
        wanted = np.mean(np.abs(steered) ** 2) / array.weight.sum() ** 2
        assert found[along, across] == pytest.approx(wanted, rel=1e-3)


@pytest.mark.slow
def test_the_beam_of_a_small_array_is_obspys():
    """At 90° from the source the fronts are straight, as ObsPy takes them to be."""
    sites, source = scattered_sites(12, radius_deg=3), unit_vectors(0, -90)
    north_deg, east_deg = sites
    waves = [3 * east_deg - 2 * north_deg, 3 * east_deg - 2 * north_deg, -5 * east_deg]
    spectra = planted_spectra(sites, waves, noise=0.3)
    (span,) = span_spectra(spectra, np.array(RECIPE.window_s), BAND_S)
    array = array_geometry(unit_vectors(*sites), np.ones(12), source)
    ours = beam_power(array, span.frequencies_hz, span.values, span.recorded).mean(axis=0)
    theirs = obspy_beam(spectra, BAND_S, SLOWNESS_S_DEG[::2], round(500 / RECIPE.step_s), 7)

    assert peak_s_deg(ours) == pytest.approx(peak_s_deg(theirs, SLOWNESS_S_DEG[::2]), abs=0.5)
    assert np.corrcoef(ours[::2, ::2].ravel(), theirs.ravel())[0, 1] > 0.98
    assert ours.max() == pytest.approx(theirs.max(), rel=0.1)


def test_the_floor_is_the_stations_own_noise_and_is_taken_away():
    (beam,) = measured_beams(WESTERN, planted_spectra(SITES, [], noise=1), weighting="equal")
    assert beam.floor == pytest.approx(1 / 60, rel=0.05)
    assert abs(beam.power[RADIUS_S_DEG < 5].mean()) < 0.05 * beam.floor
    assert beam.status.startswith("no coda") and np.isnan(beam.across_s_deg)


def test_a_dense_cluster_does_not_blur_the_beam():
    sites = np.concatenate([SITES, scattered_sites(60, radius_deg=0.3, seed=1)], axis=1)
    spectra = planted_strip(WESTERN, sites)
    (weighted,), (alone,) = (
        measured_beams(WESTERN, s) for s in (spectra, planted_strip(WESTERN, SITES))
    )
    (equal,) = measured_beams(WESTERN, spectra, weighting="equal")
    assert weighted.resolution_s_deg == pytest.approx(alone.resolution_s_deg, rel=0.1)
    assert equal.status.startswith("too sparse: a side lobe")


@pytest.mark.parametrize("across_s_deg", [-0.9, 0, 0.4])
def test_a_planted_strip_gives_its_drift_within_the_error_bar(across_s_deg):
    (beam,) = measured_beams(WESTERN, planted_strip(WESTERN, SITES, across_s_deg))
    assert beam.status == "ok" and beam.across_error_s_deg < 0.05
    assert abs(beam.across_s_deg - across_s_deg) < 3 * beam.across_error_s_deg + 0.02
    assert beam.width_s_deg == pytest.approx(beam.resolution_s_deg, rel=0.15)
    assert beam.directionality > 0.8


def test_waves_from_all_sides_make_no_strip():
    rng = np.random.default_rng(0)
    slowness_s_deg = 4.5 * np.sqrt(rng.random(300)) * np.exp(2j * np.pi * rng.random(300))
    waves = [delays_s(WESTERN, SITES, each.real, each.imag) for each in slowness_s_deg]
    (beam,) = measured_beams(WESTERN, planted_spectra(SITES, waves))
    assert beam.status.startswith("no strip") and np.isnan(beam.across_s_deg)
    assert abs(beam.directionality) < 0.2


@pytest.mark.parametrize(
    ("sites", "status"),
    [
        (scattered_sites(9), "too sparse: 9 of"),
        (np.reshape(np.meshgrid([-9, -3, 3, 9], [-9, -3, 3, 9]), (2, -1)), "too sparse: a side"),
        (scattered_sites(radius_deg=2), "too small"),
        ((np.zeros(30), np.linspace(-15, 15, 30)), "too small"),
        (scattered_sites(radius_deg=45), "too wide"),
        (scattered_sites(centre=(0, -45)), "too near the source"),
        (scattered_sites(centre=(0, 85)), "too near the antipode"),
    ],
)
def test_an_array_that_cannot_make_a_beam_gets_a_status_and_no_number(sites, status):
    (beam,) = measured_beams(WESTERN, planted_strip(WESTERN, sites))
    assert beam.status.startswith(status) and not beam.power.size
    assert np.isnan([beam.across_s_deg, beam.directionality, beam.predicted_across_s_deg]).all()


def test_spans_that_are_too_short_and_stations_that_stop_early():
    spectra = planted_strip(WESTERN, SITES)
    assert all("lower beams.spans" in b.status for b in span_beams(WESTERN, spectra, spans=20))

    spans_s = spectra.spans_s.copy()
    spans_s[:20, 2] = 12_100
    early, late = measured_beams(WESTERN, replace(spectra, spans_s=spans_s), spans=2)
    assert (early.stations, late.stations) == (60, 40)


def test_a_group_is_beamed_from_its_own_stations_and_dates():
    sites = np.concatenate([SITES, scattered_sites(centre=(0, 60), seed=1)], axis=1)
    is_west = sites[1] < 30
    waves = [np.where(is_west, 1.0, -0.5) * sites[0] + delays_s(WESTERN, sites, 3, 0)]
    groups = [
        {"name": "west", "region_deg": [-20, 20, -20, 20]},
        {"name": "east", "region_deg": [-20, 20, 40, 80]},
        {"name": "later", "start": "2020-01-01"},
    ]
    whole, west, east = measured_beams(WESTERN, planted_spectra(sites, waves), groups=groups)
    assert whole.group == "all" and whole.status.startswith("too wide")
    assert [west.across_s_deg, east.across_s_deg] == pytest.approx([1.0, -0.5], abs=0.05)
