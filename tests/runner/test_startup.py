"""The changes to Snakemake, in the version that we know and in ones that differ from it."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
import snakemake.api  # snakemake.dag cannot be the first of its modules to be imported
import snakemake.dag

from scripts.runner import startup
from workflows import ROOT, Study

# As on macOS.
WITHOUT_IO_COUNTERS = "import psutil; del psutil.Process.io_counters"
# The method lives on under another name, as it might in a later version.
WITHOUT_UPDATE_GROUPS = """
import inspect, textwrap, snakemake.api, snakemake.dag as dag
source = textwrap.dedent(inspect.getsource(dag.DAG.postprocess))
assert "self.update_groups()" in source
found = {}
exec(source.replace("self.update_groups()", "self.regroup()"), vars(dag), found)
dag.DAG.postprocess, dag.DAG.regroup = found["postprocess"], dag.DAG.update_groups
del dag.DAG.update_groups
"""


def run_after(change, study, *arguments):
    """All that Snakemake prints, in a Python that first runs the code `change`."""
    code = f"{change}\nimport snakemake.cli; snakemake.cli.main()"
    command = [sys.executable, "-c", code, *study.command(*arguments)[3:]]
    done = subprocess.run(command, cwd=study.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def workflow_with(max_jobs=6000, local=True):
    limit = SimpleNamespace(max_jobs=max_jobs, timespan=60)
    return SimpleNamespace(
        local_exec=local,
        scheduling_settings=SimpleNamespace(max_jobs_per_timespan=limit),
        scheduler=SimpleNamespace(job_rate_limiter="limiter"),
    )


@pytest.mark.parametrize(
    ("changes", "left"), [({}, None), ({"max_jobs": 60}, "limiter"), ({"local": False}, "limiter")]
)
def test_only_a_rate_limit_that_cannot_bind_is_lifted(changes, left):
    workflow = workflow_with(**changes)
    startup.lift_rate_limit(workflow)
    assert workflow.scheduler.job_rate_limiter == left


def test_a_scheduler_of_another_form_is_left_alone():
    workflow = workflow_with()
    workflow.scheduler = SimpleNamespace(limiter="limiter")
    startup.lift_rate_limit(workflow)
    assert vars(workflow.scheduler) == {"limiter": "limiter"}
    workflow = workflow_with()
    del workflow.scheduling_settings
    startup.lift_rate_limit(workflow)
    assert workflow.scheduler.job_rate_limiter == "limiter"


class Job:
    group = "event"


def test_groups_are_joined_again_only_when_their_jobs_change(monkeypatch):
    jobs, joined = [Job()], []
    monkeypatch.setattr(snakemake.dag.DAG, "needrun_jobs", lambda dag: jobs)
    monkeypatch.setattr(snakemake.dag.DAG, "update_groups", lambda dag: joined.append(len(jobs)))
    assert startup.group_once()
    dag = object.__new__(snakemake.dag.DAG)
    dag.update_groups()
    dag.update_groups()
    jobs.append(Job())
    dag.update_groups()
    assert joined == [1, 2]


def test_the_installed_snakemake_has_the_parts_that_are_changed(monkeypatch):
    monkeypatch.setattr(snakemake.dag.DAG, "update_groups", snakemake.dag.DAG.update_groups)
    assert startup.group_once()
    assert f"snakemake=={startup.TESTED_SNAKEMAKE}." in (ROOT / "envs/requirements.txt").read_text()


async def awaited(dag):
    pass


@pytest.mark.parametrize(
    ("name", "replacement"),
    [
        ("update_groups", None),
        ("update_groups", awaited),
        ("update_groups", lambda dag, jobs=None: None),
        ("needrun_jobs", None),
        ("needrun_jobs", lambda dag, finished: None),
    ],
)
def test_a_dag_of_another_form_is_left_alone(monkeypatch, name, replacement):
    methods = {"update_groups": lambda dag: None, "needrun_jobs": lambda dag: [], name: replacement}
    present = {name: method for name, method in methods.items() if method}
    monkeypatch.setattr(snakemake.dag, "DAG", type("DAG", (), present))
    before = dict(vars(snakemake.dag.DAG))
    assert not startup.group_once()
    assert dict(vars(snakemake.dag.DAG)) == before


@pytest.mark.slow
def test_a_run_goes_on_quietly_on_a_mac_and_in_another_snakemake(tmp_path):
    study = Study(tmp_path)
    printed = run_after(WITHOUT_IO_COUNTERS + WITHOUT_UPDATE_GROUPS, study, "out/events.csv")
    assert "Benchmark: unable" not in printed and "groups jobs" not in printed
    _, row = (study.output / "benchmarks" / "catalog.tsv").read_text().splitlines()
    seconds, _, memory_mb, *_ = row.split("\t")
    assert float(seconds) > 0 and memory_mb == "NA"  # the case in which Snakemake warns


@pytest.mark.slow
def test_a_job_with_two_cores_has_one_blas_thread(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if sys.orig_argv[-1].endswith('run_catalog.py'):\n"
        "    print(*(f'{k}={v}' for k, v in os.environ.items() if 'THREADS' in k))\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    printed = run_after("", Study(tmp_path), "out/events.csv", "--set-threads", "catalog=2")
    assert "NUMEXPR_NUM_THREADS=2" in printed  # Snakemake's own setting, which we leave
    for library in ("OPENBLAS_NUM", "VECLIB_MAXIMUM", "MKL_NUM", "OMP_NUM"):
        assert f"{library}_THREADS=1" in printed
