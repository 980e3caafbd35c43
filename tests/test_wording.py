"""A message never says that a number misses a limit which it is shown to equal."""

from hypothesis import assume, given
from hypothesis import strategies as st

from corecoda.wording import told_apart


def test_a_value_just_under_its_limit_gets_more_decimals():
    assert told_apart(1.04, 2, 1) == ("1.0", "2.0")
    assert told_apart(1.97, 2, 1) == ("1.97", "2.00")


@given(st.floats(0, 100), st.floats(-0.2, 0.2), st.integers(0, 2))
def test_the_texts_are_in_the_order_of_the_numbers(limit, gap, decimals):
    assume(abs(gap) > 1e-5)
    value_text, limit_text = told_apart(limit + gap, limit, decimals)
    assert (float(value_text) - float(limit_text)) * gap > 0
