"""Finds receivers by listening. Nothing is ever written: the port may be some other device's."""

import asyncio
from contextlib import suppress
from typing import Any

from daq.api import DeviceError, open_port
from daq_gps.nmea import NmeaParser

BAUDRATES = (9600, 115200, 38400, 4800, 57600, 19200, 230400, 460800)
LISTEN_S = 2.5
SENTENCES_TO_BE_SURE = 2


async def listen_to_port(path: str) -> dict[str, Any] | None:
    """The settings for a receiver on this serial port, if there is one."""
    for baudrate in BAUDRATES:
        with suppress(DeviceError):
            if (settings := await _listen(path, baudrate)) is not None:
                return {"port": path, "baudrate": baudrate, **settings}
    return None


async def _listen(path: str, baudrate: int) -> dict[str, Any] | None:
    strict, lenient = NmeaParser(_ignore), NmeaParser(_ignore, require_checksum=False)
    verified = understood = 0
    async with open_port(path, baudrate) as port:
        with suppress(TimeoutError):
            async with asyncio.timeout(LISTEN_S):
                while verified < SENTENCES_TO_BE_SURE:
                    data = await port.read()
                    verified += len(strict.feed(data))
                    understood += len(lenient.feed(data))
    if understood < SENTENCES_TO_BE_SURE:
        return None
    return {} if verified else {"require_checksum": False}


def _ignore(reason: str, **where: object) -> None:
    """At the wrong baud rate, garbage is expected."""
