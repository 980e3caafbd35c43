"""The whole workflow on generated local records, as a user runs and reruns it."""

import csv
import re
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from corecoda import store
from corecoda.errors import InputError
from generated import ECHO_S
from workflows import SITES, Study, add_event, local_study, rules_run

SUMS = ["bootstrap", "illumination", "page", "pick", "plot_data", "plot_picks", "quality", "stack"]
SUMS += ["event_quality", "methods"]


def ages(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = local_study(tmp_path_factory.mktemp("my study's $(folder)"), output="my results")
    archive = ages(study.folder / "records")
    study.printed = study.corecoda()
    assert ages(study.folder / "records") == archive
    return study


@pytest.fixture
def copy(finished, tmp_path):
    """The finished study in another place, with Snakemake's memory of it."""
    shutil.copytree(finished.folder, tmp_path / "copy")
    return Study(tmp_path / "copy", finished.settings)


def test_the_planted_echo_is_picked_and_the_absent_phase_is_not(finished):
    picks = pd.read_csv(finished.output / "15-50s" / "picks.csv")
    whole = picks[(picks.phi_max_deg - picks.phi_min_deg == 90) & (picks.feature == "peak")]
    echo = whole[(whole.phase == "ScS") & (whole.pairs > 0)]
    assert echo.pairs.sum() == 20
    np.testing.assert_allclose(echo.time_s, ECHO_S, atol=0.5)
    assert picks[picks.phase == "PcP"].time_s.isna().all()
    assert {row["verdict"] for row in finished.table("illumination.csv")} == {"not illuminated"}


def test_the_results_have_the_promised_names(finished):
    band = finished.output / "15-50s"
    promised = {
        "quality.csv": "event channel status reason",
        "picks.csv": "phase distance_deg phi_min_deg phi_max_deg feature time_s ray_time_s snr",
        "bootstrap.csv": "phase distance_deg feature events mean_s std_s",
        "illumination.csv": "theta0_deg incidence_deg gamma phi_spread_s std_s verdict reason",
        "../events.csv": "id time latitude longitude depth_km magnitude mrr half_duration_s",
    }
    for name, columns in promised.items():
        assert set(columns.split()) <= set(pd.read_csv(band / name).columns)
    with h5py.File(band / "stack.h5") as file:
        assert file["ccf"].shape == (5, 9, len(file["lag_s"]))
        assert file["count"].shape == file["mean_distance_deg"].shape == (5, 9)
        assert (file["distance_deg"][0], file["phi_edges_deg"][-1]) == (0, 90)
    made = store.read_provenance(band / "stack.h5")
    assert (made.simulated, made.settings["window_s"]) == (False, [2000, 10_000])
    figures = list((band / "figures").iterdir())
    assert sorted(path.suffix for path in figures) == [".pdf"] * 7 + [".png"] * 7
    assert "10 records of 2 events used (0 flagged), 0 dropped" in finished.printed


def test_a_piped_run_prints_a_line_for_each_stage_and_logs_every_job(finished):
    lines = finished.printed.splitlines()
    assert len(lines) <= 40 and "\x1b" not in finished.printed
    told = dict(re.findall(r"(?m)^(\w+): (\d+) jobs? done in", finished.printed))
    assert {"catalog", "fetch", "preprocess", "correlate", "pick", "figures"} <= told.keys()
    (log,) = finished.folder.glob(".snakemake/log/*")
    assert len(rules_run(log.read_text())) == sum(map(int, told.values())) + 1  # and `all`


@pytest.mark.slow
def test_any_pair_comes_back_with_or_without_keep_pairs(finished, copy):
    path = "15-50s/correlations/e0.h5"
    copy.run(copy.target("stack.h5"), correlate={"keep_pairs": False})
    channels, pairs = store.read_pairs(finished.output / path)
    with h5py.File(finished.output / path) as file, h5py.File(copy.output / path) as lean:
        kept = file["pairs/ccf"][:]
        assert "ccf" not in lean["pairs"]
    for first, second, wanted in zip(pairs.first, pairs.second, kept, strict=True):
        lag_s, found = store.pair_correlation(copy.output / path, channels[first], channels[second])
        np.testing.assert_allclose(found, wanted, atol=1e-6)
    assert (lag_s[0], lag_s[-1]) == (-1200, 1200)
    backward = store.pair_correlation(copy.output / path, "XX.B", "XX.A")[1]
    np.testing.assert_allclose(backward[::-1], kept[0], atol=1e-6)
    with pytest.raises(InputError, match=r"XX\.Q was not used"):
        store.pair_correlation(copy.output / path, "XX.A", "XX.Q")


@pytest.mark.slow
def test_reruns_do_only_what_is_new(copy):
    assert "Nothing to be done" in copy.run()
    old = ages(copy.output / "15-50s")
    copy.run(bands_s=[[15, 50], [20, 40]])
    assert ages(copy.output / "15-50s") == old
    assert (copy.output / "20-40s" / "figures" / "record_section.png").exists()
    add_event(copy, 2)
    ran = rules_run(copy.run())
    assert ran == sorted(["all", "catalog", "index", "plan", "preprocess", "correlate", *SUMS])
    assert store.read_stack(copy.output / "15-50s" / "stack.h5").count.sum() == 30


@pytest.mark.slow
def test_a_revised_event_is_redone_and_a_removed_one_leaves_the_stack(copy):
    catalog, stack = copy.folder / "catalog.csv", copy.target("stack.h5")
    catalog.write_text(catalog.read_text().replace("-35.0,-73.0", "60.0,0.0"))
    printed = copy.run(stack)
    assert rules_run(printed).count("correlate") == 1
    assert "event=e1" in printed and "event=e0" not in printed
    assert "correlate" not in rules_run(copy.run(stack, events={"ids": ["e0"]}))
    assert store.read_stack(copy.folder / stack).count.sum() == 10


@pytest.mark.slow
def test_a_moved_results_folder_is_kept_and_still_notices_a_new_setting(copy):
    copy.output.rename(copy.folder / "else where")
    copy.settings["output"] = "else where"
    assert "Nothing to be done" in copy.run()
    copy.run(copy.target("stack.h5"), preprocess={"normalization": "one_bit"})
    made = store.read_provenance(copy.output / "15-50s" / "stack.h5")
    assert made.settings["preprocess"]["normalization"] == "one_bit"


@pytest.mark.slow
def test_a_review_survives_reruns_and_is_honoured(copy):
    path = copy.output / "15-50s" / "review.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    row = next(
        r for r in rows if (r["phase"], r["feature"], r["auto_status"]) == ("ScS", "peak", "ok")
    )
    row["decision"] = "reject"
    pd.DataFrame(rows).to_csv(path, index=False)
    mine, target = path.read_bytes(), copy.target("bootstrap.csv")
    assert rules_run(copy.run(target)) == ["bootstrap", "pick"]
    copy.run(target, "--forcerun", "stack")
    assert path.read_bytes() == mine
    (spread,) = (
        r
        for r in copy.table("bootstrap.csv")
        if (r["phase"], r["distance_deg"], r["feature"]) == ("ScS", row["distance_deg"], "peak")
    )
    assert spread["status"] == "no pick (rejected in review)"


@pytest.mark.slow
def test_one_event_at_three_stations_is_a_valid_run_whatever_its_id(tmp_path):
    study = local_study(tmp_path, events=2, sites=dict(list(SITES.items())[:3]))
    catalog = study.folder / "catalog.csv"
    catalog.write_text(catalog.read_text().replace("e0,", "=$(touch hacked) ../a:b,"))
    for lone in sorted((study.folder / "records" / "e1").iterdir())[1:]:
        lone.unlink()
    assert "3 records of 1 event used" in study.run()
    assert not list(tmp_path.rglob("hacked"))
    assert all(re.fullmatch(r"\w[\w.-]*", row["event"]) for row in study.table("quality.csv"))
    assert study.table("quality.csv")[-1]["reason"].startswith("too few stations")
    assert not any(row["std_s"] or row["status"] == "ok" for row in study.table("bootstrap.csv"))


@pytest.mark.slow
def test_an_exclusion_that_matches_no_station_is_named(copy):
    excluded = {"exclude": ["XX.B", "C", "XX.NONE"]}
    printed = copy.corecoda(copy.target("quality.csv"), stations=excluded)
    assert printed.count("no station or channel matches 'C', 'XX.NONE';") == 1
    dropped = {row["channel"] for row in copy.table("quality.csv") if row["status"] != "used"}
    assert [code[:5] for code in dropped] == ["XX.B."]


@pytest.mark.slow
def test_events_csv_is_a_target_and_a_catalogue(tmp_path):
    study = Study(tmp_path)
    assert rules_run(study.run("out/events.csv")) == ["catalog"]
    study.run("again/events.csv", output="again", events={"catalog": "out/events.csv"})
    assert (tmp_path / "again" / "events.csv").read_text() == (
        study.output / "events.csv"
    ).read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"events": {"catalog": "gone.csv"}}, "events.catalog: no file at 'gone.csv'"),
        ({"stak": {}}, "stak is not a config key; did you mean stack?"),
        ({"events": {"min_magnitude": 9}}, "events.min_magnitude 9"),
        ({"phases": ["ScX"]}, "phases: TauP does not know 'ScX'"),
        ({"preprocess": {"response": "remove"}}, "5 × no response (give stations.responses"),
    ],
)
def test_a_mistake_gets_one_line_and_no_traceback(tmp_path, changes, cause):
    printed = local_study(tmp_path, events=1).run(fails=True, **changes)
    assert any(
        line.startswith("corecoda: ") and cause in line for line in printed.splitlines()[-5:]
    )
    assert "Traceback" not in printed


@pytest.mark.slow
def test_the_report_holds_every_figure_and_table_with_a_caption(copy):
    copy.run("--report", "report.html")
    page = (copy.folder / "report.html").read_text()
    band = copy.output / "15-50s"
    for path in [*band.glob("figures/*.png"), *band.glob("*.csv")]:
        assert (f'"{path.name}"' in page) == (path.name != "review.csv"), path
    assert "Dashed lines are ray times" in page
