"""The page of a whole run, and of planted results, in a browser."""

import csv
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from browsing import Visit, chromium
from corecoda import store
from corecoda.files import write_csv
from corecoda.records import Channel, Event
from generated import ECHO_S
from planted import BAND_S, CURVE, event_cells, stacked, wavelet
from scripts.page import places
from scripts.page.page import StudyFacts, page_html
from scripts.page.results import Results
from scripts.page.traces import BLOCK, packed
from scripts.pick.picks import PICK_COLUMNS, Picker
from scripts.pick.review import read_decisions
from scripts.preprocess.quality import Tally
from scripts.residuals.waveforms import Waveforms
from workflows import local_study, rules_run

ODD = 'a</script><img src=x onerror="alert(1)">, <b>&amp;; %{x} $é$'
FORMULA = "=1+1 <a href='x'>b</a>"
BAND = "60-120s"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    settings = {"bands_s": [[60, 120]], "reference": {"degrees": [0, 210], "mechanisms": 2}}
    study = local_study(tmp_path_factory.mktemp("page"), phases=["PcP", "ScS"], **settings)
    os.truncate(study.folder / "records" / "e1" / "XX.C..LHZ.mseed", 2048)
    review = "phase,distance_deg,feature,decision\nPcP,1,trough,reject\n"
    (study.output / BAND).mkdir(parents=True)
    (study.output / BAND / "review.csv").write_text(review)
    assert rules_run(study.run("residuals", "--until", "page")).count("page") == 1
    return study


@pytest.fixture
def study(finished, tmp_path):
    shutil.copytree(finished.folder, tmp_path / "copy")
    return type(finished)(tmp_path / "copy", finished.settings)


def shows_residuals(study):
    text = (study.output / "index.html").read_text(encoding="utf-8")
    shown = "could be timed" in text
    assert ("A pick is not a travel time" in text) != shown
    assert (study.output / BAND / "residuals.csv").exists() == shown
    return shown


@pytest.mark.slow
def test_a_pick_that_is_moved_with_the_mouse_is_used_by_the_next_run(browser, study):
    visit, plot = Visit(browser, study.output / "index.html"), "#correlogram"
    assert "9 records of 2 earthquakes gave 16 correlations" in visit.text(".findings")
    assert "simulated" not in visit.text("body")
    assert "Instrument response: not removed." in visit.text(".settings")
    assert "may therefore look reversed" in visit.text(".findings")
    visit.click("#to-stations")
    label = visit.point_at("#map", visit.middle("#map .trace:nth-child(4) .point"))
    assert label == ["XX.C", "used in 1 event", "dropped in 1 event", "low coverage"]
    assert "XX.C..LHZ\ne1\tDropped, low coverage: " in visit.text("#reasons")

    visit.drag(visit.pixel(plot, 1.2, 1100), visit.pixel(plot, 2.4, 800))
    visit.tab.wait_for_function("() => correlogram.data[0].y0 > 0")  # drawn anew, and finer
    visit.settle()
    distances_deg, lags_s = visit.ranges(plot)
    assert distances_deg == pytest.approx([1.2, 2.4], abs=0.01)
    assert lags_s == pytest.approx([800, 1100], abs=3)
    visit.point_at(plot, visit.pixel(plot, 2, ECHO_S))
    visit.tab.mouse.click(*visit.pixel(plot, 2, ECHO_S))
    visit.tab.wait_for_selector("#bin-title:has-text('ScS at 2°')")
    visit.settle()

    target = visit.pixel("#waveform", 990, 0)
    box = visit.tab.locator("#peak-handle").bounding_box()
    start = box["x"] + box["width"] / 2, target[1]
    assert start[0] == pytest.approx(visit.pixel("#waveform", ECHO_S, 0)[0], abs=3)
    visit.drag(start, target)
    visit.click("#trough button:text('Reject')")
    assert f"3 decisions, not saved yet. Put the saved file in place of {BAND}/review.csv" in (
        visit.text("#save-note")
    )
    visit.save_review(study.output / BAND / "review.csv")
    visit.close()

    ran = rules_run(study.run("out/index.html"))
    assert ran == ["bootstrap", "illumination", "page", "pick"]
    rows = [row for row in study.table("picks.csv", BAND) if row["review"]]
    assert [(r["phase"], r["distance_deg"], r["feature"], r["review"]) for r in rows] == [
        ("PcP", "1", "trough", "rejected"),
        ("ScS", "2", "peak", "moved"),
        ("ScS", "2", "trough", "rejected"),
    ]
    assert float(rows[1]["time_s"]) == pytest.approx(990, abs=2)  # a pixel
    assert shows_residuals(study)


@pytest.mark.slow
def test_residuals_leave_the_page_when_they_may_be_stale_and_are_not_computed_again(study):
    assert shows_residuals(study)
    shutil.copytree(study.folder, twin := study.folder.with_name("twin"))
    assert rules_run(study.run("out/index.html", reference={"min_similarity": 0.5})) == ["page"]
    assert not shows_residuals(study)

    study.folder = twin  # here the settings stay, and the records change
    (study.folder / "records" / "e0" / "XX.A..LHZ.mseed").unlink()
    ran = rules_run(study.run("out/index.html"))
    assert "stack" in ran and "match" not in ran and not shows_residuals(study)


def planted_results(root, folder, late_s, phase=ODD):
    """A stack with a wavelet, which is later in each range of ϕ, and tables with odd names."""
    stack, made = stacked(event_cells(lambda _, phi: late_s + 4 * (phi > 40))), root / folder
    provenance = store.Provenance({}, True)
    store.write_stack(made / "stack.h5", stack, provenance)
    keys = {"guide_deg": [5, 15], "min_snr": 2, "phi_ranges_deg": [[40, 90]], "compare_phi_deg": []}
    picks = Picker(stack, phase, CURVE, BAND_S, keys).picks()
    write_csv(made / "picks.csv", PICK_COLUMNS, map(vars, picks))
    lag_s, none = 4.0 * np.arange(326), np.zeros(0)
    sides = [wavelet(lag_s - CURVE.time_s(stack.distance_deg)[:, None] - each) for each in (-7, -9)]
    matched = Waveforms(lag_s, *[none] * 5, *sides)
    store.write_fields(made / "matched.h5", matched, provenance)
    Tally(1, 1, 1, {"unreadable": 1}).write(made / "tally.json")
    timed = {"phase": phase, "status": "ok", "residual_s": late_s, "uncertainty_s": 0.5}
    timed["locality"] = 0.2
    record = {"event": ODD, "channel": "XX.<i>..LHZ", "status": "used", "reason": "", "flag": ODD}
    lost = {"channel": FORMULA, "status": "dropped", "reason": "unreadable: <u>"}
    tables = {
        "quality": [record, record | lost],
        "residuals": [timed | {"distance_deg": 10}, timed],
        "event_quality": [
            {"event": ODD, "magnitude": 8, "pairs": 1, "agreement": 0.5, "rank": 1, "kept": kept}
            for kept in (True, False)
        ],
        "groups": [timed | {"group": FORMULA}],
        "group_differences": [timed | {"group": "<i>", "minus": "-1"}],
        "map": [timed | {"latitude": 40, "longitude": 179, "pairs": 20}],
        "models": [
            {"model": name, "behind": behind, "behind_uncertainty": 0.01}
            for name, behind in ((FORMULA, 0), ("007", 0.015))
        ],
    }
    for name, rows in tables.items():
        write_csv(made / f"{name}.csv", list(rows[0]), rows)
    return Results(folder, {path.name: path for path in made.iterdir() if path.is_file()})


FACTS = StudyFacts(
    [Event(ODD, 0, -6, 155, 30, 7.8)],
    [Channel("XX.<i>..LHZ", 40, -100)],
    {ODD: CURVE},
    ODD,
    "ak135",
)
DETAILS = "traces1", "traces2", "traces3"  # the range of ϕ, and the two weighted stacks
LATE_S = {"15-50s": 3.3, "15-50s/TT": -2.4, "20-50s": 1.0, "20-50s/TT": 5.0}


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    root = tmp_path_factory.mktemp("planted")
    folders = [planted_results(root, folder, late_s) for folder, late_s in LATE_S.items()]
    (root / "index.html").write_text(page_html(FACTS, folders), encoding="utf-8")
    return root / "index.html", folders


def assert_wavelet(visit, plot, trace, *late_s):
    """The line that is drawn at 10° is the sum of wavelets this long after the ray time."""
    x0, dx, drawn = visit.read(plot, f"[plot.data[{trace}]].flatMap(t => [t.x0, t.dx, [...t.y]])")
    offsets_s = x0 + dx * np.arange(len(drawn)) - CURVE.time_s(10)
    wanted = sum(wavelet(offsets_s - each) for each in late_s)
    np.testing.assert_allclose(np.divide(drawn, max(drawn)), wanted / wanted.max(), atol=0.01)


@pytest.mark.slow
def test_each_choice_shows_its_own_waveform_and_keeps_its_own_review(browser, planted, tmp_path):
    visit = Visit(browser, planted[0], 390, 844)
    assert visit.read("html", "plot.scrollWidth") == 390
    visit.choose("distance", "10°")
    assert_wavelet(visit, "#waveform", 0, *[3.3] * 4, *[7.3] * 5)
    assert_wavelet(visit, "#matched", 0, -7)
    assert_wavelet(visit, "#matched", 1, -9)
    visit.click("#peak button:text('Accept')")
    visit.choose("phi", "40–90°")
    visit.choose("component", "TT")
    assert_wavelet(visit, "#waveform", 0, 1.6)
    assert "−2.40 ± 0.50 s" in visit.text(".findings") and "−2.40" in visit.text("#residual")
    assert "Also not saved: 15-50s." in visit.text("#save-note")
    visit.choose("band", "20–50 s")
    assert_wavelet(visit, "#waveform", 0, 9)

    visit.click("#to-phase")
    y0, dy, column = visit.read(
        "#correlogram", "[plot.data[0]].flatMap(t => [t.y0, t.dy, [...t.z[10]]])"
    )
    assert y0 + dy * np.nanargmax(column) == pytest.approx(CURVE.time_s(10) + 9, abs=dy)

    for _ in range(3):
        visit.tab.press("#peak-handle", "Shift+ArrowLeft")
    visit.drag(visit.middle("#trough-handle"), (389, 400))  # past the edge of the plot
    visit.save_review(tmp_path / "review.csv")
    visit.close()
    moved_s = {
        key: row["moved_time_s"] for key, row in read_decisions(tmp_path / "review.csv").items()
    }
    late_s = {(ODD, 10, 40, 90, "peak"): 9 - 3, (ODD, 10, 40, 90, "trough"): 149.99}
    assert moved_s == pytest.approx({k: CURVE.time_s(10) + s for k, s in late_s.items()}, abs=0.02)
    assert max(moved_s.values()) < CURVE.time_s(10) + 150  # which the next run would refuse


@pytest.mark.slow
def test_a_phone_shows_the_status_and_a_pick_snaps_and_keys_step(browser, planted):
    visit = Visit(browser, planted[0], 390, 844)
    assert "locality is under 0.5" in visit.text(".findings")
    status = visit.tab.locator("[id='15-50s/Residuals'] td[data-column=Status]").bounding_box()
    assert status["x"] + status["width"] < 390

    visit.choose("distance", "10°")
    picked_s = float(visit.tab.get_attribute("#peak-handle", "aria-valuenow"))
    visit.tab.check("#snap")
    start = visit.middle("#peak-handle span")
    visit.drag(start, (start[0] + 6, start[1]))  # about 7 s
    assert "moved" in visit.text("#peak output")
    snapped_s = float(visit.tab.get_attribute("#peak-handle", "aria-valuenow"))
    assert snapped_s == pytest.approx(picked_s, abs=0.15)
    visit.click("#peak button:text('Undo')")

    for key, distance in (("ArrowUp", "11°"), ("ArrowDown", "10°"), ("ArrowDown", "9°")):
        visit.tab.press("#peak-handle", key)
        visit.settle()
        assert f"at {distance}," in visit.text("#bin-title")

    visit.click("#to-phase")
    boxes = "all => all.map(each => each.getBoundingClientRect().toJSON())"
    marks = visit.tab.eval_on_selector_all("#correlogram .point", boxes)
    label, *_ = visit.tab.eval_on_selector_all("#correlogram .annotation .bg", boxes)
    beside = [m for m in marks if m["left"] < label["right"] and m["right"] > label["left"]]
    assert beside and all(
        m["top"] >= label["bottom"] or m["bottom"] <= label["top"] for m in beside
    )
    visit.close()


def part_sizes(page):
    return {name: len(text) for name, text in re.findall(r'id="data:([^"]*)">([^<]*)', page)}


@pytest.mark.slow
def test_users_text_stays_text_and_a_part_that_did_not_fit_is_named(browser, tmp_path):
    results = planted_results(tmp_path, "15-50s", 2, FORMULA)
    facts = replace(FACTS, curves={FORMULA: CURVE})
    sizes = part_sizes(page_html(facts, [results]))
    room = sum(size for name, size in sizes.items() if not name.endswith(DETAILS))
    (tmp_path / "index.html").write_text(page_html(facts, [results], room), encoding="utf-8")
    visit = Visit(browser, tmp_path / "index.html")
    findings = visit.text(".findings")
    assert f"{FORMULA} arrives 2.00 ± 0.50 s later than in {ODD}" in findings
    assert f"{FORMULA} matches best, but not clearly better than 007" in findings
    assert "keeps the best 1 event" in findings and "simulated" in visit.text("header")
    assert {FORMULA, "simulated"} == {
        *visit.tab.locator("#correlogram .annotation").all_text_contents()
    }
    assert f"XX.<i>..LHZ\n{ODD}\tFlagged, {ODD}\n{FORMULA}\n" in visit.text("#reasons")
    assert "lacks 1 station" in visit.text("#reasons-note")
    label = visit.point_at("#map", visit.middle("#map .point"))
    assert label[0] == "XX.<i>" and " ".join(label[2:]) == ODD
    assert visit.point_at("#map", visit.middle("#map .trace:last-child .point"))[0] == ODD
    ranking = "[data-chart=Ranking]"
    assert visit.names_in(ranking) == [FORMULA, "007"]
    assert visit.point_at(ranking, visit.middle(f"{ranking} .point"))[0].startswith(FORMULA)
    assert visit.names_in("[data-chart='Between groups']") == ["<i> − -1"]
    assert FORMULA in visit.text("[id$=Groups] table")
    assert not visit.tab.locator("img, i, u, main a:not(.modebar-btn)").count()
    visit.choose("phi", "40–90°")
    assert "did not fit" in visit.text("#correlogram") and "did not fit" in visit.text("#waveform")
    visit.click("#peak button:text('Reject')")
    visit.save_review(tmp_path / "review.csv")
    visit.close()
    with (tmp_path / "review.csv").open(encoding="utf-8") as stream:
        assert {row["phase"] for row in csv.DictReader(stream)} == {f"'{FORMULA}"}
    assert [key[0] for key in read_decisions(tmp_path / "review.csv")] == [FORMULA]


def test_a_study_too_large_for_the_page_loses_its_details_first_and_says_so(planted):
    whole = planted[0].read_text(encoding="utf-8")
    sizes = part_sizes(whole)
    details = {name for name in sizes if name.endswith(DETAILS)}
    small = page_html(FACTS, planted[1], sum(sizes[name] for name in sizes.keys() - details))
    assert sizes.keys() - part_sizes(small).keys() == details and len(details) == 12
    assert "leaves out" not in whole
    assert small.count("leaves out the weighted correlograms, ranges of ϕ") == 4


@given(st.integers(0, 99), st.integers(1, 5), st.integers(1, 100))
def test_packing_keeps_a_weak_sample_beside_a_strong_trace(seed, count, lags):
    rng = np.random.default_rng(seed)
    traces = rng.standard_normal((count, lags)) * 10.0 ** rng.integers(-3, 3, (count, 1))
    content = packed(traces)
    blocks = len(content) // (BLOCK + 4)
    scales = np.frombuffer(content, "<f4", blocks).repeat(BLOCK)
    found = np.frombuffer(content, np.int8, offset=4 * blocks) * scales
    for index, value in enumerate(traces.flat):
        near = np.abs(traces.ravel()[max(index - BLOCK, 0) : index + BLOCK]).max()
        assert abs(found[index] - value) <= 0.004 * near


def test_a_moved_station_has_each_events_place_and_many_reasons_keep_their_names(monkeypatch):
    monkeypatch.setattr(places, "MOST_TEXTS", 1)
    events = [Event(name, time_s, 0, 0, 10, 8) for name, time_s in (("old", 50), ("new", 150))]
    epochs = [Channel("XX.A.*.*", 1, 2, 0, 100), Channel("XX.A.*.*", 3, 4, 100)]
    rows = [
        {"event": e.id, "channel": "XX.A..LHZ", "status": "dropped", "reason": f"gap: in {e.id}"}
        for e in events
    ]
    listing = places.record_listing(rows, events, epochs)
    assert listing["sites"] == [("XX.A", 1, 2), ("XX.A", 3, 4)]
    assert listing["records"] == [([0], [0]), ([1], [1])]
    assert [why for _, why in listing["outcomes"]] == ["gap: in old", "gap"]
