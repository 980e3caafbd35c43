"""What Snakemake gave a job, kept beside its log, so that the job can be repeated alone.

A record holds paths, wildcards, params, resources and the config. It holds nothing from the
environment, and the config has no key for a password or a token.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from corecoda.errors import InputError


class NamedValues(dict[str, Any]):
    """Values by key or as attributes, as Snakemake's own lists give them."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def record_path(log: Path | str) -> Path:
    return Path(log).with_suffix(".json")


def write_record(snakemake: Any, script: str) -> None:
    """Keep the `snakemake` object that the script named `script`, such as run_pick, was given."""
    path = record_path(snakemake.log[0])
    record = {
        "script": script,
        # Relative, so that a record in a copy of a study leads to the copy.
        "working_folder": os.path.relpath(Path.cwd(), path.parent.resolve()),
        "log": snakemake.log[0],
        "input": dict(snakemake.input.items()),
        "output": dict(snakemake.output.items()),
        "wildcards": dict(snakemake.wildcards.items()),
        "params": dict(snakemake.params.items()),
        "resources": dict(snakemake.resources.items()),
        "config": snakemake.config,
    }
    with suppress(OSError):  # on a full disk, the job's own failure says more
        path.write_text(json.dumps(record, default=str) + "\n", encoding="utf-8")


def read_record(path: Path, script: str) -> tuple[NamedValues, Path]:
    """A stand-in for the `snakemake` object, and the folder that its paths start from.

    It has one thread, so that the job's work stays in the process that a debugger watches.
    """
    if path.suffix == ".log":
        path = record_path(path)
    try:
        record = json.loads(path.read_text(encoding="utf-8"), object_hook=NamedValues)
        recorded_script, log = record["script"], record["log"]
        folder = (path.parent / record["working_folder"]).resolve()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not the record of a job, or is cut short") from error
    if recorded_script != script:
        raise InputError(f"{path} records a job of {recorded_script}, and this is {script}")
    if record_path(folder / log).resolve() != path.resolve():
        raise InputError(
            f"{path} has moved since its job ran, so its paths lead elsewhere; "
            "run the job once more, with snakemake --forcerun"
        )
    record.update(log=[log], threads=1)
    return record, folder
