"""Run the workflow from Python. It is the `corecoda` command, in a process of its own."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from corecoda.errors import CAUSE_PREFIX, ConfigError, CorecodaError, InputError
from corecoda.moved import WORKFLOW
from corecoda.obspy_inputs import with_objects_as_files
from corecoda.study import Study, open_study
from corecoda.text import read_text

JOB_FAILED = "A job of "  # how the command's line on a failed job starts
NOT_THE_INPUTS_FAULT = ("please report it", "a job was ", "the run was stopped")
LAST_LINES = 20


def run(config: Mapping[str, Any] | Path | str, target: str = "all", cores: int = 1) -> Study:
    """Run a study, print its progress, and open its results. What is current is not made again.

    Args:
        config: The keys that differ from the defaults, or the path of a file of them. Where a key
            takes the path of records, station metadata or a catalogue, it also takes an ObsPy
            `Stream`, `Inventory` or `Catalog`. Those are saved under `inputs/` in the output.
        target: Such as "residuals", or the path of one result.
        cores: How many to use at once.

    Raises:
        `ConfigError` if the run is refused before any job, `InputError` if a job cannot use its
        input, and else `CorecodaError`, which is the base of both. All are in `corecoda.errors`.
    """
    if target.startswith("-"):
        raise ConfigError(f"{target} is no target")
    arguments = [target, "--cores", str(cores)]
    if not isinstance(config, Mapping):
        _run_command([*arguments, f"--configfile={config}"])
        return open_study(_output(_keys_in(Path(config).expanduser())))

    output = _output(config)
    with TemporaryDirectory() as folder:
        path = Path(folder, "config")
        keys = with_objects_as_files(config, output / "inputs")
        path.write_text(json.dumps(keys, ensure_ascii=False, default=_plain), encoding="utf-8")
        # With no config at all, the command refuses to put its simulation over a real study.
        _run_command([*arguments, f"--configfile={path}"] if keys else arguments, f"{folder}/")
    return open_study(output)


def _keys_in(path: Path) -> Mapping[str, Any]:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    return yaml.load(text, yaml.BaseLoader) or {}


def _output(config: Mapping[str, Any]) -> Path:
    given = config.get("output") or _keys_in(WORKFLOW / "config" / "config.yaml")["output"]
    return Path(str(given).strip()).expanduser()


def _plain(value: Any) -> Any:
    """NumPy's values as Python's, and paths and times as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _run_command(arguments: list[str], hidden: str = "") -> None:
    """Print what it prints, as it comes, but for the text `hidden`. Raise its cause if it fails."""
    search_path = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path), "PYTHONUTF8": "1"}
    environment.pop("MPLBACKEND", None)  # a notebook's own is of no use to a job
    lines = []
    with subprocess.Popen(
        [sys.executable, "-m", "corecoda.cli", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=environment,
        start_new_session=True,  # so that an interrupt reaches it once, and from here
    ) as command:
        try:
            for line in command.stdout or ():
                lines.append(line.rstrip("\n").replace(hidden, ""))
                if not line.startswith(CAUSE_PREFIX):
                    print(lines[-1], flush=True)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGINT)
            command.communicate()
            raise
    if command.returncode:
        raise _error(lines)


def _error(lines: list[str]) -> CorecodaError:
    causes = "\n".join(line[len(CAUSE_PREFIX) :] for line in lines if line.startswith(CAUSE_PREFIX))
    if not causes or any(words in causes for words in NOT_THE_INPUTS_FAULT):
        return CorecodaError(causes or "\n".join(lines[-LAST_LINES:]))
    has_started = any(line.startswith(JOB_FAILED) for line in lines)
    return InputError(causes) if has_started else ConfigError(causes)
