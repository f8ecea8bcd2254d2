"""Finding modems among serial ports, with nothing but `AT` and `AT+CGMM`."""

import asyncio
import time
from collections.abc import Sequence
from pathlib import Path

from daq.api import Device, DeviceError
from daq.api.at import open_at

DEADLINE_S = 20
SYSFS_TTYS = Path("/sys/class/tty")


async def find_modems(ports: Sequence[str]) -> list[str]:
    """One free AT port of each modem."""
    answers = await asyncio.gather(*map(_is_modem, ports))
    found: dict[Path, str] = {}
    for port, is_modem in zip(ports, answers, strict=True):
        if is_modem:
            found.setdefault(_usb_device(port), port)
    return list(found.values())


async def _is_modem(port: str) -> bool:
    device = Device(port, time.time, lambda point: {})
    try:
        async with asyncio.timeout(DEADLINE_S), open_at(port, device) as modem:
            reply = await modem.ask("AT+CGMM")
    except (DeviceError, TimeoutError):
        return False
    return reply.ok and bool(reply.lines)


def _usb_device(port: str) -> Path:
    """What the several ports of one modem have in common; off USB, the port itself."""
    terminal = Path(port).resolve()
    parents = (SYSFS_TTYS / terminal.name).resolve().parents
    return next((parent for parent in parents if (parent / "idVendor").exists()), terminal)
