"""Work on the machine's other cores.

The processes are forked, so they start at once and only what they give back has to be pickled.
Close every database first: a connection must not be carried into another process.
"""

import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from daq.errors import DaqError

T = TypeVar("T")
R = TypeVar("R")

MAX_PROCESSES = 8

_FORK = multiprocessing.get_context("fork")
_DIED = "a process that worked on the report was killed; is the memory full, or the disk failing?"
_inherited: Sequence[Callable[[], Any]] = ()


def in_parallel(jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
    """What each job returns, in their order."""
    processes = min(len(jobs), len(os.sched_getaffinity(0)), MAX_PROCESSES)
    if processes <= 1:
        yield from (job() for job in jobs)
        return
    with ProcessPoolExecutor(processes, _FORK, _inherit, (jobs,)) as pool:
        try:
            yield from pool.map(_run, range(len(jobs)))
        except BrokenExecutor:
            raise DaqError(_DIED) from None


def _inherit(jobs: Sequence[Callable[[], Any]]) -> None:
    global _inherited
    _inherited = jobs
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback from each


def _run(index: int) -> Any:
    return _inherited[index]()


def ahead(items: Generator[T, None, R]) -> Generator[T, None, R]:
    """A generator that has not started, run in another process while this one uses its items."""
    receiver, sender = _FORK.Pipe(duplex=False)
    process = _FORK.Process(target=_produce, args=(items, sender, receiver), daemon=True)
    with receiver:
        with sender:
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


def _produce(items: Iterator[Any], sender: Connection, receiver: Connection) -> None:
    """Send each item, and last the exception that ends them."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    receiver.close()  # so that sending fails, should the other process be gone
    try:
        while True:
            sender.send(next(items))
    except Exception as end:
        end.add_note(traceback.format_exc())
        with suppress(BrokenPipeError):
            sender.send(end)
