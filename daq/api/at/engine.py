"""One command at a time over a port."""

import asyncio
import errno
import fcntl
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from daq.api.at.framer import AtFramer, scrub, without_passwords
from daq.api.at.reply import Reply
from daq.api.at.transcript import transcribe
from daq.api.device import Device
from daq.api.ports.port import Port, open_port
from daq.util.errors import NotUnderstood, Refused, Unreachable

SYNC_TRIES = 3
SYNC_TIMEOUT_S = 1.5
QUIET_S = 0.2
MAX_DRAIN_S = 2

_RESTARTS = ("RDY", "POWERED DOWN", "NORMAL POWER DOWN")
_TIOCGEXCL = 0x80045440
_FREE_THE_PORT = (
    "to keep ModemManager off it, give the port the udev tag ID_MM_PORT_IGNORE=1, "
    "or use the modem's other AT port"
)


class NoAnswer(Unreachable):
    """A command timed out. The port is still open, and may be asked again."""


class AtPort:
    """A modem that takes commands. It is sent nothing of the engine's own but a bare `AT`."""

    def __init__(self, port: Port, device: Device, *, record_identifiers: bool = False) -> None:
        self._port = port
        self._device = device
        self._record_identifiers = record_identifiers
        self._framer = AtFramer(device.reject, self._note)
        self._turn = asyncio.Lock()
        self._in_step = False
        self._restarted = False
        self._answered = False

    async def ask(self, command: str, timeout_s: float = 5) -> Reply:
        """Send a command, and wait for its result code. An error code is a reply too.

        Raises `NoAnswer`, or `Unreachable` if the modem has gone or restarted. An answer that
        comes after a time-out or a cancellation is never taken for a later command's.
        """
        async with self._turn:
            if not self._in_step:
                await self._synchronise()
            await self._drain(0)
            self._in_step = False
            reply = await self._exchange(command, timeout_s)
            self._in_step = self._answered = True
        public = _rewritten(reply, _public)
        self._device.record(
            transcribe(_rewritten(reply, without_passwords) if self._record_identifiers else public)
        )
        return public

    async def _exchange(self, command: str, timeout_s: float) -> Reply:
        loop = asyncio.get_running_loop()
        sent, started = self._device.now(), loop.time()
        self._framer.expect(command)
        await self._port.write(f"{command}\r".encode())
        try:
            async with asyncio.timeout(timeout_s):
                while not (reply := self._feed(await self._port.read())):
                    pass
        except TimeoutError:
            silence = f"no answer to {_public(command)} in {timeout_s:g} s"
            self._note(silence)
            raise NoAnswer(f"{self._port.address} gave {silence}; check the modem") from None
        return replace(reply, time=sent, duration_s=loop.time() - started)

    async def _synchronise(self) -> None:
        """Get past stale bytes in both directions: repeat `AT` until `OK`, then await silence."""
        for _ in range(SYNC_TRIES):
            with suppress(NoAnswer):
                reply = await self._exchange("AT", SYNC_TIMEOUT_S)
                await self._drain(QUIET_S)
                if reply.ok and not reply.lines:  # with lines, it was an older command's
                    return
        raise Unreachable(
            f"{self._port.address} does not answer AT; check that it is the modem's AT port, "
            "the baud rate, and that no other program, such as ModemManager, reads it"
        )

    async def _drain(self, quiet_s: float) -> None:
        self._framer.expect(None)
        loop = asyncio.get_running_loop()
        give_up = loop.time() + MAX_DRAIN_S
        while True:
            try:
                async with asyncio.timeout(quiet_s):
                    self._feed(await self._port.read())
            except TimeoutError:
                return
            if loop.time() > give_up + quiet_s:
                raise NotUnderstood(
                    f"{self._port.address} never stops sending; check that it is the modem's AT "
                    "port, and not its GNSS or diagnostic port"
                )

    def _feed(self, data: bytes) -> Reply | None:
        reply = self._framer.feed(data)
        if self._restarted:
            raise Unreachable(f"the modem on {self._port.address} restarted; check its power")
        return reply

    def _note(self, line: str) -> None:
        self._restarted |= self._answered and line in _RESTARTS
        if self._device.recording:
            shown = without_passwords(line) if self._record_identifiers else _public(line)
            self._device.record(f"# {shown}\n".encode())


def _public(text: str) -> str:
    return scrub(without_passwords(text))


def _rewritten(reply: Reply, edit: Callable[[str], str]) -> Reply:
    result = reply.result and edit(reply.result)
    lines = tuple(map(edit, reply.lines))
    return replace(reply, command=edit(reply.command), lines=lines, result=result)


@asynccontextmanager
async def open_at(
    address: str, device: Device, baudrate: int = 115200, *, record_identifiers: bool = False
) -> AsyncIterator[AtPort]:
    """Open a modem's AT port. What is said goes to `device.record`, as a timed transcript."""
    if await asyncio.to_thread(_is_claimed, address):
        raise Refused(f"{address} is held by another program; {_FREE_THE_PORT}")
    async with open_port(address, baudrate) as port:
        yield AtPort(port, device, record_identifiers=record_identifiers)


def _is_claimed(address: str) -> bool:
    """Whether the terminal is in exclusive mode, as ModemManager leaves those that it holds.

    That does not keep root out, and two readers would take each other's bytes.
    """
    try:
        descriptor = os.open(address, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            return any(fcntl.ioctl(descriptor, _TIOCGEXCL, bytes(4)))
        finally:
            os.close(descriptor)
    except OSError as error:  # `open_port` explains the other causes
        return error.errno == errno.EBUSY
