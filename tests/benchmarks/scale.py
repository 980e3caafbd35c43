"""Whole runs of the workflow on two cores, start-up included.

    ./run python tests/benchmarks/scale.py SCRATCH_FOLDER [default] [real] [paper] [stations]

default: the simulated default study, its residuals, and the theory.
real: one real earthquake at 436 stations, beside ObsPy. It needs the test data.
paper: 20 and 205 events at 450 stations, from miniSEED on disk. It needs 10 GB.
stations: one event at 450 and at 4,500 stations.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

from measuring import SHARED, cost_of, hardware, obspy_pairs_per_s

# isort: split
import numpy as np

from scripts.catalog.events import write_events
from simulated import bundled_events
from workflows import Study, bougainville_study


def default(folder):
    study = Study(folder)
    print(f"default study: {cost_of(study)}")
    files = [path for path in study.output.rglob("*") if path.is_file()]
    print(f"  {sum(path.stat().st_size for path in files) / 1e6:.0f} MB on disk")
    print(f"  residuals add: {cost_of(study, 'residuals')}")
    print(f"  theory: {cost_of(study, 'theory')}")


def real(folder):
    study = bougainville_study(folder, SHARED)
    cost = cost_of(study, correlate={"keep_pairs": False})
    used = sum(row["status"] == "used" for row in study.table("quality.csv"))
    traces = np.random.default_rng(0).standard_normal((20, 26_000))
    peer_s = used * (used - 1) / 2 / obspy_pairs_per_s(traces, 3000)
    print(f"one real event at {used} stations: {cost}")
    print(f"  ObsPy's correlate alone: {peer_s:.0f} CPU s, {peer_s / cost.cpu_s:.1f} times as much")


def archive(folder, events, stations):
    """Simulate records on disk, and return the settings that read them as a local archive."""
    bundled = bundled_events(6.8)
    again = [replace(e, id=f"{e.id}b", time_s=e.time_s + 200_000) for e in bundled]
    chosen = {"catalog": str(folder / "catalog.csv"), "min_magnitude": None}
    maker = Study(folder, {"events": chosen})
    listed = (bundled + again)[:events]
    write_events(folder / "catalog.csv", listed)
    targets = [f"out/waveforms/{event.id}/contents.json" for event in listed]
    cost_of(maker, *targets, synthetic={"stations": stations})
    return {
        "events": chosen,
        "stations": {"inventory": str(maker.output / "stations")},
        "waveforms": {"source": str(maker.output / "waveforms" / "{event}")},
        "correlate": {"keep_pairs": False},
    }


def paper(folder):
    settings = archive(folder / "archive", 205, 450)
    few = [event.id for event in bundled_events(6.8)[:20]]
    for count, ids in ((205, []), (20, few)):
        study, chosen = Study(folder / str(count), settings), {"events": {"ids": ids}}
        cost = cost_of(study, **chosen)
        print(f"{count} events at 450 stations: {cost}")
        if not ids:
            cost_of(study, "out/work/modes/reference.checked", **chosen)
            added = cost_of(study, "residuals", **chosen)
            print(
                f"  residuals add, modes aside: {added}; {added.cpu_s / cost.cpu_s:.0%} of the CPU"
            )
        print(f"  MB by rule: {memory_by_rule(study)}")


def stations(folder):
    for count in (450, 4500):
        study = Study(folder / str(count), archive(folder / "archive", 1, count))
        cost = cost_of(study, study.target("stack.h5"))
        print(f"one event at {count} stations, to its stack: {cost}")


def memory_by_rule(study):
    """From Snakemake's own samples, which miss the peak of a job of under a second."""
    peaks = {}
    for path in sorted((study.output / "benchmarks").rglob("*.tsv")):
        (row,) = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
        rule = path.relative_to(study.output / "benchmarks").parts[0].removesuffix(".tsv")
        peaks[rule] = max(peaks.get(rule, 0), round(float(row["max_rss"].replace("NA", "0"))))
    return peaks


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    print(hardware())
    sys.stdout.reconfigure(line_buffering=True)
    parts = {part.__name__: part for part in (default, real, paper, stations)}
    for name in sys.argv[2:] or parts:
        scratch = Path(sys.argv[1], name).resolve()
        scratch.mkdir(parents=True)  # an earlier run's results would be taken as done
        parts[name](scratch)
