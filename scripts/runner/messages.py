"""What a run records at its start, tells of its jobs, and says at its end."""

import csv
import json
import logging
import shutil
from collections import Counter
from collections.abc import Callable, Set
from pathlib import Path
from typing import Any

import yaml

from corecoda import __version__
from corecoda.errors import CAUSE_PREFIX
from corecoda.files import write_if_changed
from scripts.config.load import Config
from scripts.preprocess.quality import read_tally

FULL_BYTES = 1_000_000
MOST_NAMES = 10
# The `extra` of a record that the `corecoda` command is to show: at once, or below its bars.
NOTICE, CLOSING = {"notice": True}, {"closing": True}


def record_config(config: Config) -> None:
    """Keep the merged config beside the results. It is valid as a --configfile."""
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    path = Path(config["output"], "resolved_config.yaml")
    write_if_changed(path, f"# The last run here, with corecoda {__version__}.\n{text}")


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
    output: Path, folders: list[str], current: Set[Path], simulated: bool, local: bool
) -> str:
    """The main numbers, what became of the records, and where to look.

    Numbers come only from the `current` files, which this run has made or found up to date.
    `local` records have been indexed.
    """
    listed = output / "work" / "unread.json"
    unread = json.loads(listed.read_text(encoding="utf-8")) if local and listed.exists() else {}
    lines = [f"\nThe results are in {output}"]
    if simulated and (output / "waveforms").exists():
        lines[0] += ". Their waveforms are simulated."
    for name in folders:
        if (tally := output / "work" / name / "tally.json") in current:
            counted = read_tally(tally)
            lines.append(f"  {name}: {counted.summary()} (see quality.csv)")
            lines += [f"    {line}" for line in counted.remark_lines()]
            lines += _number_lines(output / name, current)
            unread |= counted.unread
    lines += _unread_lines(unread, output)
    if (output / "theory").is_dir():
        lines.append(f"  theory:      {output / 'theory'}")
    if picked := [output / name for name in folders if output / name / "picks.csv" in current]:
        lines.append(f"  picks:       {picked[0] / 'picks.csv'} (to overrule any: review.csv)")
        lines.append(f"  to publish:  {_residuals(picked[0])}")
    if output / "index.html" in current:
        lines.append(f"  open:        {output / 'index.html'}")
    return "\n".join(lines)


def _number_lines(folder: Path, current: Set[Path]) -> list[str]:
    """Each phase's residual over all distances, or failing that its peak's time."""
    if (table := folder / "residuals.csv") in current:
        heading = "residuals, observed minus expected"
        rows = [row for row in _rows(table) if not row["distance_deg"]]
    elif (table := folder / "moveout.csv") in current:
        heading = "peaks minus ray times, still with the bias of the sources"
        first: dict[str, dict[str, str]] = {}  # the sum over picks.guide_deg
        for row in _rows(table):
            if (row["feature"], row["phi_min_deg"], row["phi_max_deg"]) == ("peak", "0", "90"):
                first.setdefault(row["phase"], row)
        rows = list(first.values())
    else:
        return []
    width = max((len(row["phase"]) for row in rows), default=0)
    return [f"    {heading}:", *(f"      {r['phase']:{width}}  {_number(r)}" for r in rows)]


def _number(row: dict[str, str]) -> str:
    if row["status"] != "ok":
        return row["status"]
    if "offset_s" in row:
        return f"{float(row['offset_s']):+5.1f} s (SNR {float(row['snr']):.1f})"
    bar = f"± {float(row['uncertainty_s']):.2f} s" if row["uncertainty_s"] else "s, no error bar"
    note = row.get("note") and f" ({row['note']})"
    return f"{float(row['residual_s']):+6.2f} {bar}{note or ''}"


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


def _residuals(folder: Path) -> str:
    table = folder / "residuals.csv"
    if table.exists() and table.stat().st_mtime >= (folder / "stack.h5").stat().st_mtime:
        return f"{table}: observed minus expected times, with error bars"
    return "run the target `residuals`, which takes the bias of the sources out of the times"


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
