# The start and the end of a run: find our code, check the config, and recover from a kill.

import gc
import sys
import time
from pathlib import Path

STARTED_S = time.time()
gc.freeze()  # the collector need not go through all that Snakemake has imported
sys.dont_write_bytecode = False  # as for the jobs, in scripts/runner/startup.py
ROOT = Path(workflow.basedir)
if (
    Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
    != ROOT.resolve()
):
    sys.exit(
        "corecoda: it cannot be a module of another Snakefile, or be included in one; "
        "call it from a rule's shell instead, as 'corecoda --cores {threads} --configfile FILE'"
    )
# A checkout has the library in lib/. An installed workflow lies inside the package.
CODE = [str(ROOT / "lib" if (ROOT / "lib").is_dir() else ROOT.parents[1]), str(ROOT)]
sys.path[:0] = CODE

from corecoda.errors import CAUSE_PREFIX, CorecodaError
from scripts.runner import arguments, messages, recovery, reruns, startup
from scripts.runner.keeper import ResultKeeper
from scripts.config.checks import check_config, check_earth, check_paths
from scripts.config.load import load_config
from scripts.fetch.fdsn import outages


def checked_config():
    """config/config.yaml under the user's files and --config, or one line on what is wrong."""
    given = workflow.config_settings
    try:
        loaded = load_config(ROOT / "config", given.configfiles, given.config)
        check_config(loaded)
        if workflow.is_main_process:
            check_paths(loaded)
            check_earth(loaded)
    except CorecodaError as error:
        sys.exit(f"{CAUSE_PREFIX}{error}")
    return loaded


config.clear()
config.update(checked_config())
startup.prepare(CODE)
startup.quiet_benchmarks(logger)
shell.prefix(startup.shell_prefix())
GROUPED_ONCE = startup.group_once()
if workflow.is_main_process:
    recovery.unlock_dead_runs()
KEEPER = ResultKeeper(workflow, config)


def is_real_run():
    """False in dry runs and on compute nodes."""
    return workflow.is_main_process and workflow.executor_plugin is not None and not workflow.dryrun


def check_run():
    """Refuse what cannot have been meant, before any result is touched."""
    arguments.check_targets(workflow)
    arguments.check_study_is_kept(config, workflow.config_settings)
    arguments.defer_until(workflow.dag)


def begin_run():
    startup.lift_rate_limit(workflow)
    if not GROUPED_ONCE and not workflow.local_exec:
        logger.warning(startup.groups_warning())
    logger.addFilter(messages.job_counter(workflow.dag))
    if workflow.local_exec:  # a cluster's jobs outlive the run, so there the user must decide
        kept = workflow.workflow_settings
        recovery.note_run(kept.persistence_backend.name.lower(), kept.persistence_backend_db_url)


def end_run():
    recovery.forget_run()
    if unreached := arguments.unreached_until(workflow.dag):
        logger.warning(unreached, extra=messages.CLOSING)
        return
    summary = messages.closing_message(
        Path(OUT), FOLDERS, KEEPER.is_current, SIMULATED, WAVEFORM_KIND == "files"
    )
    logger.info(summary, extra=messages.CLOSING)
    if failures := outages.closing_warning(Path(OUT), STARTED_S):
        logger.warning(failures, extra=messages.CLOSING)
