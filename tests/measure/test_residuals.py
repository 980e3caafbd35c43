"""Blind tests on a simulated Earth: smaller than the default study, and at longer periods."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz, solve_modes
from corecoda.synthetic.sources import moment_nm
from generated import likeness
from scripts.fetch.plan import Plan
from scripts.preprocess.envelope import coda_share
from scripts.preprocess.event import Station, gather
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.quality import Quality
from scripts.preprocess.segments import cut
from simulated import Simulation, bundled_events, ray_shift_s, write_changed_model

BAND_S = (22, 50)
EVENTS = bundled_events()[::2]


def solved(model):
    return solve_modes(read_model(model), (0, 150), mode_band_hz([BAND_S]))


@pytest.fixture(scope="module")
def modes():
    return solved("ak135f_no_mud")


def simulation_of(earth, reference, **options):
    changes = {"phases": ["ScS", "PKIKP2"], "reference": {"mechanisms": 4}}
    return Simulation.of(earth, reference, "22-50s", changes, **options)


@pytest.fixture(scope="module")
def unchanged(modes):
    simulation = simulation_of(modes, modes)
    return simulation, [simulation.twin(event) for event in EVENTS]


def table(simulation, twins):
    rows = pd.DataFrame(simulation.residuals(twins))
    return rows[rows.distance_deg.between(5, 15)], rows[rows.distance_deg.isna()].set_index("phase")


# Each is worth 2 s. ScS in the coda moves about a tenth more than its ray (docs/residuals.md).
@pytest.mark.parametrize("change", ["inner-core P +0.5%", "lower-mantle S +0.3%"])
def test_a_planted_change_is_found_in_its_own_phase(modes, change, tmp_path):
    model = write_changed_model(tmp_path / "changed.nd", change)
    simulation = simulation_of(solved(model), modes)
    bins, _ = table(simulation, [simulation.twin(event) for event in EVENTS])
    wanted_s = {phase: ray_shift_s(model, phase) for phase in ("ScS", "PKIKP2")}
    assert min(wanted_s.values()) < -1.9
    assert bins.groupby("phase").residual_s.count().min() >= 9
    assert bins.groupby("phase").residual_s.mean().to_dict() == pytest.approx(wanted_s, abs=0.3)


def test_an_unchanged_earth_gives_zero_within_the_error_bars(unchanged):
    bins, overall = table(*unchanged)
    assert (overall.residual_s.abs() < 3 * overall.uncertainty_s).all()
    assert 0.5 < (bins.residual_s / bins.uncertainty_s).std() < 1.6
    assert (set(bins.resampled), set(bins.ellipticity_s)) == ({"events"}, {0})
    assert (overall.geometry_bias_s.abs() < 1).all()


def test_withheld_tensors_widen_the_error_bar(unchanged):
    simulation, twins = unchanged
    for count, resampled in ((12, "events"), (2, "stations")):
        blind = [simulation.twin(event, withhold_tensor=True) for event in EVENTS[:count]]
        known, withheld = (table(simulation, t)[1].loc["PKIKP2"] for t in (twins[:count], blind))
        assert known.resampled == withheld.resampled == resampled
        assert withheld.uncertainty_s > 1.3 * known.uncertainty_s
        assert abs(withheld.residual_s) < 3 * withheld.uncertainty_s


def test_the_error_bar_holds_a_style_of_faulting_that_all_the_events_share(modes):
    simulation, rng, twins = simulation_of(modes, modes), np.random.default_rng(0), []
    for event in EVENTS:
        strike = rng.uniform(0, np.pi)
        across = np.cos(strike) ** 2, np.sin(strike) ** 2, 0, 0, np.sin(strike) * np.cos(strike)
        thrust = moment_nm(event) * np.array([1, *np.negative(across)])
        twins.append(simulation.twin(replace(event, tensor_nm=tuple(thrust)), withhold_tensor=True))
    overall = table(simulation, twins)[1]
    assert (overall.residual_s.abs() < 3 * overall.uncertainty_s).all()
    # The events' own scatter, with nothing from the mechanisms, is far too small.
    means = [replace(twin, expected=twin.expected.mean(axis=0, keepdims=True)) for twin in twins]
    scatter = table(simulation, means)[1]
    assert (scatter.residual_s.abs() > 4 * scatter.uncertainty_s).any()


def delayed(twins, late_s, sign=1):
    """The observed stacks, with everything `late_s` later."""
    for twin in twins:
        sums = twin.observed.ccf_sum
        turn = np.exp(-2j * np.pi * np.fft.rfftfreq(2048, twin.observed.step_s) * late_s)
        moved = sign * np.fft.irfft(np.fft.rfft(sums, 2048) * turn)[..., : sums.shape[-1]]
        yield replace(twin, observed=replace(twin.observed, ccf_sum=moved))


def test_ellipticity_is_taken_out(unchanged):
    simulation, twins = unchanged
    before, late = table(simulation, twins)[1], list(delayed(twins, 1.5))
    np.testing.assert_allclose(
        table(simulation, late)[1].residual_s, before.residual_s + 1.5, atol=0.02
    )
    after = table(simulation, [replace(t, ellipticity_s=t.ellipticity_s + 1.5) for t in late])[1]
    np.testing.assert_allclose(after.residual_s, before.residual_s, atol=0.002)
    assert set(after.ellipticity_s) == {1.5}


def test_bins_that_give_no_time_do_not_pull_the_overall_value(unchanged):
    simulation, twins = unchanged
    far = (np.arange(31) >= 18)[:, None, None]
    mixed = [
        replace(a, observed=replace(a.observed, ccf_sum=np.where(far, b.observed.ccf_sum, own)))
        for a, b in zip(twins, delayed(twins, 14), strict=True)
        for own in [a.observed.ccf_sum]
    ]
    overall = table(simulation, mixed)[1]
    assert set(overall.distance_max_deg) == {17}
    assert (overall.residual_s.abs() < 3 * overall.uncertainty_s).all()


def scrambled(twins):
    """The observed stacks with their spectra, but no arrivals."""
    rng = np.random.default_rng(0)
    for twin in twins:
        spectra = np.fft.rfft(twin.observed.ccf_sum)
        noise = np.fft.irfft(spectra * np.exp(2j * np.pi * rng.random(spectra.shape)))
        yield replace(twin, observed=replace(twin.observed, ccf_sum=noise))


@pytest.mark.parametrize(
    "spoil", [partial(delayed, late_s=0, sign=-1), partial(delayed, late_s=18), scrambled]
)
def test_a_reversed_skipped_or_missing_arrival_gives_no_time(unchanged, spoil):
    simulation, twins = unchanged
    for rows in table(simulation, list(spoil(twins))):
        assert "ok" not in set(rows.status)
        assert "residual_s" not in rows or rows.residual_s.isna().all()


def test_the_twin_has_the_records_gaps_and_fades_where_noise_buries_them(modes):
    simulation, event = simulation_of(modes, modes, noise=0, stations=3), EVENTS[0]
    recipe, stations = simulation.reference.recipe, []
    for site, whole in simulation.record(event):
        parts = [cut(whole, 0, 15_000), cut(whole, 22_000, 38_000)]
        spans_s = [(part.start_s, part.end_s) for part in parts]
        stations.append(
            Station(site.code, site, *process(list(map(Stretch, parts)), recipe), spans_s)
        )
    observed = gather(stations, recipe)
    (twin,) = simulation.reference.spectra(event, observed)
    assert likeness(twin.values, observed.values) > 0.9999
    coda = np.exp(-np.arange(12.0))
    share = coda_share(coda, np.hypot(coda, 0.01), 12 * 100)[50::100]
    np.testing.assert_allclose(share, coda / np.hypot(coda, 0.01), atol=1e-3)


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
