"""Planted times come back, and what cannot be followed gives no time."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.errors import InputError
from planted import BAND_S, CURVE, event_cells, stacked
from scripts.pick.bootstrap import bootstrap_rows, draw_sizes, draw_weights
from scripts.pick.moveout import moveout_rows
from scripts.pick.picks import Picker
from scripts.pick.review import Review, offer_for_review
from scripts.pick.review_scope import ReviewScope
from simulated import DEFAULTS

SCOPE = ReviewScope(BAND_S, "ZZ", False, frozenset(["a1b2c3"]))


def picker_of(stack, curve=CURVE, **options):
    return Picker(stack, "ScS", curve, BAND_S, DEFAULTS["picks"], **options)


def chosen(picks, feature="peak", phi_deg=(0, 90)):
    return {p.distance_deg: p for p in picks if (p.feature, p.phi_deg) == (feature, phi_deg)}


@settings(max_examples=10)
@given(late_s=st.floats(-20, 20), off_centre_deg=st.floats(0, 0.45))
def test_a_planted_time_comes_back_between_samples(late_s, off_centre_deg):
    picker = picker_of(stacked(event_cells(lambda *_: late_s, off_centre_deg=off_centre_deg)))
    picks = list(picker.picks())
    for distance_deg, peak in chosen(picks).items():
        wanted_s = CURVE.time_s(distance_deg + off_centre_deg) + late_s
        assert peak.time_s == pytest.approx(wanted_s, abs=0.01)
        trough = chosen(picks, "trough")[distance_deg]
        assert trough.time_s - wanted_s == pytest.approx(-11.75, abs=0.05)
    assert next(moveout_rows(picker, picks))["offset_s"] == pytest.approx(late_s, abs=0.01)


@pytest.mark.parametrize("skew_s", [-8, 8])
def test_the_trough_is_before_the_peak_whichever_is_the_deeper(skew_s):
    arrival, echo = event_cells(lambda *_: 5), event_cells(lambda *_: 5 + skew_s)
    stack = stacked(replace(arrival, ccf_sum=arrival.ccf_sum - 0.4 * echo.ccf_sum))
    picker = picker_of(stack)
    picks = list(picker.picks())
    peak, trough = chosen(picks)[10], chosen(picks, "trough")[10]
    deepest_s = stack.lag_s[stack.section().ccf[10].argmin()]
    assert np.sign(deepest_s - peak.time_s) == np.sign(skew_s)
    assert -15 < trough.time_s - peak.time_s < -9
    peak_row, trough_row, *_ = moveout_rows(picker, picks)
    assert -15 < trough_row["offset_s"] - peak_row["offset_s"] < -9


def test_a_drifting_trough_stays_on_its_cycle_where_the_other_is_deeper():
    stack = stacked(event_cells(lambda distance, _: 0.8 * (distance - 12), noise=0.25))
    troughs = chosen(picker_of(stack).picks(), "trough")
    beside_s = np.array([pick.offset_s - 0.8 * (at - 12) for at, pick in troughs.items()])
    assert np.abs(beside_s - np.median(beside_s)).max() < 2
    deepest_s = [
        stack.lag_s[trace.argmin()] - troughs[at].time_s
        for at, trace in enumerate(stack.section().ccf)
    ]
    assert np.abs(deepest_s).max() > 20  # a plain minimum does skip


def test_a_feature_is_followed_across_phi_through_more_than_a_cycle():
    def late_s(distance_deg, phi_deg):  # a fifth more than the picker's own prediction
        return 8 - 1.2 * 0.087 * (distance_deg * np.sin(np.radians(phi_deg))) ** 2

    stack = stacked(event_cells(late_s))
    ranges = DEFAULTS["picks"] | {"phi_ranges_deg": [[40, 50], [70, 80]]}
    picks = list(Picker(stack, "ScS", CURVE, BAND_S, ranges).picks())
    assert late_s(19, 75) < -25
    for phi_deg in (45, 75):
        for distance_deg in (5, 10, 15, 19):
            pick = chosen(picks, phi_deg=(phi_deg - 5, phi_deg + 5))[distance_deg]
            assert pick.offset_s == pytest.approx(late_s(distance_deg, phi_deg), abs=0.01)


def test_a_bin_that_is_half_a_cycle_off_gives_no_time():
    picks = chosen(picker_of(stacked(event_cells(lambda d, _: 12.0 * (d == 9)))).picks())
    assert "cycle skip" in picks[9].status
    assert math.isnan(picks[9].time_s)
    assert picks[8].status == picks[10].status == "ok"


def test_noise_alone_seldom_gives_a_time():
    stacks = (stacked(event_cells(lambda *_: -800, noise=1, seed=seed)) for seed in range(12))
    picks = [pick for stack in stacks for pick in picker_of(stack).picks()]
    assert np.mean([pick.status == "ok" for pick in picks]) < 0.005
    assert all(math.isnan(pick.time_s) == (pick.status != "ok") for pick in picks)


def test_what_cannot_be_measured_says_why():
    cells = event_cells(lambda *_: 0)
    cells.count[3] = cells.ccf_sum[3] = cells.distance_sum_deg[3] = 0
    times_s = np.where(CURVE.distances_deg < 2, np.nan, CURVE.times_s + 400 * (CURVE.times_s > 965))
    picks = chosen(picker_of(stacked(cells), replace(CURVE, times_s=times_s)).picks())
    assert [picks[at].status for at in (1, 3, 10, 20)] == [
        "no such ray at this distance",
        "no pairs",
        "ok",
        "later than correlate.max_lag_s allows",
    ]


def spreads(events, review=lambda pick: pick, **changes):
    picks = [chosen(picker_of(stacked(*events), review=review).picks())[10]]
    keys = DEFAULTS["bootstrap"] | changes
    rows = bootstrap_rows(events, picks, {"ScS": CURVE}, BAND_S, 1, keys)
    return {r["events"]: r for r in rows}


@pytest.fixture(scope="module")
def scattered():
    late_s = np.random.default_rng(1).normal(5, 1, 40)
    return late_s, [event_cells(lambda *_, s=s: s) for s in late_s]


def test_the_spread_is_the_standard_error_of_the_events(scattered):
    late_s, events = scattered
    rows = spreads(events)
    assert list(rows) == [10, 20, 30, 40]
    for size, row in rows.items():
        assert row["std_s"] == pytest.approx(late_s.std() / math.sqrt(size), rel=0.15)
        assert row["mean_s"] == pytest.approx(CURVE.time_s(10) + late_s.mean(), abs=0.06)
    assert spreads(events) == rows
    assert spreads(events, seed=1) != rows


def test_subsets_spread_less_but_the_whole_keeps_its_error(scattered):
    late_s, events = scattered
    rows = spreads(events, replace=False)
    assert rows[30]["std_s"] == pytest.approx(late_s.std() * math.sqrt(10 / 39 / 30), rel=0.15)
    assert rows[40] == spreads(events)[40]


def test_the_moveout_across_a_bin_is_not_counted_as_spread():
    events = [event_cells(lambda *_: 5, off_centre_deg=at) for at in np.linspace(0, 0.45, 12)]
    assert spreads(events)[12]["std_s"] < 0.005  # 0.07 s if it were


def test_one_event_or_a_lost_feature_gives_no_spread():
    assert spreads([event_cells(lambda *_: 5)])[1]["status"].startswith("one event")
    events = [event_cells(lambda *_, s=s: s) for s in (0, 0, 0, 12, 12)]
    assert spreads(events)[5]["status"].startswith("unstable")


@pytest.mark.parametrize(
    ("events", "sizes"),
    [(1, [1]), (3, [2, 3]), (8, [2, 4, 6, 8]), (59, [10, 20, 30, 40, 50, 59])],
)
def test_sizes_shrink_with_the_study(events, sizes):
    assert draw_sizes(DEFAULTS["bootstrap"]["sizes"], events) == sizes


@given(st.integers(2, 50), st.booleans())
def test_every_draw_has_its_size(size, with_replacement):
    weights = draw_weights(50, size, 20, 0, with_replacement)
    assert (weights.sum(axis=1) == size).all()
    assert with_replacement or weights.max() == 1


def reviewed(tmp_path, *lines):
    path = tmp_path / "review.csv"
    path.write_text(
        "\n".join(["phase,distance_deg,feature,decision,moved_time_s,auto_time_s", *lines])
    )
    return Review(path, SCOPE)


def test_decisions_are_honoured_and_reach_what_follows(tmp_path, scattered):
    _, events = scattered
    stack = stacked(*events)
    auto = chosen(picker_of(stack).picks())
    moved_s = auto[10].time_s + 1.5
    review = reviewed(tmp_path, "ScS,8,peak,Reject,,", f"ScS,10,peak,,{moved_s},")
    picks = list(picker_of(stack, review=review).picks())
    assert (chosen(picks)[8].status, chosen(picks)[10].time_s) == ("rejected in review", moved_s)
    assert chosen(picks, phi_deg=(0, 20))[8].status == "no pick for all phi to follow from"
    assert chosen(picks)[9] == auto[9]
    before, after = spreads(events)[40], spreads(events, review)[40]
    assert after["mean_s"] == pytest.approx(before["mean_s"] + 1.5, abs=0.005)
    assert after["std_s"] == pytest.approx(before["std_s"], abs=0.005)


def test_accepting_holds_only_for_the_pick_that_was_seen(tmp_path):
    pick = chosen(picker_of(stacked(event_cells(lambda *_: 5))).picks())[10]
    weak = replace(pick, status="weak", time_s=math.nan)
    assert reviewed(tmp_path, f"ScS,10,peak,accept,,{pick.time_s}")(weak).time_s == pick.time_s
    other_cycle = reviewed(tmp_path, f"ScS,10,peak,accept,,{pick.time_s + 25}")(weak)
    assert (other_cycle.status, other_cycle.review) == ("weak", "outdated")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["ScS,10,peak,maybe,,"], "line 2: 'maybe' should be"),
        (["ScS,10,peak,move,,"], "line 2: moved_time_s goes with"),
        (["ScS,10,peak,reject,950,"], "line 2: moved_time_s goes with"),
        (["ScS,10,peak,move,2.5,"], "line 2: .* not a shift"),
        (["ScS,10,peak,accept,,", "ScS,10.0,Peak,reject,,"], "line 3: line 2 decides the same"),
        (["SKS,10,peak,reject,,"], "line 2: picks.csv has no peak of SKS"),
    ],
)
def test_a_slip_in_the_review_is_named(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        review = reviewed(tmp_path, *lines)
        review.report_unused(picker_of(stacked(event_cells(lambda *_: 5)), review=review).picks())


def test_the_review_file_is_refreshed_only_until_the_user_writes_in_it(tmp_path):
    path, blank = tmp_path / "review.csv", tmp_path / "blank.csv"
    first, second = (
        list(picker_of(stacked(event_cells(lambda *_, s=s: s))).picks()) for s in (1, 2)
    )
    offer_for_review(path, blank, first, SCOPE)
    offer_for_review(path, blank, second, SCOPE)
    rows = list(csv.reader(path.read_text().splitlines()))
    assert float(rows[1][5]) == second[0].time_s
    rows[1][7] = "reject"
    as_excel_saves_it = "\r\n".join(";".join(row).replace(".", ",") for row in rows).encode(
        "utf-16"
    )
    path.write_bytes(as_excel_saves_it)
    offer_for_review(path, blank, first, SCOPE)
    assert path.read_bytes() == as_excel_saves_it
    assert list(Review(path, SCOPE).decisions) == [second[0].key]
