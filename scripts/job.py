"""What every script in scripts/ shares: its arguments, its log and how it fails."""

import json
import logging
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corecoda.errors import CAUSE_PREFIX, CorecodaError


@dataclass(frozen=True)
class Job:
    """A rule's call: `script.py LOG SETTINGS_JSON --name value... --name value...`."""

    settings: dict[str, Any]
    arguments: dict[str, list[str]]

    def text(self, name: str) -> str:
        return self.arguments[name][0]

    def path(self, name: str) -> Path:
        return Path(self.text(name))

    def paths(self, name: str) -> list[Path]:
        return [Path(value) for value in self.arguments.get(name, [])]


def run(main: Callable[[Job], None]) -> None:
    """Call `main`. Info goes to the rule's log; warnings and errors to the terminal as well."""
    log, settings, *words = sys.argv[1:]
    arguments: dict[str, list[str]] = {}
    values: list[str] = []
    for word in words:
        if word.startswith("--"):
            values = arguments.setdefault(word[2:], [])
        else:
            values.append(word)
    logger = _start_log(Path(log))
    try:
        main(Job(json.loads(settings), arguments))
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
