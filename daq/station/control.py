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
_SOCKET_NAME = "control"

Handler = Callable[..., Awaitable[Any]]


class NotRunningError(DaqError):
    """No daemon uses the data directory."""


@asynccontextmanager
async def serve(folder: Path, handlers: Mapping[str, Handler]) -> AsyncIterator[None]:
    """Answer calls for as long as the block lasts. The caller must hold the directory's lock."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, KeyError, TypeError), closing(writer):
            async with asyncio.timeout(DEADLINE_S):
                request = json.loads(await reader.readline())
                try:
                    handler = handlers[request["call"]]
                    reply = {"result": await handler(**request["arguments"])}
                except DaqError as error:
                    reply = {"error": str(error)}
                writer.write(_encode_line(reply))
                await writer.drain()

    path = folder / _SOCKET_NAME
    listener = socket.socket(socket.AF_UNIX)
    path.unlink(missing_ok=True)
    with _short_address(folder) as address:
        listener.bind(address)
    path.chmod(0o600)
    server = await asyncio.start_unix_server(answer, sock=listener)
    try:
        yield
    finally:
        server.close()
        with suppress(OSError):
            path.unlink()


def call(folder: Path, name: str, **arguments: Any) -> Any:
    """Call a handler of the daemon that uses this data directory, and return its result.

    Raise NotRunningError if there is no such daemon, and DaqError for any other failure.
    """
    try:
        with _short_address(folder) as address, socket.socket(socket.AF_UNIX) as client:
            client.settimeout(DEADLINE_S)
            client.connect(address)
            client.sendall(_encode_line({"call": name, "arguments": arguments}))
            with client.makefile("rb") as replies:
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


def _encode_line(message: Mapping[str, Any]) -> bytes:
    return json.dumps(message).encode() + b"\n"


@contextmanager
def _short_address(folder: Path) -> Iterator[str]:
    """Yield the socket's path by way of a descriptor, since it may have only 107 bytes."""
    descriptor = os.open(folder, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}/{_SOCKET_NAME}"
    finally:
        os.close(descriptor)
