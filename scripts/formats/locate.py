"""Finding the files that a path, a folder or a glob names. The Snakefile imports this module."""

import fnmatch
import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

EVENT = "{event}"
_WILDCARD = re.compile(r"(\{event\}|\*\*/|\*+|\?|\[!?\]?[^\]/]*\])")


def find_files(pattern: str) -> list[Path]:
    """The files of a path, a folder or a glob, sorted. Hidden files and folders are passed over.

    Folders are searched through, links included. `{event}` matches like `*`.
    """
    return [Path(name) for name in file_names(pattern)]


def file_names(pattern: str) -> list[str]:
    """`find_files` as text, which is much quicker to make for a large archive."""
    root, parts = _split(pattern)
    names: set[str] = set()
    for match in _expand(root, parts):
        names.update(_walk(match, ()) if Path(match).is_dir() else [match])
    return sorted(name.removeprefix("./") for name in names)


def event_finder(pattern: str) -> Callable[[Path | str], str | None]:
    """Tells what `{event}` stood for in a path that `find_files(pattern)` gave."""
    root, parts = _split(pattern)
    if not any(EVENT in part for part in parts):
        return lambda path: None
    prefix = "" if root == "." else root.rstrip("/") + "/"
    expression = re.escape(prefix)
    for index, piece in enumerate(_WILDCARD.split("/".join(parts))):
        if piece == EVENT:
            expression += "(?P=event)" if "(?P<event>" in expression else "(?P<event>[^/]+)"
        else:
            expression += _wildcard_expression(piece) if index % 2 else re.escape(piece)
    matches = re.compile(expression + "(?:/.*)?", re.DOTALL).fullmatch
    return lambda path: match["event"] if (match := matches(str(Path(path)))) else None


def fingerprint(pattern: str | None) -> str:
    """A digest that changes when a file is added, removed, resized or touched."""
    digest = hashlib.sha256()
    for name in file_names(pattern) if pattern else ():
        digest.update(os.fsencode(f"{name}\0{stamp(name)}\0"))
    return digest.hexdigest()[:32]


def stamp(name: str) -> tuple[int, int]:
    """A file's size in bytes and modification time in ns, or -1 twice if it is out of reach."""
    try:
        status = os.stat(name)  # noqa: PTH116 (making a Path costs more than the call)
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns


def _split(pattern: str) -> tuple[str, tuple[str, ...]]:
    """The longest start of the pattern that exists as written, and the parts that follow."""
    path = Path(os.path.expanduser(pattern))  # noqa: PTH111 (Path's raises for an unknown user)
    root = next((each for each in (path, *path.parents) if os.path.lexists(each)), Path())
    return str(root), path.parts[len(root.parts) :]


def _wildcard_expression(wildcard: str) -> str:
    if wildcard == "**/":
        return "(?:[^/]+/)*"
    # A star yields to {event}, so that in {event}_*.sac or *_{event}.sac the id is kept whole.
    return "[^/]*?" if wildcard.startswith("*") else fnmatch.translate(wildcard)[:-2]


def _expand(root: str, parts: tuple[str, ...], above: tuple[str, ...] = ()) -> Iterator[str]:
    if not parts or parts == ("**",):
        if not parts or Path(root).is_dir():
            yield root
    elif parts[0] == "**":
        if (real := os.path.realpath(root)) not in above:
            yield from _expand(root, parts[1:])
            for entry in _visible(root):
                if _is_folder(entry):
                    yield from _expand(entry.path, parts, (*above, real))
    elif os.path.lexists(literal := Path(root, parts[0])):
        yield from _expand(str(literal), parts[1:])
    else:
        matches = re.compile(fnmatch.translate(parts[0].replace(EVENT, "?*"))).match
        for entry in _visible(root):
            if matches(entry.name):
                yield from _expand(entry.path, parts[1:])


def _walk(folder: str, above: tuple[str, ...]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in above:
        return
    for entry in _visible(folder):
        if _is_folder(entry):
            yield from _walk(entry.path, (*above, real))
        elif entry.is_symlink() or entry.is_file():  # a dead link is kept, to be reported
            yield entry.path


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself
        return False


def _visible(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return [entry for entry in entries if not entry.name.startswith(".")]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        logging.getLogger("corecoda").warning("%s: cannot be listed: %s", folder, error.strerror)
        return []
