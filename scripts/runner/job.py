"""What every rule's script shares: its files and params, its log, and how it fails."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from corecoda.errors import CAUSE_PREFIX, CorecodaError
from scripts.runner.job_record import read_record, write_record

HOW_TO_START_ALONE = """\
Snakemake starts this script. To repeat one of its jobs alone, name the record that the job left
beside its log. From the top of the checkout, for example:

    ./run python -m pdb -m scripts.pick.run_pick results/logs/pick/15-50s.json

The job then writes its outputs again, in the same places."""


class Job:
    """A view of the `snakemake` object that a script is given.

    `settings` holds only the config keys that the rule names, so that a job reads no key whose
    change would not rerun it.
    """

    def __init__(self, snakemake: Any) -> None:
        self.snakemake, self.wildcards = snakemake, snakemake.wildcards
        self.settings = {**snakemake.params.get("settings", {}), "code": snakemake.params["code"]}
        self._files = dict([*snakemake.input.items(), *snakemake.output.items()])

    @property
    def component(self) -> str:
        """ZZ, RR, TT, ZR or RZ. The wildcard is the end of a folder's path, and empty for ZZ."""
        return self.wildcards.component.lstrip("/") or "ZZ"

    def paths(self, name: str) -> list[Path]:
        """The rule's inputs or outputs of this name, of which there may be none."""
        files = self._files[name]
        return [Path(files)] if isinstance(files, str) else list(map(Path, files))

    def path(self, name: str) -> Path:
        return self.paths(name)[0]


@contextmanager
def running_job() -> Iterator[Job]:
    """The script's job: the one that Snakemake started, or else a recorded one."""
    script = sys.modules["__main__"]
    frame = _under_snakemake(script) if hasattr(script, "snakemake") else _alone(sys.argv)
    with frame as job:
        yield job


@contextmanager
def _under_snakemake(script: Any) -> Iterator[Job]:
    """Info goes to the rule's log, and warnings and errors to the terminal too."""
    gc.freeze()  # sparing the collector all that was imported saves a tenth of a second a job
    logger = _start_log(Path(script.snakemake.log[0]))
    try:
        write_record(script.snakemake, Path(script.__file__).stem)
        yield Job(script.snakemake)
    except (CorecodaError, OSError) as error:
        logger.error("%s%s", CAUSE_PREFIX, " ".join(str(error).split()))
        sys.exit(1)
    except Exception:
        logger.exception("an error that corecoda did not expect; please report it")
        sys.exit(1)


@contextmanager
def _alone(argv: list[str]) -> Iterator[Job]:
    """Repeat a job from its record. It logs to the terminal, and its errors reach the debugger."""
    command, *arguments = argv
    if len(arguments) != 1 or arguments[0].startswith("-"):
        sys.exit(HOW_TO_START_ALONE)
    # Tools such as pdb and cProfile name the script by its file or by its module.
    script = Path(command).name.removesuffix(".py").rpartition(".")[2]
    try:
        snakemake, folder = read_record(Path(arguments[0]), script)
    except CorecodaError as error:
        sys.exit(f"{CAUSE_PREFIX}{error}")
    logging.basicConfig(format="%(message)s")
    logging.getLogger("corecoda").setLevel(logging.INFO)
    with chdir(folder):
        yield Job(snakemake)


def _start_log(path: Path) -> logging.Logger:
    logging.raiseExceptions = False  # on a full disk, the log's own failure is only noise
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    to_file = logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace")
    logger = logging.getLogger("corecoda")
    logger.setLevel(logging.INFO)
    logger.handlers = [terminal, to_file]
    logger.propagate = False
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").handlers = [to_file]
    return logger
