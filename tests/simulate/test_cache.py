"""The cache gives what the solver would, solves once, and never stops a run."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from corecoda.synthetic import modes as modes_module
from corecoda.synthetic.earth import EarthModel, Level
from corecoda.synthetic.modes import solve_modes
from scripts.runner.reruns import imported_files
from scripts.simulate import cache
from scripts.simulate.cache import cache_folder, cached_modes


def ball(vp_km_s=10.0, name="ball"):
    return EarthModel(name, tuple(Level(z, vp_km_s, 5.5, 3.0, 500.0, 200.0) for z in (0.0, 6371.0)))


ASKED = ball(), (1, 2), (0.001, 0.003)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CORECODA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "modes"


@pytest.fixture
def solves(monkeypatch):
    calls = []

    def counted(*arguments):
        calls.append(arguments)
        time.sleep(0.02)
        return solve_modes(*arguments)

    monkeypatch.setattr(cache, "solve_modes", counted)
    return calls


def assert_solved(modes, toroidal=False):
    for name, wanted in vars(solve_modes(*ASKED, toroidal=toroidal)).items():
        assert type(getattr(modes, name)) is type(wanted)
        np.testing.assert_array_equal(getattr(modes, name), wanted, strict=True)


@pytest.mark.parametrize("toroidal", [False, True])
def test_the_same_earth_under_any_name_is_solved_once(solves, toroidal):
    cached_modes(*ASKED, 1, toroidal)
    assert_solved(cached_modes(ball(name="other"), *ASKED[1:], 2, toroidal), toroidal)
    assert len(solves) == 1


def test_any_change_is_solved_anew(solves, monkeypatch, tmp_path):
    model, degrees, band_hz = ASKED
    cached_modes(*ASKED)
    cached_modes(ball(10 + 1e-12), degrees, band_hz)
    cached_modes(model, (0, 2), band_hz)
    cached_modes(model, degrees, (0.001, 0.0031))
    cached_modes(*ASKED, toroidal=True)
    (tmp_path / "solver.py").write_bytes(cache.SOLVER_FILES[-1].read_bytes() + b"#")
    monkeypatch.setattr(cache, "SOLVER_FILES", [*cache.SOLVER_FILES[:-1], tmp_path / "solver.py"])
    cached_modes(*ASKED)
    assert len(solves) == 6


def test_the_key_holds_every_file_of_the_solver():
    used = imported_files(Path(modes_module.__file__))
    own = {path for path in used if path.parent.name == "synthetic" and path.stem != "__init__"}
    assert own == set(cache.SOLVER_FILES)


def test_jobs_that_start_together_solve_once(solves):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: cached_modes(*ASKED), range(4)))
    assert len(solves) == 1
    assert_solved(found[-1])


def test_a_job_that_is_killed_leaves_no_lock_and_no_part_of_a_file(folder):
    path = folder / f"{cache._key(*ASKED, False)}.npz"
    folder.mkdir(parents=True)
    for left in (path.with_suffix(".lock"), folder / f".{path.name}.1.partial"):
        left.touch()
    code = "import fcntl, sys; fcntl.flock(f := open(sys.argv[1]), fcntl.LOCK_EX); input(chr(10))"
    command = [sys.executable, "-u", "-c", code, path.with_suffix(".lock")]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as job,
        ThreadPoolExecutor(1) as pool,
    ):
        job.stdout.readline()
        waiting = pool.submit(cached_modes, *ASKED)
        time.sleep(0.2)
        waited = not waiting.done()
        job.kill()
        assert_solved(waiting.result())
    assert waited and sorted(each.suffix for each in folder.iterdir()) == [".lock", ".npz"]


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit"])
def test_a_damaged_file_is_replaced(folder, solves, damage):
    radial = cached_modes(*ASKED).radial
    (path,) = folder.glob("*.npz")
    data = bytearray(path.read_bytes())
    data[data.index(radial.tobytes("A")) + 5] ^= 1
    path.write_bytes({"empty": b"", "cut short": data[:999], "one bit": data}[damage])
    for _ in range(2):
        assert_solved(cached_modes(*ASKED))
    assert len(solves) == 2


def test_a_cache_that_cannot_be_written_is_still_read(folder, solves, monkeypatch):
    def read_only(path, mode="r", *arguments, opener=Path.open, **options):
        if "r" not in mode:  # permissions would not stop root
            raise OSError(30, "Read-only file system")
        return opener(path, mode, *arguments, **options)

    cached_modes(*ASKED)
    monkeypatch.setattr(Path, "open", read_only)
    assert_solved(cached_modes(*ASKED))
    assert_solved(cached_modes(*ASKED, toroidal=True), toroidal=True)
    assert (len(solves), len(list(folder.glob("*.npz")))) == (2, 1)


def test_a_file_in_the_folders_place_costs_only_the_time(folder):
    folder.parent.touch()
    assert_solved(cached_modes(*ASKED))


def test_the_cache_moves_and_turns_off(tmp_path, monkeypatch, solves):
    monkeypatch.delenv("CORECODA_CACHE")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert cache_folder() == tmp_path / ".cache" / "corecoda" / "modes"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert cache_folder() == tmp_path / "xdg" / "corecoda" / "modes"
    monkeypatch.setenv("CORECODA_CACHE", "off")
    for _ in range(2):
        cached_modes(*ASKED)
    assert len(solves) == 2 and not list(tmp_path.iterdir())


def test_what_was_unused_for_longest_goes_first(folder, solves, monkeypatch):
    used, unused, new = map(ball, (10, 10.001, 10.002))
    for model in (used, unused):
        cached_modes(model, *ASKED[1:])
    (folder / "mine.npz").write_bytes(bytes(10**5))
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * min(folder.glob("*.npz")).stat().st_size)
    for model in (used, new, used, new):
        cached_modes(model, *ASKED[1:])
    assert len(solves) == 3 and len(list(folder.glob("*.npz"))) == 3
    assert (folder / "mine.npz").exists()
