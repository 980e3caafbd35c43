"""The whole workflow on the simulated Earth, with a user's own catalogue and stations."""

import json
import re
import shutil

import h5py
import pandas as pd
import pytest
from PIL import Image

from corecoda.records import Event
from scripts.catalog.events import write_events
from simulated import bundled_events
from workflows import PROMISES, ROOT, SMALL_SIMULATION, Study, assert_promised_files, rules_run

pytestmark = pytest.mark.slow

BAND = "30-60s"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    known = next(event for event in bundled_events() if event.id == "20110311T054623")
    mine = Event("mine", known.time_s + 3e7, -20, -178, 550, 7.9)
    small = Event("small", mine.time_s + 20_000, 10, 120, 10, 6.9)
    write_events(folder / "catalog.csv", [known, mine, small])
    rows = [
        f"NA,{number:04},{33 + number % 5 * 2},{250 + number // 5 * 3}\n" for number in range(25)
    ]
    (folder / "stations.csv").write_text("network,station,latitude,longitude\n" + "".join(rows))
    study = Study(folder, SMALL_SIMULATION)
    study.settings |= {
        "events": {"catalog": "catalog.csv"},
        "stations": {"inventory": "stations.csv"},
    }
    study.printed = study.run("residuals")
    return study


def test_every_result_says_that_it_is_simulated(study):
    folder = study.output / BAND
    assert "Their waveforms are simulated." in study.printed
    tables, pictures = list(folder.glob("*.csv")), list(folder.glob("figures/*.png"))
    assert (len(tables), len(pictures)) == (9, 11)
    assert all(set(pd.read_csv(path).data) == {"simulated"} for path in tables)
    assert all("simulated" in Image.open(path).text["Title"] for path in pictures)
    for path in folder.rglob("*.h5"):
        with h5py.File(path) as file:
            assert file.attrs["simulated"]
    assert "imulated" in (study.output / "stations" / "simulated.xml").read_text()
    assert (study.output / "waveforms" / "mine" / "SIMULATED.txt").exists()


def test_a_missing_tensor_is_logged_and_an_earthquake_that_no_record_holds_is_not_flagged(study):
    assert "mechanism" in (study.output / "logs" / "simulate" / "mine.log").read_text()
    assert (
        "mine has no moment tensor"
        in (study.output / "logs" / "expect" / f"{BAND}.log").read_text()
    )
    rows = study.table("quality.csv", BAND)
    assert {row["status"] for row in rows} == {"used"}
    assert rows[0]["channel"] == "NA.0000..LHZ"
    assert "small" in (study.output / "work" / "all_events.csv").read_text()
    assert not any("other_event" in row["flag"] for row in rows)


def test_residuals_of_two_events_are_zero_and_know_nothing_of_the_simulation(study):
    rows = pd.read_csv(study.output / BAND / "residuals.csv")
    timed = rows[rows.status == "ok"]
    assert len(timed) >= 5
    assert (set(timed.resampled), set(timed.ellipticity_s)) == ({"events and blocks"}, {0})
    assert (timed.residual_s.abs() < 3 * timed.uncertainty_s).all()
    records = [path for path in study.folder.glob(".snakemake/metadata/**/*") if path.is_file()]
    jobs = [json.loads(path.read_text()) for path in records]
    for rule in ("expect", "match", "modes"):
        params = [str(job["params"]) for job in jobs if job["rule"] == rule]
        blind = [text for text in params if "'synthetic'" not in text]
        assert blind and len(params) - len(blind) == (rule == "modes")  # the simulation's own
    for row in timed[timed.distance_deg.isna()].itertuples():
        assert f"{abs(row.residual_s):.2f} ± {row.uncertainty_s:.2f} s" in study.printed
    assert rules_run(study.run("residuals")) == []


def test_every_released_file_and_column_is_written(study):
    names = [name for name in PROMISES["files"] if not name.startswith("theory/")]
    assert_promised_files(study.output, names)


def test_the_manuals_example_loads_the_results(study):
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    names = {}
    exec(code.replace('"results/15-50s"', repr(str(study.output / BAND))), names)
    assert len(names["overall"]) and names["overall"].uncertainty_s.gt(0).all()
    with h5py.File(names["event"]) as file:
        assert names["ccf"] == pytest.approx(file["pairs/ccf"][0], abs=1e-6)


def test_the_report_has_every_figure_and_table(study):
    study.run("residuals", "--report", "report.html")
    page, folder = (study.folder / "report.html").read_text(encoding="utf-8"), study.output / BAND
    names = {path.name for path in (*folder.glob("*.csv"), *folder.glob("figures/*.png"))}
    assert {name for name in names if f'"{name}"' not in page} == {"review.csv"}


def test_the_numbers_are_the_same_in_one_process_as_in_two_forked_or_spawned(
    study, tmp_path, monkeypatch
):
    shutil.copytree(study.folder, tmp_path, dirs_exist_ok=True)
    copy = Study(tmp_path, study.settings | {"groups": [{"name": "all"}]})
    names = "residuals.csv", "groups.csv", "map.csv", "spin.csv"
    rules = "expect", "time_groups", "time_cells"
    found = []
    for threads, method in ((1, "fork"), (2, "fork"), (2, "spawn")):
        monkeypatch.setenv("CORECODA_START_METHOD", method)
        shares = (f"{rule}={threads}" for rule in rules)
        targets = (copy.target(name, BAND) for name in names)
        printed = copy.run(*targets, "--forcerun", *rules, "--set-threads", *shares)
        assert set(rules_run(printed)) >= set(rules)
        found.append([copy.table(name, BAND) for name in names])
    assert all(found[0]) and found[0] == found[1] == found[2]


def test_simulated_records_stay_marked_when_read_as_a_local_archive(study, tmp_path):
    source = {"source": str(study.output / "waveforms" / "{event}")}
    local = Study(tmp_path, SMALL_SIMULATION | {"waveforms": source})
    local.run(
        local.target("picks.csv", BAND),
        events={"catalog": str(study.output / "events.csv"), "min_magnitude": None},
        stations={"inventory": str(study.output / "stations")},
    )
    assert local.table("picks.csv", BAND) == study.table("picks.csv", BAND)


def test_degrees_that_cannot_serve_the_band_are_refused(tmp_path):
    printed = Study(tmp_path, SMALL_SIMULATION).run(synthetic={"degrees": [0, 20]}, fails=True)
    assert "corecoda: synthetic.degrees: [0, 20]" in printed
    assert "simulate" not in rules_run(printed)
