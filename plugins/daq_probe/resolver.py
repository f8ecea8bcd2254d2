"""The far end's address. DNS often fails with the link, so the last good answer is kept."""

import asyncio
import ipaddress
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress

from daq.api import Device, Unreachable, explain
from daq_probe.settings import ProbeSettings
from daq_probe.sockets import FAMILIES
from daq_probe.state import ProbeState

LOOKUP_S = 15
LOOKUP_WITH_FALLBACK_S = 2
REFRESH_S = 60


class Resolver:
    """Keeps the far end's `address`, which is known once `resolve` has returned."""

    def __init__(self, settings: ProbeSettings, device: Device, state: ProbeState) -> None:
        self._settings = settings
        self._device = device
        self._state = state
        self._path = f"{settings.host} {settings.interface} {settings.source} {settings.version}"
        self._failing = False
        self.address = ""
        if self.has_worked and state.address:
            self.address = state.address

    @property
    def has_worked(self) -> bool:
        """Whether these settings have ever worked, and so hold no typing error."""
        return self._state.path == self._path

    def mark_working(self) -> None:
        """Note in the probe's state that these settings work, and with which address."""
        self._state.path = self._path
        self._state.address = self.address

    async def resolve(self) -> None:
        """Look the host up. Raises Unreachable only if no address was ever known."""
        await self._refresh(LOOKUP_WITH_FALLBACK_S if self.address else LOOKUP_S)

    async def keep_resolving(self) -> None:
        """Keep up with a name that moves, until cancelled."""
        while True:
            await asyncio.sleep(REFRESH_S)
            await self._refresh(LOOKUP_S)

    async def _refresh(self, timeout_s: float) -> None:
        host = self._settings.host
        try:
            async with asyncio.timeout(timeout_s):
                self._choose(await _look_up(host, self._settings.version))
        except OSError as error:
            cause = "no answer" if isinstance(error, TimeoutError) else explain(error)
            if not self.address:
                raise Unreachable(
                    f"cannot resolve {host}: {cause}; check the name and DNS, or give an address"
                ) from None
            if not self._failing:
                self._device.log.warning("name_not_resolved", cause=cause, keeping=self.address)
            self._failing = True
        else:
            self._failing = False

    def _choose(self, found: list[str]) -> None:
        """Keep the present address while the name still has it, or else move to the first."""
        if not self.address:
            self.address = found[0]
        elif self.address not in found:
            # A router that has lost its uplink may answer every name with its own address.
            if _is_public(self.address) and not _is_public(found[0]):
                self._device.reject("public name resolved to a private address", address=found[0])
                return
            self._device.log.info("address_changed", was=self.address, now=found[0])
            self.address = found[0]


def _is_public(address: str) -> bool:
    return ipaddress.ip_address(address).is_global


async def _look_up(host: str, version: int | None) -> list[str]:
    """Return a host's addresses.

    The lookup has a thread of its own: one that hung in the loop's pool would hold up other work,
    and the daemon's exit.
    """
    with suppress(ValueError):
        return [str(ipaddress.ip_address(host))]
    answer: Future[list[str]] = Future()
    answer.set_running_or_notify_cancel()  # so that a time-out cannot cancel it under the thread

    def run() -> None:
        family = FAMILIES[version] if version else socket.AF_UNSPEC
        try:
            found = socket.getaddrinfo(host, None, family, socket.SOCK_DGRAM)
            answer.set_result([str(socket_address[0]) for *_, socket_address in found])
        except OSError as error:
            answer.set_exception(error)

    threading.Thread(target=run, name=f"resolve {host}", daemon=True).start()
    return await asyncio.wrap_future(answer)
