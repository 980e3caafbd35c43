"""Run Snakemake, and its jobs, in forks of a process that has imported the libraries already.

Imports are most of what a small study costs, and the tests run over a hundred. The workflow's own
code is not imported beforehand, so each run and each job reads it anew. The jobs of the `corecoda`
command, and all of a `Study.command`, still get a Python of their own.
"""

import atexit
import gc
import json
import os
import runpy
import socket
import subprocess
import sys
import tempfile
import traceback
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from select import select

LIBRARIES = (
    *("snakemake.cli", "snakemake.benchmark", "smart_open", "jsonschema", "h5py", "pymseed"),
    *("scipy.fft", "scipy.interpolate", "scipy.signal", "obspy.taup", "obspy.clients.fdsn"),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "lxml.etree"),
)


def run_module(name, arguments, folder, path):
    """The exit code of `python -m`, and all that it printed. `path` goes first on `sys.path`."""
    with tempfile.NamedTemporaryFile("r") as printed:
        with _forked(_address(), [name, *arguments], folder, [path], printed.name) as answers:
            _, code = map(int, answers)
        return code, printed.read()


@contextmanager
def _forked(address, argv, folder, path, printed):
    """Yields lines: the process's id, and at its end its exit code."""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        request = [argv, folder, path, dict(os.environ), printed]
        connection.sendall(json.dumps(request, default=str).encode() + b"\n")
        with connection.makefile() as answers:
            yield answers


@cache
def _address():
    folder = tempfile.TemporaryDirectory()
    address = str(Path(folder.name, "socket"))
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        command = [sys.executable, "-P", __file__, str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    atexit.register(lambda: (server.communicate(), folder.cleanup()))
    return address


def _serve(listener):
    """Until stdin closes. Returns, in a new process, the request that it is to carry out."""
    for name in LIBRARIES:
        import_module(name)
    sys.modules["snakemake.cli"].get_argument_parser()  # loads the plugins
    gc.freeze()
    while sys.stdin not in select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if not (middle := os.fork()):
            if not os.fork():  # nobody need wait for a grandchild
                return connection
            os._exit(0)
        os.waitpid(middle, 0)
        connection.close()
    sys.exit()


def _carry_out(connection, address):
    sys.argv, folder, sys.path[:0], environment, printed = json.loads(
        connection.makefile().readline()
    )
    connection.sendall(b"%d\n" % os.getpid())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.dont_write_bytecode = "PYTHONDONTWRITEBYTECODE" in environment
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(printed, os.O_WRONLY | os.O_APPEND), 1)
    os.dup2(1, 2)
    if sys.argv[0] == "snakemake":
        _fork_jobs(address, printed)
    try:
        run = runpy.run_path if sys.argv[0].endswith(".py") else runpy.run_module
        run(sys.argv[0], run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        return 1 if isinstance(stop.code, str) else int(stop.code or 0)
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def _fork_jobs(address, printed):
    from snakemake.benchmark import benchmarked
    from snakemake.script import PythonScript

    def execute(script, name, edit=False):
        path = os.environ["PYTHONPATH"].split(os.pathsep)
        with (
            _forked(address, [name], Path.cwd(), path, printed) as answers,
            benchmarked(int(answers.readline()), script.bench_record),
        ):
            code = int(answers.readline() or 1)
        if code:
            raise subprocess.CalledProcessError(code, name)

    PythonScript.execute_script = execute


if __name__ == "__main__":
    listener = socket.socket(fileno=int(sys.argv[1]))
    connection = _serve(listener)
    code = _carry_out(connection, listener.getsockname())
    atexit._run_exitfuncs()  # and skip the rest of Python's slow exit
    sys.stdout.flush()
    connection.sendall(b"%d\n" % code)
    os._exit(0)
