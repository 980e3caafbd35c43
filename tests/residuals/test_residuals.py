"""Blind tests on a simulated Earth whose modes have random phases, at the longer periods."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from corecoda.lags import to_lags
from corecoda.rays import ray
from corecoda.sphere import unit_vectors
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.expected import Coda
from corecoda.synthetic.modes import mode_band_hz
from corecoda.synthetic.pair_sums import Array
from corecoda.synthetic.sources import moment_nm
from scripts.config.phases import read_phases
from scripts.correlate.bins import all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.fetch.plan import Plan
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.quality import Quality
from scripts.preprocess.segments import cut
from scripts.residuals.blocks import block_correlations
from scripts.residuals.coda_share import weight_by_coda_share
from scripts.residuals.travel_times import with_ray_times
from scripts.simulate.cache import cached_modes
from simulated import (
    Simulation,
    as_observed,
    bundled_events,
    changed,
    delayed,
    misplaced,
    overall,
    ray_shift_s,
    residual_table,
    rms_in_bars,
    with_wrong_phases,
    without_phases,
    write_changed_model,
)

pytestmark = pytest.mark.slow

BAND_S = (22, 50)
EVENTS = bundled_events()[::2]
PHASES = ["ScS", "PKIKP2"]


def solved(model):
    return cached_modes(read_model(model), (0, 150), mode_band_hz([BAND_S]))


@pytest.fixture(scope="module")
def modes():
    return solved("ak135f_no_mud")


def simulation_of(earth, reference, changes=None, **options):
    changes = {"phases": PHASES, "reference": {"mechanisms": 4}} | (changes or {})
    return Simulation.of(earth, reference, "22-50s", changes, **options)


@pytest.fixture(scope="module")
def unchanged(modes):
    simulation = simulation_of(modes, modes)
    return simulation, [simulation.blocks(event) for event in EVENTS]


@pytest.fixture(scope="module")
def scattered(modes):
    simulation = simulation_of(modes, modes, source_memory=0.3)
    return simulation, [simulation.blocks(event) for event in EVENTS]


def in_studies(simulation, events, size):
    starts = range(0, len(events) - size + 1, size)
    return pd.concat([simulation.residuals(events[start : start + size]) for start in starts])


@pytest.mark.parametrize(
    ("change", "phase"), [("inner-core P +0.5%", "PKIKP2"), ("lower-mantle S +0.5%", "ScS")]
)
def test_a_planted_change_is_found_in_its_own_phase(modes, change, phase, tmp_path):
    model = write_changed_model(tmp_path / "changed.nd", change)
    earth, found, truths = solved(model), [], []
    simulation, knowing = simulation_of(earth, modes), simulation_of(earth, earth)
    for event in bundled_events(7.0):
        spectra = simulation.spectra(event)
        found.append(simulation.blocks(event, spectra, 2))
        truths.append(as_observed(knowing.blocks(event, spectra, 2), found[-1]))
    measured, truth = overall(simulation.residuals(found)), overall(simulation.residuals(truths, 1))
    assert measured.residual_s.to_dict() == pytest.approx(truth.residual_s.to_dict(), abs=0.15)
    # The coda's time is not quite its ray's: ScS moves about a tenth more.
    assert measured.residual_s[phase] == pytest.approx(ray_shift_s(model, phase), rel=0.15)
    assert measured.residual_s.drop(phase).abs().max() < 0.3

    # The travel time is the changed Earth's, but for the difference between its ray and its modes.
    traced = with_ray_times(simulation.study(found), read_phases(PHASES), "ak135f_no_mud")
    core = overall(residual_table(traced)).loc["PKIKP2"]
    changed_s = ray("PKIKP2", core.travel_distance_deg, str(model.with_suffix(".npz"))).time_s
    by_modes_s = 0.03 * abs(ray_shift_s(model, "PKIKP2"))
    assert abs(core.travel_time_s - changed_s) < core.uncertainty_s + by_modes_s


@pytest.mark.parametrize("size", [1, 3, 9, 10, 30])
@pytest.mark.parametrize("earth", ["unchanged", "scattered"])
def test_the_errors_are_as_large_as_the_error_bars(earth, size, request):
    table = in_studies(*request.getfixturevalue(earth), size)
    assert table.residual_s.count() >= 40
    # Some 150 rows are needed to tell the ratio this well, since neighbours err alike.
    low, high = (0.8, 1.25) if size < 30 else (0.6, 1.4)
    assert low < rms_in_bars(table) < high


def test_the_error_bars_hold_with_the_depth_wrong(modes):
    simulation = simulation_of(modes, modes)
    events = [simulation.blocks(misplaced(e, 15), simulation.spectra(e)) for e in EVENTS]
    assert 0.8 < rms_in_bars(in_studies(simulation, events, 3)) < 1.25


def test_the_error_bar_does_not_jump_with_one_more_event(unchanged):
    simulation, events = unchanged
    # The widening is left out, since it rightly follows what one more event shows.
    rows = [overall(simulation.residuals(events[:count])) for count in (9, 10)]
    bars_s = np.array([each.uncertainty_s - each.widened_by_s for each in rows])
    assert bars_s[1] / bars_s[0] == pytest.approx(0.95, abs=0.15)


def test_an_unchanged_earth_gives_zero_and_its_bias(unchanged):
    simulation, events = unchanged
    rows = overall(simulation.residuals(events, bias=True))
    assert (rows.residual_s.abs() < 3 * rows.uncertainty_s).all()
    assert (set(rows.resampled), set(rows.ellipticity_s)) == ({"events and blocks"}, {0})
    assert (rows.geometry_bias_s.abs() < 1).all()


def test_the_source_bias_is_that_of_the_fitted_memory(scattered):
    simulation, events = scattered
    differences_s = []
    for event in events[:6]:
        fitted, given, full = (
            overall(simulation.residuals([event], memory, bias=True)).source_bias_s
            for memory in (None, simulation.memory([event]).value, 1.0)
        )
        assert fitted.equals(given)
        differences_s.append((full - fitted).abs().max())
    assert max(differences_s) > 0.5


def test_planted_memories_come_back(modes, unchanged, scattered):
    forgetful = simulation_of(modes, modes, source_memory=0)
    studies = {1: unchanged, 0.3: scattered, 0: (forgetful, [*map(forgetful.blocks, EVENTS[:5])])}
    for planted, (simulation, events) in studies.items():
        study = simulation.study(events[:5])
        memory = study.context.coda.memory
        assert memory.value == pytest.approx(planted, abs=0.15)
        assert abs(memory.value - planted) < 3 * memory.uncertainty < 0.3
        assert next(study.coda_rows())["correlation"] > 0.7


def test_the_memorys_uncertainty_enters_the_residuals(scattered):
    simulation, events = scattered
    largest_s = 0
    for event in events[:3]:
        memory = simulation.memory([event])
        fitted, low, high = (
            overall(simulation.residuals([event], value))
            for value in (None, *(memory.value + np.array([-0.5, 0.5]) * memory.uncertainty))
        )
        moved_s = (high.residual_s - low.residual_s).abs().dropna()
        fitted, low = fitted.loc[moved_s.index], low.loc[moved_s.index]
        # The memory also changes the bins' weights. The error bar leaves that small part out.
        assert (
            (fitted.source_error_s - moved_s).abs() < 0.1 * moved_s + 0.02 * fitted.uncertainty_s
        ).all()
        assert set(low.source_error_s) == {0}
        largest_s = max(largest_s, moved_s.max())
    assert largest_s > 0.02
    parts_s = fitted[["resampling_error_s", "source_error_s", "widening_s"]]
    np.testing.assert_allclose(fitted.uncertainty_s, np.linalg.norm(parts_s, axis=1), atol=1e-3)


def test_the_error_bar_holds_a_style_of_faulting_that_all_the_events_share(modes):
    simulation, rng, events = simulation_of(modes, modes), np.random.default_rng(0), []
    for event in EVENTS:
        strike = rng.uniform(0, np.pi)
        across = np.cos(strike) ** 2, np.sin(strike) ** 2, 0, 0, np.sin(strike) * np.cos(strike)
        thrust = moment_nm(event) * np.array([1, *np.negative(across)])
        spectra = simulation.spectra(replace(event, tensor_nm=tuple(thrust)))
        events.append(simulation.blocks(replace(event, tensor_nm=None), spectra, 4))
    rows = overall(simulation.residuals(events))
    assert (rows.residual_s.abs() < 3 * rows.uncertainty_s).all()
    # The events' own scatter, with nothing from the mechanisms, is too small.
    assert (rows.residual_s.abs() > 2 * rows.resampling_error_s).all()
    assert (rows.uncertainty_s > 1.3 * rows.resampling_error_s).all()


def test_ellipticity_is_taken_out(modes):
    simulation = simulation_of(modes, modes)
    spectra = simulation.spectra(EVENTS[3])
    late = SimpleNamespace(mean_delays_s=lambda binned: np.full((2, binned.bin_count), 1.5))
    told_late = replace(simulation, reference=replace(simulation.reference, ellipticity=late))
    plain, flattened = (
        overall(each.residuals([each.blocks(EVENTS[3], spectra)]))
        for each in (simulation, told_late)
    )
    np.testing.assert_allclose(flattened.residual_s, plain.residual_s - 1.5, atol=0.02)
    assert set(flattened.ellipticity_s) == {1.5}


def late_from_the_middle(windows):
    return delayed(windows, np.repeat([0, 3], 8)[:, None], 4)


def late_at_short_periods(windows):
    spectra = np.fft.rfft(windows, 256)
    spectra *= np.exp(-2j * np.pi * (hz := np.fft.rfftfreq(256, 4)) * 3 * (hz > 1 / 33))
    return np.fft.irfft(spectra)[..., : windows.shape[-1]]


@pytest.mark.parametrize(
    ("change", "parts", "words"),
    [
        (late_from_the_middle, ("early_s", "late_s"), "before and after"),
        (late_at_short_periods, ("long_s", "short_s"), "above and below 33 s"),
    ],
)
def test_parts_that_disagree_widen_the_bar(unchanged, change, parts, words):
    simulation, events = unchanged
    assert (overall(simulation.residuals(events)).widening_s < 0.2).all()
    rows = overall(simulation.residuals([changed(event, change) for event in events]))
    apart_s = rows[parts[1]] - rows[parts[0]]
    assert apart_s.between(1.8, 3.5).all()
    np.testing.assert_allclose(rows.widening_s, apart_s / 2, rtol=0.15)
    assert (rows.uncertainty_s > rows.widening_s).all() and rows.note.str.contains(words).all()


def test_bins_are_chosen_blind_and_one_on_another_cycle_gives_no_time(unchanged):
    simulation, events = unchanged
    late_s = np.select([np.arange(31) == 12, np.arange(31) >= 24], [30, 11], 0)
    before = simulation.residuals(events)
    after = simulation.residuals([changed(e, lambda w: delayed(w, late_s, 4)) for e in events])
    chosen = ["distance_min_deg", "distance_max_deg", "pairs"]
    assert overall(after)[chosen].equals(overall(before)[chosen])
    moved = (before.distance_deg == 12) | (before.distance_deg >= 24)
    assert (before.status[moved] == "ok").sum() >= 10
    assert "ok" not in set(after.status[moved])
    assert set(after.status[after.distance_deg.between(6, 10)]) == {"ok"}


@pytest.mark.parametrize("change", [np.negative, lambda windows: delayed(windows, 18, 4)])
def test_a_reversed_or_skipped_arrival_gives_no_time(unchanged, change):
    simulation, events = unchanged
    table = simulation.residuals([changed(event, change) for event in events])
    assert "ok" not in set(table.status) and table.residual_s.isna().all()


@pytest.mark.parametrize("size", [1, 10, 30])
@pytest.mark.parametrize("fault", ["absent", "wrong phase"])
def test_a_phase_that_is_not_there_is_not_ok(scattered, fault, size):
    simulation, events = scattered
    assert (overall(in_studies(simulation, events, size)).status == "ok").mean() > 0.7
    if fault == "absent":
        events = [without_phases(event, 0.3) for event in events]
    else:
        events = [with_wrong_phases(event, simulation.reference) for event in events]
    table = in_studies(simulation, events, size)
    assert (table.status == "ok").mean() < 0.05
    assert (overall(table).status == "ok").mean() < 0.05


def test_noise_alone_is_not_ok(modes):
    simulation = simulation_of(modes, modes)
    events = [simulation.blocks(e, simulation.preprocess(simulation.record(e, 0))) for e in EVENTS]
    for size in (1, 10):
        assert (in_studies(simulation, events, size).status == "ok").mean() < 0.05


def buried(simulation, event, from_s):
    """The event's spectra, with loud noise in place of the coda from `from_s` on."""
    rng, records = np.random.default_rng(0), simulation.record(event)
    for _, segment in records:
        late = segment.samples[round((from_s - segment.start_s) * segment.rate_hz) :]
        late[:] = late[:200].std() * rng.standard_normal(len(late))
    return simulation.preprocess(records)


def test_what_noise_has_buried_counts_on_neither_side(modes):
    simulation, event = simulation_of(modes, modes, noise=0, stations=100), EVENTS[3]
    recipe, spectra = simulation.reference.recipe, buried(simulation, event, 20_000)
    pairs = all_pairs(spectra.positions, unit_vectors(0, 0))
    coda = Coda(modes, event, recipe.window_s, BAND_S, True, recipe.whitening_mhz)
    traces, _ = weight_by_coda_share(spectra, pairs, coda, recipe)
    power = (traces**2).mean(0) / (to_lags(spectra.values, spectra)[:, :7501] ** 2).mean(0).clip(
        1e-12
    )
    assert power[100:2000].mean() > 0.85 and power[3200:-100].mean() < 0.05

    # The expected side must be that of a window which ends where the coda does.
    short = simulation_of(modes, modes, {"window_s": [10_000, 20_000]}, noise=0, stations=100)
    found, wanted = simulation.blocks(event, spectra), short.blocks(event)
    assert found.middle_s == pytest.approx(15_000, abs=1000)
    like_short, like_whole = (
        np.corrcoef(found.expected.direct[:, 100:].flat, each.expected.direct[:, 100:].flat)[0, 1]
        for each in (wanted, simulation.blocks(event))
    )
    assert like_short > like_whole + 0.05
    assert simulation.memory([found]).amplitude == pytest.approx(1, abs=0.15)


def test_the_expected_side_has_the_records_gaps(modes):
    simulation, event = simulation_of(modes, modes, noise=0), EVENTS[3]
    # Half of the stations stop as the others start, so only pairs within a half hold anything.
    spans_s = [(0, 25_000), (25_000, 50_000)]
    records = [
        (site, cut(whole, *spans_s[site.longitude > -100]))
        for site, whole in simulation.record(event)
    ]
    sums = simulation.blocks(event, simulation.preprocess(records))
    observed, expected = sums.observed, sums.expected.direct
    whole = simulation.blocks(event).expected.direct
    size = [np.linalg.norm(each[:, :25], axis=1) for each in (observed, expected, whole)]
    near, far = slice(2, 8), slice(25, 31)
    assert size[1][far].sum() < 0.01 * size[2][far].sum()
    assert size[1][near].sum() == pytest.approx(size[0][near].sum(), rel=0.1)


def test_the_blocks_add_up_to_the_correlation_and_each_holds_its_own_products(modes):
    simulation = simulation_of(modes, modes, stations=6)
    recipe, bins, spectra = (
        simulation.reference.recipe,
        simulation.reference.bins,
        simulation.spectra(EVENTS[0]),
    )
    pairs = all_pairs(spectra.positions, unit_vectors(0, 0))
    traces = to_lags(spectra.values, spectra)[:, : recipe.sample_count]
    array = Array(
        spectra.latitude, spectra.longitude, pairs.first, pairs.second, 0 * pairs.first, 1
    )
    sums = block_correlations(traces, array, np.array([1e4, 1.2e4, 3.9e4, 4e4]), 700, recipe)[:, 0]
    whole = sum_cells(spectra, pairs, replace(bins, max_distance_deg=90), 3000).ccf_sum.sum(
        axis=(0, 1)
    )
    np.testing.assert_allclose(sums.sum(axis=0), whole[:700], atol=1e-3)
    others = traces.sum(axis=0) - traces
    slow = [np.vdot(traces[:, :500], others[:, lag : 500 + lag]) / 2 for lag in range(700)]
    np.testing.assert_allclose(sums[0], slow, atol=0.03 * np.abs(slow).max())


@pytest.mark.parametrize(
    ("changes", "stations"),
    [
        ({"preprocess": {"normalization": "none", "whitening_mhz": 0}}, 52),
        ({"preprocess": {"normalization": "one_bit"}}, 52),
        ({"stack": {"distance_bin_deg": 3, "max_distance_deg": 60}}, 52),
        ({"correlate": {"max_lag_s": 1300}, "window_s": [10_000, 22_000]}, 52),
        ({}, 5),
    ],
    ids=str,
)
def test_other_recipes_and_a_sparse_array_give_zero_too(modes, changes, stations):
    simulation = simulation_of(modes, modes, changes, stations=stations)
    table = simulation.residuals([simulation.blocks(event, count=8) for event in EVENTS[:10]])
    rows = overall(table).query("status == 'ok'")
    assert len(rows) and (rows.residual_s.abs() < 3 * rows.uncertainty_s).all()
    assert rms_in_bars(table) < 1.4


def test_planted_faults_are_flagged_in_a_simulated_event_and_nothing_else(modes):
    simulation = simulation_of(modes, modes)
    for event in EVENTS[:6]:
        records = simulation.record(event)
        (turned, first), (late, second) = records[25], records[15]
        records[25] = turned, replace(first, samples=-first.samples)
        records[15] = late, replace(second, start_s=second.start_s + 5)
        spectra = simulation.preprocess(records)
        plan = Plan(event, (0, 0), [])
        rows = [Quality(code, "used") for code in spectra.channels]
        kept, flagged = apply_flags(spectra, rows, plan, BAND_S, {"max_delay_s": 3, "drop": []})
        flags = {row.channel: row.flag for row in flagged if row.flag}
        assert flags.keys() == {turned.code, late.code}
        assert "reversed against" in flags[turned.code] and "late" in flags[late.code]
        assert kept.channels == spectra.channels
    kept, _ = apply_flags(spectra, rows, plan, BAND_S, {"max_delay_s": 3, "drop": ["out_of_phase"]})
    assert set(spectra.channels) - set(kept.channels) == flags.keys()
    assert kept.spans_s[:, 0].tolist() == list(range(len(kept.channels)))
