"""A job is repeated alone from the record beside its log."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake.iocontainers import Namedlist

from corecoda.errors import InputError
from scripts.runner.job import running_job
from scripts.runner.job_record import write_record
from workflows import ROOT, SMALL_SIMULATION, Study

RECORD = Path("out", "logs", "pick", "15-50s.json")
SCRIPTS = sorted(ROOT.glob("scripts/*/run_*.py"))


@pytest.fixture
def study_folder(tmp_path, monkeypatch):
    """A folder with one job's record. The working folder is then another."""
    folder = tmp_path / "study"
    (folder / RECORD).parent.mkdir(parents=True)
    monkeypatch.chdir(folder)
    snakemake = SimpleNamespace(
        log=["out/logs/pick/15-50s.log"],
        input=Namedlist(fromdict={"stack": "out/stack.h5", "events": ["a", "b"], "none": []}),
        output=Namedlist(fromdict={"picks": "out/picks.csv"}),
        wildcards=Namedlist(fromdict={"band": "15-50s", "component": "/RR"}),
        params=Namedlist(fromdict={"settings": {"picks": {"snr": 3}}, "code": "1f"}),
        resources=Namedlist(fromdict={"mem_mb": 500}),
        config={"output": "out"},
    )
    write_record(snakemake, "run_pick")
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def start(monkeypatch):
    def started(*arguments, script="scripts/pick/run_pick.py"):
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        return running_job()

    return started


@pytest.mark.parametrize("script", ["/code/scripts/pick/run_pick.py", "scripts.pick.run_pick"])
@pytest.mark.parametrize("suffix", [".json", ".log"])
def test_a_recorded_job_has_what_snakemake_gave_it(study_folder, start, script, suffix):
    with start(Path("study", RECORD).with_suffix(suffix), script=script) as job:
        assert job.path("picks").resolve() == study_folder / "out" / "picks.csv"
        assert (job.paths("events"), job.paths("none")) == ([Path("a"), Path("b")], [])
        assert (job.wildcards.band, job.component) == ("15-50s", "RR")
        assert job.settings == {"picks": {"snr": 3}, "code": "1f"}
        assert (job.snakemake.threads, job.snakemake.resources.mem_mb) == (1, 500)
        assert job.snakemake.config["output"] == "out"


def test_a_record_in_a_copied_study_leads_to_the_copy(study_folder, start, tmp_path):
    copy = shutil.copytree(study_folder, tmp_path / "copy")
    with start(copy / RECORD) as job:
        assert job.path("picks").resolve() == copy / "out" / "picks.csv"


def test_a_record_in_copied_results_cannot_overwrite_the_original(study_folder, start):
    copy = shutil.copytree(study_folder / "out", study_folder / "copy")
    with pytest.raises(SystemExit, match="has moved"), start(copy / "logs/pick/15-50s.json"):
        pass


def test_an_error_reaches_the_debugger(study_folder, start):
    with pytest.raises(InputError), start(study_folder / RECORD):
        raise InputError("stack.h5 is damaged")


@pytest.mark.parametrize("arguments", [[], ["--help"], ["one.json", "two.json"]])
def test_without_a_record_the_script_says_how_to_start_it(start, arguments):
    with pytest.raises(SystemExit, match=r"python -m pdb -m scripts\."), start(*arguments):
        pass


def test_the_record_of_another_script_is_refused(study_folder, start):
    with (
        pytest.raises(SystemExit, match="a job of run_pick, and this is run_stack"),
        start(study_folder / RECORD, script="run_stack.py"),
    ):
        pass


@pytest.mark.parametrize("content", [None, b"", b'{"script": "run_p', b"[1]", b"{}", b"\xff\xfe{"])
def test_a_file_that_is_no_record_is_named(tmp_path, start, content):
    path = tmp_path / "mine.json"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(SystemExit, match=r"corecoda: .*mine\.json (cannot|is not)"), start(path):
        pass


def python(*arguments, typed=""):
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "lib")}
    done = subprocess.run(
        command, cwd=ROOT, env=environment, input=typed, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_each_job_of_a_study_writes_the_same_tables_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("CORECODA_FDSN_PASSWORD", "open sesame")
    study = Study(tmp_path, SMALL_SIMULATION)
    study.run(*(study.target(name, "30-60s") for name in ("residuals.csv", "stack.h5")))
    logs = sorted(study.output.glob("logs/**/*.log"))
    records = [log.with_suffix(".json") for log in logs]
    assert not any("sesame" in path.read_text() for path in records)
    logged = [log.read_bytes() for log in logs]
    tables = {path: path.read_bytes() for path in study.output.rglob("*.csv")}

    one_for_each_script = {json.loads(path.read_text())["script"]: path for path in records}
    assert len(one_for_each_script) > 10
    for script, path in one_for_each_script.items():
        (file,) = ROOT.glob(f"scripts/*/{script}.py")
        named = json.loads(path.read_text())["output"].values()
        outputs = [tmp_path / name for name in named if isinstance(name, str)]
        for output in filter(Path.is_file, outputs):
            output.unlink()
        python("-m", f"scripts.{file.parent.name}.{script}", path)
        assert all(output.exists() for output in outputs), script
    assert {path: path.read_bytes() for path in tables} == tables
    assert [log.read_bytes() for log in logs] == logged

    typed = "break scripts.runner.job.Job.path\ncontinue\np 'band', self.wildcards.band\nquit\n"
    debugged = "-m", "scripts.correlate.run_stack", one_for_each_script["run_stack"]
    printed = python("-m", "pdb", *debugged, typed="import scripts.runner.job\n" + typed)
    assert "('band', '30-60s')" in printed


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_gets_its_job_only_from_the_frame_that_can_repeat_it(script):
    tree = ast.parse(script.read_bytes())
    (frame,) = [node for node in tree.body if isinstance(node, ast.With)]
    assert ast.unparse(frame.items[0]) == "running_job() as job"
    assert "snakemake" not in {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
