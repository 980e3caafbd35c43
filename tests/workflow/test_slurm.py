"""A small simulated study through real Slurm jobs, and what a large one would submit."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from corecoda import store
from corecoda.files import write_text
from workflows import ROOT, SMALL_SIMULATION, Study, many_events

WITH_SLURM = ROOT.parent / "shared" / "tools" / "with-slurm"
PROFILE = "--profile", ROOT / "config" / "profiles" / "slurm"


@pytest.mark.system
def test_the_stack_from_slurm_equals_the_local_one(tmp_path):
    if not WITH_SLURM.exists():
        pytest.skip("../shared/tools/with-slurm, which starts a private cluster, is not here")
    if not os.environ.get("CI") and (os.geteuid() or not shutil.which("slurmctld")):
        pytest.skip("a private cluster needs root, and the packages that .ci/run installs")
    local, cluster = (Study(tmp_path / name, SMALL_SIMULATION) for name in ("local", "cluster"))
    local.run(local.target("stack.h5", "30-60s"))
    snakemake = [sys.executable, "-m", "corecoda.cli", *cluster.command(*PROFILE)[5:]]
    account = "sacct -X -n -P -o State,ReqMem > jobs.txt"
    done = subprocess.run(
        ["bash", WITH_SLURM, "bash", "-c", f"{shlex.join(snakemake)} && {account}"],
        cwd=cluster.folder,
        env=os.environ | {"PYTHONPATH": str(ROOT / "lib")},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr[-6000:]
    states = [line.split("|")[0] for line in (cluster.folder / "jobs.txt").read_text().split()]
    assert set(states) == {"COMPLETED"}
    # The modes, the metadata, one group of all the events, their ranking, and one of the sums.
    assert len(states) == 5 and "correlate: 4 jobs done" in done.stderr
    ours, wanted = (store.read_stack(s.output / "30-60s" / "stack.h5") for s in (cluster, local))
    assert wanted.count.any()
    np.testing.assert_array_equal(ours.ccf, wanted.ccf)
    assert (cluster.output / "30-60s" / "figures" / "record_section.png").exists()


def events_in(texts):
    """The number of events in each text that names any."""
    return sorted(filter(None, (len(set(re.findall(r"event=(e\d+)", text))) for text in texts)))


@pytest.mark.slow
def test_no_command_line_grows_with_the_number_of_events(tmp_path, monkeypatch):
    """Stand-ins for Slurm's programs note each submission, and refuse it."""
    (tmp_path / "bin").mkdir()
    for name in ("sbatch", "sacct", "sinfo", "squeue", "scontrol", "srun"):
        body = 'echo "$@" >> submitted.txt; exit 1' if name == "sbatch" else ""
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    options = *PROFILE, "--retries", 0, "--slurm-no-account", "--seconds-between-status-checks", 1
    options += "--slurm-init-seconds-before-status-checks", 1
    study = Study(tmp_path / "run", many_events(tmp_path / "records", 24))
    study.run("out/work/plan.json")  # as in a run that goes on after a kill
    stack, submitted = study.target("stack.h5"), study.folder / "submitted.txt"
    # Each of a group's jobs is on its command line, so no group may reach over all the events.
    study.run(stack, *options, fails=True)
    assert events_in(submitted.read_text().splitlines()) == [4, 10, 10]
    groups = study.run("residuals", "--dry-run", *options).split("Group job")[1:]
    assert events_in(group.partition("\nrule ")[0] for group in groups) == [4, 10, 10]
    names = [f"15-50s/correlations/e{number}.h5" for number in range(24)]
    for name in (*names, "15-50s/quality.csv", "work/15-50s/tally.json"):
        write_text(study.output / name, "{}")
    study.run(stack, "--touch")  # or these stand-ins would move to outdated/
    study.run(stack, *options, "--allowed-rules", "stack", fails=True)
    sums = submitted.read_text().splitlines()[-1]
    assert "stack:" in sums and not re.search(r"\be\d+\b", sums)
