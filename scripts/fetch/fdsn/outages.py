"""Downloads that went on without a centre, and how the next run comes back to them.

The Snakefile imports this.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from corecoda.files import write_if_changed, write_text


def failures_path(contents: Path) -> Path:
    return contents.with_name(f"{_prefix(contents)}failures.txt")


def _prefix(contents: Path) -> str:
    """An event's horizontals.json lies beside its contents.json, and has notes of its own."""
    return "" if contents.stem == "contents" else f"{contents.stem}-"


def note_failures(contents: Path, failures: Sequence[str]) -> None:
    """Say beside a contents.json which centres failed, a line each, or that none did."""
    if failures:
        write_text(failures_path(contents), "".join(f"{failure}\n" for failure in failures))
    else:
        failures_path(contents).unlink(missing_ok=True)


def retry_input(contents: Path, started_s: float | None) -> list[str]:
    """A file that changes once in each run after a failure. A dry run gives None, and writes none.

    It has a folder to itself, since Snakemake lists a folder once and misses what comes later.
    """
    path = contents.parent / f"{_prefix(contents)}retry" / "run.txt"
    failures = failures_path(contents)
    if started_s and failures.exists() and failures.stat().st_mtime < started_s:
        write_if_changed(path, repr(started_s))
    return [str(path)] if path.exists() else []


def closing_warning(output: Path, started_s: float) -> str:
    """What this run had to do without, or "" if it lacks nothing."""
    stations = failures_path(output / "stations" / "contents.json")
    found = [*output.glob(f"waveforms/*/*{stations.name}"), *filter(Path.exists, [stations])]
    if not (paths := sorted(path for path in found if path.stat().st_mtime >= started_s)):
        return ""
    count = len({path.parent for path in paths if path != stations})
    parts = ["the list of stations"] * (stations in paths)
    parts += [f"the records of {count} event{'s' * (count != 1)}"] * bool(count)
    lines = (line for path in paths for line in path.read_text(encoding="utf-8").splitlines())
    # A line starts with its key and its service's address, and one will do for each.
    causes = {re.sub(r"(://\S+).*", r"\1", line): line for line in lines}
    head = f"A centre failed, so {' and '.join(parts)} may be incomplete. The next run asks again."
    return "\n  ".join([head, *causes.values()])
