"""A job's events, side by side, in forked and in spawned processes."""

import os
import subprocess
import sys
from collections import defaultdict
from select import select

import pytest

import workers
from corecoda.errors import ConfigError, InputError
from scripts.runner.parallel import START_METHOD_VARIABLE, in_parallel, start_method
from workflows import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")

SNAKEFILE = """
rule scale:
    output: table="scaled.txt"
    log: "scale.log"
    params: code="1"
    threads: 2
    script: "run_scale.py"
"""
SCRIPT = """
from functools import partial

import workers
from scripts.runner.job import running_job
from scripts.runner.parallel import in_parallel

with open("starts.txt", "a") as starts:
    starts.write("started\\n")

with running_job() as job:
    with in_parallel(partial(workers.log_and_scale, 10), 4, job.snakemake.threads) as found:
        job.path("table").write_text(str(list(found)))
"""


@pytest.fixture(params=["fork", "spawn"])
def method(request, monkeypatch):
    monkeypatch.setenv(START_METHOD_VARIABLE, request.param)
    folders = [ROOT / "lib", ROOT, ROOT / "tests"]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, folders)))


@pytest.mark.parametrize("cores", [1, 3])
def test_results_come_in_order_and_from_other_processes_only_if_there_are_cores(method, cores):
    with in_parallel(workers.square_and_process, 20, cores) as found:
        squares, processes = zip(*found, strict=True)
    assert list(squares) == [index**2 for index in range(20)]
    assert (os.getpid() in processes) == (cores == 1)


def test_each_worker_gets_the_work_once(method):
    calls = defaultdict(list)
    with in_parallel(workers.Counter().count, 9, 2) as found:
        for process, count in found:
            calls[process].append(count)
    assert all(counts == list(range(1, len(counts) + 1)) for counts in calls.values())


def test_an_error_keeps_its_kind_and_its_words(method):
    with (
        pytest.raises(InputError, match=r"e3\.h5: is damaged"),
        in_parallel(workers.fail_at_three, 9, 2) as found,
    ):
        list(found)


def test_no_worker_outlives_a_job_that_is_killed(method):
    code = """if True:
        import workers
        from scripts.runner.parallel import in_parallel
        with in_parallel(workers.announce_and_wait, 2, 2) as found:
            list(found)
    """
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as job:
        assert job.stdout.read(2) == b"xx"
        job.kill()
        # The pipe ends only when all who hold it have gone.
        assert select([job.stdout], [], [], 30)[0] and job.stdout.read() == b""


@pytest.mark.parametrize(
    ("platform", "chosen", "expected"),
    [("linux", "", "fork"), ("darwin", "", "spawn"), ("linux", "spawn", "spawn")],
)
def test_only_linux_forks(monkeypatch, platform, chosen, expected):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setenv(START_METHOD_VARIABLE, chosen)
    assert start_method() == expected


def test_an_unknown_start_method_is_named(monkeypatch):
    monkeypatch.setenv(START_METHOD_VARIABLE, "spoon")
    with pytest.raises(ConfigError, match="CORECODA_START_METHOD must be fork or spawn"):
        start_method()


@pytest.mark.slow
def test_a_snakemake_script_runs_once_and_its_workers_write_to_its_log(method, tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "run_scale.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "scaled.txt").read_text() == "[0, 10, 20, 30]"
    assert (tmp_path / "starts.txt").read_text() == "started\n"
    log = (tmp_path / "scale.log").read_text()
    for index in range(4):
        assert log.count(f"event {index} is done") == 1
        assert log.count(f"UserWarning: a library's warning about event {index}") == 1
    assert "library's warning" not in done.stderr
