"""What goes wrong in a report's other processes must never give a shorter report."""

import multiprocessing
import os
import signal
import subprocess
import sys
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.reports.drive import lines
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


TROUBLES = [(die, DaqError, "was killed"), (refuse, UsageError, "no such thing")]


@pytest.mark.parametrize(("trouble", "error", "message"), TROUBLES)
def test_a_job_that_fails_fails_them_all(two_cores, trouble, error, message):
    with pytest.raises(error, match=message):
        list(run_in_parallel([lambda: 1, trouble, lambda: 3]))


@pytest.mark.parametrize(("trouble", "error", "message"), TROUBLES)
def test_a_stream_that_breaks_off_is_not_taken_for_whole(trouble, error, message):
    items = prefetch(one_item_and(trouble))
    assert next(items) == 1
    with pytest.raises(error, match=message):
        next(items)


def test_a_stream_that_is_no_longer_wanted_leaves_no_process():
    before = set(multiprocessing.active_children())
    items = prefetch(os.getpid() for _ in count())
    assert next(items) != os.getpid()
    items.close()
    assert set(multiprocessing.active_children()) == before


@given(st.lists(st.integers(0, 9), max_size=12))
def test_lines_come_in_order_or_not_at_all(seconds):
    given = [b'{"time":"2026-03-01T00:00:0%d.000Z","n":%d}' % (s, n) for n, s in enumerate(seconds)]
    overtaken = max((sum(x > s for x in seconds[:n]) for n, s in enumerate(seconds)), default=0)
    expected = [given[n] for n in sorted(range(len(given)), key=seconds.__getitem__)]
    assert list(lines.sorted_lines(given)) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "MAX_OVERTAKEN", 3)
        if overtaken <= 3:
            assert list(lines.straightened(given)) == expected
        else:
            with pytest.raises(lines.OutOfOrderError):
                list(lines.straightened(given))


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
