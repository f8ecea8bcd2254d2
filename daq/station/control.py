"""A private socket in the data directory, by which `daq status` and `daq mark` reach the daemon.

One line of JSON goes each way. It is not a public interface.
"""

import asyncio
import json
import os
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from daq.util.errors import DaqError, explain

DEADLINE_S = 10
_SOCKET = "control"

Handler = Callable[..., Awaitable[Any]]


class NotRunningError(DaqError):
    """No daemon uses the data directory."""


@asynccontextmanager
async def serving(folder: Path, handlers: Mapping[str, Handler]) -> AsyncIterator[None]:
    """Answer calls for as long as the block lasts. The caller holds the directory's lock."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, KeyError, TypeError), closing(writer):
            async with asyncio.timeout(DEADLINE_S):
                request = json.loads(await reader.readline())
                try:
                    reply = {"result": await handlers[request["call"]](**request["arguments"])}
                except DaqError as error:
                    reply = {"error": str(error)}
                writer.write(json.dumps(reply).encode() + b"\n")
                await writer.drain()

    listener = socket.socket(socket.AF_UNIX)
    (folder / _SOCKET).unlink(missing_ok=True)
    with _address(folder) as address:
        listener.bind(address)
    (folder / _SOCKET).chmod(0o600)
    server = await asyncio.start_unix_server(answer, sock=listener)
    try:
        yield
    finally:
        server.close()
        with suppress(OSError):
            (folder / _SOCKET).unlink()


def call(folder: Path, name: str, **arguments: Any) -> Any:
    """Ask the daemon that uses this data directory. Raises DaqError."""
    try:
        with _address(folder) as address, socket.socket(socket.AF_UNIX) as channel:
            channel.settimeout(DEADLINE_S)
            channel.connect(address)
            channel.sendall(json.dumps({"call": name, "arguments": arguments}).encode() + b"\n")
            with channel.makefile("rb") as replies:
                reply = json.loads(replies.readline())
    except (FileNotFoundError, ConnectionRefusedError):
        raise NotRunningError(f"no daemon is running on {folder}") from None
    except PermissionError:
        raise DaqError(f"no permission for {folder}; try it as the daemon's user") from None
    except (OSError, ValueError) as error:
        raise DaqError(f"the daemon does not answer ({explain(error)}); see its log") from None
    if "error" in reply:
        raise DaqError(reply["error"])
    return reply["result"]


@contextmanager
def _address(folder: Path) -> Iterator[str]:
    """By way of a descriptor, since a socket's path may have only 107 bytes."""
    descriptor = os.open(folder, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}/{_SOCKET}"
    finally:
        os.close(descriptor)
