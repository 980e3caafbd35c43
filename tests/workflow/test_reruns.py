"""Edited code reruns the jobs that import it, and Snakemake's own options keep their meaning."""

import ast
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from corecoda.files import write_text
from scripts.runner import recovery
from scripts.runner.reruns import imported_files
from workflows import ROOT, Study, copy_workflow, local_study, rules_run

SCRIPTS = sorted(ROOT.glob("scripts/*/run_*.py"))


def edit(path):
    path.write_text(path.read_text(encoding="utf-8") + "EDITED = True\n", encoding="utf-8")


@pytest.mark.slow
def test_an_edit_reruns_the_jobs_that_import_it_and_no_others(tmp_path):
    root = copy_workflow(tmp_path / "workflow")
    study = local_study(tmp_path / "study", events=1)
    study.root, study.settings["theory"] = root, {"max_distance_deg": 1}
    targets = study.target("stack.h5"), "out/theory/phase_angles.csv"
    study.run(*targets)
    for path in root.rglob("*.py"):  # as a reinstall does
        path.touch()
    assert rules_run(study.run(*targets)) == []
    for name, wanted in {
        "lib/corecoda/theory/thresholds.py": ["theory_phases"],  # by `from corecoda import theory`
        "scripts/correlate/correlate.py": ["correlate", "stack"],
        "scripts/correlate/run_stack.py": ["stack"],
    }.items():
        edit(root / name)
        assert rules_run(study.run(*targets)) == wanted


@pytest.mark.slow
def test_the_digest_covers_every_file_that_python_loads_for_a_script():
    """Each script's imports are run, with our modules forgotten in between."""
    imports = [
        "\n".join(
            ast.unparse(node)
            for node in ast.parse(script.read_bytes()).body
            if isinstance(node, ast.Import | ast.ImportFrom)
        )
        for script in SCRIPTS
    ]
    code = f"""
import json, sys
sys.path[:0] = {[str(ROOT / "lib"), str(ROOT)]}
for statements in {imports}:
    exec(statements)
    ours = [name for name in sys.modules if name.split(".")[0] in ("corecoda", "scripts")]
    print(json.dumps([sys.modules.pop(name).__file__ for name in ours]))
"""
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert len(SCRIPTS) > 20
    for script, line in zip(SCRIPTS, lines, strict=True):
        loaded = set(map(Path, json.loads(line)))
        assert len(loaded) > 3 and loaded <= imported_files(script), script


@pytest.mark.slow
@pytest.mark.parametrize(("options", "solved"), [((), False), (("--scheduler", "ilp"), True)])
def test_the_scheduler_is_greedy_unless_the_user_names_another(tmp_path, options, solved):
    spy = (
        "import pulp, snakemake.cli; solve = pulp.LpProblem.solve;"
        "pulp.LpProblem.solve = lambda *a, **k: (print('integer program'), solve(*a, **k))[1];"
        "snakemake.cli.main()"
    )
    _, _, _, *arguments = Study(tmp_path).command("out/events.csv", "out/work/rays.h5", *options)
    printed = subprocess.check_output([sys.executable, "-c", spy, *arguments], cwd=tmp_path)
    assert (b"integer program" in printed) == solved


@pytest.mark.slow
def test_a_dry_run_writes_nothing_among_the_results(tmp_path):
    study = Study(tmp_path)
    assert "catalog" in study.run("--dry-run")
    assert not study.output.exists()


def test_a_killed_run_counts_as_dead_even_if_nobody_has_reaped_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: None)  # in place of --unlock
    with subprocess.Popen(["sleep", "60"]) as run:
        write_text(recovery.RUNS / f"{run.pid}@{socket.gethostname()}", "{}")
        found_alive = recovery.unlock_dead_runs()
        run.kill()
        os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOWAIT)
        assert (found_alive, recovery.unlock_dead_runs()) == (False, True)


@pytest.mark.slow
def test_python_may_lie_in_a_folder_with_a_space(tmp_path):
    (tmp_path / "my venv").symlink_to(sys.prefix)
    python = tmp_path / "my venv" / Path(sys.executable).relative_to(sys.prefix)
    _, *arguments = Study(tmp_path).command("out/events.csv")
    subprocess.run([python, *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "out" / "events.csv").exists()
