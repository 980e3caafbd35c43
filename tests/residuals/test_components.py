"""Blind tests of the horizontal components, on a simulated Earth and at the longer periods."""

from dataclasses import replace

import numpy as np
import pytest

from corecoda import store
from corecoda.lags import to_lags
from corecoda.rays import ray, ray_curve
from corecoda.spectra import Spectra
from corecoda.sphere import azimuth_deg, unit_vectors
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.earth import model_path, read_model
from corecoda.synthetic.expected import Coda
from corecoda.synthetic.modes import mode_band_hz
from corecoda.synthetic.pair_sums import Array
from corecoda.synthetic.seismograms import ground_velocity
from scripts.correlate.bins import all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.correlate.stack import stack_cells
from scripts.pick.polarization import carries
from scripts.preprocess.recipe import Recipe
from scripts.residuals.blocks import block_correlations
from scripts.residuals.coda_share import weight_by_coda_share
from scripts.simulate.cache import cached_modes
from simulated import bundled_events, changed, overall, write_changed_model
from simulated_components import ComponentSimulation
from structured import timed_groups

pytestmark = pytest.mark.slow

BAND_S = (30, 60)
EVENTS = bundled_events(7.8)[:8]
CHANGES = {
    "window_s": [10_000, 28_000],
    "phases": ["PcP", "PcS", "ScS", "PKIKP2"],
    "stack": {"distance_bin_deg": 2, "max_distance_deg": 24},
}


def solved(model):
    return cached_modes(read_model(model), (0, 110), mode_band_hz([BAND_S]), toroidal=True)


@pytest.fixture(scope="module")
def modes():
    return solved("ak135f_no_mud")


@pytest.fixture(scope="module")
def blind(modes, tmp_path_factory):
    """The Earth's lower mantle has faster S waves than the reference's."""
    model = write_changed_model(tmp_path_factory.mktemp("model") / "a.nd", "lower-mantle S +0.5%")
    return ComponentSimulation.of(solved(model), modes, "30-60s", CHANGES, stations=40)


def test_tt_shows_scs_alone_and_finds_a_change_of_the_lower_mantle(blind):
    simulation = blind.on("TT")
    table = simulation.residuals([simulation.blocks(event, count=8) for event in EVENTS])
    rows = [line.split()[:3] for line in model_path("ak135f_no_mud").read_text().splitlines()]
    depth_km, _, vs = np.array([row for row in rows if len(row) > 1], float).T
    inside = (depth_km >= 660) & (depth_km <= 2891.5) & (vs > 0)
    planted_s = 2 * np.trapezoid(1 / vs[inside], depth_km[inside]) * (1 / 1.005 - 1)
    scs = overall(table).loc["ScS"]
    assert abs(scs.residual_s - planted_s) < 2 * scs.uncertainty_s < abs(planted_s) / 2
    for each in (table, simulation.picks(EVENTS)):
        assert set(each.index[each.status == "ok"]) == {"ScS"}


@pytest.mark.parametrize(("component", "phase"), [("RR", "ScS"), ("ZR", "PcS"), ("RZ", "PcS")])
def test_the_true_earth_gives_zero_with_the_right_polarity(blind, component, phase):
    simulation = replace(blind, reference=replace(blind.reference, modes=blind.earth)).on(component)
    events = [simulation.blocks(event, count=8) for event in EVENTS]
    table = simulation.residuals(events, bias=True)
    row, memory = overall(table).loc[phase], simulation.memory(events)
    assert abs(row.residual_s) < 3 * row.uncertainty_s < 3
    assert (memory.value, memory.amplitude) == pytest.approx((1, 1), abs=0.1)
    # Ideal sources of the other polarity would be half a period away.
    assert abs(row.geometry_bias_s) < 4
    assert "ok" not in set(table.status[["PcP", "PKIKP2"]])
    reversed_ = simulation.residuals([changed(event, np.negative) for event in events])
    assert "ok" not in set(reversed_.status)


@pytest.mark.parametrize(
    ("phase", "distance_deg", "components"),
    [
        ("ScS", 10, "ZZ RR TT ZR RZ"),
        ("PcS", 10, "ZZ ZR RZ"),
        ("ScP", 10, "ZZ ZR RZ"),
        ("PcP", 10, "ZZ"),
        ("PcP", 50, "ZZ RR ZR RZ"),
        ("I2*", 10, "ZZ"),
        ("ScS-PcS", 10, "ZZ RR TT ZR RZ"),
    ],
)
def test_a_phase_is_sought_only_where_it_has_motion(phase, distance_deg, components):
    curve, at_deg = ray_curve(phase, 51), np.array([distance_deg])
    found = [each for each in ("ZZ", "RR", "TT", "ZR", "RZ") if carries(each, curve, at_deg)[0]]
    assert found == components.split()


def test_with_equal_energy_a_steep_scs_is_alike_on_tt_and_rr(modes):
    """Toroidal modes make one and spheroidal modes the other. The core returns both whole."""
    hz = np.fft.rfftfreq(2048, 4)
    bell = np.exp(-(((hz - 0.025) / 0.005) ** 2))

    def arrival(component, phase, distance_deg):
        spectrum = equipartitioned_spectrum(modes, [distance_deg], hz, component=component)[0]
        lag_s = ray(phase, distance_deg, "ak135f_no_mud").time_s + np.arange(-40, 41)
        return np.cos(2 * np.pi * lag_s[:, None] * hz) @ (spectrum * bell)

    tt, rr = (arrival(each, "ScS", 8) for each in ("TT", "RR"))
    assert np.corrcoef(tt, rr)[0, 1] > 0.9 and 0.6 < rr.std() / tt.std() < 1.1
    assert arrival("TT", "PcP", 8).std() < 0.05 * tt.std()
    assert arrival("ZZ", "ScS", 8).std() < 0.05 * tt.std()
    np.testing.assert_allclose(arrival("ZR", "PcS", 20), -arrival("RZ", "PcS", 20))


@pytest.mark.parametrize("component", ["ZR", "RZ"])
def test_a_block_holds_the_products_whose_earlier_sample_it_has(blind, component):
    spectra, recipe = blind.on(component).spectra(EVENTS[0]), blind.reference.recipe
    traces = to_lags(spectra.values, spectra)[..., : recipe.sample_count]
    places, ends = (spectra.latitude, spectra.longitude), np.array([[3], [20]])
    edges_s = 10_000 + recipe.step_s * np.array([0, 600, recipe.sample_count])
    sums = block_correlations(
        traces, Array(*places, *ends, np.zeros(1, int), 1), edges_s, 300, recipe, component
    )
    slow = np.zeros(300)
    for a, b in (3, 20), (20, 3):
        motion = []
        for letter, here, there, sign in zip(component, (a, b), (b, a), (1, -1), strict=True):
            angle = np.radians(azimuth_deg(*np.array(places)[:, here], spectra.positions[there]))
            axis = [0, 0, 1] if letter == "Z" else [sign * np.cos(angle), sign * np.sin(angle), 0]
            motion.append(axis @ traces[here])
        slow += np.correlate(motion[1][:899], motion[0][:600]) / 2
    np.testing.assert_allclose(sums[0, 0], slow, atol=0.05 * np.abs(slow).max())


@pytest.mark.parametrize(("weights", "within"), [("equal", 0.2), ("density", 0.3)])
@pytest.mark.parametrize("component", ["TT", "ZR"])
def test_the_expected_side_has_the_records_gaps(blind, component, weights, within):
    """The western stations stop as the eastern ones start, so far pairs hold nothing.

    The nine in the east are too few to tell their share of coda, and density weights them up.
    """
    reference = replace(blind.reference, modes=blind.earth, station_weights=weights)
    simulation = replace(blind, reference=reference).on(component)
    whole, recipe = simulation.spectra(EVENTS[0]), blind.reference.recipe
    spans_s = np.where(whole.longitude[:, None] < -100, [0, 16_000], [16_000, 40_000])
    held = (recipe.times_s >= spans_s[:, :1]) & (recipe.times_s < spans_s[:, 1:])
    traces = to_lags(whole.values, whole)[..., : recipe.sample_count] * held[:, None]
    energy = (traces**2).sum(axis=-1, keepdims=True)
    energy[:, :2] = energy[:, :2].mean(axis=1, keepdims=True)
    values = np.fft.rfft(traces / np.sqrt(energy), whole.fft_length)[..., whole.bins]
    gappy = replace(whole, values=values, spans_s=np.column_stack([range(len(held)), spans_s]))
    sums = simulation.blocks(EVENTS[0], gappy, 2)
    observed, expected = sums.observed[:, :40], sums.expected.direct[:, :40]
    unbroken = simulation.blocks(EVENTS[0], whole, 2).expected.direct[:, :40]
    assert np.linalg.norm(expected[-1]) < 0.3 * np.linalg.norm(unbroken[-1])
    assert np.vdot(observed, expected) / np.vdot(expected, expected) == pytest.approx(1, abs=within)


def test_the_share_of_coda_in_horizontals_is_the_planted_one_even_around_a_pole(modes):
    """There the stations' norths point every way."""
    rng, recipe = np.random.default_rng(0), Recipe((10_000, 20_000), BAND_S, 8.0)
    places = 90 - 12 * np.sqrt(rng.random(80)), 360 * rng.random(80)
    grid = 10_000, 8.0, recipe.sample_count
    sensors = {"component": np.tile([0, 90], 80), "source_memory": 0}
    coda = ground_velocity(modes, EVENTS[0], *np.repeat(places, 2, axis=1), *grid, **sensors)[0]
    coda /= coda.std(axis=0)
    # The same records, each delayed at random, have the coda's spectrum and nothing in common.
    noise = np.array([np.roll(each, rng.integers(len(each))) for each in coda])
    records = coda + noise * (recipe.times_s > 15_000)
    values = np.fft.rfft(records, recipe.fft_length)[:, recipe.bins].reshape(80, 2, -1)
    axes = recipe.bins.start, recipe.fft_length, recipe.step_s, np.zeros((0, 3)), np.zeros(0)
    spectra = Spectra([""] * 80, *places, values, *axes)
    model = Coda(modes, EVENTS[0], recipe.window_s, BAND_S, True, 0, horizontal=True)
    pairs = all_pairs(spectra.positions, unit_vectors(0, 0))
    share = weight_by_coda_share(spectra, pairs, model, recipe)[1].share[:, 3:-3]
    assert (share[1:7].mean(), share[10:-2].mean()) == pytest.approx((1, 0.5), abs=0.12)


@pytest.mark.parametrize("component", ["ZR", "RZ"])
def test_a_groups_stack_is_not_mirrored_at_lag_zero(blind, component, tmp_path):
    """With no noise the share of coda is near 1, so a group of all pairs has the study's stack."""
    reference = replace(blind.reference, modes=blind.earth, station_weights="equal")
    simulation = replace(blind, reference=reference, noise=0, recorded={}).on(component)
    # One event's records differ from their expected mean by their cross-terms, so all are used.
    recorded = [simulation.recorded_event(event) for event in EVENTS]
    _, groups = timed_groups(
        simulation, [(r.event, r.spectra) for r in recorded], [{"name": "all"}]
    )
    groups.write_stacks(tmp_path, store.Provenance({}, True))
    grid = reference.bins, reference.recipe.max_lag_s, component
    wanted = stack_cells([sum_cells(r.spectra, r.pairs, *grid) for r in recorded], *grid).section()

    first_lags = wanted.ccf[1:, wanted.lag_s < 16]
    for name, within in (("stack.h5", 0.1), ("expected.h5", 0.3)):
        found = store.read_stack(tmp_path / "1-all" / name).section().ccf[1:, wanted.lag_s < 16]
        gain = np.vdot(found, first_lags) / np.vdot(first_lags, first_lags)
        assert 0.8 < gain < 1.2
        found = found / gain
        # Between the samples, a mirrored stack has no slope at lag 0.
        slope, wanted_slope = (each[:, :3] @ [-3, 4, -1] for each in (found, first_lags))
        assert np.vdot(slope, wanted_slope) / np.vdot(wanted_slope, wanted_slope) == pytest.approx(
            1, abs=within
        )
        assert np.linalg.norm(found - first_lags) < within * np.linalg.norm(first_lags)
