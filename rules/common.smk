# The checked config, and the helpers that the rules share.

import functools
import json
import math
import shlex
import sys
import time
from pathlib import Path

STARTED_S = time.time()
ROOT = Path(workflow.basedir)
# A checkout has the library in lib/. An installed workflow lies inside the package.
LIBRARY = ROOT / "lib" if (ROOT / "lib").is_dir() else ROOT.parents[1]
sys.path[:0] = [str(LIBRARY), str(ROOT)]

from scripts.fetch.fdsn.estimate import describe, order_path
from scripts.formats.locate import fingerprint
from scripts.fetch.selection import SELECTION_KEYS
from corecoda.bands import band_name, band_of, default_step_s
from scripts import messages, recovery
from scripts.config.checks import check_config, check_paths
from scripts.config.load import load_config
from scripts.outside import catalog_state, model_state, review_state
from scripts.config.sources import source_kind
from scripts.config.stage import Stage
from corecoda.errors import CorecodaError
from scripts.job import CAUSE_PREFIX


def checked_config():
    """config/config.yaml under the user's files and --config, or one line on what is wrong."""
    given = workflow.config_settings
    try:
        loaded = load_config(ROOT / "config", given.configfiles, given.config)
        check_config(loaded)
        if workflow.is_main_process:
            check_paths(loaded)
    except CorecodaError as error:
        sys.exit(f"{CAUSE_PREFIX}{error}")
    return loaded


def define_step():
    """`step NAME LOG SETTINGS ...` runs scripts/NAME.py.

    The paths stay out of the rules' own text, so that reinstalling or moving reruns nothing.
    """
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    python = "python" if "CONDA" in methods else shlex.quote(sys.executable)
    library = f"PYTHONPATH={shlex.quote(str(LIBRARY))}:{shlex.quote(str(ROOT))}${{PYTHONPATH:+:$PYTHONPATH}}"
    call = f'{library} {python} -P {shlex.quote(str(ROOT / "scripts"))}/"$1".py "${{@:2}}"'
    prefix = f"set -euo pipefail; step() {{ {call}; }};"
    shell.prefix(prefix.replace("{", "{{").replace("}", "}}"))


config.clear()
config.update(checked_config())
define_step()

OUT = str(Path(config["output"]))
WORK = f"{OUT}/work"
ENV = str(ROOT / "envs" / "environment.yaml")
BANDS = [band_name(band) for band in config["bands_s"]]
CATALOG_KIND = source_kind(config, "events.catalog")
INVENTORY_KIND = source_kind(config, "stations.inventory")
WAVEFORM_KIND = source_kind(config, "waveforms.source")
SIMULATED = WAVEFORM_KIND == "synthetic"
LISTING = f"{OUT}/stations/contents.json" if INVENTORY_KIND == "fdsn" else []
FIGURES = ["geometry", "coverage", "record_section", "review"]
FIGURES += ["bootstrap", "phi_waveforms", "phi_comparison"]
STUDY_FILES = ["quality.csv", "stack.h5", "picks.csv", "bootstrap.csv", "illumination.csv"]
STUDY_FILES += [f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")]


wildcard_constraints:
    band=r"[0-9.]+-[0-9.]+s",
    event=r"[A-Za-z0-9][A-Za-z0-9_.-]*",
    earth="synthetic|reference",


def stage(script, *keys, outside=lambda: None, variant=""):
    """What a rule depends on besides its inputs. `outside()` sums up files that are no inputs."""
    return Stage(ROOT / "scripts" / f"{script}.py", config, keys, outside, is_real_run, variant)


@functools.cache
def is_real_run():
    """False in dry runs and on compute nodes. It is first asked as the jobs are worked out.

    That is also the moment to take over from a run that was killed, which would otherwise need
    --unlock and --rerun-incomplete.
    """
    executes = workflow.executor_plugin is not None and not workflow.dryrun
    real = executes and workflow.is_main_process
    if real and recovery.clear_dead_runs():
        logger.info("The last run here did not finish. Going on from where it stopped.")
        workflow.dag_settings.force_incomplete = True
    if real:  # Snakemake would list work/settings/ once, and miss the stamps written after that
        workflow.iocache.remaining_wait_time = 0
    return real


def begin_run():
    messages.record_config(config)
    lighten_scheduler()
    if workflow.local_exec:  # a cluster's jobs outlive the run, so there the user must decide
        recovery.note_run(getattr(workflow.persistence, "_lockfile", {}).values())


def lighten_scheduler():
    """Spare Snakemake work that grows with the square of the number of jobs.

    Left alone it solves an integer program over all ready jobs at every step, and its limit on
    the rate of submissions wakes it ever more often. Both cost more than a short job does.
    """
    scheduler = workflow.scheduler
    scheduler._job_selector = scheduler.job_selector_greedy
    if workflow.local_exec:
        scheduler.job_rate_limiter = None
        scheduler.subsample = scheduler.subsample or 8 * workflow.cores


def log_file(name):
    return f"{OUT}/logs/{name}.log"


def benchmark_file(name):
    return f"{OUT}/benchmarks/{name}.tsv"


def caption(name):
    return str(ROOT / "rules" / "captions" / f"{name}.rst")


def table(name):
    """A band's table, which the report lists."""
    path = f"{OUT}/{{band}}/{name}.csv"
    return report(path, caption(name), "Tables", labels={"band": "{band}", "table": name})


def figure(name):
    """A band's figure as PNG, which the report shows, and as PDF."""
    path = f"{OUT}/{{band}}/figures/{name}"
    labels = {"band": "{band}", "figure": name.replace("_", " ")}
    return [report(f"{path}.png", caption(name), "Figures", labels=labels), f"{path}.pdf"]


@functools.lru_cache(maxsize=1)
def _read_sizes(path, mtime_ns):
    return json.loads(Path(path).read_text())


def station_counts():
    """Each event's number of stations. Until the plan is made, this defers the asking job."""
    path = str(checkpoints.plan.get().output.sizes)
    return _read_sizes(path, Path(path).stat().st_mtime_ns)


def plan_of(wildcards):
    """The event's own plan, which is rewritten only when it changes."""
    station_counts()
    return f"{WORK}/plan/{wildcards.event}.json"


def source_of(wildcards):
    """The event's row of the catalogue, with its tensor from reference.tensors if it had none."""
    station_counts()
    return f"{WORK}/sources/{wildcards.event}.json"


def order_of(wildcards):
    """What to download for the event, which is rewritten only when it changes."""
    estimate = Path(checkpoints.plan.get().output.estimate)
    _announce(estimate)
    return str(order_path(estimate, wildcards.event))


@functools.cache
def _announce(estimate):
    """Print the size of the download, once a run and before any of it starts."""
    if workflow.is_main_process:
        logger.info(describe(estimate, Path(OUT, "waveforms")))


def each_event(pattern):
    """An input function for the file of every event."""
    return lambda wildcards: [
        pattern.format(event=event, **dict(wildcards.items())) for event in station_counts()
    ]


def contents_of(wildcards):
    """The list of an event's fetched records. Local ones are read in place, by the plan."""
    return [] if WAVEFORM_KIND == "files" else f"{OUT}/waveforms/{wildcards.event}/contents.json"


def request(base, per_station=0.0, per_pair=0.0):
    """A resource that follows the event's size, and grows with each retry.

    The rates are for the default window at a 4 s step.
    """

    def amount(wildcards, attempt):
        path = Path(WORK, "plan.json")
        sizes = _read_sizes(str(path), path.stat().st_mtime_ns) if path.exists() else {}
        stations = sizes.get(wildcards.get("event"), sum(sizes.values()))
        band = band_of(wildcards.get("band") or BANDS[0])
        step_s = config["preprocess"]["step_s"] or default_step_s(band)
        length = (config["window_s"][1] - config["window_s"][0]) / step_s / 7500
        size = (per_station * stations + per_pair * stations**2 / 2) * max(length, 1)
        return math.ceil(attempt * (base + size))

    return amount
