"""Work for the tests of `in_parallel`. A spawned process finds it by importing this module."""

import logging
import os
import time
import warnings

from corecoda.errors import InputError


def square_and_process(index):
    return index**2, os.getpid()


def fail_at_three(index):
    if index == 3:
        raise InputError("e3.h5: is damaged")


def announce_and_wait(index):
    os.write(1, b"x")
    time.sleep(100)


def log_and_scale(factor, index):
    logging.getLogger("corecoda").info("event %d is done", index)
    warnings.warn(f"a library's warning about event {index}", stacklevel=1)
    return factor * index


class Counter:
    """Counts its calls in each process, which a copy sent with every call could not."""

    calls = 0

    def count(self, index):
        self.calls += 1
        return os.getpid(), self.calls
