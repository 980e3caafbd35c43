"""What should rerun a job, and Snakemake's own triggers cannot see.

Snakemake does not look at the code that a script imports, nor at the files behind a glob, so both
become digests in `params`.
"""

import ast
import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import corecoda
from corecoda.errors import InputError
from scripts.catalog.events import catalog_files

PACKAGES = {"corecoda": Path(corecoda.__file__).parent, "scripts": Path(__file__).parents[1]}
# Only these statements are parsed, since parsing whole files would slow each start by a sixth.
OWN_IMPORT = re.compile(rb"(?m)^ *((?:from|import) (?:corecoda|scripts)\b(?:[^(#\n]|\([^)]*\))*)")


def track_code(rules: Iterable[Any]) -> None:
    """Give each rule that has a script the digest of its code, as the param `code`."""
    for rule in rules:
        if rule.script:
            script = PACKAGES["scripts"] / rule.script.removeprefix("../scripts/")
            rule.set_params(code=lambda wildcards, script=script: code_digest(script))


@cache
def code_digest(script: Path) -> str:
    """Of a script and all of ours that it imports. A new version number alone changes nothing."""
    texts = sorted(path.read_bytes() for path in imported_files(script))
    return _digest(re.sub(rb"(?m)^__version__ = .*", b"", b"".join(texts)))


def imported_files(script: Path) -> set[Path]:
    """The script, and the files of lib/ and scripts/ that it imports, at any remove."""
    found, waiting = {script}, [script]
    while waiting:
        new = _direct_imports(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@cache
def _direct_imports(path: Path) -> set[Path]:
    files = set()
    for package, *parts in (name.split(".") for name in _imported_names(path)):
        for depth in range(len(parts) + 1) if package in PACKAGES else ():
            module = PACKAGES[package].joinpath(*parts[:depth])
            files |= {module / "__init__.py", module.with_suffix(".py")}
    return set(filter(_is_file, files))


_is_file = cache(Path.is_file)


def _imported_names(path: Path) -> Iterator[str]:
    source = path.read_bytes()
    try:
        tree = ast.parse(b"\n".join(OWN_IMPORT.findall(source)))
    except SyntaxError:  # a line of a docstring only looked like an import
        tree = ast.parse(source, path)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def catalog_digest(
    value: str | None, files: Callable[[str], list[Path]] = catalog_files
) -> list[str]:
    """By content, since a reinstall or a copy changes the age of a file but not its events."""
    return sorted(map(file_digest, files(value))) if value else []


def model_digest(name: str) -> str:
    from corecoda.synthetic.earth import model_path

    try:
        return file_digest(model_path(name))
    except InputError:  # the job will say so, in its own log
        return ""


def review_digest(path: Path) -> str:
    """Of the decisions alone, so that listing the picks for review does not rerun the picking."""
    from scripts.pick.review import read_decisions

    try:
        return _digest(repr(sorted(read_decisions(path).items())).encode())
    except InputError:  # the job will say so, in its own log
        return file_digest(path)


def folder_digest(folder: Path) -> list[str]:
    """Of files that no import leads to, such as the page's template."""
    return [file_digest(path) for path in sorted(folder.glob("[!.]*"))]


def file_digest(path: Path) -> str:
    """Of the file's content, or "" if it cannot be read."""
    try:
        return _digest(path.read_bytes())
    except OSError:
        return ""


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
