"""Ranking and fitting radial models, blind, on a small simulated global study."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import ConfigError, InputError
from corecoda.synthetic.earth import model_path, read_model
from corecoda.synthetic.expected import expected_correlation
from corecoda.synthetic.modes import mode_band_hz, solve_modes
from scripts.config.earths import read_model_with_q
from scripts.config.layers import FitLayer, as_nd, changed_model, read_layers
from scripts.models.correlograms import StudyCorrelograms, correlation, held_out
from scripts.models.fitting import FitStatus, fit_layers, fit_rows
from scripts.models.ranking import Ranking
from scripts.simulate.cache import cached_modes
from scripts.simulate.nearby import solve_nearby
from simulated import Simulation, bundled_events

BAND_S, DEGREES = (35, 70), (0, 70)
AK135 = read_model("ak135f_no_mud")
LAYERS = [
    FitLayer("lower mantle", "vs", 660, 2891.5),
    FitLayer("outer core", "vp", 2891.5, 5153.5),
    FitLayer("inner core", "vp", 5153.5, 6371),
]
PLANTED = np.array([0, 0.002, -0.003])
GLOBAL = {
    "stations": {"inventory": "global-network"},
    "stack": {"max_distance_deg": 180, "distance_bin_deg": 3},
    "correlate": {"max_lag_s": 7200},
    "phases": ["PKIKP2"],
}


def solved(model):
    return cached_modes(model, DEGREES, mode_band_hz([BAND_S]))


@pytest.fixture(scope="module")
def modes():
    return solved(AK135)


@pytest.fixture(scope="module")
def truth():
    return solved(changed_model(AK135, LAYERS, PLANTED))


def recorded(earth, reference, count):
    simulation = Simulation.of(earth, reference, "35-70s", GLOBAL, stations=120)
    events = [simulation.recorded_event(event) for event in bundled_events(7.7)[:count]]
    study = simulation.study([simulation.blocks(each.event, each.spectra) for each in events[:2]])
    return events, simulation.reference, study.context.coda


@pytest.fixture(scope="module")
def blind(truth, modes):
    return recorded(truth, modes, 16)


@pytest.mark.slow
def test_the_true_model_ranks_first_by_more_than_its_error_bar(blind, truth, modes):
    study = StudyCorrelograms(*blind)
    earths = {"prem": solved(read_model("prem")), "reference": modes, "truth": truth}
    rows = list(Ranking(study, earths).rows())
    assert [(row["model"], row["rank"]) for row in rows] == [
        ("truth", 1),
        ("reference", 2),
        ("prem", 3),
    ]
    assert rows[1]["behind"] > 3 * rows[1]["behind_uncertainty"] > 0


@pytest.mark.slow
def test_planted_changes_come_back_and_the_written_model_has_them(blind, tmp_path):
    fit = fit_layers(StudyCorrelograms(*blind, hold_out=True), AK135, LAYERS)
    rows = list(fit_rows(fit))
    assert {row["status"] for row in rows} == {FitStatus.OK}
    assert (np.abs(fit.changes - PLANTED) < np.minimum(3 * fit.errors.standard_error, 4e-4)).all()
    (tmp_path / "fitted.nd").write_text(as_nd(fit.model, "a comment\nof two lines"))
    centre, before = read_model(tmp_path / "fitted.nd").levels[-1], AK135.levels[-1]
    assert centre.vp_km_s / before.vp_km_s - 1 == pytest.approx(fit.changes[2], abs=1e-6)


@pytest.mark.slow
def test_a_fit_to_noise_is_no_better_and_a_thin_deep_layer_is_not_resolved(modes):
    layers = [LAYERS[1], FitLayer("centre", "density", 6300, 6371)]
    fit = fit_layers(StudyCorrelograms(*recorded(modes, modes, 3), hold_out=True), AK135, layers)
    outer, centre = fit_rows(fit)
    assert (outer["status"], centre["status"]) == (FitStatus.NO_BETTER, FitStatus.UNRESOLVED)
    assert abs(outer["change_percent"]) < 3 * outer["uncertainty_percent"] < 0.1
    assert centre["uncertainty_percent"] > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("layer", [*LAYERS[:2], FitLayer("", "density", 100, 1000)], ids=str)
def test_the_modes_sensitivity_is_what_solving_again_gives(layer):
    def expected(modes):
        places, pairs = ([0] * 4, [60, 70, 140, 230]), [[0, 1], [0, 2], [0, 3]]
        lag_s = np.arange(400, 5000, 8)
        return expected_correlation(
            modes, bundled_events()[0], *places, pairs, lag_s, (1e4, 4e4), (50, 90)
        )

    start, moved = (changed_model(AK135, [layer], [change]) for change in (0, 2e-4))
    setting = (0, 40), mode_band_hz([[50, 90]])
    before, after = map(expected, solve_nearby(start, [moved], *setting))
    wanted = expected(solve_modes(moved, *setting)) - before
    assert np.linalg.norm(after - before - wanted) < 0.1 * np.linalg.norm(wanted)


def test_the_error_of_a_correlation_is_its_scatter():
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((8, 300))
    noisy = (signal[:, None] + 6 * rng.standard_normal((8, 4, 300)) for _ in range(300))
    found = [correlation(observed, signal, 1) for observed in noisy]
    scatter = np.std([each.value for each in found])
    assert np.mean([each.error for each in found]) == pytest.approx(scatter, rel=0.15)


def test_a_third_of_the_stations_are_held_out_by_their_place():
    latitude, longitude = np.random.default_rng(0).uniform([-80, -180], [80, 180], (600, 2)).T
    chosen = held_out(latitude, longitude)
    assert chosen.mean() == pytest.approx(1 / 3, abs=0.05)
    assert (held_out(latitude[::-1], longitude[::-1] % 360)[::-1] == chosen).all()


@given(top_km=st.floats(0, 6000), thickness_km=st.floats(20, 3000), change=st.floats(-0.02, 0.02))
def test_a_layer_changes_its_own_depths_and_no_others(top_km, thickness_km, change):
    entry = {"name": "a", "property": "vp", "top_km": top_km}
    (layer,) = read_layers([entry | {"bottom_km": min(top_km + thickness_km, 6371)}], AK135)
    before, after = np.array(AK135.levels), np.array(changed_model(AK135, [layer], [change]).levels)
    depth_km = np.arange(0.12345, 6371, 7)
    inside = (depth_km > layer.top_km) & (depth_km < layer.bottom_km)
    for column in range(1, 6):
        old, new = (np.interp(depth_km, each[:, 0], each[:, column]) for each in (before, after))
        np.testing.assert_allclose(new, old * (1 + change * inside * (column == 1)), atol=1e-6)


@pytest.mark.parametrize(
    ("entry", "mend"),
    [
        (("vp", 6000, 7000), "from 0 to 6371 km"),
        (("vp", -50, 100), "outside the Earth"),
        (("vp", 660, 410), "both are depths"),
        (("vs", 2000, 3000), "2891.5–5153.5 km, is fluid"),
    ],
)
def test_a_layer_that_the_earth_does_not_have_is_refused(entry, mend):
    with pytest.raises(ConfigError, match=f"models.fit: a.*{mend}"):
        read_layers([dict(zip(vars(LAYERS[0]), ("a", *entry), strict=True))], AK135)


def test_an_edge_near_a_boundary_is_put_on_it():
    entry = {"name": "D″", "property": "vs", "top_km": 2600, "bottom_km": 2893}
    assert read_layers([entry], AK135) == [FitLayer("D″", "vs", 2600, 2891.5)]


def test_a_model_without_q_takes_the_references_on_the_right_side_of_each_boundary(tmp_path):
    rows = [line.split()[:4] for line in model_path("ak135f_no_mud").read_text().splitlines()]
    text = "\n".join(map(" ".join, rows)).replace("2891.5", "2890.0").replace("5153.5", "5155.0")
    (tmp_path / "bare.nd").write_text(text)
    with pytest.raises(InputError, match="has no Q"):
        read_model(tmp_path / "bare.nd")
    model = read_model_with_q(tmp_path / "bare.nd", AK135)
    assert (model.q_from, read_model_with_q("prem", AK135).q_from) == ("ak135f_no_mud", "")
    np.testing.assert_allclose(
        np.array(model.levels)[:, 4:], np.array(AK135.levels)[:, 4:], rtol=0.01
    )
    assert read_model_with_q("iasp91", AK135).levels[0][:3] == (0, 5.8, 3.36)
