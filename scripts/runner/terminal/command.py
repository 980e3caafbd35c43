"""The `corecoda` command: Snakemake with this workflow, in any folder."""

import gc
import os
import shutil
import signal
import sys
from pathlib import Path

from corecoda import __version__
from corecoda.errors import CAUSE_PREFIX, CorecodaError, InputError
from corecoda.files import write_text
from corecoda.moved import WORKFLOW
from scripts.runner.terminal.failure import STOPPED

USAGE = """\
corecoda init [FILE]      write a commented config (study.yaml) and the profiles, to start from
corecoda [ARGUMENTS...]   run the workflow here, with Snakemake's arguments (see snakemake --help)

  corecoda --cores 2                                     the simulated default study
  corecoda --cores 2 --configfile study.yaml             your own
  corecoda residuals --cores 2 --configfile study.yaml   another target, which goes first
  corecoda --cores 2 --config events.min_magnitude=8     one key changed

Targets:
  all         the stacks, picks, verdicts on illumination, figures and page (the default)
  residuals   that, and the times with the bias of the sources removed, with error bars
  map         the residuals, by region and by angle to the spin axis
  models      the residuals, and the ranking and fit of radial models
  beams       all, and the coda's energy by direction, from beams of the array
  export      the stacks as SAC and NetCDF
  theory      the papers' numerical results, which need no data
  estimate    the size of a download
  download    the download alone
  PATH        any one result, such as results/15-50s/picks.csv

A run shows each stage's progress. Add --verbose for all of Snakemake's own output.
"""


def main() -> None:
    arguments = sys.argv[1:]
    try:
        if arguments in ([], ["-h"], ["--help"]):
            print(USAGE, end="")
        elif arguments == ["--version"]:
            print(f"corecoda {__version__}")
        elif arguments[0] == "init":
            _init(arguments[1:])
        else:
            _run(arguments)
    except KeyboardInterrupt:
        print(STOPPED, file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    except (CorecodaError, OSError) as error:
        sys.exit(f"{CAUSE_PREFIX}{error}")


def _run(arguments: list[str]) -> None:
    from scripts.runner.terminal.options import for_snakemake

    arguments = for_snakemake(arguments)
    # Another copy of the workflow must not find this one's modules imported.
    if any(word.split("=")[0] in ("-s", "--snakefile") for word in arguments):
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
    sys.argv = ["corecoda", "--snakefile", str(WORKFLOW / "Snakefile"), *arguments]
    gc.disable()  # collecting while Snakemake is imported finds nothing, and slows the start
    from scripts.runner.terminal.launch import run_snakemake

    gc.freeze()
    gc.enable()
    sys.exit(0 if run_snakemake(sys.argv[1:]) else 1)


def _init(arguments: list[str]) -> None:
    if len(arguments) > 1 or any(word.startswith("-") for word in arguments):
        raise InputError("usage: corecoda init [FILE]")
    path = Path(arguments[0] if arguments else "study.yaml")
    if path.exists():
        raise InputError(f"{path} exists already; name another file: corecoda init FILE")
    config = WORKFLOW / "config"
    _, keys = (config / "config.yaml").read_text(encoding="utf-8").split("\n\n", 1)
    write_text(
        path, f"# The defaults of corecoda {__version__}. Any key can be left out.\n\n{keys}"
    )
    for profile in (config / "profiles").iterdir():
        if not (copy := path.parent / "profiles" / profile.name).exists():
            shutil.copytree(profile, copy)
    print(f"Wrote {path}. Edit it, then run: corecoda --cores 2 --configfile {path}")
