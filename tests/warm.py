"""Run a module as `python -m` would, in a fork of a process that has imported Snakemake.

Its imports are half the cost of a short run, and the tests start over a hundred. The workflow's own
code is not imported beforehand, so each run reads it anew.
"""

import atexit
import json
import os
import runpy
import subprocess
import sys
import tempfile
from functools import cache


def run_module(name, arguments, folder, path=()):
    """The exit code, and all that was printed. `path` goes first on `sys.path`."""
    with tempfile.NamedTemporaryFile("r") as printed:
        request = [
            name,
            arguments,
            str(folder),
            list(map(str, path)),
            dict(os.environ),
            printed.name,
        ]
        print(json.dumps(request), file=_server().stdin, flush=True)
        return int(_server().stdout.readline()), printed.read()


@cache
def _server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(server.communicate)
    return server


def _serve():
    import gc

    import jsonschema  # noqa: F401
    import smart_open  # noqa: F401
    from snakemake import cli

    cli.get_argument_parser()  # loads the plugins
    gc.freeze()
    for line in sys.stdin:
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        name, sys.argv[1:], folder, sys.path[:0], environment, printed = json.loads(line)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(os.open(printed, os.O_WRONLY | os.O_APPEND), 1)
        os.dup2(1, 2)
        runpy.run_module(name, run_name="__main__")
        sys.exit()


if __name__ == "__main__":
    _serve()
