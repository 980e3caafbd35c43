"""Our readers beside ObsPy's and pandas: `readers.py CATALOGUE...`, each QuakeML or ndk."""

import logging
import resource
import subprocess
import sys
import warnings
from pathlib import Path

from measuring import cpu_s, hardware

# isort: split
import obspy

from scripts.catalog.events import read_catalog


def import_s(modules):
    """The least CPU time of a Python that imports these and NumPy, which every job has."""
    times_s = []
    for _ in range(9):
        before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, "-c", f"import numpy, {modules}"], check=True)
        times_s.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s)
    return min(times_s)


warnings.simplefilter("ignore")
logging.disable()
print(hardware())
for path in map(Path, sys.argv[1:]):
    ours_s, events = cpu_s(lambda path=path: read_catalog([path]))
    form = "NDK" if path.suffix == ".ndk" else "QUAKEML"
    theirs_s, _ = cpu_s(lambda path=path, form=form: obspy.read_events(path, form))
    print(f"{path.name}: {len(events)} events, {ours_s:.3f} CPU s; ObsPy {theirs_s:.3f}")
for module in ("pandas", "obspy.io.sac"):
    print(f"importing {module}: {import_s(module) - import_s('logging'):.2f} CPU s a job")
