"""A number has one form wherever it is shown."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.files import write_csv
from scripts.figures.numbers import rounded, shown


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-1.234, 0.396, "−1.23 ± 0.40"),
        (1.236, math.nan, "+1.24"),
        (-0.004, 0.1, "0.00 ± 0.10"),
        (-0.0, math.nan, "0.00"),
        (-0.0123, 0.0004, "−0.0123 ± 0.0004"),
        (math.nan, 0.1, ""),
    ],
)
def test_a_value_and_its_error_bar(value, error, text):
    assert rounded(value, error, signed=True).replace("\xa0", " ") == text


@given(st.floats(-1e4, 1e4), st.floats(1e-9, 100), st.booleans())
def test_it_reads_back_within_its_last_digit_and_zero_has_no_sign(value, error, signed):
    text, bar = rounded(value, error, signed=signed).replace("−", "-").split("\xa0±\xa0")
    decimals = len(text.partition(".")[2])
    assert float(text) == pytest.approx(value, abs=0.501 * 10**-decimals)
    assert float(bar) > 0 and len(bar.partition(".")[2]) == decimals
    assert float(text) != 0 or text[0] == "0"


def test_a_cell_is_shown_alike_as_text_and_as_a_number():
    row = {"change_percent": -0.12345, "uncertainty_percent": 0.02, "residual_s": 0, "gone": None}
    as_text = {name: "" if cell is None else str(cell) for name, cell in row.items()}
    for each in (row, as_text):
        assert shown(each, "change_percent", "uncertainty_percent") == "−0.123\xa0±\xa00.020"
        assert shown(each, "residual_s", "gone") == "0.00"
        assert shown(each, "gone") == shown(each, "absent") == ""


def test_a_ratio_under_the_threshold_is_never_shown_as_reaching_it():
    assert [shown({"snr": snr}, "snr") for snr in (2.49, 2.5, 2.3)] == ["2.4", "2.5", "2.3"]


def test_a_table_holds_no_negative_zero(tmp_path):
    write_csv(tmp_path / "table.csv", ["residual_s"], [{"residual_s": round(-0.0001, 3)}])
    assert (tmp_path / "table.csv").read_text().split() == ["residual_s", "0"]
