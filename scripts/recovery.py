"""After a kill or a power cut, tell that Snakemake's locks belong to a run that is gone."""

import json
import os
import socket
from collections.abc import Iterable
from pathlib import Path

from corecoda.files import write_text

RUNS = Path(".snakemake", "corecoda-runs")


def note_run(locks: Iterable[str]) -> None:
    """Record that this process holds these lock files."""
    write_text(_own_note(), json.dumps([Path(lock).name for lock in locks]))


def forget_run() -> None:
    """A run that failed keeps its note, since a full disk leaves jobs marked as incomplete."""
    _own_note().unlink(missing_ok=True)


def clear_dead_runs() -> bool:
    """Remove the locks of this machine's runs that died, and say whether there were any."""
    found = False
    for note in RUNS.glob("[0-9]*@*"):
        process, _, host = note.name.partition("@")
        if host == socket.gethostname() and not _is_alive(int(process)):
            for name in json.loads(note.read_text(encoding="utf-8")):
                (RUNS.with_name("locks") / name).unlink(missing_ok=True)
            note.unlink()
            found = True
    return found


def _own_note() -> Path:
    return RUNS / f"{os.getpid()}@{socket.gethostname()}"


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:  # another user's
        return True
    return process != os.getpid()  # a container gives each run the same number
