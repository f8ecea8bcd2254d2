"""What goes wrong in a report's other processes must never give a shorter report."""

import multiprocessing
import os
import signal
import subprocess
import sys
from itertools import count

import pytest

from daq.reports.parallel import prefetch, run_in_parallel
from daq.util.errors import DaqError, UsageError


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def refuse():
    raise UsageError("no such thing")


def one_item_and(then):
    yield 1
    return then()


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1})


FAILURES = [(die, DaqError, "was killed"), (refuse, UsageError, "no such thing")]


@pytest.mark.parametrize(("failure", "error", "message"), FAILURES)
def test_a_job_that_fails_fails_them_all(two_cores, failure, error, message):
    with pytest.raises(error, match=message):
        list(run_in_parallel([lambda: 1, failure, lambda: 3]))


@pytest.mark.parametrize(("failure", "error", "message"), FAILURES)
def test_a_stream_that_breaks_off_is_not_taken_for_whole(failure, error, message):
    items = prefetch(one_item_and(failure))
    assert next(items) == 1
    with pytest.raises(error, match=message):
        next(items)


def test_a_stream_that_is_no_longer_wanted_leaves_no_process():
    before = set(multiprocessing.active_children())
    items = prefetch(os.getpid() for _ in count())
    assert next(items) != os.getpid()
    items.close()
    assert set(multiprocessing.active_children()) == before


BUSY = """
import os, time
from daq.reports.parallel import run_in_parallel
os.sched_getaffinity = lambda pid: {0, 1}
list(run_in_parallel(2 * [lambda: (os.write(1, b"!"), time.sleep(600))]))
"""


def test_a_report_that_is_killed_leaves_no_process():
    with subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b"!!"
        parent.kill()
        assert parent.stdout.read() == b""  # which ends only once all that hold it have
