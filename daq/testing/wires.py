"""Relays between a source and its device, which add the faults of the conformance check."""

import asyncio
import random
import socket
from abc import ABC, abstractmethod
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from daq.api import DeviceError, open_port
from daq.api.ports.loopback import find_free_port
from daq.api.ports.virtual import VirtualPort

Fault = Literal["split", "silence"] | None
TCP = "tcp://"

_LOOPBACK = "127.0.0.1"
_PAUSE_S = 0.001
_REPLAY_PAUSE_S = 0.2
_MAX_PIECE_BYTES = 7
_MAX_WRITE_TRIES = 1000
_MAX_RECEIVE_BYTES = 65536
_MAX_GARBAGE_BYTES = 1400


class Wire(ABC):
    """A relay that passes traffic while `run` runs. Cancelling `run` unplugs the device."""

    def __init__(self) -> None:
        self.fault: Fault = None
        self.is_stream = False
        """Whether the source gets a stream of bytes, which may be split anywhere."""
        self.listening = asyncio.Event()
        """Set by the checker once the source has connected, so that a recording may start."""

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The settings that point the source at this wire."""

    @abstractmethod
    async def run(self) -> None:
        """Pass traffic until cancelled. May be called again afterwards."""

    @abstractmethod
    async def inject(self, data: bytes) -> None:
        """Send the source something that the device did not."""


class StreamWire(Wire):
    """A wire for bytes, from a live device at `address` or else from a recording in a loop."""

    def __init__(self, address: str | None, recording: bytes) -> None:
        super().__init__()
        self.is_stream = True
        self._address = address
        self._recording = recording
        self._rng = random.Random(0)

    @abstractmethod
    async def _receive(self) -> bytes:
        """Wait for bytes from the source."""

    async def _relay(self) -> None:
        if not self._address:
            await _run_together(self._play_recording(), self._discard_input())
            return
        async with open_port(self._address) as device:

            async def relay_to_device() -> None:
                while True:
                    await device.write(await self._receive())

            async def relay_to_source() -> None:
                while True:
                    await self._send_with_fault(await device.read())

            await _run_together(relay_to_device(), relay_to_source())

    async def _play_recording(self) -> None:
        await self.listening.wait()
        while True:
            for line in self._recording.splitlines(keepends=True):
                await self._send_with_fault(line)
                await asyncio.sleep(_PAUSE_S)
            await asyncio.sleep(_REPLAY_PAUSE_S)

    async def _discard_input(self) -> None:
        while True:
            await self._receive()

    async def _send_with_fault(self, data: bytes) -> None:
        """Send bytes to the source: whole, in small pieces, or not at all."""
        while data and self.fault != "silence":
            size = self._rng.randint(1, _MAX_PIECE_BYTES) if self.fault == "split" else len(data)
            await self.inject(data[:size])
            data = data[size:]
            if data:
                await asyncio.sleep(_PAUSE_S)


class SerialWire(StreamWire):
    """A wire that the source opens as a serial port."""

    def __init__(self, folder: Path, address: str | None, recording: bytes) -> None:
        super().__init__(address, recording)
        self._port = VirtualPort(folder / "port")

    @property
    def settings(self) -> dict[str, Any]:
        return {"port": str(self._port.path)}

    async def run(self) -> None:
        with self._port:
            await self._relay()

    async def inject(self, data: bytes) -> None:
        for _ in range(_MAX_WRITE_TRIES):  # a terminal takes a few kilobytes at a time
            written = self._port.write(data)
            data = data[written:]
            if not data:
                return
            await asyncio.sleep(_PAUSE_S)

    async def _receive(self) -> bytes:
        return await self._port.read()


class TcpWire(StreamWire):
    """A wire that the source opens as `tcp://HOST:PORT`."""

    def __init__(self, address: str | None, recording: bytes) -> None:
        super().__init__(address, recording)
        self._listen_port = find_free_port()
        self._connection: socket.socket | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return {"port": f"{TCP}{_LOOPBACK}:{self._listen_port}"}

    async def run(self) -> None:
        with socket.create_server((_LOOPBACK, self._listen_port)) as listener:
            listener.setblocking(False)
            while True:
                self._connection, _ = await asyncio.get_running_loop().sock_accept(listener)
                self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with self._connection, suppress(OSError, DeviceError):
                    await self._relay()

    async def inject(self, data: bytes) -> None:
        with suppress(OSError):
            while self._connection and data:
                with suppress(BlockingIOError):
                    sent = self._connection.send(data)
                    data = data[sent:]
                await asyncio.sleep(0)

    async def _receive(self) -> bytes:
        assert self._connection
        data = await asyncio.get_running_loop().sock_recv(self._connection, _MAX_RECEIVE_BYTES)
        if not data:
            raise ConnectionResetError
        return data


class NetworkWire(Wire):
    """A wire to a live device at a host and port.

    The settings do not say whether the source uses UDP or TCP, so it carries both.
    """

    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._device_host = host
        self._device_port = port
        self._listen_port = _find_port_free_for_both()
        self._garbage: list[bytes] = []
        self._rng = random.Random(0)

    @property
    def settings(self) -> dict[str, Any]:
        return {"host": _LOOPBACK, "port": self._listen_port}

    async def run(self) -> None:
        await _run_together(self._relay_datagrams(), self._accept_connections())

    async def inject(self, data: bytes) -> None:
        self._garbage.append(data)  # it is sent while the source expects a reply

    async def _relay_datagrams(self) -> None:
        loop = asyncio.get_running_loop()
        with socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as relay:
            relay.bind((_LOOPBACK, self._listen_port))
            device = await self._resolve_device()
            source = None  # its address is learnt from what it sends
            while True:
                data, sender = await loop.sock_recvfrom(relay, _MAX_RECEIVE_BYTES)
                from_device = sender == device
                if not from_device:
                    source = sender
                if source is None:
                    continue
                while self._garbage:
                    relay.sendto(self._garbage.pop()[:_MAX_GARBAGE_BYTES], source)
                if self.fault != "silence":
                    relay.sendto(data, source if from_device else device)

    async def _accept_connections(self) -> None:
        with socket.create_server((_LOOPBACK, self._listen_port)) as listener:
            listener.setblocking(False)
            async with asyncio.TaskGroup() as connections:
                while True:
                    source, _ = await asyncio.get_running_loop().sock_accept(listener)
                    self.is_stream = True
                    connections.create_task(self._relay_connection(source))

    async def _relay_connection(self, source: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        with suppress(OSError), source, socket.socket() as device:
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            device.setblocking(False)
            await loop.sock_connect(device, await self._resolve_device())

            async def relay_to_device() -> None:
                while data := await loop.sock_recv(source, _MAX_RECEIVE_BYTES):
                    await loop.sock_sendall(device, data)
                device.shutdown(socket.SHUT_WR)

            async def relay_to_source() -> None:
                while data := await loop.sock_recv(device, _MAX_RECEIVE_BYTES):
                    await self._send_with_fault(source, data)
                source.shutdown(socket.SHUT_WR)

            await _run_together(relay_to_device(), relay_to_source())

    async def _send_with_fault(self, source: socket.socket, data: bytes) -> None:
        loop = asyncio.get_running_loop()
        while self._garbage:
            await loop.sock_sendall(source, self._garbage.pop())
        while self.fault == "silence":  # TCP loses nothing, so the bytes are held back
            await asyncio.sleep(_PAUSE_S)
        while data:
            size = self._rng.randint(1, _MAX_PIECE_BYTES) if self.fault == "split" else len(data)
            await loop.sock_sendall(source, data[:size])
            data = data[size:]
            await asyncio.sleep(_PAUSE_S)

    async def _resolve_device(self) -> tuple[Any, ...]:
        loop = asyncio.get_running_loop()
        found = await loop.getaddrinfo(self._device_host, self._device_port, family=socket.AF_INET)
        _family, _type, _protocol, _name, address = found[0]
        return address


def choose_wire(
    settings: Mapping[str, Any], recording: bytes, folder: Path, *, has_port: bool
) -> Wire | None:
    """Return the wire that fits a source's settings, or None if they do not show how it connects.

    `has_port` says whether the source has a `port` setting at all.
    """
    port = settings.get("port")
    if port is None:
        if has_port and recording:
            return SerialWire(folder, address=None, recording=recording)
        return None
    if isinstance(port, int):
        return NetworkWire(settings["host"], port) if "host" in settings else None
    if port == TCP:
        return TcpWire(address=None, recording=recording)
    if port.startswith(TCP):
        return TcpWire(address=port, recording=recording)
    if "://" in port:
        return None
    return SerialWire(folder, address=port, recording=recording)


def _find_port_free_for_both() -> int:
    """Return a port on loopback that is free for TCP and for UDP."""
    while True:
        port = find_free_port()
        with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as trial:
            trial.bind((_LOOPBACK, port))
            return port


async def _run_together(*coroutines: Coroutine[Any, Any, None]) -> None:
    """Run coroutines until one fails, and raise its own exception rather than a group."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
