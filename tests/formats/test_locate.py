import os
import subprocess
import sys
from pathlib import Path

import pytest

from scripts.formats.locate import event_finder, find_files, fingerprint


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("x")
    return sorted(root / name for name in names)


def test_folder_is_searched_through_without_hidden_files(tmp_path):
    wanted = make(tmp_path, "b", "a/z", "a/deep/c d")
    make(tmp_path, ".DS_Store", ".git/x", "a/._z")
    assert find_files(str(tmp_path)) == wanted


@pytest.mark.parametrize("tail", ["", "/**/x", "/**"])
def test_links_are_followed_without_looping(tmp_path, tail):
    make(tmp_path, "elsewhere/x", "data/a/x")
    (tmp_path / "data/linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "data/a/up").symlink_to(tmp_path / "data")
    found = find_files(f"{tmp_path}/data{tail}")
    assert found == [tmp_path / "data/a/x", tmp_path / "data/linked/x"]


def test_existing_path_is_literal_even_before_a_glob(tmp_path):
    wanted = make(tmp_path, "run[1]/a*.sac")
    make(tmp_path, "run1/ab.sac")
    for tail in ("", "/a*.sac", "/*.sac"):
        assert find_files(f"{tmp_path}/run[1]{tail}") == wanted
    assert find_files(f"{tmp_path}/run[0-9]") == [tmp_path / "run1/ab.sac"]
    assert find_files(f"{tmp_path}/absent/*") == []


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("{event}", "us_1.a/deep/x.sac"),
        ("./{event}/*.sac", "us_1.a/x.sac"),
        ("*/{event}.mseed", "2017/us_1.a.mseed"),
        ("**/ev-{event}/[xy].sa?", "a/b/ev-us_1.a/x.sac"),
        ("{event}/{event}_*", "us_1.a/us_1.a_TA_X"),
        ("~/raw (1)/{event}/", "raw (1)/us_1.a/x"),
    ],
)
def test_event_is_recovered(tmp_path, monkeypatch, pattern, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    make(tmp_path, name)
    (path,) = find_files(pattern)
    assert event_finder(pattern)(path) == "us_1.a"
    assert event_finder(str(tmp_path))(path) is None


def test_fingerprint_follows_names_sizes_and_times(tmp_path):
    (path,) = make(tmp_path, "a")
    seen = [fingerprint(str(tmp_path))]
    make(tmp_path, ".hidden")
    assert fingerprint(str(tmp_path)) == seen[0]
    for change in (
        lambda: os.utime(path, (1, 1)),
        lambda: (path.write_text("xx"), os.utime(path, (1, 1))),
        lambda: path.rename(tmp_path / "b"),
    ):
        change()
        seen.append(fingerprint(str(tmp_path)))
    assert len(set(seen)) == 4


@pytest.mark.parametrize(
    ("module", "heavy"), [("locate", "numpy"), ("waveforms", "obspy"), ("inventory", "obspy")]
)
def test_start_up_stays_light(module, heavy):
    code = f"import sys, scripts.formats.{module}; sys.exit({heavy!r} in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
