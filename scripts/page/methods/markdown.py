"""The little Markdown that methods.md needs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from scripts.page.methods.references import WORKS_OF_MODEL, Bibliography

TO_CITE = "(**add its reference**)"


def as_text(text: str) -> str:
    """A user's text, which Markdown must only print. An underscore within a word is safe."""
    return re.sub(r"([\\`*\[\]<>|$&]|(?<!\w)_)", r"\\\1", " ".join(text.split()))


def file_name(path: str) -> str:
    """Without its folder, which says nothing to a reader and may be private."""
    return as_text(Path(path).name)


def model_name(model: str, cited: Bibliography) -> str:
    """A radial model with its citation. The source of a user's own file is for the user to give."""
    if model in WORKS_OF_MODEL:
        return f"{model} {cited(*WORKS_OF_MODEL[model])}"
    return f"{file_name(model)} {TO_CITE}"


def listed(texts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Columns with no value in any row are left out."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    headings, *lines = zip(*columns, strict=True)
    return "\n".join(
        f"| {' | '.join(line)} |" for line in (headings, ["---"] * len(headings), *lines)
    )
