"""Settings of Snakemake's own process that neither a rule nor a profile can make.

`lift_rate_limit` and `group_once` change parts of Snakemake that it does not document. They were
written for the version below. In a version that lacks such a part, the run goes on unchanged.
"""

import inspect
import logging
import os
import shlex
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import psutil

TESTED_SNAKEMAKE = "9.27"
NEVER_BINDS_PER_S = 100
NO_BENCHMARK_WARNING = "Benchmark: unable to collect"

# A job with several cores shares its events or degrees among them. Threads within the linear
# algebra would only get in their way. Each library reads its variable when NumPy is imported.
ONE_BLAS_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Accelerate, on macOS
}


def prepare(code_folders: Iterable[str]) -> None:
    """Set up how jobs start. They import the code in these folders, whatever else is installed."""
    _prepend("PYTHONPATH", *code_folders)
    # Containers often set this, and each job would then spend a fifth of its start on compiling.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if shlex.quote(sys.executable) != sys.executable:  # Snakemake gives it to the shell unquoted
        _prepend("PATH", str(Path(sys.executable).parent))
        sys.executable = Path(sys.executable).name
    threading.Thread(target=_cancel_timers_at_exit, daemon=True).start()


def shell_prefix() -> str:
    """What the shell runs before each job: Snakemake's own strict mode, and our thread limits.

    Our environment cannot hold the limits, since Snakemake sets these variables to a job's cores.
    """
    limits = " ".join(f"{name}={value}" for name, value in ONE_BLAS_THREAD.items())
    return f"set -euo pipefail; export {limits}; "


def quiet_benchmarks(logger: logging.Logger) -> None:
    """Where Snakemake can measure only a job's time, spare the user a warning for each job.

    It gives up a sample if psutil cannot count a process's reads and writes, as on macOS.
    """
    if not hasattr(psutil.Process, "io_counters"):
        logger.addFilter(lambda record: not str(record.msg).startswith(NO_BENCHMARK_WARNING))


def lift_rate_limit(workflow: Any) -> None:
    """On one machine, drop a limit on the rate of jobs that is too high to bind.

    No option turns it off, and each finished job leaves one of its timers, which wakes the
    scheduler again and again. The cost of a run would grow with the cube of its events.
    """
    try:
        limit = workflow.scheduling_settings.max_jobs_per_timespan
        never_binds = limit and limit.max_jobs >= NEVER_BINDS_PER_S * limit.timespan
        if workflow.local_exec and never_binds and workflow.scheduler.job_rate_limiter:
            workflow.scheduler.job_rate_limiter = None
    except AttributeError:
        pass  # another version of Snakemake, in which a run is at worst slower


def group_once() -> bool:
    """Leave a cluster's groups as they are while their jobs are the same. False if we cannot.

    If the plan exists when a run starts, Snakemake 9.27 joins `group-components` twice. Such a
    group never counts as finished, so a run that goes on after a kill would submit it for ever.
    """
    dag_class = _known_dag_class()
    if dag_class is None:
        return False
    update_groups = dag_class.update_groups
    last_grouped = None

    def update_if_changed(dag: Any) -> None:
        nonlocal last_grouped
        jobs = {job for job in dag.needrun_jobs() if job.group is not None}
        if last_grouped != (dag, jobs):
            last_grouped = (dag, jobs)
            update_groups(dag)

    dag_class.update_groups = update_if_changed
    return True


def groups_warning() -> str:
    """For a run on a cluster, if `group_once` could not make its change."""
    return (
        "corecoda does not know how this version of Snakemake groups jobs. If the run submits the "
        f"same jobs again and again, stop it and install snakemake=={TESTED_SNAKEMAKE}.*"
    )


def _known_dag_class() -> Any:
    """Snakemake's DAG, if the methods that `group_once` needs are called as it calls them."""
    try:
        from snakemake.dag import DAG

        update_groups, needrun_jobs = DAG.update_groups, DAG.needrun_jobs
        inspect.signature(needrun_jobs).bind("self")
    except (ImportError, AttributeError, TypeError):
        return None
    takes_arguments = len(inspect.signature(update_groups).parameters) > 1
    is_awaited = any(map(inspect.iscoroutinefunction, (update_groups, needrun_jobs)))
    return None if takes_arguments or is_awaited else DAG


def _prepend(variable: str, *folders: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [*folders, os.environ.get(variable)]))


def _cancel_timers_at_exit() -> None:
    """Python would wait for the rate limit's timers, which the default profile makes long."""
    threading.main_thread().join()
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
