"""The features of the global correlogram: their names, rays, noise windows and slowness."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from ellipticipy import ellipticity_correction
from hypothesis import given
from hypothesis import strategies as st
from obspy.taup import TauPyModel

from corecoda.branches import branches
from corecoda.errors import ConfigError
from corecoda.phase_names import taup_names
from corecoda.rays import ray, ray_curve
from corecoda.sphere import geocentric_deg, unit_vectors
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from planted import BAND_S, CURVE, event_cells, stacked, wavelet
from scripts.config.phases import Phase, check_rays, read_phases
from scripts.correlate.bins import Bins, all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.pick.features import align
from scripts.pick.picks import Picker
from scripts.residuals.arrivals import windows_at
from scripts.residuals.bias import ideal_correlation, passed_slowness_s_deg
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.paths import time_by_depth
from scripts.residuals.slant import slant_stack
from scripts.residuals.tables import residual_row
from scripts.simulate.cache import cached_modes
from simulated import DEFAULTS, Simulation, bundled_events, cached_curve, delayed, overall
from structured import one_pair

EVENTS = bundled_events(7.7)[:12]


@pytest.fixture(scope="module")
def modes():
    return cached_modes(read_model("ak135f_no_mud"), (0, 120), mode_band_hz([[25, 50]]))


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("I*", "PKIKP"),
        ("I2*", "PKIKPPKIKP"),
        ("K2*", "PKPPKP"),
        ("cKP", "PcPPKP"),
        ("cK2", "PcPPKPPKP"),
        ("cS-cP", "PcS PcP"),
        ("I-J", "PKIKP PKJKP"),
        ("ScS*", "ScS"),
        ("PKIIKP2-PKIKP2", "PKIIKPPKIIKP PKIKPPKIKP"),
    ],
)
def test_short_names(name, wanted):
    assert taup_names(name) == wanted.split()


@pytest.mark.parametrize(
    ("name", "branch", "distance_deg", "wanted_s"),
    [
        ("PcS-PcP", 0, 0, 212.0),
        ("cS-cP", 0, 10, 194.3),
        ("PcP-PcS", 0, 20, 157.1),
        ("I-J", 0, 0, 456.3),
        ("PKIIKP2", 0, 0, 2491.2),
        ("PKIIKP2", 3, 0, 2860.4),
    ],
)
def test_times_agree_with_independent_ones(name, branch, distance_deg, wanted_s):
    assert ray(name, distance_deg, branch=branch).time_s == pytest.approx(wanted_s, abs=0.2)
    curve = ray_curve(name, 30, branch=branch)
    assert curve.time_s(distance_deg) == pytest.approx(wanted_s, abs=0.2)


@pytest.mark.parametrize(("name", "cusp_deg", "time_s"), [("K2*", 70, 2356.5), ("cK2", 33, 2929.8)])
def test_a_curve_reaches_its_cusp_and_is_not_interpolated_past_it(name, cusp_deg, time_s):
    end_deg = max(each.span_deg[1] for each in branches(name, "ak135")[:2])
    assert end_deg == pytest.approx(cusp_deg, abs=0.5)
    at, past = ray_curve(name, 180).time_s([end_deg, end_deg + 0.01])
    assert at == pytest.approx(time_s, abs=0.2) and not abs(past - at) < 100


@pytest.mark.slow
@given(
    name=st.sampled_from(["PKP", "PKS", "K3", "I4", "cKP", "P"]), distance_deg=st.floats(0.1, 179.9)
)
def test_a_curve_is_taups_first_arrival_however_often_it_wraps(name, distance_deg):
    first, curve = ray(name, distance_deg), cached_curve(name, 180)
    wanted_s = first.time_s if first else np.nan
    assert curve.time_s(distance_deg) == pytest.approx(wanted_s, abs=0.2, nan_ok=True)


@pytest.mark.parametrize(
    ("entries", "mend"),
    [
        (["PXP"], "short name from docs/features.md"),
        (["PKIKP²"], "write PKIKP² as PKIKP2"),
        (["PcP-PcP"], "two unlike phases"),
        (["PcP-PcS-ScS"], "a difference as PcS-PcP"),
        (["PKIKP-Pn"], "share ray parameters"),
        ([{"name": "K2*", "branch": 5}], "choose from 1: 49–70°"),
        ([{"name": "I*", "distance_deg": [5, 25]}], "within 11.–180°"),
        ([{"name": "I*", "distance_deg": [170, 160]}], "must rise"),
        (["ScS", {"name": "ScS", "branch": 1}], "a name of its own"),
        ([{"name": "=cmd", "rays": "ScS"}], "start with a letter"),
    ],
)
def test_what_is_no_feature_is_refused_with_the_mend(entries, mend):
    with pytest.raises(ConfigError, match=mend):
        check_rays(read_phases(entries), "ak135")


def test_the_time_by_depth_adds_up_and_tells_p_from_s():
    edges_km = np.array([0, 2891.5, 5153.5, 6371])
    by_wave_s = time_by_depth(Phase("", "PKS"), 135, edges_km, "ak135")
    spent_s = np.array([by_wave_s["vp"], by_wave_s["vs"]])
    assert spent_s.sum() == pytest.approx(ray("PKS", 135).time_s, abs=0.5)
    assert spent_s[1, 0] / spent_s[0, 0] == pytest.approx(1.7, abs=0.1)
    assert not spent_s[:, 2].any() and not spent_s[1, 1]
    by_wave_s = time_by_depth(Phase("", "cS-cP"), 0, edges_km, "ak135")
    assert (by_wave_s["vp"][0], by_wave_s["vs"][0]) == pytest.approx(
        (-ray("PcP", 0).time_s / 2, ray("ScS", 0).time_s / 2), abs=0.5
    )


@pytest.mark.parametrize("name", ["K-ScS", "cS-cP", "K3"])
def test_the_ellipticity_of_a_feature_is_that_of_its_rays_from_one_source(name):
    # All on the meridian, so that EllipticiPy can be asked for each ray by itself.
    distance_deg = {"K-ScS": 130, "cS-cP": 12, "K3": 90}[name]
    sites = np.array([[-50, 0], [-50 + distance_deg, 0]], float)
    pairs = all_pairs(unit_vectors(*sites.T), unit_vectors(0, 90))
    phase = Phase(name, name, 0, (distance_deg - 2, distance_deg + 2))
    found = Ellipticity([phase], Bins(1, 180), "ak135").mean_delays_s(one_pair(sites))
    branch = next(b for b in branches(name, "ak135") if not np.isnan(b.at(pairs.distance_deg)[0]))
    ray_param, way = np.degrees(branch.at(pairs.distance_deg)[1][0]), -1 if branch.backward else 1
    reach = [np.degrees(rays.shoot_ray(0, ray_param).purist_dist) for rays in branch.phases]
    # The folded correlation holds both directions, and a difference has another source for each.
    wanted_s = np.zeros(2)
    for end, heading in enumerate((way, -way)):
        source_deg = float(geocentric_deg(sites[end, 0])) - heading * sum(reach[1:])
        northward = heading * np.cos(np.radians(source_deg)) > 0
        latitude = np.degrees(np.arcsin(np.sin(np.radians(source_deg))))
        for sign, rays, reach_deg in zip((1, -1), branch.phases, reach, strict=False):
            paths = TauPyModel("ak135").get_ray_paths(0, reach_deg, [rays.name])
            path = min(paths, key=lambda each: abs(each.ray_param - ray_param))
            wanted_s[end] += sign * ellipticity_correction(path, 0 if northward else 180, latitude)
    assert np.abs(wanted_s).min() > 0.1
    assert found.item() == pytest.approx(wanted_s.mean(), abs=0.02)


def test_noise_windows_step_around_a_neighbour():
    own, beside = (event_cells(lambda *_, s=s: s, noise=0.1) for s in (0, 100))
    stack = stacked(replace(own, ccf_sum=own.ccf_sum + 5 * beside.ccf_sum))
    neighbour = replace(CURVE, times_s=CURVE.times_s + 100)
    for others, status in (((), "not seen"), ((CURVE, neighbour), "ok")):
        picks = Picker(stack, "ScS", CURVE, BAND_S, DEFAULTS["picks"], others=others).picks()
        peaks = [
            pick
            for pick in picks
            if pick.feature == "peak" and pick.phi_max_deg - pick.phi_min_deg == 90
        ]
        assert all(pick.status.startswith(status) for pick in peaks)
    # With the same noise and no neighbour at all, the level must be the same.
    quiet = event_cells(lambda *_: 0, noise=0.6)
    alone = align(stacked(quiet).section(), CURVE, BAND_S)
    masked = align(stack.section(), CURVE, BAND_S, [neighbour])
    assert masked.noise(masked.mean(slice(None))) == pytest.approx(
        alone.noise(alone.mean(slice(None))), rel=0.4
    )


def test_a_phase_with_a_range_is_picked_there_alone():
    curve = replace(CURVE, range_deg=np.array([2.0, 4.0]))
    picks = list(
        Picker(stacked(event_cells(lambda *_: 3)), "ScS", curve, BAND_S, DEFAULTS["picks"]).picks()
    )
    assert {pick.distance_deg for pick in picks} == {2, 3, 4}
    assert {pick.status for pick in picks} == {"ok"}


@given(slowness=st.floats(-2, 2), time_s=st.floats(-20, 20))
def test_a_slant_stack_finds_a_planted_slowness(slowness, time_s):
    offsets_s, distance_deg = 4.0 * np.arange(-38, 39), np.arange(5.0, 26)
    traces = wavelet(offsets_s - time_s - slowness * (distance_deg[:, None] - 15))
    added, stack = slant_stack(traces, distance_deg, 4, BAND_S)
    row, column = np.unravel_index(stack.argmax(), stack.shape)
    assert added[row] == pytest.approx(slowness, abs=0.04)
    assert offsets_s[column] == pytest.approx(time_s, abs=2.1)
    assert stack.max() == pytest.approx(len(distance_deg), rel=0.03)


@pytest.mark.slow
def test_no_taper_on_slowness_cuts_a_slow_phase(modes):
    reference, distance_deg = Simulation.of(modes, band="25-50s").reference, np.array([50.0])
    slow = ray_curve("PP", 60)
    slowness_s_deg = slow.slowness_s_deg(distance_deg)
    assert slowness_s_deg[0] > 9  # where the usual taper is at a half

    def arrival(passed_s_deg):
        traces = ideal_correlation(reference, distance_deg, 0, passed_s_deg)
        return windows_at(traces, slow.time_s(distance_deg), reference.recipe)[0, 30:47]

    passed, cut = (arrival(passed_slowness_s_deg(each)) for each in (slowness_s_deg, np.zeros(1)))
    misses = [1 - np.corrcoef(each, arrival(1e6))[0, 1] for each in (passed, cut)]
    assert misses[0] < 0.2 * misses[1]


@pytest.mark.slow
def test_a_difference_keeps_only_the_error_that_its_phases_do_not_share(modes):
    phases = ["PKIKP2", {"name": "again", "rays": "I2*"}, "ScS"]
    simulation = Simulation.of(modes, band="25-50s", changes={"phases": phases})
    events = [simulation.blocks(event, count=8) for event in EVENTS]
    for event in events:
        event.arrivals[1].observed[:] = delayed(event.arrivals[1].observed, 1.0, 4)
    study = simulation.study(events)
    own = {name: residual_row(phase) for name, phase in study.phases.items()}
    same, other = (pd.DataFrame(study.difference_rows([(n, "PKIKP2")])) for n in ("again", "ScS"))
    assert same.residual_s.iloc[-1] == pytest.approx(1, abs=0.01)
    assert same.uncertainty_s.iloc[-1] < 0.05 * own["again"]["uncertainty_s"]
    apart_s = np.hypot(own["ScS"]["uncertainty_s"], own["PKIKP2"]["uncertainty_s"])
    assert other.uncertainty_s.iloc[-1] == pytest.approx(apart_s, rel=0.4)
    at_10 = other[other.distance_deg == 10].iloc[0]
    assert at_10.ray_time_s == pytest.approx(944.57 - 2423.53, abs=0.5)


@pytest.mark.slow
def test_autocorrelations_have_their_own_bin_and_whitening_keeps_their_arrivals(modes):
    heights = {}
    for whitening_mhz in (0, 5, 0.1):
        changes = {
            "stack": {"autocorrelations": True, "distance_bin_deg": 4},
            "preprocess": {"whitening_mhz": whitening_mhz},
            "phases": [{"name": "PKIKP2", "distance_deg": [0, 0]}],
        }
        simulation = Simulation.of(modes, band="25-50s", changes=changes, stations=20, noise=0)
        spectra = [simulation.spectra(event) for event in EVENTS[:8]]
        pairs = [all_pairs(each.positions, unit_vectors(0, 0)) for each in spectra]
        cells = [
            sum_cells(*each, simulation.reference.bins, 3000)
            for each in zip(spectra, pairs, strict=True)
        ]
        assert {each.count[0].sum() for each in cells} == {20}
        assert cells[0].count[1].sum() == (pairs[0].distance_deg < 6).sum()
        trace = sum(each.ccf_sum[0].sum(axis=0) for each in cells) / 160
        assert trace[0] == pytest.approx(1, abs=1e-3)
        heights[whitening_mhz] = np.abs(trace[598:618]).max()
        if whitening_mhz == 5:
            events = [simulation.blocks(*each, 8) for each in zip(EVENTS, spectra, strict=False)]
            (row,) = overall(simulation.residuals(events)).itertuples()
            assert (row.status, row.pairs) == ("ok", 160) and abs(
                row.residual_s
            ) < 3 * row.uncertainty_s
    assert heights[5] == pytest.approx(heights[0], rel=0.25)
    assert heights[0.1] < 0.3 * heights[0]  # a mean that narrow follows the arrival's own ripple
