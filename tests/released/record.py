"""Record what version 0.1.0 (commit 33c1e91) promises, and the files that it writes.

    git worktree add ../released 33c1e91
    ./run python tests/released/record.py ../released

Everything else in this folder is this script's output, and must not change with later versions.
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

HERE, OLD = Path(__file__).resolve().parent, Path(sys.argv[1]).resolve()
sys.path[:0] = [str(OLD / "lib"), str(OLD / "tests")]

from corecoda import store, theory  # noqa: E402
from corecoda.records import Event  # noqa: E402
from generated import ORIGIN_S, Coda  # noqa: E402
from workflows import SITES, Study  # noqa: E402

SHOWN = {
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


def record_simulated(folder):
    """The files and columns of every target, and two HDF5 files with values read from them."""
    rows = [f"{code.split('.')[1]},{lat},{lon},XX\n" for code, (lat, lon) in SITES.items()]
    earth = {"degrees": [0, 160]}
    study = Study(folder, TINY | {"synthetic": earth, "reference": earth})
    (folder / "sites.csv").write_text("station,latitude,longitude,network\n" + "".join(rows[:4]))
    beam = "".join(f"{azimuth},1,0\n" for azimuth in range(0, 360, 45))
    (folder / "beam.csv").write_text("azimuth_deg,amplitude,uncertainty\n" + beam)
    changes = {"events": {"min_magnitude": 9}, "stations": {"inventory": "sites.csv"}}
    study.run("residuals", "theory", theory={"beam": "beam.csv"}, **changes)
    files = {}
    for pattern in ("*.*", "30-60s/*.*", "30-60s/figures/*", "theory/**/*.*"):
        for path in sorted(study.output.glob(pattern)):
            header = path.read_text().partition("\n")[0] if path.suffix == ".csv" else ""
            files[str(path.relative_to(study.output))] = header
    band = study.output / "30-60s"
    stack = shutil.copy(band / "stack.h5", HERE)
    event = shutil.copy(*band.glob("correlations/*.h5"), HERE / "correlations.h5")
    channels, pairs = store.read_pairs(event)
    values = {
        "section": store.read_stack(stack).section((0, 45)).ccf[1, ::60].tolist(),
        "channels": channels,
        "phi_deg": pairs.phi_deg.tolist(),
        "pair": store.pair_correlation(event, "XX.A", "XX.C")[1][::30].tolist(),
    }
    return files, values


def record_fetched(folder):
    """An output folder with downloads from a server on loopback, and a decision in review.csv."""
    centre = import_module("fdsn.centre").Centre()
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
    shutil.rmtree(HERE / "fetched", ignore_errors=True)
    unneeded = shutil.ignore_patterns("logs", "benchmarks", "responses", "contacts", "*.h5")
    shutil.copytree(study.output, HERE / "fetched", ignore=unneeded)
    for path in [*(HERE / "fetched").rglob("*.json"), HERE / "fetched" / "resolved_config.yaml"]:
        path.write_text(path.read_text().replace(centre.url, "CENTRE"))


with tempfile.TemporaryDirectory() as scratch:
    files, values = record_simulated(Path(scratch, "simulated"))
    record_fetched(Path(scratch, "fetched"))
shutil.copy(OLD / "config" / "config.yaml", HERE)
(HERE / "values.json").write_text(json.dumps(values) + "\n")
promises = {
    "names": {
        f"{module}.{name}": " ".join(
            inspect.signature(getattr(import_module(module), name)).parameters
        )
        for module, names in SHOWN.items()
        for name in names
    },
    "targets": ["all", "residuals", "theory", "estimate", "download"],
    "files": files,
    "modules": sorted(
        ".".join(path.relative_to(OLD / "lib").with_suffix("").parts).removesuffix(".__init__")
        for path in OLD.glob("lib/**/*.py")
    ),
}
(HERE / "promises.yaml").write_text(yaml.safe_dump(promises, width=1000))
