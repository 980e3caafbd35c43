"""Random sequences of edits and targets. After each step, every result must equal a fresh run's.

    ./run python tests/benchmarks/reruns.py --sequences 10 --seed 0

Sequence n has the seed `--seed` + n, so one that fails can be run again alone.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import measuring  # noqa: F401

# isort: split
from edits import QUICK_TARGETS, WHOLE_TARGETS, Sequence


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sequences", type=int, default=10)
    parser.add_argument("--steps", type=int, default=6, help="in each, after its first run")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    counts = Counter()
    for seed in range(options.seed, options.seed + options.sequences):
        with tempfile.TemporaryDirectory() as folder:
            sequence = Sequence(Path(folder), seed, 4 * QUICK_TARGETS + WHOLE_TARGETS)
            try:
                sequence.run_everything()
                for _ in range(options.steps):
                    sequence.step()
                print(f"seed {seed}: right. {'; '.join(sequence.told[3:])}", flush=True)
            except AssertionError as error:
                counts["wrong"] += 1
                print(f"seed {seed}: WRONG\n{error}", flush=True)
            counts += sequence.counts
    print(
        f"{options.sequences} sequences, {counts['steps']} runs, of which "
        f"{counts['failed']} failed and {counts['moves']} moved results; "
        f"{counts['files']} files compared; {counts['wrong']} sequences went wrong"
    )
    sys.exit(bool(counts["wrong"]))


if __name__ == "__main__":
    main()
