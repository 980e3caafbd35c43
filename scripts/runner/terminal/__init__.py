"""The `corecoda` command, and what it shows of a run."""
