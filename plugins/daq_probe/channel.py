"""A probe's socket, and what its errors say about the link."""

import asyncio
import errno
import ipaddress
import socket
from collections.abc import Callable
from contextlib import suppress

from daq.api import DeviceError, Refused, explain
from daq_probe import sockets
from daq_probe.settings import ProbeSettings

MAX_BURST = 1000
"""Packets taken at a time, so that a flood cannot hold the event loop."""

_LINK_DOWN = {errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ENETDOWN, errno.EHOSTDOWN}
_LINK_STUCK = {errno.EAGAIN, errno.ENOBUFS}  # the interface's queue is full, or does not move
_LINK_GONE = {errno.ENODEV, errno.ENXIO, errno.EADDRNOTAVAIL}


class Channel:
    """One socket, bound as the settings say. `readable` is called when there is news on it."""

    def __init__(self, settings: ProbeSettings, address: str, readable: Callable[[], None]) -> None:
        """Raises OSError or Refused."""
        self._settings = settings
        self._identity = _identity(settings, address)
        version = self._identity[0]
        if settings.method == "icmp":
            self._socket = sockets.icmp_socket(version)
        else:
            self._socket = sockets.udp_socket(version, errors=True)
        try:
            self._bind()
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)
        self._drops = 0
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._socket, readable)

    def _bind(self) -> None:
        if interface := self._settings.interface:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        if source := self._settings.source:
            self._socket.bind(sockets.socket_address(str(source), 0))

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def suits(self, address: str) -> bool:
        """False once the IP version has changed, or the interface was unplugged and came back."""
        return self._identity == _identity(self._settings, address)

    def send(self, packet: bytes, address: str) -> None:
        """The socket is not connected, as that would pin a source address that may change."""
        self._socket.sendto(packet, sockets.socket_address(address, self._settings.far_port))

    def receive(self) -> list[sockets.Datagram]:
        """What has arrived. `MAX_BURST` packets mean that there may be more."""
        packets = []
        for _ in range(MAX_BURST):
            try:
                packets.append(sockets.receive(self._socket))
            except BlockingIOError:
                break
            except OSError:  # ICMP's complaint about an earlier packet, which `refusers` has too
                continue
        return packets

    def refusers(self) -> set[str]:
        """The hosts that have answered "port unreachable" since the last call."""
        return sockets.refusers(self._socket, MAX_BURST)

    def overflowed(self) -> bool:
        """Whether this machine threw packets away since the last call."""
        before, self._drops = self._drops, sockets.drops(self._socket)
        return self._drops != before


def _identity(settings: ProbeSettings, address: str) -> tuple[int, int | None]:
    index = None
    if settings.interface:
        with suppress(OSError):
            index = socket.if_nametoindex(settings.interface)
    return ipaddress.ip_address(address).version, index


def local_fault(error: OSError, settings: ProbeSettings, *, proven: bool) -> DeviceError | None:
    """What kept a packet from being sent, unless it was the link: then the packet is lost.

    A modem takes its interface and address with it when it goes. But one that was never there
    (`proven` is False) is more likely a typing error than an outage.
    """
    number = error.errno or errno.ENODEV  # an unknown interface in an IPv6 zone has no number
    if number in _LINK_DOWN | _LINK_STUCK or (proven and number in _LINK_GONE):
        return None
    trouble = f"cannot send to {settings.target}: {explain(error)}"
    if number in _LINK_GONE:
        return DeviceError(f"{trouble}; check interface and source against `ip address`")
    if number in (errno.EPERM, errno.EACCES):
        return Refused(f"{trouble}; check this machine's firewall, and that host is no broadcast")
    return DeviceError(f"{trouble}; check host, source and `ip route`")
