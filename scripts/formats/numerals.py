"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Sequence

from corecoda.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # decimals, or thousands?
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("+"), ord("9") + 1)}
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,'’\s])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d*)?"
)


def decimal_marks(texts: Sequence[str]) -> set[str]:
    """The marks, of point and comma, that some number uses and that cannot group thousands."""
    return {mark for mark in ".," if any(_shows_decimals(text) for text in texts if mark in text)}


def _shows_decimals(text: str) -> bool:
    number = text.lstrip("−–")
    return bool(_PLAIN.fullmatch(number)) and not _EITHER.fullmatch(number)


def parse_number(text: str, marks: set[str], bounds: tuple[float, float], compass: str) -> float:
    """A finite number from a table whose decimal marks are `marks`.

    1,234 is taken for decimals if as thousands it would lie outside `bounds`.
    `compass` holds the letters that may stand for plus and minus, such as "NS".
    """
    number = text if _PLAIN.fullmatch(text) else _tidy(text, compass)
    if not _PLAIN.fullmatch(number) or not math.isfinite(value := float(number.replace(",", "."))):
        raise InputError(f"{text!r} is not a number; write it like -12.5, without a unit")
    low, high = bounds
    if marks != {"," if "," in number else "."} and _EITHER.fullmatch(number):
        thousands = int(re.sub("[.,]", "", number))
        if low <= thousands <= high:
            raise InputError(
                f"{text!r} is ambiguous: it could be {value:g} or {thousands}; "
                f"write {text}0 or {thousands}, and use one decimal mark throughout"
            )
    return value


def _tidy(text: str, compass: str) -> str:
    number = re.sub("^[−–]", "-", text.translate(_FULL_WIDTH))
    if compass:
        number = re.sub(r"\s*[°º]", "", number)
        for letter, sign in zip(compass, "+-", strict=True):
            if letter in (number[:1].upper(), number[-1:].upper()):
                number = sign + number.strip(f"{letter}{letter.lower()} ")
    if not _EITHER.fullmatch(number) and (match := _GROUPED.fullmatch(number)):
        return number.replace(match["group"], "")
    return number
