"""Whatever a user edits and runs, every result in the folder equals a fresh run's.

tests/benchmarks/reruns.py runs more and longer sequences.
"""

import random

import pytest

from edits import EDITS, Sequence
from simulated import DEFAULTS

SEQUENCES = 3
SECTIONS_A_STEP = 2


def test_the_edits_reach_every_section_of_the_config():
    assert EDITS.keys() == DEFAULTS.keys() - {"output"}  # a sequence moves the folder instead


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_after_each_step_every_result_equals_a_fresh_runs(tmp_path, seed):
    """The sequences share the sections out among them, so that each section is edited once."""
    sections = random.Random(0).sample(sorted(EDITS), len(EDITS))[seed::SEQUENCES]
    sequence = Sequence(tmp_path, seed)
    sequence.run_everything()
    for first in range(0, len(sections), SECTIONS_A_STEP):
        sequence.step(*sections[first : first + SECTIONS_A_STEP])
    print(*sequence.told, sequence.counts, sep="\n")
    assert sequence.counts["moves"] and sequence.counts["files"] > 20
