"""Run a study that is killed, or whose files are capped in size, with no wait for imports.

Snakemake and its jobs are forked from a warm process of their own, and share its group and its cap.
"""

import os
import resource
import runpy
import shutil
import signal
import socket
import sys
import tempfile
from functools import partial
from pathlib import Path
from select import select

import warm


def killed_at(study, pattern, *arguments, **changes):
    """Kill all of the run as soon as a path under the study's folder matches the pattern."""
    assert not any(study.folder.glob(pattern)), f"{pattern} is there before the run"
    code, printed = _run(study, pattern, resource.RLIM_INFINITY, arguments, changes)
    assert code == signal.SIGKILL, f"the run ended before {pattern}: {printed[-3000:]}"


def capped(study, size_bytes, *arguments):
    """The exit status and all that was printed."""
    return _run(study, "", size_bytes, arguments, {})


def _run(study, pattern, size_bytes, arguments, changes):
    arguments = [pattern, str(size_bytes), *study.command(*arguments, **changes)[3:]]
    return warm.run_module(__file__, arguments, study.folder, Path(__file__).parent)


def _main(pattern, size_bytes, *arguments):
    reading, writing = os.pipe()  # for what is printed, since no cap on files reaches a pipe
    folder = tempfile.mkdtemp()  # a TemporaryDirectory would go with the first fork that ends
    try:
        if not (run := os.fork()):
            os.setsid()
            os.dup2(writing, 1)
            os.dup2(writing, 2)
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(size_bytes),) * 2)
            _snakemake(f"{folder}/socket", arguments)
        os.close(writing)
        while True:
            if pattern and any(Path().glob(pattern)):
                os.killpg(run, signal.SIGKILL)
                pattern = ""
            if select([reading], [], [], 0.002)[0] and not os.write(1, os.read(reading, 65536)):
                return abs(os.waitstatus_to_exitcode(os.waitpid(run, 0)[1]))
    finally:
        shutil.rmtree(folder)


def _snakemake(address, arguments):
    """Run it in this process, with a copy of this process to fork its jobs."""
    listener, (waiting, alive) = socket.create_server(address, family=socket.AF_UNIX), os.pipe()
    if not os.fork():
        os.close(alive)
        os.dup2(waiting, 0)  # it serves until that closes, as it does when Snakemake ends
        sys.argv, code = [warm.__file__, str(listener.detach())], 0
        run = partial(runpy.run_path, warm.__file__)
    else:
        warm._fork_jobs(address, "/dev/stdout")
        sys.argv, code = ["snakemake", *arguments], 1
        run = partial(runpy.run_module, "snakemake")
    try:
        run(run_name="__main__")
    except SystemExit as stop:
        code = int(bool(stop.code))
    finally:
        sys.stdout.flush()
        os._exit(code)


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
