"""The live ways to an export's lines. Each gives a function that waits for the next items."""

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
from daq_scanner.follow import Follower
from daq_scanner.parser import ExportParser, Job

POLL_S = 0.25
CONNECT_S = 30
EXIT_S = 2
READ_BYTES = 64 * 1024
COMPLAINT_BYTES = 300

Read = Callable[[], Awaitable[list[Item]]]


@asynccontextmanager
async def from_files(path: Path, job: Job) -> AsyncIterator[Read]:
    async def read() -> list[Item]:
        if not (items := await asyncio.to_thread(follower.poll)):
            await asyncio.sleep(POLL_S)
        return items

    with closing(Follower(path, job)) as follower:
        yield read


@asynccontextmanager
async def from_socket(address: str, job: Job) -> AsyncIterator[Read]:
    async with AsyncExitStack() as stack:
        try:
            async with asyncio.timeout(CONNECT_S):
                port = await stack.enter_async_context(open_port(address))
        except TimeoutError:
            raise Unreachable(f"{address} does not answer; check the address") from None
        yield _parsing(port.read, job)


@asynccontextmanager
async def from_command(command: list[str], job: Job) -> AsyncIterator[Read]:
    try:
        child = await asyncio.create_subprocess_exec(
            *command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, start_new_session=True
        )
    except OSError as error:
        raise Unreachable(f"cannot run {explain(error)}; check command") from None
    stdout, stderr = child.stdout, child.stderr
    assert stdout and stderr
    complaint = asyncio.create_task(_last_words(stderr))

    async def receive() -> bytes:
        if data := await stdout.read(READ_BYTES):
            return data
        said = ""
        with suppress(TimeoutError):
            async with asyncio.timeout(EXIT_S):
                said = await asyncio.shield(complaint)
                await child.wait()
        how = "closed its output" if child.returncode is None else f"ended ({child.returncode})"
        raise Unreachable(f"{command[0]} {how}: {said}".removesuffix(": "))

    try:
        yield _parsing(receive, job)
    finally:
        await _end(child, asyncio.gather(complaint, _last_words(stdout), child.wait()))


def _parsing(receive: Callable[[], Awaitable[bytes]], job: Job) -> Read:
    reader, parser = LineReader(job.device.reject), ExportParser(job, job.device.reject)

    async def read() -> list[Item]:
        try:
            lines = reader.feed(await receive())
        except Unreachable:
            for number, _ in reader.finish():  # it may end in the middle of a number
                job.device.reject("last line has no ending", line=number)
            raise
        job.record(parser.state, lines)
        items: list[Item] = [*parser.parse(lines)]
        parser.check_encoding(reader)
        return items

    return read


async def _last_words(stream: asyncio.StreamReader) -> str:
    tail = b""
    while data := await stream.read(READ_BYTES):
        tail = (tail + data)[-COMPLAINT_BYTES:]
    return tail.decode(errors="replace").strip().rpartition("\n")[2]


async def _end(child: Process, ended: asyncio.Future[Any]) -> None:
    """Stop the child and its own children: politely, then not."""
    try:
        _signal_group(child, signal.SIGTERM)
        await asyncio.wait([ended], timeout=EXIT_S)
    finally:
        _signal_group(child, signal.SIGKILL)
    await ended


def _signal_group(child: Process, number: signal.Signals) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, number)
