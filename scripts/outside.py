"""Sum up the files that a stage reads but that are no rule's output, to tell when they change."""

import hashlib
from pathlib import Path

from corecoda.errors import InputError
from scripts.catalog.events import catalog_files


def catalog_state(value: str | None) -> list[str]:
    """By content, since a reinstall or a copy changes the age of a file but not its events."""
    return sorted(_digest(path) for path in catalog_files(value)) if value else []


def model_state(name: str) -> str:
    from corecoda.synthetic.earth import model_path

    try:
        return _digest(model_path(name))
    except InputError:  # the job will say so, in its own log
        return ""


def review_state(path: Path) -> str:
    """The decisions alone, so that listing the picks for review does not rerun the picking."""
    from scripts.measure.review import read_decisions

    try:
        return repr(sorted(read_decisions(path).items()))
    except InputError:  # the job will say so, in its own log
        return _digest(path)


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""
