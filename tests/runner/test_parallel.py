"""A job's events, side by side."""

import os
import subprocess
import sys
from select import select

import pytest

from corecoda.errors import InputError
from scripts.runner.parallel import in_parallel
from workflows import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")


@pytest.mark.parametrize("cores", [1, 3])
def test_results_come_in_order_and_from_other_processes_only_if_there_are_cores(cores):
    with in_parallel(lambda index: (index**2, os.getpid()), 20, cores) as found:
        squares, processes = zip(*found, strict=True)
    assert list(squares) == [index**2 for index in range(20)]
    assert (os.getpid() in processes) == (cores == 1)


def test_an_error_keeps_its_kind_and_its_words():
    def work(index):
        if index == 3:
            raise InputError("e3.h5: is damaged")

    with pytest.raises(InputError, match=r"e3\.h5: is damaged"), in_parallel(work, 9, 2) as found:
        list(found)


def test_no_worker_outlives_a_job_that_is_killed():
    code = """if True:
        import os, time
        from scripts.runner.parallel import in_parallel
        with in_parallel(lambda index: (os.write(1, b"x"), time.sleep(100)), 2, 2) as found:
            list(found)
    """
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as job:
        assert job.stdout.read(2) == b"xx"
        job.kill()
        # The pipe ends only when all who hold it have gone.
        assert select([job.stdout], [], [], 30)[0] and job.stdout.read() == b""
