"""Edit a small study at random, run it after each edit, and compare it with a fresh run.

The comparison knows nothing of how the workflow decides what is current. It takes every file in the
output folder for a result, and asks a run into an empty folder for the same files.
"""

import json
import random
import re
import shutil
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import yaml

from scripts.config.load import merged
from scripts.fetch.plan import SIMULATED_NOTE
from warm import run_module
from workflows import SITES, Study, add_event, local_study, rules_run

BAND = "60-120s"
# Long periods need few modes, and a wide bin keeps the few pairs together.
SMALLEST = {
    "bands_s": [[60, 120]],
    "reference": {"degrees": [0, 210], "mechanisms": 2},
    "synthetic": {"degrees": [0, 210]},
    "bootstrap": {"sizes": [2], "draws": 10},
    "theory": {"max_distance_deg": 1},
}
LAYER = {"name": "core", "property": "vp", "top_km": 2900, "bottom_km": 3200}
# For each section of the config, edits that leave a valid study. An edit may also be undone.
EDITS = {
    "events": [{"ids": ["e0", "e1"]}, {"min_magnitude": 7.5}, {"max_depth_km": 100}],
    "stations": [{"exclude": ["XX.B"]}, {"channels": ["LHZ"]}],
    "waveforms": [{"source": "records/{event}"}, {"source": "synthetic"}],
    "fdsn": [{"retries": 3}],
    "window_s": [[2500, 9500]],
    "bands_s": [[[70, 120]], [[60, 120], [70, 120]]],
    "components": [["ZZ", "TT"], ["ZZ", "RZ"]],
    "phases": [["ScS", "PcP"], ["PcP", "ScS", "PKiKP"]],
    "preprocess": [{"normalization": "one_bit"}, {"whitening_mhz": 3}],
    "flags": [{"drop": ["other_event"]}, {"other_event_magnitude": 7}, {"max_delay_s": 1}],
    "correlate": [{"keep_pairs": False}, {"max_lag_s": 1400}],
    "stack": [{"distance_bin_deg": 2}, {"autocorrelations": True}, {"phi_bin_deg": 5}],
    "stacking": [{"best_events": 2}, {"best_events": 1}, {"method": "phase_weighted"}],
    "picks": [{"min_snr": 1}, {"ray_model": "iasp91"}, {"phi_ranges_deg": [[0, 40]]}],
    "bootstrap": [{"seed": 1}, {"figure_distance_deg": 2}],
    "illumination": [{"min_events": 2}],
    "synthetic": [{"seed": 1}, {"noise": 0.5}],
    "reference": [
        {"model": "prem"},
        {"min_similarity": 0.1},
        {"tensors": "bundled"},
        {"differences": [["ScS", "PcP"]]},
        {"station_weights": "equal"},
        {"seed": 1},
    ],
    "groups": [[{"name": "all"}], [{"name": "early", "end": "2015-02-01"}]],
    "map": [{"cell_deg": 10}],
    "models": [{"compare": ["prem", "ak135f_no_mud"]}, {"fit": [LAYER]}],
    "beams": [{"spans": 2}],
    "theory": [{"max_distance_deg": 2}],
}
EVERY_TABLE = [
    "{band}/residuals.csv",
    "{band}/map.csv",
    "{band}/beams.csv",
    "index.html",
    "methods.md",
]
# The figures take most of a run's time, so the targets that draw them are the rarest.
QUICK_TARGETS = [
    *(["events.csv"], ["theory/phase_angles.csv"], ["{band}/quality.csv"], ["{band}/picks.csv"]),
    *(["index.html"], ["{band}/residuals.csv"], ["{band}/export/stack.nc"]),
    EVERY_TABLE,
]
WHOLE_TARGETS = [["all"], ["residuals"], ["map"], ["export"], ["download"]]
NOT_RESULTS = re.compile(
    r"(work|logs|benchmarks|outdated)/.*|.*review\.csv|resolved_config\.yaml"
    rf"|waveforms/.*(\.json|{SIMULATED_NOTE})"  # the lists of an event's files, and their label
)


def results_in(output):
    names = (path.relative_to(output).as_posix() for path in output.rglob("*") if path.is_file())
    return sorted(name for name in names if not NOT_RESULTS.fullmatch(name))


def content(path):
    """What two equal results share. HDF5 may lay the same arrays out in two ways."""
    if path.suffix not in (".h5", ".nc"):
        return path.read_bytes()
    found = {}

    def note(name, node):
        found[name] = {key: str(value) for key, value in node.attrs.items()}
        if isinstance(node, h5py.Dataset):
            values = np.asarray(node[()])
            found[name]["values"] = values.tolist() if values.dtype == object else values.tobytes()

    with h5py.File(path) as file:
        note("/", file)
        file.visititems(note)
    return found


def assert_equals_fresh_run(study, fresh):
    """`fresh` is a folder that only the study's present config and data have been run into."""
    names = results_in(study.output)
    config = yaml.safe_load((study.output / "resolved_config.yaml").read_text())
    bands = ["{:g}-{:g}s".format(*band_s) for band_s in config["bands_s"]]
    for name in names:  # asked by its path, a fresh run would make any band or component
        band, component = re.match(r"(?:([\d.-]+s)/(?:([RTZ]{2})/)?)?", name).groups()
        assert not band or (band in bands and (component or "ZZ") in config["components"]), name
    for review in study.output.glob("[0-9]*/**/review.csv"):
        copy = fresh / review.relative_to(study.output)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(review, copy)

    other = Study(study.folder, study.settings | {"output": str(fresh)})
    targets = {re.sub(r"(/groups|/sac)/.*", r"\1", name) for name in names} - {"index.html"}
    if "index.html" in names:  # it shows what there was when it was made
        shown = on_the_page(study.output)
        other.run(*(fresh / name for name in ("index.html", *shown)))
    if missing := [fresh / name for name in sorted(targets) if not (fresh / name).exists()]:
        other.run(*missing)
    for name in names:
        assert (fresh / name).exists(), f"a fresh run gives no {name}"
        assert content(study.output / name) == content(fresh / name), f"{name} is outdated"
    return len(names)


def on_the_page(output):
    lines = (output / "work" / "ledger.jsonl").read_text().split("\n")[1:]
    return list(dict(map(json.loads, lines))["index.html"]["optional"])


class Sequence:
    """One user's day with one study. `told` lists the steps, for a failure's message."""

    def __init__(self, folder, seed, targets=QUICK_TARGETS, edits=EDITS):
        self.random, self.targets, self.edits = random.Random(seed), targets, edits
        self.study = local_study(folder, events=0, **SMALLEST)
        self.first_settings = self.study.settings
        self.horizontals = "components" in edits
        self.told, self.counts = [], Counter()
        self.events, self.made = [], 0
        for _ in range(3):
            self.add_event()

    def step(self, *sections):
        """Change a thing or two, or these sections, run some target, and check the folder."""
        chores = [self.add_event, self.remove_event, self.spoil_record, self.move, self.review]
        for section in sections:
            self.edit(section)
        for _ in range(self.random.choice([0, 1] if sections else [1, 1, 2])):
            self.random.choice([self.edit] * (0 if sections else 6) + [self.undo, *chores])()
        self.run(self.random.choice(self.targets))

    def run_everything(self):
        """So that there is much to be outdated."""
        self.run(EVERY_TABLE)

    def optional_tables(self):
        settings = self.study.settings
        wanted = {"groups": settings.get("groups")} | settings.get("models", {})
        names = {"groups": "groups.csv", "compare": "models.csv", "fit": "fit.csv"}
        return [f"{{band}}/{names[key]}" for key, value in wanted.items() if value]

    def run(self, target):
        band = "{:g}-{:g}s".format(*self.study.settings["bands_s"][-1])
        if "{band}/map.csv" in target:  # and the other tables that the config asks for
            target = [*target, *self.optional_tables()]
        output = self.study.settings["output"]
        arguments = [f"{output}/{t.format(band=band)}" if "." in t else t for t in target]
        self.told.append(f"run {' '.join(arguments)}")
        command = self.study.command(*arguments)[3:]
        code, printed = run_module("snakemake", command, self.study.folder, self.study.root / "lib")
        try:
            # An edit may leave a study that cannot be done, and the folder must be right then too.
            assert not code or re.search(r"(?m)^corecoda: ", printed), printed[-3000:]
            self.counts.update(steps=1, failed=bool(code), moves="Outdated, and" in printed)
            self.check(arguments, succeeded=not code)
        except AssertionError as error:
            raise AssertionError("\n".join([*self.told, str(error)])) from error

    def check(self, arguments, succeeded):
        if succeeded and self.random.random() < 0.3:
            again = self.study.run(*arguments)
            assert not rules_run(again) and "Outdated" not in again, again[-3000:]
        self.counts["files"] += assert_equals_fresh_run(self.study, self.fresh_folder())

    def fresh_folder(self):
        """The same one, for as long as nothing but the target has changed."""
        changes = sum(not line.startswith(("run", "move")) for line in self.told)
        for old in self.study.folder.glob("fresh*"):
            if old.name != f"fresh{changes}":
                shutil.rmtree(old)
        folder = self.study.folder / f"fresh{changes}"
        (folder / "index.html").unlink(missing_ok=True)
        return folder

    def edit(self, section=None):
        section = section or self.random.choice(sorted(self.edits))
        change = {section: self.random.choice(self.edits[section])}
        self.study.settings = merged(self.study.settings, change)
        self.told.append(f"edit {change}")

    def undo(self):
        settings, first = dict(self.study.settings), self.first_settings
        edited = [key for key in settings if key != "output" and settings[key] != first.get(key)]
        if edited:
            section = self.random.choice(edited)
            del settings[section]
            self.study.settings = settings | {key: first[key] for key in first if key == section}
            self.told.append(f"undo {section}")

    def add_event(self):
        codes = ["LHZ", "LHN", "LHE"] if self.horizontals else ["LHZ"]
        sites = {code[:-3] + end: place for code, place in SITES.items() for end in codes}
        rows = [f"{code.replace('.', ',')},{lat},{lon}\n" for code, (lat, lon) in sites.items()]
        header = "network,station,location,channel,latitude,longitude\n"
        if not self.made:
            (self.study.folder / "stations.csv").write_text(header + "".join(rows))
        add_event(self.study, self.made, sites)
        self.events.append(f"e{self.made}")
        self.told.append(f"add e{self.made}")
        self.made += 1

    def remove_event(self):
        """From the catalogue alone. The first two stay, since an edit names them."""
        if len(self.events) > 2:
            event = self.events.pop(self.random.randrange(2, len(self.events)))
            catalog = self.study.folder / "catalog.csv"
            catalog.write_text(re.sub(rf"(?m)^{event},.*\n", "", catalog.read_text()))
            self.told.append(f"remove {event}")

    def spoil_record(self):
        path = self.random.choice(sorted(self.study.folder.glob("records/*/*")))
        path.unlink()
        self.told.append(f"delete {path.parent.name}/{path.name}")

    def move(self):
        if self.study.output.exists():
            name = f"out{len(self.told)}"
            self.study.output.rename(self.study.folder / name)
            self.study.settings = self.study.settings | {"output": name}
            self.told.append(f"move to {name}")

    def review(self):
        for path in sorted(self.study.output.glob("[0-9]*/review.csv"))[:1]:
            header, *rows = (line.split(",") for line in path.read_text().splitlines())
            if rows:
                self.random.choice(rows)[header.index("decision")] = "reject"
                path.write_text("".join(",".join(row) + "\n" for row in (header, *rows)))
                self.told.append(f"review {Path(*path.parts[-2:])}")
