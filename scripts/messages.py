"""What a run records at its start, and says at its end."""

import shutil
from pathlib import Path

import yaml

from corecoda import __version__
from corecoda.errors import CAUSE_PREFIX
from corecoda.files import write_if_changed
from scripts.config.load import Config
from scripts.preprocess.quality import read_tally

FULL_BYTES = 1_000_000


def record_config(config: Config) -> None:
    """Keep the merged config beside the results. It is valid as a --configfile."""
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    path = Path(config["output"], "resolved_config.yaml")
    write_if_changed(path, f"# The last run here, with corecoda {__version__}.\n{text}")


def closing_message(output: Path, bands: list[str], simulated: bool) -> str:
    """Where to look, and what became of the records."""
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
            lines.append(f"  {band}: {read_tally(tally).summary()} (see quality.csv)")
    return "\n".join(lines)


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
