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
from daq_scanner.parser import ExportParser, ScannerJob

POLL_S = 0.25
CONNECT_S = 30
EXIT_S = 2
"""How long a program is given to end."""
READ_BYTES = 64 * 1024
LAST_LINE_BYTES = 300
"""The most of a program's stderr that is quoted in an error."""

ReadItems = Callable[[], Awaitable[list[Item]]]


@asynccontextmanager
async def open_files(path: Path, job: ScannerJob) -> AsyncIterator[ReadItems]:
    """Follow a growing export, or a folder of them."""
    with closing(Follower(path, job)) as follower:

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
        yield _make_stream_reader(port.read, job)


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
        yield _make_stream_reader(receive, job)
    finally:
        ended = asyncio.gather(stderr_task, _drain(stdout), child.wait())
        await _terminate(child, ended)


def _make_stream_reader(receive: Callable[[], Awaitable[bytes]], job: ScannerJob) -> ReadItems:
    """Turn a function that waits for bytes into one that waits for their items."""
    reader = LineReader(job.device.reject)
    parser = ExportParser(job, job.device.reject)

    async def read() -> list[Item]:
        try:
            lines = reader.feed(await receive())
        except Unreachable:
            for number, _ in reader.finish():  # it may end in the middle of a number
                job.device.reject("last line has no ending", line=number)
            raise
        job.record(parser.state, lines)
        items: list[Item] = list(parser.parse(lines))
        parser.check_encoding(reader)
        return items

    return read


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
