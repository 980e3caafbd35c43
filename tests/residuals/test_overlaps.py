"""Groups that overlap, split into parts that do not."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scripts.residuals.overlaps import split_overlaps


@given(st.lists(st.sets(st.integers(0, 40), min_size=1), min_size=1, max_size=8), st.randoms())
def test_the_fewest_parts_add_up_to_each_group(groups, random):
    entries = [(pair, number) for number, pairs in enumerate(groups) for pair in pairs]
    random.shuffle(entries)
    pair, group = np.array(entries).T
    split = split_overlaps(pair, group, len(groups))
    assert sorted(split.pair) == sorted(set(pair))
    # Each pair is a bit of its own, so a sum tells exactly which pairs it holds.
    sums = split.parts_of_bin.astype(float) @ np.bincount(split.part, 2.0**split.pair)
    assert sums.tolist() == [sum(2.0**each for each in pairs) for pairs in groups]
    assert split.part_count == len({tuple(each in pairs for pairs in groups) for each in pair})
