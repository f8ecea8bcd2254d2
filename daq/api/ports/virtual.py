"""The device's end of a serial port, on a pseudo-terminal."""

import asyncio
import os
import tty
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from daq.api.ports.lines import CHUNK_BYTES


class _Pty(NamedTuple):
    """The file descriptors of a pseudo-terminal's two ends."""

    device: int
    """The simulated device reads and writes here."""
    terminal: int
    """The end that a program opens as its serial port."""


class VirtualPort:
    """A serial device at `path`, which is a link as in /dev/serial/by-id. Use it in `with`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._pty: _Pty | None = None

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug(self) -> None:
        """Make the port appear at `path`, as a new terminal."""
        self.unplug()
        self._pty = _Pty(*os.openpty())
        tty.setraw(self._pty.terminal)
        os.set_blocking(self._pty.device, False)
        self.path.symlink_to(os.ttyname(self._pty.terminal))

    def unplug(self) -> None:
        """Make the port vanish, as a pulled USB cable does. Cancel a waiting `read` first."""
        if self.path.is_symlink():
            self.path.unlink()
        if self._pty:
            os.close(self._pty.device)
            os.close(self._pty.terminal)
        self._pty = None

    def write(self, data: bytes) -> int:
        """Send bytes, and return how many went. As on a wire, what nobody takes is lost."""
        if self._pty:
            with suppress(BlockingIOError):
                return os.write(self._pty.device, data)
        return 0

    async def read(self) -> bytes:
        """Wait for bytes from the program that opened the port."""
        if not self._pty:
            raise ValueError("the port is unplugged")
        descriptor = self._pty.device
        loop = asyncio.get_running_loop()
        readable = asyncio.Event()
        loop.add_reader(descriptor, readable.set)
        try:
            while True:
                with suppress(BlockingIOError):
                    return os.read(descriptor, CHUNK_BYTES)
                readable.clear()
                await readable.wait()
        finally:
            loop.remove_reader(descriptor)
