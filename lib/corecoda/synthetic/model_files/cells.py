"""Cut the text of a model into lines of cells, whatever separates them."""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from corecoda.errors import InputError
from corecoda.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
# These start like a comment, which would hide their row.
_SPREADSHEET_ERROR = r"N/A|DIV/0!|REF!|VALUE!|NUM!|NULL!|NAME\?"
_COMMENT = re.compile(rf"/\*.*?\*/|(?:#(?!{_SPREADSHEET_ERROR})|//)[^\n]*", re.DOTALL)
# The rule under the heading of a table that was pasted from Markdown, or its fence.
_RULE = re.compile(r"\s*(```.*|[-=+|: \t]*[-=]{3}[-=+|: \t]*)")


class TextLine(NamedTuple):
    """`cells` leave out comments, and `text` is the line as it stands."""

    number: int
    cells: list[str]
    text: str

    @property
    def numeric(self) -> bool:
        """Whether it is meant as a row of numbers, though a cell or two may be spoilt."""
        numbers = sum(map(is_number, self.cells))
        return numbers >= 2 and numbers > len(self.cells) / 2


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def read_lines(path: Path) -> list[TextLine]:
    """Every line that is not blank. One that is all comment has no cells."""
    text = read_text(path).replace("\N{MINUS SIGN}", "-")
    bare = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text).split("\n")
    separator = _separator(bare)
    lines = []
    for number, (whole, content) in enumerate(zip(text.split("\n"), bare, strict=True), 1):
        if whole.strip(" \t,;|") and not _RULE.fullmatch(whole):
            lines.append(TextLine(number, split_cells(content, separator), whole))
    return lines


def split_cells(text: str, separator: str) -> list[str]:
    """Without the empty cells that a spreadsheet adds at either end."""
    if separator == " " or separator not in text:
        cells = text.split()
    else:
        cells = next(csv.reader([text[:100_000]], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip().strip("\"'") for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _separator(lines: list[str]) -> str:
    """The one that cuts the most lines into four or more numbers."""
    rows: Counter[str] = Counter()
    for separator in (";", "|", "\t", " ", ","):  # a comma comes last, as it may mark decimals
        cut = (split_cells(line, separator) for line in lines if separator in line)
        rows[separator] = sum(sum(map(is_number, cells)) >= 4 for cells in cut)
    return rows.most_common(1)[0][0]


def numbers_of(lines: list[TextLine], path: Path) -> list[list[float]]:
    """Each line's numbers. A comma marks decimals only in a file that has no decimal point."""
    cells = [cell for line in lines for cell in line.cells]
    decimal_comma = not any("." in cell for cell in cells)
    return [[_number(cell, decimal_comma, path, line) for cell in line.cells] for line in lines]


def _number(cell: str, decimal_comma: bool, path: Path, line: TextLine) -> float:
    spelt = cell.replace(",", ".") if decimal_comma else cell
    if is_number(spelt) and "," not in spelt:
        value = float(spelt.lower().replace("d", "e"))  # Fortran writes 1.0D+3
        if math.isfinite(value):
            return value
    raise InputError(
        f"{path}, line {line.number}: {cell[:40]!r} is not a number; give every cell a number, "
        "with one decimal mark throughout and no thousands marks, and start comments with #"
    )
