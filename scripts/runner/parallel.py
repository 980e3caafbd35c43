"""Work on a job's events side by side, in processes of their own."""

import io
import logging
import multiprocessing
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from logging.handlers import QueueHandler
from queue import SimpleQueue
from types import ModuleType
from typing import Any, TypeVar

from corecoda.errors import ConfigError

START_METHOD_VARIABLE = "CORECODA_START_METHOD"

Result = TypeVar("Result")

# A worker's own state: what it is to do, and what it has logged since its last result.
_work: Callable[[int], Any]
_logged: SimpleQueue[logging.LogRecord] = SimpleQueue()


@contextmanager
def in_parallel(
    work: Callable[[int], Result], count: int, cores: int
) -> Iterator[Iterator[Result]]:
    """`map(work, range(count))`, shared among as many processes as there are `cores`.

    Threads would spend much of their time on handing each other the interpreter's lock, since a
    sum over pairs is some 100,000 short NumPy calls.

    `work` goes to each worker once, and must be picklable: a function of a module other than the
    running script, a `functools.partial` of one, or a method of a picklable object. Only what it
    returns, logs or raises comes back. Any other change that it makes is lost.
    """
    workers = min(cores, count)
    if workers < 2:
        yield map(work, range(count))
        return
    pool = _forked_pool(work, workers) if start_method() == "fork" else _spawned_pool(work, workers)
    try:
        with _script_hidden():
            answers = pool.map(_call, range(count))  # this starts the workers
        yield _results(answers)
    finally:
        pool.shutdown(cancel_futures=True)


def start_method() -> str:
    """How workers are started: "fork" on Linux and "spawn" elsewhere, unless the user chooses.

    A forked worker starts at once, and shares all that the job has read. But on macOS NumPy uses
    Apple's Accelerate, which can crash in a forked process.
    """
    default = "fork" if sys.platform == "linux" else "spawn"
    method = os.environ.get(START_METHOD_VARIABLE) or default
    if method not in ("fork", "spawn"):
        raise ConfigError(f"{START_METHOD_VARIABLE} must be fork or spawn, and is {method!r}")
    return method


def _forked_pool(work: Callable[[int], Any], workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin, (work,))


def _spawned_pool(work: Callable[[int], Any], workers: int) -> ProcessPoolExecutor:
    # Sent as bytes, the work is pickled once, and no worker waits for another's imports.
    with _script_hidden():
        pickled_work = io.BytesIO(pickle.dumps(work, pickle.HIGHEST_PROTOCOL))
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(workers, context, _begin_spawned, (pickled_work,))


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A spawned process first runs its parent's script, and so would begin the whole job again."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _results(answers: Iterable[tuple[Result, list[logging.LogRecord]]]) -> Iterator[Result]:
    """The workers' results. What they logged goes to this process's log."""
    for result, records in answers:
        for record in records:
            logging.getLogger(record.name).handle(record)
        yield result


def _begin_spawned(pickled_work: io.BytesIO) -> None:
    """Unlike a forked worker, a spawned one has neither the work nor the job's log."""
    logging.getLogger().addHandler(QueueHandler(_logged))
    logging.getLogger("corecoda").setLevel(logging.INFO)
    logging.captureWarnings(True)
    with pickled_work:  # closing it frees the bytes
        _begin(pickle.load(pickled_work))


def _begin(work: Callable[[int], Any]) -> None:
    global _work
    _work = work
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A worker whose job was killed would wait for more work for ever."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _call(index: int) -> tuple[Any, list[logging.LogRecord]]:
    result = _work(index)
    records = [_logged.get() for _ in range(_logged.qsize())]
    return result, records
