# The names and helpers that the rules of several stages share.

import functools
import itertools
import json
import math
import os
import sys
from pathlib import Path

from corecoda.bands import band_name, band_of, default_step_s
from corecoda.errors import CAUSE_PREFIX
from scripts.catalog.events import tensor_files
from scripts.config.sources import source_kind, subset
from scripts.fetch.fdsn import outages
from scripts.fetch.fdsn.estimate import describe, request_path
from scripts.fetch.selection import SELECTION_KEYS
from scripts.formats.locate import fingerprint
from scripts.runner import messages, reruns

OUT = str(Path(config["output"]))
WORK = f"{OUT}/work"
ENV = str(ROOT / "envs" / "environment.yaml")
BANDS = [band_name(band) for band in config["bands_s"]]
# The wildcard `component` is the end of a folder's path. ZZ's files lie in the band's own folder.
COMPONENTS = ["" if name == "ZZ" else os.sep + name for name in config["components"]]
FOLDERS = [f"{band}{component}" for band in BANDS for component in COMPONENTS]
CATALOG_KIND = source_kind(config, "events.catalog")
INVENTORY_KIND = source_kind(config, "stations.inventory")
WAVEFORM_KIND = source_kind(config, "waveforms.source")
SIMULATED = WAVEFORM_KIND == "synthetic"
SOURCE = f"{WORK}/sources/{{event}}.json"  # an event with its moment tensor, written by the plan
LISTING = f"{OUT}/stations/contents.json" if INVENTORY_KIND == "fdsn" else []
FIGURES = ["geometry", "coverage", "record_section", "review"]
FIGURES += ["bootstrap", "phi_waveforms", "phi_comparison"]
STUDY_FILES = ["quality.csv", "stack.h5", "picks.csv", "bootstrap.csv", "illumination.csv"]
STUDY_FILES += ["event_quality.csv"]
STUDY_FILES += [f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")]
WRITE_UP = [f"{OUT}/{name}" for name in ("index.html", "methods.md", "references.bib")]
RESIDUAL_FILES = ["residuals.csv", "coda.csv", "figures/residuals.png"]


wildcard_constraints:
    band=r"[0-9.]+-[0-9.]+s",
    component=r"(/RR|/TT|/ZR|/RZ)?",
    event=r"[A-Za-z0-9][A-Za-z0-9_.-]*",
    earth=r"synthetic|reference|model\d+",


def settings(*keys):
    """The part of the config that a job may read. A change in it reruns the job."""
    return subset(config, *keys)


def lazily(digest, *arguments):
    """A param that sums up files which are no rule's output. It is worked out once, if needed."""
    value = functools.cache(lambda: digest(*arguments))
    return lambda wildcards: value()


# TauP also takes the path of a model that the user has built.
RAY_MODEL_DIGEST = lazily(reruns.file_digest, Path(config["picks"]["ray_model"]))


def log_file(name):
    return f"{OUT}/logs/{name}.log"


def benchmark_file(name):
    return f"{OUT}/benchmarks/{name}.tsv"


def caption(name):
    return str(ROOT / "rules" / "captions" / f"{name}.rst")


def table(name):
    """A band's table, which the report lists."""
    path, labels = f"{OUT}/{{band}}{{component}}/{name}.csv", {"band": "{band}{component}"}
    return report(path, caption(name), "Tables", labels={**labels, "table": name})


def figure(name):
    """A band's figure as PNG, which the report shows, and as PDF."""
    path = f"{OUT}/{{band}}{{component}}/figures/{name}"
    labels = {"band": "{band}{component}", "figure": name.replace("_", " ")}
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
    return SOURCE.format(event=wildcards.event)


def request_of(wildcards):
    """What to download for the event, which is rewritten only when it changes."""
    estimate = Path(checkpoints.plan.get().output.estimate)
    if not KEEPER.probing:
        _announce(estimate)
    return str(request_path(estimate, wildcards.event))


@functools.cache
def _announce(estimate):
    """Print the size of the download, once a run and before any of it starts."""
    if workflow.is_main_process:
        logger.info(describe(estimate, Path(OUT, "waveforms")), extra=messages.NOTICE)


def retry_of(contents):
    """An input function that reruns a download which had to go on without a centre."""

    def paths(wildcards):
        if KEEPER.probing:  # what the download brings counts, and not how often it was tried
            return []
        path = Path(contents.replace("{event}", wildcards.get("event", "")))
        return outages.retry_input(path, STARTED_S if is_real_run() else None)

    return paths


def each_event(pattern):
    """An input function for the file of every event."""
    return lambda wildcards: [
        pattern.format(event=event, **dict(wildcards.items())) for event in station_counts()
    ]


def each_kept_event(pattern):
    """As `each_event`, for the events that the study keeps. All after `event_quality` use it."""
    if config["stacking"]["best_events"] is None:
        return each_event(pattern)

    def paths(wildcards):
        events = best_events(wildcards.band, wildcards.component)
        return [pattern.format(event=event, **wildcards) for event in events]

    return paths


def best_events(band, component):
    """The events that stacking.best_events keeps. Until they are chosen, this defers the asking job."""
    station_counts()  # asked for before the plan, Snakemake would take the old choice for current
    chosen = checkpoints.best_events.get(band=band, component=component)
    return Path(chosen.output.events).read_text().split()


def in_study(wildcard, value):
    """Whether the config has this band, component or event. The plan must be current."""
    if wildcard == "event":
        path = Path(WORK, "plan.json")
        return value in _read_sizes(str(path), path.stat().st_mtime_ns)
    return value in {"band": BANDS, "component": COMPONENTS}.get(wildcard, [value])


def if_available(paths, *targets):
    """An input function for results that a job uses if it can, but must not cause to be made.

    It gives `paths` if the run asks for one of them or for one of the `targets`, or if all of them
    are current. List such functions under the input `optional`. The job's own output is then
    outdated when one of those that it used is, and is remade when more of them are available.
    """

    def available(wildcards):
        if KEEPER.probing:
            return []
        # Nothing is known to be current before the checkpoints have passed.
        station_counts()
        if config["stacking"]["best_events"] is not None:
            for band, component in itertools.product(BANDS, COMPONENTS):
                best_events(band, component)
        asked = {*workflow.dag_settings.targets, *workflow.dag.targetfiles}
        is_asked = not asked.isdisjoint([*targets, *paths])
        return paths if is_asked or all(map(KEEPER.is_current, paths)) else []

    return available


def optional_inputs(*functions):
    """Joins several `if_available` into the one input `optional`."""
    return lambda wildcards: [path for function in functions for path in function(wildcards)]


def compared_earths():
    """The name under which each model of models.compare has its modes solved."""
    names = enumerate(config["models"]["compare"], 1)
    return [
        "reference" if name == config["reference"]["model"] else f"model{i}" for i, name in names
    ]


def earth_settings(earth):
    """A compared model has the reference's degrees and, if it has none of its own, its Q."""
    if not earth.startswith("model"):
        return settings(f"{earth}.model", f"{earth}.degrees")
    model, reference = config["models"]["compare"][int(earth[5:]) - 1], config["reference"]
    return {
        "reference": {"model": model, "degrees": reference["degrees"], "q_from": reference["model"]}
    }


def earth_digests(earth):
    (keys,) = earth_settings(earth).values()
    return [reruns.model_digest(keys[name]) for name in ("model", "q_from") if name in keys]


def model_files(wildcards):
    """What the target `models` makes, of the two things that it can."""
    figures = [
        name for key, name in (("compare", "ranking"), ("fit", "fit")) if config["models"][key]
    ]
    if not figures:
        sys.exit(
            f"{CAUSE_PREFIX}the target `models` needs models.compare or models.fit; see docs/models.md"
        )
    if "ZZ" not in config["components"]:
        sys.exit(f"{CAUSE_PREFIX}the target `models` works on ZZ alone; add ZZ to components")
    return expand(f"{OUT}/{{band}}/figures/{{name}}.png", band=BANDS, name=figures)


def fetched_catalog():
    """The downloaded catalogue, or no file if the catalogue is local or bundled."""
    return f"{WORK}/fdsn/events.txt" if CATALOG_KIND == "fdsn" else []


def outer_band():
    """The name of the band from the study's shortest period to its longest."""
    shortest_s = min(short_s for short_s, long_s in config["bands_s"])
    longest_s = max(long_s for short_s, long_s in config["bands_s"])
    return band_name([shortest_s, longest_s])


def vertical_settings():
    """The simulation's settings but for the horizontals' noise, which must rerun no vertical."""
    keys = [key for key in config["synthetic"] if key != "horizontal_noise"]
    return settings(*(f"synthetic.{key}" for key in keys))


def theory_figures(*names):
    """Each of these figures of the theory as PNG, which the report shows, and as PDF."""
    files = []
    for name in names:
        path = f"{THEORY}/figures/{name}"
        labels = {"figure": name.replace("_", " ")}
        files.append(report(f"{path}.png", caption(f"theory/{name}"), "Theory", labels=labels))
        files.append(f"{path}.pdf")
    return files


def beam_file():
    """The table that theory.beam names, or no file."""
    return config["theory"]["beam"] or []


def beam_tables():
    """The target `theory` makes a beam's tables only if the config names a beam."""
    return rules.theory_beam.output if beam_file() else []


def contents_of(wildcards):
    """The list of an event's fetched records. Local ones are read in place, by the plan."""
    return [] if WAVEFORM_KIND == "files" else f"{OUT}/waveforms/{wildcards.event}/contents.json"


def scaled(base, per_station=0.0, per_pair=0.0):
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


def spectra_to_correlate(wildcards):
    """The verticals for ZZ, whose wildcard is empty, and the horizontals for any other component."""
    maker = rules.preprocess_horizontals if wildcards.component else rules.preprocess
    return maker.output.spectra.format(**wildcards)


def verticals_to_add(wildcards):
    """ZR and RZ need the verticals as well as the horizontals."""
    if wildcards.component.endswith(("ZR", "RZ")):
        return rules.preprocess.output.spectra.format(**wildcards)
    return []


def zr_to_reverse(wildcards):
    """The bins of RZ are those of ZR with the lags reversed, so they are summed only once."""
    if wildcards.component.endswith("RZ") and "ZR" in config["components"]:
        return f"{OUT}/{wildcards.band}/ZR/correlations/{wildcards.event}.h5"
    return []


def rays_for_stacking():
    """The robust stack weighs the events by the lags that lie away from the phases."""
    return f"{WORK}/rays.h5" if STACKING_METHOD == "robust" else []


def stack_settings():
    """The linear stack serves any range of ϕ, so a new range reruns only the other methods."""
    keys = ["correlate", "stack", "stacking", "events"]
    if STACKING_METHOD != "linear":
        keys += RANGE_KEYS
    return settings(*keys)


def review_digest(wildcards):
    """The user's decisions in review.csv. A change in them reruns `pick`."""
    return reruns.review_digest(Path(OUT, wildcards.band + wildcards.component, "review.csv"))


def group_files():
    """What the target `residuals` adds to each folder if the config has groups."""
    if not config["groups"]:
        return []
    return ["groups.csv", "group_differences.csv", "figures/groups.png"]


def plans_with_elevations():
    """The plans hold the stations' elevations, which only the corrections need."""
    if not any(STRUCTURE_FILES):
        return []
    folder = f"{WORK}/plan" if VERTICALS else f"{WORK}/plan/horizontals"
    return each_kept_event(f"{folder}/{{event}}.json")


def differences_table():
    return table("differences") if config["reference"]["differences"] else []


def beam_files(wildcards):
    if "ZZ" not in config["components"]:
        sys.exit(f"{CAUSE_PREFIX}the target `beams` works on verticals; add ZZ to components")
    return expand(f"{OUT}/{{band}}/{{name}}", band=BANDS, name=BEAM_FILES)
