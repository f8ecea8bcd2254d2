"""The live inputs of an export's lines: files, a socket, or a program's output.

Each is a context manager, and gives a function that waits for the next items.
"""

import asyncio
import os
import signal
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from pathlib import Path
from typing import Any

from daq.api import Item, Unreachable, explain, open_port
from daq.api.tables import LineReader
from daq_scanner.follower import Follower
from daq_scanner.look_ahead import LookAhead
from daq_scanner.parser import ExportParser, ScannerJob

POLL_S = 0.25
CONNECT_S = 30
EXIT_S = 2
"""How long a program is given to end."""
HOLD_DOUBTS_S = 1
"""How long a stream's doubts wait for others of their kind, to be merged with them."""
READ_BYTES = 64 * 1024
LAST_LINE_BYTES = 300
"""The most of a program's stderr that is quoted in an error."""

ReadItems = Callable[[], Awaitable[list[Item]]]


@asynccontextmanager
async def open_files(
    path: Path, job: ScannerJob, look_aheads: dict[str, LookAhead]
) -> AsyncIterator[ReadItems]:
    """Follow a growing export, or a folder of them."""
    with closing(Follower(path, job, look_aheads)) as follower:

        async def read() -> list[Item]:
            items = await asyncio.to_thread(follower.poll)
            if not items:
                await asyncio.sleep(POLL_S)
            return items

        yield read


@asynccontextmanager
async def open_socket(address: str, job: ScannerJob) -> AsyncIterator[ReadItems]:
    """Read an export's lines from a TCP connection."""
    async with AsyncExitStack() as stack:
        try:
            async with asyncio.timeout(CONNECT_S):
                port = await stack.enter_async_context(open_port(address))
        except TimeoutError:
            raise Unreachable(f"{address} does not answer; check the address") from None
        yield _StreamReader(port.read, job).read


@asynccontextmanager
async def open_command(command: list[str], job: ScannerJob) -> AsyncIterator[ReadItems]:
    """Run a program and read an export's lines from its output. Stop it on leaving."""
    try:
        # In a session of its own, the program can be stopped together with its children.
        child = await asyncio.create_subprocess_exec(
            *command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, start_new_session=True
        )
    except OSError as error:
        raise Unreachable(f"cannot run {explain(error)}; check command") from None
    stdout = child.stdout
    stderr = child.stderr
    assert stdout and stderr
    stderr_task = asyncio.create_task(_drain(stderr))

    async def receive() -> bytes:
        if data := await stdout.read(READ_BYTES):
            return data
        last_error_line = ""
        with suppress(TimeoutError):
            async with asyncio.timeout(EXIT_S):
                last_error_line = await asyncio.shield(stderr_task)
                await child.wait()
        if child.returncode is None:
            message = f"{command[0]} closed its output"
        else:
            message = f"{command[0]} ended ({child.returncode})"
        if last_error_line:
            message += f": {last_error_line}"
        raise Unreachable(message)

    try:
        yield _StreamReader(receive, job).read
    finally:
        ended = asyncio.gather(stderr_task, _drain(stdout), child.wait())
        await _terminate(child, ended)


class _StreamReader:
    """Turns the bytes of a socket or a program into items."""

    def __init__(self, receive: Callable[[], Awaitable[bytes]], job: ScannerJob) -> None:
        self._receive = receive
        self._job = job
        self._parser = ExportParser(job, job.device.reject)
        self._reader = LineReader(self._parser.drop_line)
        self._doubts_due: float | None = None
        """When the doubts that are held must be given, on the event loop's clock."""
        self._ended: Unreachable | None = None

    async def read(self) -> list[Item]:
        """Wait for the next items. When the stream ends, give its last doubts before the error."""
        if self._ended:
            raise self._ended
        parser = self._parser
        try:
            lines = self._reader.feed(await self._receive_until_due())
        except Unreachable as error:
            self._ended = error
            # A last line without an ending may stop in the middle of a number.
            if doubts := parser.reject_unfinished(self._reader.finish()):
                return [*doubts]
            raise
        self._job.record(parser.state, lines)
        items: list[Item] = list(parser.parse(lines))
        parser.check_encoding(self._reader)

        now = asyncio.get_running_loop().time()
        if self._doubts_due is not None and now >= self._doubts_due:
            items += parser.doubts.flush()
        if not parser.doubts.is_holding:
            self._doubts_due = None
        elif self._doubts_due is None:
            self._doubts_due = now + HOLD_DOUBTS_S
        return items

    async def _receive_until_due(self) -> bytes:
        """Wait for bytes, or return none once the doubts are due."""
        try:
            async with asyncio.timeout_at(self._doubts_due) as timeout:
                return await self._receive()
        except TimeoutError:
            if not timeout.expired():
                raise
            return b""


async def _drain(stream: asyncio.StreamReader) -> str:
    """Read a stream to its end, and return its last line."""
    tail = b""
    while data := await stream.read(READ_BYTES):
        tail = (tail + data)[-LAST_LINE_BYTES:]
    _, _, last_line = tail.decode(errors="replace").strip().rpartition("\n")
    return last_line


async def _terminate(child: Process, ended: asyncio.Future[Any]) -> None:
    """Stop a program and its children: by SIGTERM, and then by SIGKILL for any that are left."""
    try:
        _signal_group(child, signal.SIGTERM)
        await asyncio.wait([ended], timeout=EXIT_S)
    finally:
        _signal_group(child, signal.SIGKILL)
    await ended


def _signal_group(child: Process, number: signal.Signals) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, number)
