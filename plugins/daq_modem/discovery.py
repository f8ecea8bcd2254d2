"""Finds modems among serial ports, with nothing but `AT` and `AT+CGMM`."""

import asyncio
import time
from collections.abc import Sequence
from pathlib import Path

from daq.api import Device, DeviceError
from daq.api.at import open_at

DEADLINE_S = 20
SYSFS_TTYS = Path("/sys/class/tty")


async def find_modems(ports: Sequence[str]) -> list[str]:
    """Return one free AT port of each modem. A modem often has several."""
    results = await asyncio.gather(*map(_is_modem, ports))
    ports_by_device: dict[Path, str] = {}
    for port, is_modem in zip(ports, results, strict=True):
        if is_modem:
            ports_by_device.setdefault(_find_usb_device(port), port)
    return list(ports_by_device.values())


async def _is_modem(port: str) -> bool:
    device = Device(name=port, now=time.time, extensions=lambda point: {})
    try:
        async with asyncio.timeout(DEADLINE_S), open_at(port, device) as modem:
            reply = await modem.ask("AT+CGMM")
    except (DeviceError, TimeoutError):
        return False
    return reply.ok and bool(reply.lines)


def _find_usb_device(port: str) -> Path:
    """Return the sysfs folder of a port's USB device or, for a port not on USB, the port itself."""
    terminal = Path(port).resolve()
    for folder in (SYSFS_TTYS / terminal.name).resolve().parents:
        if (folder / "idVendor").exists():
            return folder
    return terminal
