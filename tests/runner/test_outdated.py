"""After any run, a result under its usual name is the one that the present config would give."""

import re
import shutil
from pathlib import Path

import obspy.taup
import pytest
import yaml

from corecoda import store
from corecoda.files import write_csv
from edits import BAND, SMALLEST, results_in
from workflows import SITES, Study, add_event, local_study, rules_run

pytestmark = pytest.mark.slow

PICKS, RESIDUALS, GROUPS = (f"out/{BAND}/{name}.csv" for name in ("picks", "residuals", "groups"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = local_study(tmp_path_factory.mktemp("finished"), 3, groups=[{"name": "a"}], **SMALLEST)
    study.run(PICKS, RESIDUALS, GROUPS)
    return study


@pytest.fixture
def study(finished, tmp_path):
    return Study(shutil.copytree(finished.folder, tmp_path / "copy"), finished.settings)


def contents(output):
    return {name: (output / name).read_bytes() for name in results_in(output)}


def test_old_residuals_leave_with_their_config_and_return_with_it(study):
    before = contents(study.output)
    other_model = {"reference": {"model": "prem"}}

    assert "a real run would check them" in study.run(PICKS, "--dry-run", **other_model)
    assert contents(study.output) == before

    printed = study.run(PICKS, **other_model)
    (moved,) = (study.output / "outdated").iterdir()
    assert "residuals:   not made yet" in printed
    assert f"moved to out/outdated/{moved.name} with their config: {BAND}/residuals.csv" in printed
    assert not (study.folder / RESIDUALS).exists() and not (study.folder / GROUPS).exists()
    assert (moved / BAND / "residuals.csv").read_bytes() == before[f"{BAND}/residuals.csv"]
    their_config = yaml.safe_load((moved / "resolved_config.yaml").read_text())
    assert their_config["reference"]["model"] == "ak135f_no_mud"

    printed = study.run(PICKS)
    assert rules_run(printed) == [] and f"residuals:   {RESIDUALS}" in printed
    assert contents(study.output) == before and not (study.output / "outdated").exists()


def test_groups_that_are_gone_take_their_table_along(study):
    assert rules_run(study.run(RESIDUALS, groups=[])) == []
    assert (study.folder / RESIDUALS).exists() and not (study.folder / GROUPS).exists()
    assert not (study.output / BAND / "groups").exists()
    assert rules_run(study.run(GROUPS)) == []


def test_a_forgotten_config_does_not_put_a_simulation_over_recorded_data(study):
    before = contents(study.output)
    printed = study.without_config("--config", "output=out", fails=True)
    assert "holds a study of recorded data" in printed and "Add --configfile" in printed
    assert contents(study.output) == before


def test_dropping_flagged_records_outdates_the_residuals(study):
    printed = study.run(f"out/{BAND}/quality.csv", flags={"drop": ["other_event"]})
    assert "residuals, observed minus expected" not in printed
    assert sorted(path.name for path in (study.output / BAND).iterdir()) == [
        "quality.csv",
        "review.csv",
    ]


def test_fewer_best_events_leave_the_stack_and_a_new_event_reruns_no_old_one(study):
    stack = study.output / BAND / "stack.h5"
    pairs = store.read_stack(stack).count.sum() // 3
    for best in (3, 2):
        ran = rules_run(study.run(stack.relative_to(study.folder), stacking={"best_events": best}))
        assert ran == ["best_events", "event_quality", "stack"]
        assert store.read_stack(stack).count.sum() == best * pairs

    add_event(study, 3)
    ran = rules_run(study.run(stack.relative_to(study.folder)))
    assert (ran.count("preprocess"), ran.count("correlate")) == (1, 1)
    assert store.read_stack(stack).count.sum() == 4 * pairs


def test_another_stacking_method_reruns_nothing_that_is_always_linear(study):
    cells = f"out/{BAND}/map.csv"
    study.run(cells)
    printed = study.run(PICKS, RESIDUALS, GROUPS, cells, stacking={"method": "phase_weighted"})
    assert rules_run(printed) == ["pick", "stack"]


def test_a_moved_pick_outlives_a_new_event_but_not_other_data(study):
    review = study.output / BAND / "review.csv"
    rows = study.table("review.csv", BAND)
    row = next(row for row in rows if row["phase"] == "ScS" and row["auto_status"] == "ok")
    moved_s = round(float(row["auto_time_s"]) + 1.47, 2)
    write_csv(review, list(row), [row | {"decision": "move", "moved_time_s": moved_s}])
    decided = review.read_bytes()

    def reviewed():
        (pick,) = (pick for pick in study.table("picks.csv", BAND) if pick["review"])
        return pick["review"], pick["time_s"] == str(moved_s)

    add_event(study, 3)
    study.run(PICKS)
    assert reviewed() == ("moved", True)

    printed = study.run(PICKS, events={"ids": ["e3"]})
    assert reviewed() == ("outdated", False) and review.read_bytes() == decided
    assert "line 2: not applied, since the review is of other events or stations" in printed
    assert "1 of its decisions no longer fit" in printed


def test_a_ray_model_that_is_built_again_under_its_name_is_noticed(tmp_path):
    study = Study(tmp_path, {"picks": {"ray_model": "mine.npz"}, "phases": ["ScS"]})
    times_s = []
    for name in ("ak135", "prem"):
        shutil.copy(
            Path(obspy.taup.__file__).parent / "data" / f"{name}.npz", tmp_path / "mine.npz"
        )
        study.run("out/work/rays.h5")
        times_s.append(store.read_rays(study.output / "work" / "rays.h5")["ScS"].time_s(10.0))
    assert times_s[0] != times_s[1]


def test_rz_counts_an_event_just_where_its_quality_table_does(tmp_path):
    sites = {code[:-1] + end: place for code, place in SITES.items() for end in "ZNE"}
    study = local_study(tmp_path, 3, sites, **SMALLEST, components=["RZ"])
    # In e1 only station B has all three channels, and in e2 none has.
    left = {"e1": r"\.[AB]\.\.LHZ|\.[BC]\.\.LH[NE]", "e2": r"\.[AB]\.\.LHZ|\.[CD]\.\.LH[NE]"}
    for path in tmp_path.glob("records/e[12]/*"):
        if not re.search(left[path.parent.name], path.name):
            path.unlink()
    folder = f"{BAND}/RZ"
    targets = [study.target(name, folder) for name in ("bootstrap.csv", "event_quality.csv")]
    for autocorrelations, wanted in ((True, {"e0", "e1"}), (False, {"e0"})):
        ran = rules_run(study.run(*targets, stack={"autocorrelations": autocorrelations}))
        used = {
            row["event"] for row in study.table("quality.csv", folder) if row["status"] == "used"
        }
        kept = {
            row["event"] for row in study.table("event_quality.csv", folder) if int(row["pairs"])
        }
        assert used == kept == wanted
        assert max(int(row["events"]) for row in study.table("bootstrap.csv", folder)) == len(
            wanted
        )
    assert "preprocess" not in ran
