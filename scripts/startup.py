"""Settings of Snakemake's own process that neither a rule nor a profile can make."""

import os
import shlex
import sys
import threading
from collections.abc import Iterable
from pathlib import Path


def prepare(code_folders: Iterable[str]) -> None:
    """Jobs are to import the code in these folders, whatever other version is installed."""
    _prepend("PYTHONPATH", *code_folders)
    if shlex.quote(sys.executable) != sys.executable:  # Snakemake gives it to the shell unquoted
        _prepend("PATH", str(Path(sys.executable).parent))
        sys.executable = Path(sys.executable).name
    threading.Thread(target=_cancel_timers_at_exit, daemon=True).start()


def _prepend(variable: str, *folders: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [*folders, os.environ.get(variable)]))


def _cancel_timers_at_exit() -> None:
    """Python would wait for the rate limit's timers, which the default profile makes long."""
    threading.main_thread().join()
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
