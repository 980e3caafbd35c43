"""Inputs that could give a plausible wrong number, each through the whole workflow.

tests/formats and tests/preprocess try many more forms of each, on the readers alone. The faults of
the command line are in tests/runner/test_command.py.
"""

import gzip
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from corecoda import store
from corecoda.synthetic.earth import read_model
from generated import ORIGIN_S, WINDOW_S, projected, write_mseed
from made_files import (
    channel_xml,
    gain_xml,
    response_xml,
    roots_xml,
    sac,
    sensor_xml,
    station_xml,
    tar,
)
from model_files import TAUP, columns_of, rows, write_model
from structured import write_crust, write_mantle
from workflows import Study, local_study, rules_run

pytestmark = pytest.mark.slow

UP, TURNED = (0, -90), [(20, 0), (110, 0)]
# Each station's channels, with their azimuths and dips.
SENSORS = {
    "PLAIN": dict(zip("ZNE", [UP, (0, 0), (90, 0)], strict=True)),
    "UVW": dict(zip("UVW", [(270, -35.26), (30, -35.26), (150, -35.26)], strict=True)),
    "S123": dict(zip("312", [UP, *TURNED], strict=True)),
    "ZRT": dict(zip("ZRT", [UP, *TURNED], strict=True)),
    "Z23": dict(zip("Z23", [UP, *TURNED], strict=True)),
}
BAND = "45-80s"


def add_station(study, name, axes, number, gain=1, response=None, **options):
    """It records the same ground motion as all the others, 0.04° from the one before."""
    place, channels = (10.5, -20.25 + 0.04 * number), []
    for letter, (azimuth, dip) in axes.items():
        record = projected(f"XX.{name}.00.LH{letter}", azimuth, dip, **options)
        record = replace(record, samples=gain * record.samples)
        write_mseed(study.folder / "records" / f"{record.code}.mseed", [record], np.float64)
        channels.append(
            channel_xml(response, place=place, name=f"LH{letter}", azimuth=azimuth, dip=dip)
        )
    (study.folder / "xml").mkdir(exist_ok=True)
    (study.folder / "xml" / f"{name}.xml").write_text(station_xml(*channels, station=name))


def one_event(folder, **changes):
    study = local_study(folder, events=1, sites={}, **changes)
    study.settings["stations"] = {"inventory": "xml"}
    return study


def assert_all_in_phase(study, folder, station_count):
    """The mean correlation of all pairs is that of a record with itself."""
    stack = store.read_stack(study.output / folder / "stack.h5").section()
    assert stack.count.sum() == station_count * (station_count - 1) // 2
    assert stack.ccf[0].argmax() == 0 and stack.ccf[0, 0] == pytest.approx(1, abs=0.1)


def test_sensors_of_any_letters_and_a_negative_gain_give_the_grounds_motion(tmp_path):
    study = one_event(tmp_path, components=["ZZ", "TT"])
    for number, (name, axes) in enumerate(SENSORS.items()):
        add_station(study, name, axes, number)
    negative = response_xml(sensor_xml(-1e9), sensitivity=-1e9)
    add_station(study, "MINUS", SENSORS["PLAIN"], len(SENSORS), -1, negative)
    study.run("out/15-50s/stack.h5", "out/15-50s/TT/stack.h5")
    for folder in ("15-50s", "15-50s/TT"):
        assert {row["status"] for row in study.table("quality.csv", folder)} == {"used"}
        assert_all_in_phase(study, folder, 6)


def test_a_seismometer_without_poles_is_dropped(tmp_path):
    study = one_event(tmp_path, preprocess={"response": "remove"})
    empty = response_xml(roots_xml((), (), "M/S") + gain_xml(1e9))
    for number, stated in enumerate([None, None, empty]):
        add_station(study, f"S{number}", {"Z": UP}, number, 1, stated)
    study.run("out/15-50s/stack.h5")
    assert [row["reason"][:11] for row in study.table("quality.csv")] == ["", "", "no response"]
    assert_all_in_phase(study, "15-50s", 2)


def test_seeds_dip_in_cmpinc_is_understood_and_a_calibration_is_flagged(tmp_path):
    study = one_event(tmp_path, components=["ZZ", "TT"])
    study.settings["stations"] = {"inventory": "headers"}
    (tmp_path / "records").mkdir()
    for number, letters in enumerate(("ZNE", "Z12", "Z12")):
        axes = SENSORS["PLAIN" if letters == "ZNE" else "Z23"].values()
        for letter, (azimuth, dip) in zip(letters, axes, strict=True):
            record = projected(f"XX.S{number}..LH{letter}", azimuth, dip)
            samples, lapse_s = (
                record.samples,
                record.start_s - ORIGIN_S + np.arange(len(record.samples)),
            )
            if (number, letter) == (2, "Z"):
                during = np.abs(lapse_s - np.mean(WINDOW_S)) < 3600
                samples = samples + 100 * samples.std() * np.sin(2 * np.pi * lapse_s / 32) * during
            header = {"stla": 10, "stlo": 20 + 0.04 * number, "cmpaz": azimuth, "cmpinc": dip}
            content = sac(samples, record.start_s, 1.0, record.code, **header)
            (tmp_path / "records" / f"{record.code}.sac").write_bytes(content)
    study.run("out/15-50s/quality.csv", "out/15-50s/TT/stack.h5")
    assert_all_in_phase(study, "15-50s/TT", 3)
    assert ["sine: " in row["flag"] for row in study.table("quality.csv")] == [False, False, True]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """A simulated study that has its residuals, and a mantle that is 1% faster in S."""
    folder = tmp_path_factory.mktemp("clean")
    settings = {
        "events": {"min_magnitude": 8.5},
        "bands_s": [[45, 80]],
        "phases": ["ScS", "PKIKP2"],
        "synthetic": {"degrees": [0, 200], "stations": 30},
        "reference": {"degrees": [0, 200], "mechanisms": 2},
    }
    study = Study(folder, settings)
    faster = {"vs": write_mantle(folder / "clean.nc", lambda *_: 1.0, "dvs")}
    study.settings["reference"]["model"] = write_model(folder, "model.nd", ak135_columns()).name
    study.wanted = overall_rows(study, mantle=faster, crust=str(write_crust(folder / "crust")))
    assert list(study.wanted.status) == ["ok", "ok"] and -9.5 < study.wanted.mantle_s["ScS"] < -8.5
    return study


@pytest.fixture
def study(clean, tmp_path):
    shutil.copytree(clean.folder, tmp_path, dirs_exist_ok=True)
    return Study(tmp_path, clean.settings)


def overall_rows(study, **reference):
    study.run(study.target("residuals.csv", BAND), reference=reference)
    table = pd.read_csv(study.output / BAND / "residuals.csv")
    return table[table.distance_deg.isna()].set_index("phase")


def ak135_columns():
    return columns_of(read_model("ak135f_no_mud"))


@pytest.mark.parametrize(
    "name", ["q swapped", "by radius", "prem_1s.csv", "model.card", "model.bm"]
)
def test_the_true_earth_in_another_form_gives_the_same_residuals(clean, study, name):
    path, columns = study.folder / "other.nd", ak135_columns()
    if name == "q swapped":
        path.write_text(rows(columns, (*TAUP[:4], "qs", "qp")))
    elif name == "by radius":
        path.write_text(rows(columns, ("radius", *TAUP[1:]), step=-1))
    else:
        path = write_model(study.folder, name, columns)
    found = overall_rows(study, model=path.name)
    assert list(found.residual_s) == pytest.approx(list(clean.wanted.residual_s), abs=0.05)


def filled(depth, latitude, _):
    return np.where((depth == 50) & (np.abs(latitude - 35) < 5), -99.9, 1.0)


MANTLES = {
    "a fill value of another type": {"values": filled, "missing_value": -99.9},
    "a fill value as text": {"values": filled, "missing_value": "-99.9"},
    "an undeclared fill value": {"values": filled},
    "a row for the core": {
        "values": lambda depth, *_: np.r_[[1.0] * (len(depth) - 1), -100][:, None, None],
        "axes": {"depth": np.r_[np.linspace(50, 2850, 29), 2891, 2891]},
    },
}


@pytest.mark.filterwarnings("ignore::UserWarning")  # netCDF4's, about the fill value's type
@pytest.mark.parametrize("name", MANTLES)
def test_a_mantle_with_holes_gives_nearly_the_clean_correction(clean, study, name):
    path = write_mantle(study.folder / "model.nc", name="dvs", **MANTLES[name])
    found = overall_rows(study, mantle={"vs": path})
    assert found.mantle_s["ScS"] == pytest.approx(clean.wanted.mantle_s["ScS"], abs=0.2)


def test_a_file_of_two_variables_and_the_crusts_archive_are_read(clean, study):
    import netCDF4

    path = write_mantle(study.folder / "model.nc", {"vs": lambda *_: 6.0, "dlnvs": lambda *_: 1.0})
    with netCDF4.Dataset(path, "a") as file:
        file["vs"].units = "km.s-1"
    members = [(each.name, each.read_bytes()) for each in (study.folder / "crust").iterdir()]
    (study.folder / "crust1.0.tar.gz").write_bytes(gzip.compress(tar(*members)))
    found = overall_rows(study, mantle={"vs": path}, crust="crust1.0.tar.gz")
    pd.testing.assert_series_equal(found.corrected_s, clean.wanted.corrected_s)


def fractions(folder):
    return {"reference": {"mantle": {"vs": write_mantle(folder / "m.nc", lambda *_: 0.01, "dvs")}}}


def thin_water(folder):
    columns = ak135_columns()
    columns["depth"] = np.maximum(columns["depth"], 2.75)
    water = "0 1.45 0.001 1.02 57823 1\n2.75 1.45 0.001 1.02 57823 1\n"
    (folder / "m.nd").write_text(water + rows(columns, TAUP))
    return {"reference": {"model": "m.nd"}}


def without_q(folder):
    return {"reference": {"model": write_model(folder, "model.tvel", ak135_columns()).name}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (fractions, r"m\.nc: .*fractions"),
        (thin_water, r"m\.nd.*ocean"),
        (without_q, r"model\.tvel.* Q"),
        (lambda _: {"bands_s": [[0.02, 0.067]]}, r"bands_s: .*periods"),
    ],
    ids=["fractions as percent", "an ocean with vs", "no Q", "a band in Hz"],
)
def test_what_cannot_be_right_is_refused_even_in_a_dry_run(tmp_path, changes, cause):
    printed = Study(tmp_path).run("residuals", "--dry-run", fails=True, **changes(tmp_path))
    assert re.search(cause, printed) and not rules_run(printed) and "Traceback" not in printed


def test_bounds_beyond_the_bundled_catalogue_get_a_warning(tmp_path):
    wide = {"min_magnitude": 6, "start": "2000-01-01", "end": "2024-12-31"}
    printed = Study(tmp_path).run("out/events.csv", events=wide)
    assert re.search(r"holds only earthquakes of Mw \d\.\d and more from \d{4}", printed)


def test_a_missing_value_in_a_review_is_named_by_its_line_and_column(tmp_path):
    study = local_study(tmp_path, events=1)
    (study.output / "15-50s").mkdir(parents=True)
    review = (
        "phase,distance_deg,phi_min_deg,phi_max_deg,feature,decision\nScS,n/a,0.0,90,peak,reject\n"
    )
    (study.output / "15-50s" / "review.csv").write_text(review)
    printed = study.run(study.target("picks.csv"), fails=True)
    assert re.search(r"review\.csv, line 2.*distance_deg", printed)
