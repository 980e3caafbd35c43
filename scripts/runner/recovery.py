"""Other runs: go on after one that died, and keep out of the way of one that is at work."""

import fcntl
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil

from corecoda.errors import ConfigError
from corecoda.files import write_text

RUNS = Path(".snakemake", "corecoda-runs")


def note_run(backend: str, database_url: str | None) -> None:
    """Record that this process holds a lock, and where Snakemake keeps it."""
    write_text(_own_note(), json.dumps({"backend": backend, "backend-db-url": database_url}))


def forget_run() -> None:
    """A run that failed keeps its note, since a full disk can leave its lock behind."""
    _own_note().unlink(missing_ok=True)


def unlock_dead_runs() -> bool:
    """Run `snakemake --unlock` for this machine's runs that died, and say if there were any."""
    dead = [note for note in RUNS.glob("[0-9]*@*") if _is_dead(*note.name.split("@", 1))]
    for note in dead:
        noted = json.loads(note.read_text(encoding="utf-8"))
        where = noted if isinstance(noted, dict) else {}  # version 0.1.0 noted a list of files
        options = [f"--persistence-{name}={value}" for name, value in where.items() if value]
        unlock = [sys.executable, "-m", "snakemake", "--unlock", "--snakefile", os.devnull]
        options.append("--workflow-profile=none")  # or a folder named `default` would be read
        subprocess.run([*unlock, *options], capture_output=True)  # or Snakemake tells of the lock
        note.unlink(missing_ok=True)
    return bool(dead)


def claim_folder(output: Path, may_share: bool) -> bool:
    """Lock the output folder until this process ends, and say if no other run is at work in it.

    Snakemake's own lock comes only after results may have been moved, and covers only some of them.
    Runs of one config `may_share` a folder, as far as Snakemake lets them.
    """
    (output / "work").mkdir(parents=True, exist_ok=True)
    lock = os.open(output / "work" / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    alone = _try_lock(lock, fcntl.LOCK_EX)
    if not alone and not may_share:
        raise ConfigError(
            f"a run with another config is at work in {output}; wait for it, or give this study "
            "an `output` of its own"
        )
    _try_lock(lock, fcntl.LOCK_SH)
    return alone


def note_started(output: Path) -> bool:
    """Mark the study as unfinished, and say if it was so already."""
    mark = output / "work" / "unfinished"
    was_marked = mark.exists()
    mark.touch()
    return was_marked


def note_finished(output: Path) -> None:
    (output / "work" / "unfinished").unlink(missing_ok=True)


def _try_lock(file: int, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # some clusters' disks have no locks, which is no reason to stop
        return True
    return True


def _own_note() -> Path:
    return RUNS / f"{os.getpid()}@{socket.gethostname()}"


def _is_dead(process: str, host: str) -> bool:
    reused = int(process) == os.getpid()  # a container gives each run the same number
    return host == socket.gethostname() and (reused or not _is_running(int(process)))


def _is_running(process: int) -> bool:
    """In a container that reaps no orphans, a killed run stays listed as a zombie."""
    try:
        return bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
