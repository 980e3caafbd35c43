"""What the benchmarks share. Import it first: it holds the process to one thread."""

import os
import platform
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared" / "data"
sys.path[:0] = [str(ROOT / "lib"), str(ROOT), str(ROOT / "tests")]

from scripts.runner.startup import ONE_BLAS_THREAD  # noqa: E402

os.environ.update(ONE_BLAS_THREAD)


def hardware():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    name = named[1] if named else platform.processor()
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def cpu_s(work, repeats=3):
    """The least CPU time of a few calls, and the result."""
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        result = work()
        times_s.append(time.process_time() - start_s)
    return min(times_s), result


def obspy_pairs_per_s(traces, lags):
    """ObsPy's `correlate` in a loop. Its cost per pair is constant, so 400 pairs tell it."""
    from obspy.signal.cross_correlation import correlate

    pairs = [(traces[i % len(traces)], traces[(i + 1) % len(traces)]) for i in range(400)]
    return len(pairs) / cpu_s(lambda: [correlate(a, b, lags) for a, b in pairs])[0]


@dataclass
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest process
    lines: int  # that the run printed

    def __str__(self):
        times = f"{self.wall_s:.1f} s, {self.cpu_s:.1f} CPU s"
        return f"{times}, largest process {self.peak_mb:.0f} MB, {self.lines} lines printed"


# A child inherits its parent's peak memory, so the run starts from a small process in between.
METER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=sys.stderr).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def cost_of(study, *arguments, **changes):
    """Run a Study by the `corecoda` command of its checkout, start-up included."""
    run = [sys.executable, "-m", "corecoda.cli", *study.command(*arguments, **changes)[5:]]
    environment = os.environ | {"PYTHONPATH": str(study.root / "lib")}
    start_s = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", METER, *run],
        cwd=study.folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    status, spent_s, peak = map(float, done.stdout.split())
    if status:
        sys.exit(done.stderr[-3000:])
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start_s, spent_s, peak_mb, done.stderr.count("\n"))
