"""What a run records at its start, tells of its jobs, and says at its end."""

import csv
import json
import logging
import shutil
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import yaml

from corecoda import __version__
from corecoda.errors import CAUSE_PREFIX
from corecoda.files import write_if_changed
from scripts.config.load import FAST_LOADER, Config
from scripts.figures.numbers import MINUS, shown
from scripts.preprocess.quality import read_tally

FULL_BYTES = 1_000_000
MOST_NAMES = 10
MOST_OUTDATED = 4
GOING_ON = "The last run here did not finish. Going on from where it stopped."
# The `extra` of a record that the `corecoda` command is to show: at once, or below its bars.
NOTICE, CLOSING = {"notice": True}, {"closing": True}

IsCurrent = Callable[[Path], bool]


def record_config(config: Config) -> None:
    """Keep the merged config beside the results. It is valid as a --configfile."""
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    path = Path(config["output"], "resolved_config.yaml")
    write_if_changed(path, f"# The last run here, with corecoda {__version__}.\n{text}")


def last_config(output: Path) -> str:
    """The text that `record_config` wrote in this folder, or "" if no run has been here."""
    path = output / "resolved_config.yaml"
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def recorded_keys(text: str) -> Config:
    """The keys in the text of `last_config`, or none if it is spoilt."""
    try:
        keys = yaml.load(text, FAST_LOADER)
    except yaml.YAMLError:
        return {}
    return keys if isinstance(keys, dict) else {}


def is_record_of(text: str, config: Config) -> bool:
    """The folder may have been moved since, so its name is not compared."""
    return recorded_keys(text) | {"output": ""} == config | {"output": ""}


def moved(
    names: Collection[str], brought_back: Collection[str], spared: Collection[str], folder: Path
) -> str:
    """What a run did about outdated results, or "" if there were none."""
    lines = []
    if names:
        lines.append(f"Outdated, and moved to {folder} with their config: {_listing(names)}.")
    if brought_back:
        lines.append(f"Current again, and back from {folder.parent}: {_listing(brought_back)}.")
    if spared:
        lines.append(
            f"From an earlier config, and left in place since this one reads them: "
            f"{_listing(spared)}. Keep such inputs outside the output folder."
        )
    return "\n".join(lines)


def would_move(names: Collection[str], output: Path) -> str:
    if not names:
        return ""
    return (
        f"Not known to be current, so a real run would check them, and remake them or move them to "
        f"{output / 'outdated'}: {_listing(names)}."
    )


def _listing(names: Collection[str]) -> str:
    """Tables come first, since those are what gets published, and the residuals first of all."""

    def rank(name: str) -> tuple[bool, bool, str]:
        return not name.endswith("/residuals.csv"), not name.endswith(".csv"), name

    first = sorted(names, key=rank)[:MOST_OUTDATED]
    others = len(names) - len(first)
    return ", ".join(first) + (f" and {others} more" if others else "")


def job_counter(dag: Any) -> Callable[[logging.LogRecord], bool]:
    """A filter for Snakemake's logger, which adds `jobs_by_rule` to a record when they change.

    Snakemake logs them only at the start, before the plan has added the events' jobs.
    """
    counted = [-1]

    def add_counts(record: logging.LogRecord) -> bool:
        if getattr(record, "event", None) == "job_started" and counted != [len(dag)]:
            counted[0] = len(dag)
            rules = Counter(job.rule for job in {*dag.needrun_jobs(), *dag.finished_jobs})
            record.jobs_by_rule = {r.name: (r.script, n) for r, n in rules.items() if r.script}
        return True

    return add_counts


def closing_message(
    output: Path, folders: list[str], is_current: IsCurrent, simulated: bool, local: bool
) -> str:
    """The main numbers, what became of the records, and where to look.

    Numbers come only from files that are current. `local` records have been indexed.
    """
    listed = output / "work" / "unread.json"
    unread = json.loads(listed.read_text(encoding="utf-8")) if local and is_current(listed) else {}
    lines = [f"\nThe results are in {output}"]
    if simulated and (output / "waveforms").exists():
        lines[0] += ". Their waveforms are simulated."
    for name in folders:
        if is_current(tally := output / "work" / name / "tally.json"):
            counted = read_tally(tally)
            lines.append(f"  {name}: {counted.summary()} (see quality.csv)")
            lines += [f"    {line}" for line in counted.remark_lines()]
            lines += _number_lines(output / name, is_current)
            lines += _review_lines(output / name / "picks.csv", is_current)
            unread |= counted.unread
    lines += _unread_lines(unread, output)
    if (output / "theory").is_dir():
        lines.append(f"  theory:      {output / 'theory'}")
    if picked := [output / name for name in folders if is_current(output / name / "picks.csv")]:
        lines.append(f"  picks:       {picked[0] / 'picks.csv'} (to overrule any: review.csv)")
        lines.append(f"  residuals:   {_residuals(picked[0], is_current)}")
    if is_current(output / "methods.md"):
        lines.append(f"  methods:     {output / 'methods.md'} (what was done, and what to cite)")
    if beamed := [output / name for name in folders if is_current(output / name / "beams.csv")]:
        lines.append(f"  beams:       {beamed[0] / 'beams.csv'}")
    if is_current(output / "index.html"):
        lines.append(f"  open:        {output / 'index.html'}")
    return "\n".join(lines)


def _number_lines(folder: Path, is_current: IsCurrent) -> list[str]:
    """Each phase's residual over all distances, or failing that its peak's time."""
    if is_current(table := folder / "residuals.csv"):
        heading = "residuals (observed minus expected times, ±1σ)"
        rows = [row for row in _rows(table) if not row["distance_deg"]]
    elif is_current(table := folder / "moveout.csv"):
        heading = "peaks minus ray times (the wavelet's own offset, plus the sources' bias)"
        first: dict[str, dict[str, str]] = {}  # the sum over picks.guide_deg
        for row in _rows(table):
            if (row["feature"], row["phi_min_deg"], row["phi_max_deg"]) == ("peak", "0", "90"):
                first.setdefault(row["phase"], row)
        rows = list(first.values())
    else:
        return []
    width = max((len(row["phase"]) for row in rows), default=0)
    return [f"    {heading}:", *(f"      {r['phase']:{width}}  {_number(r)}" for r in rows)]


def _review_lines(picks: Path, is_current: IsCurrent) -> list[str]:
    """The job that picks warns too, but it does not run every time."""
    outdated = sum(row["review"] == "outdated" for row in _rows(picks)) if is_current(picks) else 0
    if not outdated:
        return []
    return [f"    review.csv: {outdated} of its decisions no longer fit, and were not applied"]


def _number(row: dict[str, str]) -> str:
    if row["status"] != "ok":
        return row["status"]
    if "offset_s" in row:
        return f"{_time(row, 'offset_s')} s (SNR {shown(row, 'snr')})"
    note = f" ({row['note']})" if row.get("note") else ""
    return f"{_time(row, 'residual_s', 'uncertainty_s')} s{note}"


def _time(row: dict[str, str], column: str, error: str = "") -> str:
    """With a plain minus and plain spaces, so that it can be pasted into a program."""
    return shown(row, column, error, signed=True).replace(MINUS, "-").replace("\xa0", " ")


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _unread_lines(unread: dict[str, str], output: Path) -> list[str]:
    if not unread:
        return []
    lines = [f"  {len(unread)} waveform file{'s' * (len(unread) > 1)} could not be read in full:"]
    for name, problem in sorted(unread.items())[:MOST_NAMES]:
        # A member's name may hold a line break, or a code that the terminal would obey.
        lines.append("    " + "".join(c if c.isprintable() else "?" for c in f"{name}: {problem}"))
    if len(unread) > MOST_NAMES:
        lines.append(f"    and {len(unread) - MOST_NAMES} more, which {output / 'logs'} names")
    return lines


def _residuals(folder: Path, is_current: IsCurrent) -> str:
    if is_current(table := folder / "residuals.csv"):
        return f"{table} (the times, with error bars)"
    return "not made yet; run the target `residuals` for times without the offset and the bias"


def causes(output: Path, since_s: float) -> str:
    """The one-line causes that this run's jobs logged, which Snakemake's own report buries."""
    found = {}
    for path in sorted((output / "logs").rglob("*.log")):
        if path.stat().st_mtime >= since_s:
            for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
                if line.startswith(CAUSE_PREFIX):
                    found[line] = path
    lines = list(found)[:5]
    if output.exists() and shutil.disk_usage(output).free < FULL_BYTES:  # no log could say so
        lines.append(f"{CAUSE_PREFIX}the disk that holds {output} is full; make room and run again")
    return "\n".join(lines) or "corecoda stopped; the log named above has the details"
