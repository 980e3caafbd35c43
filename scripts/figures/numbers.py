"""How a number is rounded wherever it is shown: figures, the page, the terminal and the text.

The name of its column decides the decimals, so one value never appears in two forms. Tables keep
more digits, and `corecoda.files.write_csv` writes them.
"""

import math
from collections.abc import Mapping
from typing import Any

MINUS = "−"
PLUS_MINUS = "\xa0±\xa0"  # no line breaks between a value and its error bar
DECIMALS = 2  # of times in s, and of any column that is not listed below
DECIMALS_OF_COLUMN = {
    "snr": 1,
    "magnitude": 1,
    "correlation": 3,
    "change_percent": 3,
    "behind": 4,
    "held_out_before": 4,
    "held_out_after": 4,
    "held_out_gain_uncertainty": 4,
}


def rounded(
    value: float, error: float = math.nan, decimals: int = DECIMALS, signed: bool = False
) -> str:
    """A value, with its error bar if it has one: "−1.23 ± 0.40". It is empty for NaN.

    Args:
        value, error: In the same unit, which the caller adds.
        decimals: Of both. More are shown where the error bar would otherwise round to zero.
        signed: Whether a positive value gets a plus. One that rounds to zero never has a sign.
    """
    if not math.isfinite(value):
        return ""
    has_error = math.isfinite(error)
    if has_error and error > 0 and round(error, decimals) == 0:
        decimals = math.ceil(-math.log10(error))

    text = f"{abs(value):.{decimals}f}"
    if float(text) != 0 and value < 0:
        text = MINUS + text
    elif float(text) != 0 and signed:
        text = "+" + text
    return f"{text}{PLUS_MINUS}{abs(error):.{decimals}f}" if has_error else text


def shown(row: Mapping[str, Any], column: str, error: str = "", signed: bool = False) -> str:
    """A cell of a result table, `rounded` to its column's decimals. It is empty if the cell is.

    Args:
        row: Its cells are numbers or their text.
        column, error: The names of the value's column, and of its error bar's if it has one.
        signed: Whether a positive value gets a plus, as a residual or a correction should.
    """
    value = _number(row.get(column))
    decimals = DECIMALS_OF_COLUMN.get(column, DECIMALS)
    if column == "snr" and math.isfinite(value):
        # Downward, or a ratio just under picks.min_snr would be shown as reaching it.
        value = math.floor(round(value * 10**decimals, 6)) / 10**decimals
    return rounded(value, _number(row.get(error)), decimals, signed)


def _number(cell: Any) -> float:
    return math.nan if cell is None or cell == "" else float(cell)
