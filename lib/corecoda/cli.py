"""The `corecoda` command: Snakemake with this workflow, in any folder."""

import sys
from importlib import import_module

from corecoda.moved import WORKFLOW


def main() -> None:
    sys.path.insert(0, str(WORKFLOW))
    import_module("scripts.runner.terminal.command").main()


if __name__ == "__main__":
    main()
