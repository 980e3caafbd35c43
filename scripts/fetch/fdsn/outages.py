"""Downloads that went on without a centre or a login, and how the next run comes back to them.

The Snakefile imports this.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from corecoda.files import write_if_changed, write_text

# Commit 6761eaf took a centre's demand for a login as the closing of each channel, in these words.
UNCHECKED_REFUSAL = "withholds it without a login"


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


def read_failures(contents: Path) -> list[str]:
    path = failures_path(contents)
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []


def is_unfinished(contents: Path) -> bool:
    """Whether the next run should make this contents.json again."""
    return failures_path(contents).exists() or _may_want_a_login(contents)


def _may_want_a_login(contents: Path) -> bool:
    """A study that has no record at all tries again, since the user may have logged in.

    Some centres say "no data" for what they withhold. That is asked again only with a new login.
    """
    text = contents.read_text(encoding="utf-8") if contents.exists() else ""
    if UNCHECKED_REFUSAL in text:
        return True
    lacks_some = '"restricted: ' in text or '"no data: ' in text
    return lacks_some and not any(contents.parents[1].glob("*/records-*.mseed"))


def retry_input(contents: Path, started_s: float | None) -> list[str]:
    """A file that changes once in each run after a failure. A dry run gives None, and writes none.

    It has a folder to itself, since Snakemake lists a folder once and misses what comes later.
    """
    path = contents.parent / f"{_prefix(contents)}retry" / "run.txt"
    failures = failures_path(contents)
    last_try = failures if failures.exists() else contents
    if started_s and is_unfinished(contents) and last_try.stat().st_mtime < started_s:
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
