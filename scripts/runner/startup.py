"""Settings of Snakemake's own process that neither a rule nor a profile can make."""

import os
import shlex
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

NEVER_BINDS_PER_S = 100


def prepare(code_folders: Iterable[str]) -> None:
    """Jobs are to import the code in these folders, whatever other version is installed."""
    _prepend("PYTHONPATH", *code_folders)
    # Containers often set this, and each job would then spend a fifth of its start on compiling.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if shlex.quote(sys.executable) != sys.executable:  # Snakemake gives it to the shell unquoted
        _prepend("PATH", str(Path(sys.executable).parent))
        sys.executable = Path(sys.executable).name
    threading.Thread(target=_cancel_timers_at_exit, daemon=True).start()


def lift_rate_limit(workflow: Any) -> None:
    """On one machine, drop a limit on the rate of jobs that is too high to bind.

    No option turns it off, and each finished job leaves one of its timers, which wakes the
    scheduler again and again. The cost of a run would grow with the cube of its events.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if workflow.local_exec and limit and limit.max_jobs >= NEVER_BINDS_PER_S * limit.timespan:
        workflow.scheduler.job_rate_limiter = None


def group_once(dag_class: Any) -> None:
    """Leave a cluster's groups as they are while their jobs are the same.

    If the plan exists when a run starts, Snakemake 9.27 joins `group-components` twice. Such a
    group never counts as finished, so a run that goes on after a kill would submit it for ever.
    """
    update = dag_class.update_groups
    last: list[object] = []

    def update_if_changed(dag: Any) -> None:
        jobs = {job for job in dag.needrun_jobs() if job.group is not None}
        if last != [dag, jobs]:
            last[:] = dag, jobs
            update(dag)

    dag_class.update_groups = update_if_changed


def _prepend(variable: str, *folders: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [*folders, os.environ.get(variable)]))


def _cancel_timers_at_exit() -> None:
    """Python would wait for the rate limit's timers, which the default profile makes long."""
    threading.main_thread().join()
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
