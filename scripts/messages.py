"""What a run records at its start, and says at its end."""

import json
import shutil
from pathlib import Path

import yaml

from corecoda import __version__
from corecoda.errors import CAUSE_PREFIX
from corecoda.files import write_if_changed
from scripts.config.load import Config
from scripts.preprocess.quality import read_tally

FULL_BYTES = 1_000_000
MOST_NAMES = 10


def record_config(config: Config) -> None:
    """Keep the merged config beside the results. It is valid as a --configfile."""
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    path = Path(config["output"], "resolved_config.yaml")
    write_if_changed(path, f"# The last run here, with corecoda {__version__}.\n{text}")


def closing_message(output: Path, bands: list[str], simulated: bool, local: bool) -> str:
    """Where to look, and what became of the records. `local` ones have been indexed."""
    listed = output / "work" / "unread.json"
    unread = json.loads(listed.read_text(encoding="utf-8")) if local and listed.exists() else {}
    lines = [f"\nThe results are in {output}"]
    if simulated and (output / "waveforms").exists():
        lines[0] += ". Their waveforms are simulated."
    if (output / "theory").is_dir():
        lines.append(f"  theory:      {output / 'theory'}")
    for band in bands:
        folder, tally = output / band, output / "work" / band / "tally.json"
        if (folder / "picks.csv").exists():
            lines.append(f"  start with:  {folder / 'figures' / 'record_section.png'}")
            lines.append(f"  picks:       {folder / 'picks.csv'} (to overrule any: review.csv)")
            lines.append(f"  to publish:  {_residuals(folder)}")
        if tally.exists():
            counted = read_tally(tally)
            lines.append(f"  {band}: {counted.summary()} (see quality.csv)")
            lines += [f"    {line}" for line in counted.remark_lines()]
            unread |= counted.unread
    return "\n".join(lines + _unread_lines(unread, output))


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
