"""A decision holds for the band, the component and the data that the user saw, and no others."""

import csv
import math
from dataclasses import replace

import pytest

from corecoda.errors import InputError
from corecoda.files import write_csv
from corecoda.records import Event
from scripts.pick.picks import Pick
from scripts.pick.review import Review, offer_for_review, read_decisions
from scripts.pick.review_scope import ReviewScope, used_records

SEEN = Pick("ScS", 10.0, 0.0, 90.0, "peak", 968.0, 965.0, 5.0, 100, "ok", 10.0, 968.0)
MOVED_S = 971.47
OLD_HEADER = (
    "phase,distance_deg,phi_min_deg,phi_max_deg,feature,auto_time_s,auto_status,decision,"
    "moved_time_s,data\n"
)


def scope_of(folder, days=(0, 30), stations=range(40), prefix="e", late_s=0):
    events = [Event(f"{prefix}{day}", 86400 * day + 5000 + late_s, 0, 0, 10, 8) for day in days]
    rows = [
        {"event": event.id, "channel": f"XX.S{number}..LHZ"}
        | {"status": "used" if number in stations else "dropped"}
        for event in events
        for number in range(80)
    ]
    write_csv(folder / "quality.csv", list(rows[0]), rows)
    return ReviewScope((15, 50), "ZZ", False, used_records(folder / "quality.csv", events))


def decided(folder, decision):
    """The list that a run offers, with the user's decision in it."""
    path = folder / "review.csv"
    offer_for_review(path, folder / "blank.csv", [SEEN], scope_of(folder))
    (row,) = csv.DictReader(path.read_text().splitlines())
    row |= {"decision": decision, "moved_time_s": MOVED_S if decision == "move" else None}
    write_csv(path, list(row), [row])
    return path


def found(time_s, pairs=SEEN.pairs):
    return replace(SEEN, time_s=time_s, auto_time_s=time_s, pairs=pairs)


@pytest.mark.parametrize("decision", ["accept", "reject", "move"])
@pytest.mark.parametrize(
    ("records", "changes", "reason"),
    [
        ({}, {"band_s": (20, 50)}, "of the band 15-50s"),
        ({}, {"component": "RR"}, "of the component ZZ"),
        ({}, {"simulated": True}, "of recorded data"),
        ({"days": (60, 90)}, {}, "of other events or stations"),
        ({"stations": range(40, 80)}, {}, "of other events or stations"),
    ],
)
def test_another_stack_with_the_very_same_time_takes_no_decision(
    tmp_path, caplog, decision, records, changes, reason
):
    path = decided(tmp_path, decision)
    review = Review(path, replace(scope_of(tmp_path, **records), **changes))
    assert review(SEEN) == replace(SEEN, review="outdated")
    review.report_unused([SEEN])
    assert f"review.csv, line 2: not applied, since the review is {reason}" in caplog.text


@pytest.mark.parametrize(
    "records",
    [{"days": range(0, 3000, 30)}, {"stations": range(2, 80)}, {"prefix": "gcmt", "late_s": 40}],
    ids=["98 more events", "two stations fewer and many more", "another agency's catalogue"],
)
def test_a_study_that_grew_keeps_its_decisions(tmp_path, caplog, records):
    review = Review(decided(tmp_path, "move"), scope_of(tmp_path, **records))
    pick = review(found(969.0, pairs=5000))
    review.report_unused([pick])
    assert (pick.time_s, pick.review, caplog.text) == (MOVED_S, "moved", "")


@pytest.mark.parametrize(
    ("decision", "now", "outcome"),
    [
        ("move", found(970.0), "outdated"),  # the same pairs, so another waveform
        ("accept", found(970.0), "accepted"),
        ("reject", found(970.0), "rejected"),
        ("move", found(995.0, 200), "outdated"),
        ("reject", found(995.0, 200), "outdated"),
        ("move", found(976.0, 200), "moved"),  # the picker has come over to the user's cycle
        ("move", found(math.nan, 200), "moved"),
        ("accept", found(math.nan, 200), "outdated"),
        ("move", found(math.nan, 0), "outdated"),
    ],
)
def test_a_decision_holds_while_its_feature_does(tmp_path, decision, now, outcome):
    assert Review(decided(tmp_path, decision), scope_of(tmp_path))(now).review == outcome


def test_a_phase_that_left_the_config_is_reported_and_stops_nothing(tmp_path, caplog):
    Review(decided(tmp_path, "reject"), scope_of(tmp_path)).report_unused([])
    assert "line 2: not applied, since the study has no such pick now" in caplog.text


def test_a_review_from_an_earlier_version_is_checked_on_what_it_holds(tmp_path):
    path, scope = tmp_path / "review.csv", scope_of(tmp_path)
    path.write_text(f"{OLD_HEADER}ScS,10,0,90,peak,968,ok,move,{MOVED_S},recorded\n")
    assert Review(path, scope)(found(968.5)).time_s == MOVED_S
    assert Review(path, scope)(found(950.0)).review == "outdated"
    assert Review(path, replace(scope, simulated=True))(SEEN).review == "outdated"


def test_a_missing_value_in_the_first_row_is_not_taken_for_a_unit(tmp_path):
    path = tmp_path / "review.csv"
    path.write_text(f"{OLD_HEADER}PcP,n/a,0.0,90.0,peak,521.25,ok,accept,,recorded\n")
    with pytest.raises(InputError, match="line 2, column distance_deg: has no value"):
        read_decisions(path)
