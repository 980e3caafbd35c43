"""Whole runs of the workflow on two cores, start-up included.

    ./run python tests/benchmarks/scale.py SCRATCH_FOLDER [CASE...] [--beside CHECKOUT]

default: the simulated default study. Alone, also its residuals and the theory.
real: one real earthquake at 433 stations, to figures. It needs the test data.
paper: 205 events at 450 stations, from miniSEED on disk, to residuals; then ten groups. 10 GB.
events: 20, 200 and 2,000 events at 4 stations, to figures.
stations: one event at 450 and at 4,500 stations, to its stack.

With --beside, the first three also run in that checkout, on the same events.
Records are kept in the scratch folder and used again. Results are made anew, modes included.
"""

import argparse
import csv
import json
import os
import shutil
import sys
from dataclasses import asdict, replace
from pathlib import Path

from measuring import SHARED, Cost, cost_of, hardware, obspy_pairs_per_s

# isort: split
import numpy as np

from corecoda import store
from scripts.catalog.events import write_events
from simulated import bundled_events
from structured import US_REGIONS
from workflows import Study, bougainville_study, many_events

TEN_GROUPS = [
    *({"name": name, "region_deg": box} for name, box in US_REGIONS.items()),
    {"name": "north", "region_deg": [38, 50, -125, -66]},
    {"name": "south", "region_deg": [24, 38, -125, -66]},
    {"name": "steep", "spin_angle_deg": [0, 50]},
    {"name": "flat", "spin_angle_deg": [50, 90]},
    {"name": "early", "end": "2011-12-31"},
    {"name": "middle", "start": "2012-01-01", "end": "2014-12-31"},
    {"name": "late", "start": "2015-01-01"},
]


def fresh(folder, settings=None, **root):
    """An earlier run's results, or its cache of modes, would be taken as done."""
    shutil.rmtree(folder, ignore_errors=True)
    os.environ["CORECODA_CACHE"] = str(folder / "cache")
    return Study(folder, settings, **root)


def pairs(study):
    return int(store.read_stack(study.output / "15-50s" / "stack.h5").count.sum())


def peer_cost(folder, settings, options, *targets):
    """Of the other checkout. Only its list of events is kept."""
    noted = folder / "peer.json"
    if not (options.reuse_peer and noted.exists()):
        study = fresh(folder / "peer", settings, root=options.beside.resolve())
        noted.write_text(json.dumps([asdict(cost_of(study, *targets)), pairs(study)]))
        shutil.copy(study.output / "events.csv", folder / "peer_events.csv")
        shutil.rmtree(study.folder)
    fields, count = json.loads(noted.read_text())
    print(f"  {options.beside}: {Cost(**fields)}; {count:,} pairs")
    return Cost(**fields)


def report(study, peer, *targets):
    cost = cost_of(study, *targets)
    print(f"  this checkout: {cost}; {pairs(study):,} pairs")
    if peer:
        print(f"  ratio: {cost.wall_s / peer.wall_s:.2f}, and {cost.cpu_s / peer.cpu_s:.2f} by CPU")
    print(f"  by rule: {by_rule(study)}")
    return cost


def default(folder, options):
    peer = options.beside and peer_cost(folder, {}, options)
    same = {"events": {"catalog": str(folder / "peer_events.csv")}}
    study = fresh(folder / "run", same if peer else {})
    report(study, peer)
    files = [path for path in study.output.rglob("*") if path.is_file()]
    print(f"  {sum(path.stat().st_size for path in files) / 1e6:.0f} MB on disk")
    if not peer:
        print(f"  residuals add: {cost_of(study, 'residuals')}")
        print(f"  theory: {cost_of(study, 'theory')}")


def real(folder, options):
    settings = bougainville_study(folder, SHARED).settings | {"correlate": {"keep_pairs": False}}
    ratios = []
    for _ in range(3 if options.beside else 1):  # so short a run varies by a tenth
        peer = options.beside and peer_cost(folder, settings, options)
        study = fresh(folder / "run", settings)
        cost = report(study, peer)
        ratios += [cost.wall_s / peer.wall_s] if peer else []
    if ratios:
        print(f"  median ratio: {np.median(ratios):.2f}")
    traces = np.random.default_rng(0).standard_normal((20, 26_000))
    peer_s = pairs(study) / obspy_pairs_per_s(traces, 3000)
    print(f"  ObsPy's correlate alone: {peer_s:.0f} CPU s, {peer_s / cost.cpu_s:.1f} times as much")


def archive(folder, events, stations):
    """Simulate records on disk once, and return the settings that read them as a local archive."""
    chosen = {"catalog": str(folder / "catalog.csv"), "min_magnitude": None}
    maker = Study(folder, {"events": chosen})
    if not (folder / "complete").exists():
        bundled = bundled_events(6.8)
        again = [replace(e, id=f"{e.id}b", time_s=e.time_s + 200_000) for e in bundled]
        listed = (bundled + again)[:events]
        write_events(folder / "catalog.csv", listed)
        targets = [f"out/waveforms/{event.id}/contents.json" for event in listed]
        os.environ["CORECODA_CACHE"] = str(folder.parent / "cache")
        print(f"  simulating: {cost_of(maker, *targets, synthetic={'stations': stations})}")
        (folder / "complete").touch()
    for path in maker.output.glob("waveforms/*/*.mseed"):
        path.read_bytes()  # so that the first run does not warm the disk's cache for the second
    return {
        "events": chosen,
        "stations": {"inventory": str(maker.output / "stations")},
        "waveforms": {"source": str(maker.output / "waveforms" / "{event}")},
        "correlate": {"keep_pairs": False},
    }


def paper(folder, options):
    folder /= str(options.paper_events)
    settings = archive(folder / "archive", options.paper_events, 450)
    peer = options.beside and peer_cost(folder, settings, options, "residuals")
    study = fresh(folder / "run", settings)
    cost = report(study, peer, "residuals")
    if peer:
        return
    added = cost_of(study, "residuals", groups=TEN_GROUPS)
    print(f"  ten groups add: {added}; {added.wall_s / cost.wall_s:.0%} of the run's time")


def events(folder, options):
    """Time is in proportion if each further event costs the same, however many there are."""
    before = None
    for count in options.counts:
        study = fresh(folder / "run", many_events(folder / str(count), count))
        cost = cost_of(study)
        print(f"  {count} events: {cost}")
        if before:
            more, earlier = count - before[0], before[1]
            each_s = (cost.wall_s - earlier.wall_s) / more, (cost.cpu_s - earlier.cpu_s) / more
            print("    each further event: {:.3f} s, {:.3f} CPU s".format(*each_s))
        before = count, cost
    print(f"  by rule: {by_rule(study)}")


def stations(folder, options):
    for count in (450, 4500):
        study = fresh(folder / "run", archive(folder / str(count), 1, count))
        print(f"  {count} stations: {cost_of(study, study.target('stack.h5'))}")


def by_rule(study):
    """Wall time and memory, from Snakemake's own samples. They miss the peak of a short job.

    The memory is that of all of a job's processes, with the pages that they share counted once.
    """
    used = {}
    for path in (study.output / "benchmarks").rglob("*.tsv"):
        (row,) = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
        rule = path.relative_to(study.output / "benchmarks").parts[0].removesuffix(".tsv")
        time_s, mb = used.get(rule, (0, 0))
        used[rule] = time_s + float(row["s"]), max(mb, float(row["max_pss"].replace("NA", "0")))
    longest = sorted(used.items(), key=lambda item: item[1], reverse=True)
    return ", ".join(f"{rule} {time_s:.1f} s {mb:.0f} MB" for rule, (time_s, mb) in longest)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (default, real, paper, events, stations)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("cases", nargs="*", help="all, if none is named")
    parser.add_argument("--beside", type=Path, help="another checkout, run with this Python")
    parser.add_argument("--reuse-peer", action="store_true", help="take its last times as they are")
    parser.add_argument("--paper-events", type=int, default=205, help="for a shorter trial")
    parser.add_argument("--counts", type=int, nargs="+", default=[20, 200, 2000], help="of events")
    options = parser.parse_intermixed_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")
    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    for name in options.cases or cases:
        print(name)
        (options.scratch / name).mkdir(parents=True, exist_ok=True)
        cases[name](options.scratch.resolve() / name, options)
