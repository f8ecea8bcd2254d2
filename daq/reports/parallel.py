"""Work on the machine's other cores.

The processes are forked, so they start at once and only what they give back has to be pickled.
Close every database first: a connection must not be carried into another process.
"""

import ctypes
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from daq.util.errors import DaqError

T = TypeVar("T")
R = TypeVar("R")

MAX_PROCESSES = 8

_FORK = multiprocessing.get_context("fork")
_DIED = "a process that worked on the report was killed; is the memory full, or the disk failing?"
_PR_SET_PDEATHSIG = 1
_inherited: Sequence[Callable[[], Any]] = ()


def run_in_parallel(jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
    """What each job returns, in their order."""
    processes = min(len(jobs), len(os.sched_getaffinity(0)), MAX_PROCESSES)
    if processes <= 1:
        yield from (job() for job in jobs)
        return
    with ProcessPoolExecutor(processes, _FORK, _inherit, (jobs,)) as pool:
        try:
            with _forking():
                results = pool.map(_run, range(len(jobs)))
            yield from results
        except BrokenExecutor:
            raise DaqError(_DIED) from None


def _inherit(jobs: Sequence[Callable[[], Any]]) -> None:
    global _inherited
    _inherited = jobs
    _end_with_parent()


def _run(index: int) -> Any:
    return _inherited[index]()


def prefetch(items: Generator[T, None, R]) -> Generator[T, None, R]:
    """A generator that has not started, run in another process while this one uses its items."""
    receiver, sender = _FORK.Pipe(duplex=False)
    process = _FORK.Process(target=_produce, args=(items, sender), daemon=True)
    with receiver:
        with sender, _forking():
            process.start()
        try:
            while not isinstance(message := receiver.recv(), Exception):
                yield message
        except (EOFError, OSError):
            raise DaqError(_DIED) from None
        finally:
            process.kill()
            process.join()
    if not isinstance(message, StopIteration):
        raise message
    returned: R = message.value
    return returned


def _produce(items: Iterator[Any], sender: Connection) -> None:
    """Send each item, and last the exception that ends them."""
    _end_with_parent()
    try:
        while True:
            sender.send(next(items))
    except Exception as end:
        end.add_note(traceback.format_exc())
        sender.send(end)


@contextmanager
def _forking() -> Iterator[None]:
    """Ctrl-C ends the process outright: an exception would be lost, or leave a half-made pool.

    The new processes keep it so, and print no tracebacks.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    parent = multiprocessing.parent_process()
    if parent and parent.pid != os.getppid():  # it has ended already
        os._exit(1)
