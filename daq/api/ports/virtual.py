"""The device's end of a serial port, on a pseudo-terminal."""

import asyncio
import os
import tty
from contextlib import suppress
from pathlib import Path
from typing import Self

from daq.api.ports.lines import CHUNK_BYTES


class VirtualPort:
    """A serial device at `path`, which is a link as in /dev/serial/by-id. Use it in `with`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._ends: tuple[int, int] | None = None

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug(self) -> None:
        """Appear behind the link, as a new terminal."""
        self.unplug()
        self._ends = ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        """Vanish, as a pulled USB cable does. Cancel a waiting `read` first."""
        if self.path.is_symlink():
            self.path.unlink()
        for end in self._ends or ():
            os.close(end)
        self._ends = None

    def write(self, data: bytes) -> int:
        """Send bytes, and return how many went. As on a wire, what nobody takes is lost."""
        if self._ends:
            with suppress(BlockingIOError):
                return os.write(self._ends[0], data)
        return 0

    async def read(self) -> bytes:
        """Wait for bytes from the program that opened the port."""
        if not self._ends:
            raise ValueError("the port is unplugged")
        ours, loop, ready = self._ends[0], asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(ours, ready.set)
        try:
            while True:
                with suppress(BlockingIOError):
                    return os.read(ours, CHUNK_BYTES)
                ready.clear()
                await ready.wait()
        finally:
            loop.remove_reader(ours)
