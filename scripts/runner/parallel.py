"""Work on a job's events side by side."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")
_work: Callable[[int], Any]


@contextmanager
def in_parallel(
    work: Callable[[int], Result], count: int, cores: int
) -> Iterator[Iterator[Result]]:
    """`map(work, range(count))`, in processes that are forked with all that this one has read.

    Threads would spend much of their time on handing each other the interpreter's lock, since a
    sum over pairs is some 100,000 short NumPy calls. Only what `work` returns comes back: any
    other change that it makes is lost.
    """
    if (workers := min(cores, count)) < 2:
        yield map(work, range(count))
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin, (work,))
    try:
        yield pool.map(_call, range(count))
    finally:
        pool.shutdown(cancel_futures=True)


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


def _call(index: int) -> Any:
    return _work(index)
