"""What every rule's script shares: its files and params, its log, and how it fails."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from corecoda.errors import CAUSE_PREFIX, CorecodaError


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
    """The script's job. Info goes to the rule's log; warnings and errors to the terminal too."""
    gc.freeze()  # sparing the collector all that was imported saves a tenth of a second a job
    snakemake = sys.modules["__main__"].snakemake
    logger = _start_log(Path(snakemake.log[0]))
    try:
        yield Job(snakemake)
    except (CorecodaError, OSError) as error:
        logger.error("%s%s", CAUSE_PREFIX, " ".join(str(error).split()))
        sys.exit(1)
    except Exception:
        logger.exception("an error that corecoda did not expect; please report it")
        sys.exit(1)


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
