"""The way between a source and its device, with the faults that the conformance check needs."""

import asyncio
import random
import socket
from abc import ABC, abstractmethod
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from daq.api import DeviceError, open_port
from daq.api.ports.loopback import free_port
from daq.api.ports.virtual import VirtualPort

Fault = Literal["split", "silence"] | None
TCP = "tcp://"


class Wire(ABC):
    """Passes traffic while `run` runs. Cancelling that unplugs the device."""

    def __init__(self) -> None:
        self.fault: Fault = None
        self.listening = asyncio.Event()
        """Set by the checker once the source has connected, so that a recording may start."""

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Those that point the source at this wire."""

    @abstractmethod
    async def run(self) -> None:
        """Until cancelled. It may be run again afterwards."""

    @abstractmethod
    async def inject(self, data: bytes) -> None:
        """Send the source something that the device did not."""


class Stream(Wire):
    """Bytes, from a live device at `address` or else from a recording played again and again."""

    def __init__(self, address: str | None, recording: bytes) -> None:
        super().__init__()
        self._address = address
        self._recording = recording
        self._chance = random.Random(0)

    @abstractmethod
    async def _receive(self) -> bytes:
        """From the source."""

    async def _carry(self) -> None:
        if not self._address:
            await _together(self._play(), self._drain())
            return
        async with open_port(self._address) as device:

            async def ask() -> None:
                while True:
                    await device.write(await self._receive())

            async def answer() -> None:
                while True:
                    await self._pass(await device.read())

            await _together(ask(), answer())

    async def _play(self) -> None:
        await self.listening.wait()
        while True:
            for line in self._recording.splitlines(keepends=True):
                await self._pass(line)
                await asyncio.sleep(0.001)
            await asyncio.sleep(0.2)

    async def _drain(self) -> None:
        while True:
            await self._receive()

    async def _pass(self, data: bytes) -> None:
        while data and self.fault != "silence":
            cut = self._chance.randint(1, 7) if self.fault == "split" else len(data)
            await self.inject(data[:cut])
            if data := data[cut:]:
                await asyncio.sleep(0.001)


class Serial(Stream):
    """Offered to the source as a serial port."""

    def __init__(self, folder: Path, address: str | None, recording: bytes) -> None:
        super().__init__(address, recording)
        self._port = VirtualPort(folder / "port")

    @property
    def settings(self) -> dict[str, Any]:
        return {"port": str(self._port.path)}

    async def run(self) -> None:
        with self._port:
            await self._carry()

    async def inject(self, data: bytes) -> None:
        for _ in range(1000):  # a terminal takes a few kilobytes at a time
            if not (data := data[self._port.write(data) :]):
                return
            await asyncio.sleep(0.001)

    async def _receive(self) -> bytes:
        return await self._port.read()


class Tcp(Stream):
    """Offered to the source as `tcp://HOST:PORT`."""

    def __init__(self, address: str | None, recording: bytes) -> None:
        super().__init__(address, recording)
        self._number = free_port()
        self._connection: socket.socket | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return {"port": f"{TCP}127.0.0.1:{self._number}"}

    async def run(self) -> None:
        with socket.create_server(("127.0.0.1", self._number)) as listener:
            listener.setblocking(False)
            while True:
                self._connection, _ = await asyncio.get_running_loop().sock_accept(listener)
                self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with self._connection, suppress(OSError, DeviceError):
                    await self._carry()

    async def inject(self, data: bytes) -> None:
        with suppress(OSError):
            while self._connection and data:
                with suppress(BlockingIOError):
                    data = data[self._connection.send(data) :]
                await asyncio.sleep(0)

    async def _receive(self) -> bytes:
        assert self._connection
        if data := await asyncio.get_running_loop().sock_recv(self._connection, 65536):
            return data
        raise ConnectionResetError


class Udp(Wire):
    """Datagrams, to and from a live device. They cannot be split."""

    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._device = host, port
        self._number = free_port(kind=socket.SOCK_DGRAM)
        self._garbage: list[bytes] = []

    @property
    def settings(self) -> dict[str, Any]:
        return {"host": "127.0.0.1", "port": self._number}

    async def run(self) -> None:
        loop, source = asyncio.get_running_loop(), None
        with socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as relay:
            relay.bind(("127.0.0.1", self._number))
            device = (await loop.getaddrinfo(*self._device, family=socket.AF_INET))[0][4]
            while True:
                data, sender = await loop.sock_recvfrom(relay, 65535)
                source = source if sender == device else sender
                while source and self._garbage:  # where a reply is expected
                    relay.sendto(self._garbage.pop()[:1400], source)
                if source and self.fault != "silence":
                    relay.sendto(data, source if sender == device else device)

    async def inject(self, data: bytes) -> None:
        self._garbage.append(data)


def wire_for(
    settings: Mapping[str, Any], has_port: bool, recording: bytes, folder: Path
) -> Wire | None:
    """The wire that fits a source's settings, or None if there is no telling how it connects."""
    port = settings.get("port")
    if isinstance(port, int):
        return Udp(settings["host"], port) if "host" in settings else None
    if port is None:
        return Serial(folder, None, recording) if has_port and recording else None
    if port.startswith(TCP):
        return Tcp(None if port == TCP else port, recording)
    return None if "://" in port else Serial(folder, port, recording)


async def _together(*works: Coroutine[Any, Any, None]) -> None:
    """Until one ends, with its own exception rather than a group."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
