"""Run the whole workflow in a temporary folder, on small generated records."""

import csv
import math
import re
import shutil
import sys
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path

import yaml

from corecoda.records import iso_time
from generated import ORIGIN_S, WINDOW_S, Coda, write_mseed
from scripts.config.load import merged
from warm import run_module

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
RELEASED = ROOT / "tests" / "released"
# By released commit: its names, rules, files and columns, as released/record.py found them.
PROMISES_OF = {
    path.parent.name: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted(RELEASED.glob("*/promises.yaml"))
}
PROMISES = PROMISES_OF["33c1e91"]
SITES = {
    "XX.A..LHZ": (40.0, -100.0),
    "XX.B..LHZ": (40.9, -100.3),
    "XX.C..LHZ": (40.2, -98.8),
    "XX.D..LHZ": (39.0, -99.4),
    "XX.E..LHZ": (41.1, -98.9),
}
EPICENTRES = [(-6.0, 155.0), (-35.0, -73.0), (38.0, 142.0), (28.0, 85.0), (-58.0, -25.0)]

# Long periods need few modes.
SMALL_SIMULATION = {
    "events": {"min_magnitude": 8.7},
    "bands_s": [[30, 60]],
    "synthetic": {"degrees": [0, 160], "stations": 12},
    "reference": {"degrees": [0, 160], "mechanisms": 4},
}


class Study:
    """A folder to run in. Its config is `settings`, under each run's own changes."""

    def __init__(self, folder, settings=None, root=ROOT):
        self.folder, self.root = Path(folder), root
        self.folder.mkdir(parents=True, exist_ok=True)
        self.settings = merged({"output": "out"}, settings or {})

    @property
    def output(self):
        return self.folder / self.settings["output"]

    def command(self, *arguments, **changes):
        config = self.folder / "study.yaml"
        config.write_text(yaml.safe_dump(merged(self.settings, changes)), encoding="utf-8")
        snakemake = [sys.executable, "-m", "snakemake", "-s", str(self.root / "Snakefile")]
        return [*snakemake, *map(str, arguments), "--cores", "2", "--configfile", str(config)]

    def run(self, *arguments, fails=False, **changes):
        """Targets come first in `arguments`. Returns all that was printed."""
        return self._call("snakemake", self.command(*arguments, **changes)[3:], fails)

    def corecoda(self, *arguments, fails=False, **changes):
        """The same through the `corecoda` command, which shows progress and not each job."""
        return self._call("corecoda.cli", self.command(*arguments, **changes)[5:], fails)

    def without_config(self, *arguments, fails=False):
        """The `corecoda` command, with no --configfile but any in `arguments`."""
        return self._call("corecoda.cli", [*arguments, "--cores", "2"], fails)

    def _call(self, module, arguments, fails):
        code, printed = run_module(module, arguments, self.folder, self.root / "lib")
        assert code == int(fails), printed[-6000:]
        return printed

    def target(self, name, band="15-50s"):
        return str(Path(self.settings["output"], band, name))

    def table(self, name, band="15-50s"):
        with (self.output / band / name).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))


def copy_workflow(folder):
    for name in ("config", "envs", "lib", "profiles", "rules", "scripts"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def assert_promised_files(output, names, release="33c1e91"):
    """Files that a release wrote are there, each table with at least the columns it had."""
    assert names
    for name in names:
        assert (output / name).exists(), name
        if columns := PROMISES_OF[release]["files"][name]:
            header = (output / name).read_text(encoding="utf-8").partition("\n")[0]
            assert set(columns.split(",")) <= set(header.split(",")), name


def rules_run(printed):
    """The rule of each job that finished, sorted."""
    return sorted(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", printed))


def local_study(folder, events=2, sites=SITES, **changes):
    """A study of local miniSEED, a station list and a catalogue, all written into `folder`."""
    settings = {
        "events": {"catalog": "catalog.csv"},
        "stations": {"inventory": "stations.csv"},
        "waveforms": {"source": "records"},
        "window_s": list(WINDOW_S),
        "phases": ["PcP", "ScS"],
        "preprocess": {"response": "none"},
        "correlate": {"max_lag_s": 1200},
        "stack": {"max_distance_deg": 4},
    }
    study = Study(folder, merged(settings, changes))
    rows = [f"{code.replace('.', ',')},{lat},{lon}\n" for code, (lat, lon) in sites.items()]
    header = "network,station,location,channel,latitude,longitude\n"
    (study.folder / "stations.csv").write_text(header + "".join(rows))
    (study.folder / "catalog.csv").write_text("id,time,latitude,longitude,depth_km,magnitude\n")
    for number in range(events):
        add_event(study, number, sites)
    return study


def add_event(study, number, sites=SITES):
    """Add event e<number> to the catalogue, and its records to the archive."""
    origin_s = ORIGIN_S + number * 30 * 86400
    latitude, longitude = EPICENTRES[number % len(EPICENTRES)]
    with (study.folder / "catalog.csv").open("a") as stream:
        stream.write(f"e{number},{iso_time(origin_s)},{latitude},{longitude},30,7.8\n")
    coda = Coda(seed=number, origin_s=origin_s)
    for index, code in enumerate(sites):
        segment = coda.segment(code, offset_s=0.13 * index, noise=0.5)
        write_mseed(study.folder / "records" / f"e{number}" / f"{code}.mseed", [segment])


def many_events(folder, count):
    """The settings for `count` events at four stations, which are written into `folder` once.

    The events are a day apart, and all have the same samples.
    """
    sites = dict(list(SITES.items())[:4])
    settings = local_study(folder, 0, sites).settings
    segments = [Coda().segment(code, noise=0.5) for code in sites]
    with (folder / "catalog.csv").open("a") as stream:
        for number in range(count):
            later_s, path = number * 86400, folder / "records" / f"e{number}.mseed"
            place = f"{number * 37 % 140 - 70},{number * 101 % 360 - 180}"
            stream.write(f"e{number},{iso_time(ORIGIN_S + later_s)},{place},30,7.8\n")
            if not path.exists():
                write_mseed(path, [replace(s, start_s=s.start_s + later_s) for s in segments])
    for block, key in (("events", "catalog"), ("stations", "inventory"), ("waveforms", "source")):
        settings[block][key] = str(folder / settings[block][key])
    return settings


def parts_in_bars(study, splits):
    """How far the overall residuals of disjoint windows differ, in the difference's error bars.

    Each split lists the edges of its windows. Each window is a run of its own, from the files.
    """
    found = []
    for edges_s in splits:
        parts = []
        for window_s in pairwise(edges_s):
            study.run(study.target("residuals.csv"), window_s=list(window_s))
            rows = [row for row in study.table("residuals.csv") if not row["distance_deg"]]
            parts.append({row["phase"]: row for row in rows if row["status"] == "ok"})
        for one, other in combinations(parts, 2):
            for phase in sorted(one.keys() & other.keys()):
                (a, a_bar), (b, b_bar) = (
                    (float(part[phase]["residual_s"]), float(part[phase]["uncertainty_s"]))
                    for part in (one, other)
                )
                found.append((edges_s, phase, (a - b) / math.hypot(a_bar, b_bar)))
    return found


def bougainville_study(folder, shared_data):
    """The real earthquake of the test data, with no more settings than a user must give."""
    data = shared_data / "bougainville-2017"
    settings = {
        "events": {"catalog": str(data / "event.csv")},
        "stations": {"inventory": str(data / "stations.txt")},
        "waveforms": {"source": str(data / "waveforms")},
        "window_s": [10_000, 36_000],
        "preprocess": {"response": "none"},
    }
    return Study(folder, settings)


def global_settings():
    """config/examples/global.yaml, but for its output folder."""
    text = (ROOT / "config" / "examples" / "global.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(text) | {"output": "out"}


def worldwide_study(folder, shared_data):
    """The real earthquake at all of its stations, with the features of the global example."""
    study, data = bougainville_study(folder, shared_data), shared_data / "bougainville-2017"
    radial = [str(shared_data / "earth" / "radial" / name) for name in ("ek137.nd", "ccrem.nd")]
    worldwide = {
        "events": {"end": None},
        "stations": {"inventory": str(data / "stations*.txt")},
        "waveforms": {"source": str(data / "waveforms*")},
        "models": {"compare": ["prem", "ak135f_no_mud", *radial]},
    }
    study.settings = merged(merged(global_settings(), study.settings), worldwide)
    return study


def obspy_study(folder, shared_data):
    """The settings for the real records that have responses, in files that ObsPy reads too."""
    import obspy
    from obspy.core.event import Catalog, Event, Magnitude, Origin

    data = shared_data / "bougainville-2017"
    origin = Origin(
        time="2017-01-22T04:30:22.99", latitude=-6.2145, longitude=155.1442, depth=135e3
    )
    event = Event(resource_id="smi:local/quake", origins=[origin], magnitudes=[Magnitude(mag=7.9)])
    Catalog([event]).write(str(folder / "event.xml"), "QUAKEML")
    (folder / "records").mkdir()
    for network in obspy.read_inventory(str(data / "responses" / "*"), level="station"):
        for station in network:
            for path in (data / "waveforms").glob(f"{network.code}.{station.code}.*"):
                shutil.copy(path, folder / "records")
    return {
        "output": "files",
        "events": {"catalog": str(folder / "event.xml")},
        "stations": {"inventory": str(data / "responses" / "*")},
        "waveforms": {"source": str(folder / "records" / "*")},
        "window_s": [10_000, 36_000],
    }
