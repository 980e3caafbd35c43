"""The theory target's tables and figures, and the page that describes them."""

import doctest
import re
import runpy
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from corecoda import theory
from corecoda.errors import ConfigError
from scripts.config.load import load_config, merged
from scripts.config.phases import read_phases
from scripts.theory.phases import phase_angles
from scripts.theory.tsai import source_biases
from workflows import PROMISES_OF, Study, assert_promised_files

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "theory.md").read_text(encoding="utf-8")
BEAM_CSV = re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1]
LISTED = [row.split("|") for row in PAGE.split("\n## ")[2].splitlines() if row.startswith("|")]
TABLES = sorted({name for row in LISTED for name in re.findall(r"`(\w+)\.csv`", row[2])})
FIGURES = [name for row in LISTED for name in re.findall(r"`(\w+)`", row[3])]
CONFIG = load_config(ROOT / "config", [], {})


def run_script(name, changes=None, **arguments):
    job = SimpleNamespace(
        settings=merged(CONFIG, {"theory": changes or {}}),
        paths=lambda name: arguments.get(name, []),
        path=lambda name: arguments[name][0],
    )
    with patch("scripts.runner.job.running_job", lambda: nullcontext(job)):
        runpy.run_path(str(ROOT / "scripts" / "theory" / f"run_{name}.py"))


def page_row(start):
    """The numbers in a row of one of the page's tables."""
    row = next(line for line in PAGE.splitlines() if line.startswith(f"| {start}"))
    return [float(n) for n in re.findall(r"[-+]?\d+\.\d+", row.split("|", 2)[2].replace("−", "-"))]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    settings = {"theory": {"beam": "beam.csv", "max_distance_deg": 10}}
    study = Study(tmp_path_factory.mktemp("theory"), settings)
    (study.folder / "beam.csv").write_text(BEAM_CSV)
    study.run("theory")
    return study


@pytest.fixture
def results(study):
    return study.output / "theory"


@pytest.mark.slow
def test_thresholds_and_gamma(results):
    thresholds = pd.read_csv(results / "thresholds.csv").round(2)
    assert thresholds.to_numpy().tolist() == [[50, 1000, 18.19], [50, 2500, 11.48]]
    angles = pd.read_csv(results / "phase_angles.csv").set_index(["distance_deg", "phase"])
    assert angles.gamma[10][["ScS", "PKIKP2"]].round(1).tolist() == [5.9, 13.4]


def test_a_phase_without_an_angle_says_why():
    rows = phase_angles(read_phases(["P"]), [[15, 50]], [1, 20, 150], "ak135")
    assert [row["status"] for row in rows] == ["period over twice the travel time", "ok", "no ray"]


@pytest.mark.slow
def test_the_three_regimes_hold_for_every_taper(results):
    shifts = pd.read_csv(results / "shifts.csv")
    for _, cuts in shifts[shifts.case == "cut"].groupby("taper"):
        interfering, adjacent, apart = cuts.shift_s.abs()
        assert interfering > 1.5 * adjacent > 6 * apart
        assert cuts.misfit.is_monotonic_decreasing


@pytest.mark.slow
def test_the_measured_error_has_the_sign_and_size_of_first_order_theory(results):
    errors = pd.read_csv(results / "time_errors.csv").query("illumination == 'full'")
    smallest = errors[errors.theta0_deg == 4]
    # The mean of T^1.5 or T² over the band exceeds its value at the centre by 10 to 20%.
    assert (smallest.shift_s / smallest.first_order_s).between(1.05, 1.25).tolist() == [True] * 3


@pytest.mark.slow
def test_only_local_energy_on_the_string_loses_the_green_function(results):
    for case, rows in pd.read_csv(results / "mode_correlations.csv").groupby(
        ["system", "constraint"]
    ):
        worst = (rows.retrieved_green - rows.green).abs().max()
        assert worst > 0.1 if case == ("string", "local") else worst < 1e-5


def test_a_narrow_sources_bias_is_followed_through_many_cycles():
    changes = {"source_widths_deg": [0.001], "pair": {"distance_km": 3000}}
    table = pd.DataFrame(source_biases(merged(CONFIG["theory"], changes)))
    one_wave_s = 1000 * (np.cos(np.radians(table.direction_deg)) - 1) + 10 / 8
    assert table.unwrapped_bias_s.tolist() == pytest.approx(one_wave_s.tolist(), abs=0.01)


@pytest.mark.slow
def test_the_pages_numbers_are_the_tables(results):
    shifts = pd.read_csv(results / "shifts.csv")
    default, box, hann = (shifts[shifts.taper == taper] for taper in (0.2, 0, 1))
    columns = ["theta_max_deg", "shift_s", "peak_shift_s", "trough_shift_s", "misfit"]
    for index, start in enumerate(["cut at π", "cut at 2π", "cut at 4π", "δ of eq. 24"]):
        row = [*default[columns].iloc[index], box.shift_s.iloc[index], hann.shift_s.iloc[index]]
        assert page_row(start) == pytest.approx(row, abs=0.0051)
    exponents = pd.read_csv(results / "exponents.csv").groupby("deviation").exponent
    for name, start in {"eq24": "eq. 24", "odd": "−(t / 10)", "even": "(t / 20)"}.items():
        assert page_row(start) == pytest.approx(exponents.get_group(name).dropna(), abs=0.0051)


@pytest.mark.slow
def test_every_figure_is_drawn(results):
    paths = [results / "figures" / f"{name}.png" for name in FIGURES]
    assert len(paths) == 10
    assert all(path.stat().st_size > 10_000 for path in paths)


def test_an_even_beam_gives_j0_and_no_bias(tmp_path):
    rows = "".join(f"{azimuth},3,4\n" for azimuth in range(0, 360, 30))
    (tmp_path / "beam.csv").write_text("azimuth,amplitude,uncertainty\n" + rows)
    paths = {name: [tmp_path / f"{name}.csv"] for name in ("beam", "correlation", "bias")}
    run_script("theory_beam", **paths)
    table = pd.read_csv(tmp_path / "correlation.csv")
    expected = theory.isotropic_correlation(5, 10, 50, table.lag_s)
    assert table.correlation.tolist() == pytest.approx(expected, abs=1e-7)
    assert table.isotropic.tolist() == pytest.approx(expected, abs=1e-7)
    assert pd.read_csv(tmp_path / "bias.csv").bias_s.abs().max() < 1e-3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"band_s": [50, 20]}, "theory.band_s: .* must rise"),
        ({"thresholds_s": [[1000, 50]]}, "theory.thresholds_s: .* no threshold angle"),
        ({"travel_time_s": 30}, "theory.cycles: .* no threshold angle"),
        ({"modes": {"stations": [0.25, 0.6]}}, "theory.modes.stations: mode 4 .* node"),
    ],
)
def test_settings_that_cannot_work_name_their_key(changes, message):
    with pytest.raises(ConfigError, match=message):
        run_script("theory_tables", changes)


@pytest.mark.slow
def test_the_target_plans_what_the_page_lists_and_nothing_else(tmp_path):
    (tmp_path / "beam.csv").write_text(BEAM_CSV)
    printed = Study(tmp_path).run("theory", "--dry-run", theory={"beam": "beam.csv"})
    assert all(rule.startswith("theory") for rule in re.findall(r"rule (\w+):", printed))
    assert set(re.findall(r"theory/(\w+)\.csv", printed)) == set(TABLES)
    assert set(re.findall(r"theory/figures/(\w+)\.pdf", printed)) == set(FIGURES)


def test_the_page_maps_every_public_name_and_equation():
    assert [name for name in theory.__all__ if f"`{name}`" not in PAGE] == []
    for paper in ("Xia", "Tsai"):
        table = PAGE.split(f"## {paper}'s equations\n\n")[1].split("\n\n")[0]
        numbers = ", ".join(re.findall(r"^\| (\d[^|]*) \|", table, re.MULTILINE)).split(", ")
        assert set(numbers) >= {str(number) for number in range(1, 25)}


def test_the_pages_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "beam.csv").write_text(BEAM_CSV)
    page = doctest.testfile(str(ROOT / "docs" / "theory.md"), False, encoding="utf-8")
    assert page.attempted
    assert not page.failed


@pytest.mark.slow
def test_every_released_file_and_column_is_written(study):
    for release, promises in PROMISES_OF.items():
        names = [name for name in promises["files"] if name.startswith("theory/")]
        assert_promised_files(study.output, names, release)


@pytest.mark.slow
def test_the_report_has_every_figure(study):
    study.run("theory", "--report", "report.html")
    report = (study.folder / "report.html").read_text(encoding="utf-8")
    assert [name for name in FIGURES if f'"{name}.png"' not in report] == []
