"""The other stacks against their published formulas, and the choice of events."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert, resample

from corecoda import store
from corecoda.cells import Cells
from corecoda.errors import InputError
from corecoda.rays import RayCurve
from corecoda.records import Event
from corecoda.sphere import unit_vectors
from planted import BAND_S, CURVE, LAG_S, MAX_LAG_S, wavelet
from scripts.correlate import stack as linear_stack
from scripts.correlate.agreement import agreements, event_rows, free_lags
from scripts.correlate.bins import Bins, all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.correlate.nonlinear import Stacking, restack, robust_weights
from scripts.correlate.stack import picked_ranges, stack_cells
from scripts.pick import bootstrap, windows
from scripts.pick.picks import Picker
from scripts.preprocess.interpolate import HALF_WIDTH
from simulated import DEFAULTS, Simulation, bundled_events

BINS = Bins(2, 12, 30)
PICKS = DEFAULTS["picks"] | {"phi_ranges_deg": [[0, 30]], "compare_phi_deg": [[0, 30], [30, 90]]}


def noise(seed):
    """Even in lag, and fading toward the last lag, so that its Hilbert transform has no edge."""
    hz = np.fft.rfftfreq(2 * len(LAG_S), 4)
    spectra = np.random.default_rng(seed).standard_normal((*BINS.shape, len(hz)))
    traces = np.fft.irfft(spectra * ((hz > 0.025) & (hz < 0.06)))[..., : len(LAG_S)]
    return traces / traces.std() * np.exp(-((LAG_S / 1200) ** 24))


def event(seed, level=0.5, late_s=0.0, signal=1.0, pairs=10):
    """An arrival on CURVE, the other features that all events share, and noise of its own."""
    arrival = 4 * wavelet(LAG_S - CURVE.time_s(BINS.distance_deg)[:, None, None] - late_s)
    ccf = signal * (arrival + 0.3 * noise(999)) + level * noise(seed)
    count = np.full(BINS.shape, pairs)
    return Cells((pairs * ccf).astype("f4"), count, count * BINS.distance_deg[:, None], 4.0)


FREE = free_lags(event(0), BINS, [CURVE], BAND_S)


def stacked(events, method, power=2):
    stack = stack_cells(events, BINS, MAX_LAG_S)
    return restack(stack, lambda: events, picked_ranges(PICKS), Stacking(method, power, FREE))


def means(events, phi=slice(None)):
    return np.array(
        [each.ccf_sum[:, phi].sum(1) / each.count[:, phi].sum(1)[:, None] for each in events]
    )


@pytest.mark.parametrize("power", [0, 1, 2])
@pytest.mark.parametrize(("phi_deg", "phi"), [((0, 90), slice(3)), ((30, 90), slice(1, 3))])
def test_the_phase_weighted_stack_is_that_of_schimmel_and_paulssen(power, phi_deg, phi):
    events = [event(seed, level=1.5) for seed in range(7)]
    folded = means(events, phi).astype(float)
    two_sided = np.concatenate([folded, folded[..., :0:-1]], axis=-1)
    traces = resample(two_sided, 4 * two_sided.shape[-1], axis=-1)
    coherence = np.abs(np.exp(1j * np.angle(hilbert(traces))).sum(axis=0) / len(events))
    wanted = (traces.sum(axis=0) / len(events) * coherence**power)[:, : MAX_LAG_S + 1]
    section = stacked(events, "phase_weighted", power).section(phi_deg)
    assert section.method == "phase_weighted"
    np.testing.assert_allclose(section.ccf, wanted, atol=5e-4 * wanted.max())


def test_in_the_phase_weighted_stack_every_pair_counts_alike():
    found = stacked([event(1, pairs=30), event(2)], "phase_weighted").section()
    wanted = stacked([event(1)] * 3 + [event(2)], "phase_weighted").section()
    np.testing.assert_allclose(found.ccf, wanted.ccf, atol=1e-4)


def test_a_stack_of_zr_takes_its_phases_from_its_own_early_lags():
    lags_s = 4.0 * np.arange(-HALF_WIDTH, len(LAG_S))

    def shifted(turn):
        trace = np.exp(-((lags_s / 300) ** 2)) * np.sin(2 * np.pi * lags_s / 20 + turn)
        early, late = np.split(
            np.broadcast_to(10 * trace, (*BINS.shape, len(trace))), [HALF_WIDTH], -1
        )
        return replace(event(0), ccf_sum=late, early_sum=early)

    stack = stacked([shifted(0.7), shifted(-0.7)], "phase_weighted")
    wanted = stack.section(linear=True).ccf * np.cos(0.7) ** 2
    np.testing.assert_allclose(stack.section().ccf[:, :400], wanted[:, :400], atol=0.01)


@pytest.mark.slow
def test_phase_weighting_raises_the_signal_to_noise_ratio_of_a_noisy_simulated_study(long_modes):
    changes = {"phases": ["ScS"], "correlate": {"max_lag_s": 1400}}
    study = Simulation.of(long_modes, band="45-80s", changes=changes, stations=24, noise=20)
    bins, events = Bins(2, 16, 30), []
    for quake in bundled_events()[:10]:
        spectra = study.spectra(quake)
        pairs = all_pairs(spectra.positions, unit_vectors(quake.latitude, quake.longitude))
        events.append(sum_cells(spectra, pairs, bins, 1400))
    linear, found = stack_cells(events, bins, 1400), []
    for stack in (linear, restack(linear, lambda: events, [(0, 90)], Stacking("phase_weighted"))):
        picks = Picker(stack, "ScS", study.reference.curves["ScS"], (45, 80), PICKS).picks()
        peaks = [p for p in picks if (p.feature, p.phi_deg) == ("peak", (0, 90))]
        found.append(np.array([(p.snr, p.time_s) for p in peaks]))
    both = ~np.isnan(np.sum(found, axis=(0, 2)))
    (snr, time_s), (weighted_snr, weighted_s) = (each[both].T for each in found)
    assert len(snr) >= 4 and np.median(weighted_snr / snr) > 1.5
    assert np.abs(weighted_s - time_s).max() < 58 / 10  # a tenth of the period


@pytest.mark.slow
def test_noise_that_phase_weighting_sharpens_gives_no_more_times_than_it_did():
    counts = np.zeros(3)
    for study in range(6):
        events = [event([study, seed], signal=0) for seed in range(6)]
        picks = {
            method: list(Picker(stacked(events, method), "ScS", CURVE, BAND_S, PICKS).picks())
            for method in ("linear", "phase_weighted")
        }
        counts[:2] += [sum(p.status == "ok" for p in each) for each in picks.values()]
        counts[2] += sum(p.snr >= PICKS["min_snr"] for p in picks["phase_weighted"])
    assert counts[1] <= counts[0] < counts[2] / 3


def pavlis_vernon(traces):
    """The published iteration, from the median."""
    stack = np.median(traces, axis=0)
    for _ in range(50):
        unit = stack / np.linalg.norm(stack)
        residuals = traces - np.outer(traces @ unit, unit)
        weights = np.abs(traces @ unit) / np.linalg.norm(traces, axis=1)
        weights /= np.linalg.norm(residuals, axis=1)
        stack = weights @ traces / weights.sum()
    return weights / weights.sum()


def test_with_many_events_the_robust_weights_are_those_of_pavlis_and_vernon():
    rng = np.random.default_rng(0)
    traces = rng.standard_normal(2000) + rng.uniform(0.5, 3, (100, 1)) * rng.standard_normal(
        (100, 2000)
    )
    (found,) = robust_weights(traces @ traces.T, np.ones((1, 100)))
    assert found.max() > 10 * found.min()
    np.testing.assert_allclose(found, pavlis_vernon(traces), rtol=0.03)


def test_a_few_noisy_events_do_not_end_as_one():
    rng = np.random.default_rng(0)
    traces = 0.4 * rng.standard_normal(500) + rng.standard_normal((4, 500))
    assert pavlis_vernon(traces).max() > 0.99
    draws = np.array([[1, 1, 1, 1], [3, 1, 0, 0], [0, 4, 0, 0]], float)
    found = robust_weights(traces @ traces.T, draws)
    np.testing.assert_allclose(found, draws / 4, atol=0.08)


def test_the_robust_stack_sets_a_wild_event_aside():
    good = [event(seed) for seed in range(6)]
    truth, stack = stacked([event(0, 0)], "linear"), stacked([*good, event(9, 30)], "robust")
    sections = stacked(good, "linear").section(), stack.section(), stack.section(linear=True)
    without, robust, linear = (np.std(each.ccf - truth.section().ccf) for each in sections)
    assert robust < 1.1 * without < linear / 10


@pytest.mark.parametrize("method", ["phase_weighted", "robust"])
def test_a_file_keeps_the_linear_cells_beside_the_sections(tmp_path, method):
    events = [event(seed) for seed in range(3)]
    events[0].count[2] = events[0].ccf_sum[2] = 0
    for each in events:
        each.count[4] = each.ccf_sum[4] = 0
    made, linear = stacked(events, method), stacked(events, "linear")
    store.write_stack(tmp_path / "stack.h5", made, store.Provenance({}, True))
    stack = store.read_stack(tmp_path / "stack.h5")
    np.testing.assert_array_equal(stack.ccf, linear.ccf)
    np.testing.assert_array_equal(stack.section((2, 28)).ccf, made.range_ccf[0])
    assert np.isfinite(made.range_ccf).all() and not made.range_ccf[:, 4].any()
    assert [stack.section(each).method for each in ((0, 30), (0, 60))] == [method, "linear"]
    np.testing.assert_array_equal(stack.section(linear=True).ccf, linear.section().ccf)


@pytest.mark.parametrize("method", ["linear", "phase_weighted", "robust"])
def test_a_draw_of_the_bootstrap_is_stacked_as_the_study_is(method, monkeypatch):
    rng, stacking = np.random.default_rng(0), Stacking(method, 2, FREE)
    events = [event(s, rng.uniform(0.5, 3), rng.normal(0, 1.5), pairs=5 + s) for s in range(6)]
    draws = np.array([[1, 0, 1, 1, 0, 1], [0, 1, 1, 0, 1, 1]], "f4")
    for module in (windows, linear_stack):  # the two place their parabolas on different samples
        monkeypatch.setattr(module, "STACK_UPSAMPLING", 12)
    monkeypatch.setattr(bootstrap, "draw_weights", lambda *_: draws)

    def peaks(chosen):
        picks = Picker(stacked(chosen, method), "ScS", CURVE, BAND_S, PICKS).picks()
        return {p.phi_deg: p for p in picks if (p.feature, p.distance_deg) == ("peak", 10)}

    whole = peaks(events)
    drawn = [peaks([events[index] for index in np.flatnonzero(draw)]) for draw in draws]
    times_s = {phi_deg: np.array([each[phi_deg].time_s for each in drawn]) for phi_deg in whole}
    shared = {"ScS": CURVE}, BAND_S, BINS.distance_bin_deg
    keys = DEFAULTS["bootstrap"]
    *_, row = bootstrap.bootstrap_rows(events, [whole[0, 90]], *shared, keys, stacking)
    assert row["mean_s"] == pytest.approx(times_s[0, 90].mean(), abs=0.01)
    assert row["std_s"] == pytest.approx(times_s[0, 90].std(ddof=1), abs=0.01)
    monkeypatch.setattr(bootstrap, "FEWEST_EVENTS", 2)
    compared = [(whole[0, 30], whole[30, 90])]
    (error_s,) = bootstrap.phi_difference_errors_s(events, compared, *shared, 2, 0, stacking)
    wanted_s = (times_s[30, 90] - times_s[0, 30]).std(ddof=1) / np.sqrt(5 / 6)
    assert error_s == pytest.approx(wanted_s, abs=0.01)


def table(events, best=None, free=FREE):
    named = [Event(f"e{number}", 0, 0, 0, 10, 7.5) for number in range(len(events))]
    pairs = [each.count.sum() for each in events]
    return event_rows(named, pairs, agreements(lambda: events, free), best)


def test_the_noisiest_events_agree_least_and_are_left_out():
    levels = np.array([0.3, 2.4, 0.6, 1.2, 0.15, 0.45])
    events = [event(seed, level) for seed, level in enumerate(levels)]
    rows = table(events, best=4)
    assert [row["rank"] for row in rows] == (levels.argsort().argsort() + 1).tolist()
    assert [row["kept"] for row in rows] == (levels < 1).tolist()
    traces = np.array([each.ccf_sum.swapaxes(0, 1)[:, FREE].ravel() for each in events])
    wanted = [np.corrcoef(own, traces.sum(axis=0) - own)[0, 1] for own in traces]
    np.testing.assert_allclose([row["agreement"] for row in rows], wanted, atol=2e-4)


def test_a_shift_in_some_events_arrival_does_not_decide_who_is_kept():
    def study(late_s):
        return [event(seed, 0.5 + 0.05 * seed, late_s * (seed < 3)) for seed in range(10)]

    def kept(rows):
        return [number for number, row in enumerate(rows) if row["kept"]]

    for late_s in (-25, 8):
        assert table(study(late_s), 5) == table(study(0), 5)
    assert kept(table(study(8), 5)) == [0, 1, 2, 3, 4]
    assert kept(table(study(8), 5, free=np.ones_like(FREE))) == [3, 4, 5, 6, 7]  # with no guard


def test_the_guard_covers_the_arrivals_way_across_phi():
    distance_deg = np.arange(181.0)
    curve = RayCurve(distance_deg, 400 + 4 * distance_deg, distance_deg)
    free = free_lags(event(0), Bins(10, 180), [curve], BAND_S)
    taken_s = [LAG_S[~free[row] & (LAG_S > 100)][[0, -1]].tolist() for row in (5, 15)]
    assert taken_s == [[300, 400 + 4 * 55 + 100], [400 + 4 * 145 - 100, 1220]]


def test_events_that_cannot_be_judged_say_why():
    events = [event(seed) for seed in range(4)]
    for each, rows in zip(events, (slice(None), slice(1, None), slice(1), slice(1)), strict=True):
        each.count[rows] = each.ccf_sum[rows] = 0
    assert [(row["status"], row["kept"]) for row in table(events, best=2)] == [
        ("no pairs", False),
        ("nothing to compare with", False),
        ("ok", True),
        ("ok", True),
    ]
    assert [row["kept"] for row in table(events)] == [False, True, True, True]
    with pytest.raises(InputError, match="best_events: no event can be judged"):
        table(events, best=2, free=np.zeros_like(FREE))
