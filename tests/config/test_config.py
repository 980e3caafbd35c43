"""Configs are read as they were meant, or refused with the key and the advice."""

import tomllib
from pathlib import Path

import pytest
import yaml

from corecoda.errors import InputError
from scripts.config.checks import check_config, check_paths
from scripts.config.load import load_config
from scripts.config.sources import subset
from workflows import ROOT

TEXT = """\
# Étude
output: ~/my results
events: {start: 2012-03-04, end: '2013-01-01', min_magnitude: 7.50, ids: [0123, 1e5]}
stations:
  networks: [NO, ON, NA, 1E]
  codes: [0123, 1E5]
  locations: [00, "", 10]
  channels: LHZ
window_s: [1e4, 4_0000]
correlate: {keep_pairs: no}
preprocess: {response: none}
synthetic:
"""


@pytest.fixture
def read(tmp_path):
    def checked(text, encoding="utf-8", newline="\n", **overrides):
        path = tmp_path / "mine.yaml"
        path.write_text(text, encoding=encoding, newline=newline)
        config = load_config(ROOT / "config", [path], overrides)
        check_config(config)
        check_paths(config)
        return config

    return checked


def test_values_are_read_as_meant(read):
    config = read(TEXT, stack={"phi_bin_deg": "15"})
    assert config["output"] == str(Path.home() / "my results")
    assert config["stations"]["networks"] == ["NO", "ON", "NA", "1E"]
    assert config["stations"]["codes"] == ["0123", "1E5"]
    assert config["stations"]["locations"] == ["00", "", "10"]
    assert config["stations"]["channels"] == ["LHZ"]
    assert config["window_s"] == [10_000, 40_000]
    assert (config["events"]["start"], config["events"]["end"]) == ("2012-03-04", "2013-01-01")
    assert config["events"]["ids"] == ["0123", "1e5"]
    assert config["correlate"] == {"max_lag_s": 3000, "keep_pairs": False}
    assert config["preprocess"]["response"] == "none"
    assert config["stack"] == read("")["stack"] | {"phi_bin_deg": 15}
    assert config["synthetic"] == read("")["synthetic"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_windows_editors_change_nothing(read, encoding):
    assert read(TEXT, encoding, "\r\n") == read(TEXT)


def test_no_break_spaces_change_nothing(read):
    assert read(TEXT.replace(" ", "\N{NO-BREAK SPACE}")) == read(TEXT)


def test_the_resolved_config_reads_back_the_same(read):
    assert read(yaml.safe_dump(read(TEXT))) == read(TEXT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windows_s: [1, 2]", "mine.yaml: windows_s is not a config key; did you mean window_s"),
        ("events: {min_mag: 7}", "events.min_mag is not .* events.min_magnitude"),
        ("events: {catalog: }", "events.catalog: is empty, and should be text"),
        ("keep_pairs: false", "did you mean correlate.keep_pairs"),
        ("window_s: [40000, 10000]", r"window_s: .* write \[10000, 40000\]"),
        ("window_s: [10,000, 40,000]", "window_s: .* at most 2 values"),
        ("bands_s: [[50, 15]]", r"bands_s: .* write \[15, 50\]"),
        ("bands_s: [15, 50]", r"bands_s: .* such as \[\[15, 50\]\]"),
        ("bands_s: [[0.02, 0.067]]", r"bands are periods in seconds; .* write \[14.9, 50\]"),
        ("bands_s: [[0.067, 0.02]]", r"bands are periods in seconds; .* write \[14.9, 50\]"),
        ("bands_s: [[0.02, 2]]", "bands_s: .*periods in seconds.* Nyquist"),
        ("bands_s: [[1, 5]]\nstations: {channels: [LHZ]}", "Nyquist frequency of LHZ; use longer"),
        ("preprocess: {step_s: 10}", "preprocess.step_s, 10 s; use a step of at most 4 s"),
        ("correlate: {max_lag_s: 40000}", "correlate.max_lag_s: .* shorten the lag"),
        ("events:\n  min_magnitude: 7,3", "events.min_magnitude: '7,3' should be a number"),
        ("events: {min_magnitude: .nan}", "events.min_magnitude: .* should be a number"),
        ("events: {start: 2021-01-01}", "events.start: .* past events.end"),
        ("events: {start: 03/04/2012}", "events.start: .*03/04/2012"),
        ("events: {catalog: nowhere.csv}", "events.catalog: no file at 'nowhere.csv'"),
        ("waveforms: {source: /nowhere}", "stations.inventory: the rolling array exists only"),
        ("waveforms: {source: 'http://me:secret@127.0.0.1'}", "^(?!.*secret)waveforms.source"),
        ("stations: {inventory: headers}", "`headers` needs SAC files"),
        ("preprocess: {response: yes}", "preprocess.response: .* not one of"),
        ("stack: {phi_bin_deg: 20}", "stack.phi_bin_deg: 20 does not divide 90"),
        ("phases: [PKIKP²]", "write PKIKP² as PKIKP2"),
        ("output: a{b}", "output: .* braces"),
        ("events: {end: 2015-01-01}\nevents: {start: 2014-01-01}", "line 2: events stands twice"),
        ("events:\n\tstart: 2014-01-01", "mine.yaml, line 2: .* Indent with spaces"),
        ("stations:\n  networks: [*]", "line 2: .* quotes"),
        ("- a list", "holds lines of `key: value`"),
        ("window_s: [0, 1e9]", "samples per window is past the limit of 1,000,000"),
        ("stack: {distance_bin_deg: 1e-4}", "distance and phi bins is past the limit"),
        ("synthetic: {stations: 1e6}", "stations per event is past the limit"),
    ],
)
def test_a_bad_config_names_the_key_and_the_advice(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_job_sees_only_its_keys(read):
    def seen(text):
        return subset(read(text), "stack", "stack.phi_bin_deg", "picks.min_snr", "picks.ray_model")

    assert seen("") == seen("synthetic: {noise: 2}") != seen("stack: {phi_bin_deg: 5}")
    assert seen("") == {"stack": read("")["stack"], "picks": {"min_snr": 2.5, "ray_model": "ak135"}}


def test_the_conda_environment_has_the_dependencies_of_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())
    needed = project["dependencies"] + project["optional-dependencies"]["s3"]
    assert conda["dependencies"][-1]["pip"] == ["--prefer-binary", *needed]
