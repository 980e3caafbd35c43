"""The verdict passes a well-lit study, and fails each way in which a study can be badly lit."""

import numpy as np
import pytest

from corecoda.rays import ray_curve
from corecoda.sphere import unit_vectors
from planted import BAND_S, CURVE, event_cells, stacked
from scripts.pick.bootstrap import bootstrap_rows, phi_difference_errors_s
from scripts.pick.illumination import Illumination, compared_picks, source_concentration
from scripts.pick.picks import Picker
from simulated import DEFAULTS

RNG = np.random.default_rng(0)
WORLDWIDE = unit_vectors(np.degrees(np.arcsin(RNG.uniform(-1, 1, 24))), RNG.uniform(0, 360, 24))
TONGA = unit_vectors(RNG.uniform(-30, -10, 24), RNG.uniform(170, 190, 24))


def verdicts(sources, scatter_s=0.5, per_phi_s=0.0, phi_scatter=0.0, curve=CURVE, **thresholds):
    rng = np.random.default_rng(1)
    late_s = rng.normal(5, scatter_s, len(sources))
    events = [
        event_cells(lambda d, phi, s=s: s - rng.normal(per_phi_s, phi_scatter, (len(d), 1)) * phi)
        for s in late_s
    ]
    picks = list(Picker(stacked(*events), "ScS", curve, BAND_S, DEFAULTS["picks"]).picks())
    keys = DEFAULTS["bootstrap"] | {"sizes": [len(events) // 2]}  # and the whole, which is judged
    drawn = bootstrap_rows(events, picks, {"ScS": curve}, BAND_S, 1, keys)
    compared = compared_picks(picks, [(0, 20), (40, 60)])
    errors_s = phi_difference_errors_s(
        events, [*compared.values()], {"ScS": curve}, BAND_S, 1, 250, 0
    )
    pairs = np.array([event.count.sum(axis=1) for event in events])
    lit = Illumination(sources, pairs, 1, 50, DEFAULTS["illumination"] | thresholds)
    drawn = [{"std_s": np.nan, "followed": np.nan} | row for row in drawn]
    return list(lit.rows(picks, drawn, compared, errors_s, {"ScS": curve}))


def verdict(sources, **options):
    return verdicts(sources, **options)[10]


def test_a_spread_near_the_limit_is_undecided_and_does_not_flip_by_chance():
    rows = verdicts(WORLDWIDE, per_phi_s=3 / 40, phi_scatter=0.04)
    spreads_s = np.array([row["phi_spread_s"] for row in rows])
    assert 5 <= (spreads_s > 3).sum() <= len(rows) - 5
    errors_s = [row["phi_spread_error_s"] for row in rows]
    assert np.mean(errors_s) == pytest.approx(0.04 * 40 / np.sqrt(24), rel=0.25)
    assert [row["verdict"] for row in rows].count("undecided") >= len(rows) - 3


def test_a_spread_that_passes_through_zero_in_one_bin_is_undecided():
    rows = verdicts(WORLDWIDE, per_phi_s=np.where(np.arange(21) == 10, 0, 0.12)[:, None])
    assert rows[10]["phi_spread_s"] < 0.1
    assert [row["verdict"] for row in rows[9:12]] == [
        "not illuminated",
        "undecided",
        "not illuminated",
    ]


def test_many_scattered_events_illuminate_a_phase():
    row = verdict(WORLDWIDE, curve=ray_curve("ScS", 21))
    assert row["verdict"] == "illuminated"
    assert "smoothness condition cannot be checked" in row["reason"]
    assert row["theta0_deg"] == pytest.approx(
        np.degrees(2 * np.arcsin(np.sqrt(25 / 944.57))), abs=0.01
    )
    assert (row["incidence_deg"], row["gamma"]) == pytest.approx((3.12, 5.9), abs=0.02)


@pytest.mark.parametrize(
    ("sources", "options", "reason"),
    [
        (WORLDWIDE[:6], {}, "too few events (6,"),
        (WORLDWIDE[:1], {}, "too few events (1,"),
        (TONGA, {}, "sources in one region"),
        (WORLDWIDE, {"per_phi_s": 0.1}, "the time moves by 4.0 ± 0.0 s with phi"),
        (WORLDWIDE, {"scatter_s": 2, "max_std_s": 0.2}, "the bootstrap's spread"),
    ],
)
def test_a_badly_lit_phase_fails_with_its_reason(sources, options, reason):
    row = verdict(sources, **options)
    assert row["verdict"] == "not illuminated"
    assert row["reason"].startswith(reason)


def test_concentration_runs_from_a_third_to_one():
    assert source_concentration(np.eye(3), np.ones(3)) == pytest.approx(1 / 3)
    assert source_concentration(np.array([[0, 0, 1], [0, 0, -1]]), np.ones(2)) == pytest.approx(1)
    assert source_concentration(np.eye(3), np.array([8, 1, 1])) == pytest.approx(0.8)
