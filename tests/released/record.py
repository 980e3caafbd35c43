"""Record what a released commit promises its users, and small files that it writes.

    git worktree add ../released 6761eaf
    ./run python tests/released/record.py ../released 6761eaf

The folders beside this script are its output, one for each release. They must not change with
later versions. Both commits call themselves version 0.1.0, so the folders are named by commit.
"""

import inspect
import json
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import yaml

OLD, COMMIT = Path(sys.argv[1]).resolve(), sys.argv[2]
HERE = Path(__file__).resolve().parent / COMMIT
sys.path[:0] = [str(OLD / "lib"), str(OLD), str(OLD / "tests")]

from corecoda import store, theory  # noqa: E402
from corecoda.records import Event  # noqa: E402
from generated import ORIGIN_S, Coda  # noqa: E402
from workflows import SITES, Study, rules_run  # noqa: E402

IS_FIRST = COMMIT == "33c1e91"
MODULES = sorted(
    ".".join(path.relative_to(OLD / "lib").with_suffix("").parts).removesuffix(".__init__")
    for path in OLD.glob("lib/**/*.py")
)
# The first release showed these names in its manual. Later ones list theirs in `__all__`.
FIRST_NAMES = {
    "corecoda.theory": theory.__all__,
    "corecoda.store": store.__all__,
    "corecoda.records": ["Event"],
    "corecoda.acquire.beams": ["read_beam"],
    "corecoda.synthetic.earth": ["read_model"],
    "corecoda.synthetic.modes": ["mode_band_hz", "solve_modes"],
    "corecoda.synthetic.seismograms": ["ground_velocity", "random_tensors"],
}
TINY = {
    "bands_s": [[30, 60]],
    "phases": ["ScS"],
    "correlate": {"max_lag_s": 1200},
    "stack": {"max_distance_deg": 2, "phi_bin_deg": 45},
    "picks": {"phi_ranges_deg": [[0, 45]], "compare_phi_deg": [[0, 45], [45, 90]]},
}
FEW_MODES = {"degrees": [0, 160]}
SIMULATION = {
    "events": {"min_magnitude": 9},
    "stations": {"inventory": "sites.csv"},
    "synthetic": FEW_MODES,
    "reference": FEW_MODES,
    "theory": {"beam": "beam.csv"},
}
BEAM = "".join(f"{azimuth},1,0\n" for azimuth in range(0, 360, 45))
ROWS = [f"{code.split('.')[1]},{lat},{lon},XX\n" for code, (lat, lon) in SITES.items()]
INPUTS = {
    "sites.csv": "station,latitude,longitude,network\n" + "".join(ROWS[:4]),
    "beam.csv": "azimuth_deg,amplitude,uncertainty\n" + BEAM,
}
# What the second release added. Its fit needs more than four stations.
LATER_FEATURES = {
    "stations": {"inventory": "rolling-array"},
    "synthetic": FEW_MODES | {"stations": 30},
    "components": ["ZZ", "RR"],
    "phases": ["ScS", "PcS"],
    "stack": {"distance_bin_deg": 2, "max_distance_deg": 26, "phi_bin_deg": 45},
    "stacking": {"method": "phase_weighted", "best_events": 1},
    "reference": FEW_MODES | {"differences": [["ScS", "PcS"]]},
    "groups": [{"name": "all"}],
    "models": {
        "compare": ["ak135f_no_mud"],
        "fit": [{"name": "mantle", "property": "vs", "top_km": 660, "bottom_km": 2891.5}],
    },
}
TARGETS = ["residuals", "theory"] + ([] if IS_FIRST else ["map", "models", "export"])


def simulated_study(folder, changes):
    study = Study(folder, TINY | SIMULATION | changes)
    for name, text in INPUTS.items():
        (folder / name).write_text(text)
    return study


def record_results(folder):
    """A study of all targets: its input, the rules that it ran, and its files and their columns."""
    study = simulated_study(folder, {} if IS_FIRST else LATER_FEATURES)
    ran = sorted(set(rules_run(study.run(*TARGETS))))
    files = {}
    for pattern in ("*.*", "30-60s/**/[!.]*.*", "theory/**/*.*"):
        for path in sorted(study.output.glob(pattern)):
            header = path.read_text().partition("\n")[0] if path.suffix == ".csv" else ""
            files[str(path.relative_to(study.output))] = header
    return {
        "files": files,
        "study": {"settings": study.settings, "inputs": INPUTS, "targets": TARGETS, "rules": ran},
    }


def record_hdf5(folder):
    """A stack and an event's correlations, with values that the release reads from them."""
    # Only the files of a horizontal component are of format 2.
    horizontal = {"components": ["ZR"], "stacking": {"method": "phase_weighted"}}
    study = simulated_study(folder, {} if IS_FIRST else horizontal)
    results = "30-60s" if IS_FIRST else "30-60s/ZR"
    study.run(study.target("stack.h5", results))
    stack = shutil.copy(study.output / results / "stack.h5", HERE)
    (event,) = (study.output / results).glob("correlations/*.h5")
    shutil.copy(event, HERE / "correlations.h5")
    channels, pairs = store.read_pairs(event)
    values = {
        "section": store.read_stack(stack).section((0, 45)).ccf[1, ::60].tolist(),
        "channels": channels,
        "phi_deg": pairs.phi_deg.tolist(),
        "pair": store.pair_correlation(event, "XX.A", "XX.C")[1][::30].tolist(),
    }
    (HERE / "values.json").write_text(json.dumps(values) + "\n")


def record_fetched(folder):
    """An output folder with downloads from a server on loopback, and a decision in review.csv."""
    centre = import_module("fdsn.centre" if IS_FIRST else "fetch.centre").Centre()
    centre.events.append(Event("e0", ORIGIN_S, -6, 155, 30, 7.8))
    for code, site in list(SITES.items())[:3]:
        centre.add_channel(code, site=site)
        centre.add_segment(Coda().segment(code, noise=0.5))
    sources = {
        "events": {"catalog": centre.url, "start": "2014-12-01", "end": "2015-01-31"},
        "stations": {"inventory": centre.url},
        "waveforms": {"source": centre.url},
        "window_s": [2000, 5000],
    }
    study = Study(folder, TINY | sources)
    study.run(study.target("picks.csv", "30-60s"))
    review = study.output / "30-60s" / "review.csv"
    review.write_text(re.sub(",,,recorded", ",reject,,recorded", review.read_text(), count=1))
    unneeded = shutil.ignore_patterns("logs", "benchmarks", "responses", "contacts", "*.h5")
    shutil.copytree(study.output, HERE / "fetched", ignore=unneeded)
    for path in [*(HERE / "fetched").rglob("*.json"), HERE / "fetched" / "resolved_config.yaml"]:
        path.write_text(path.read_text().replace(centre.url, "CENTRE"))


def record_configs():
    """The defaults, and the configs that users were given to start from."""
    shutil.copy(OLD / "config" / "config.yaml", HERE)
    if not IS_FIRST:
        shutil.copytree(OLD / "config" / "examples", HERE / "examples")
        shutil.copy(OLD / "config" / "paper.yaml", HERE / "examples")


def public_names():
    """The parameters of each public function and class, and of those classes' methods."""
    listed = {module: getattr(import_module(module), "__all__", []) for module in MODULES}
    values = {
        f"{module}.{name}": getattr(import_module(module), name)
        for module, names in (FIRST_NAMES if IS_FIRST else listed).items()
        for name in names
    }
    if not IS_FIRST:
        values |= {
            f"{name}.{method}": function
            for name, value in values.items()
            if inspect.isclass(value)
            for method, function in inspect.getmembers(value, inspect.isroutine)
            if method in vars(value) and not method.startswith("_")
        }
    return {name: " ".join(inspect.signature(value).parameters) for name, value in values.items()}


def rule_names():
    """Of every rule, including those that only some configs have."""
    text = "".join(path.read_text() for path in [OLD / "Snakefile", *OLD.glob("rules/*.smk")])
    return sorted(set(re.findall(r"(?m)^ *(?:use rule \w+ as|rule|checkpoint) (\w+)", text)))


shutil.rmtree(HERE, ignore_errors=True)
HERE.mkdir()
record_configs()
promises = {"names": public_names()}
with tempfile.TemporaryDirectory() as scratch:
    record_hdf5(Path(scratch, "tiny"))
    record_fetched(Path(scratch, "fetched"))
    promises |= record_results(Path(scratch, "all"))
promises["targets"] = ["all", *TARGETS, "estimate", "download"]
promises["rules"] = rule_names()
promises["modules"] = MODULES
(HERE / "promises.yaml").write_text(yaml.safe_dump(promises, width=1000))
