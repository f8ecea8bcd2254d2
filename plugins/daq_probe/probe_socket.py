"""A probe's socket, and what its errors say about the link."""

import asyncio
import errno
import ipaddress
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from daq.api import DeviceError, Refused, explain
from daq_probe import sockets
from daq_probe.settings import ProbeSettings

MAX_BURST = 1000
"""The most packets taken at a time, so that a flood cannot hold the event loop."""

_LINK_DOWN = {errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ENETDOWN, errno.EHOSTDOWN}
_LINK_STUCK = {errno.EAGAIN, errno.ENOBUFS}  # the interface's queue is full, or does not move
_LINK_GONE = {errno.ENODEV, errno.ENXIO, errno.EADDRNOTAVAIL}


class _Binding(NamedTuple):
    """What a socket is tied to. When either part changes, a new socket is needed."""

    ip_version: int
    interface_index: int | None


class ProbeSocket:
    """A non-blocking socket that is bound as the settings say. Raises OSError or Refused."""

    def __init__(
        self, settings: ProbeSettings, address: str, on_readable: Callable[[], None]
    ) -> None:
        self._settings = settings
        self._binding = _find_binding(settings, address)
        version = self._binding.ip_version
        if settings.method == "icmp":
            self._socket = sockets.open_icmp(version)
        else:
            self._socket = sockets.open_udp(version, queue_errors=True)
        try:
            self._bind()
            sockets.set_dscp(self._socket, version, settings.dscp)
            if settings.size_bytes:
                sockets.forbid_fragments(self._socket, version)
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)
        self._drops = 0
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._socket, on_readable)

    def _bind(self) -> None:
        if interface := self._settings.interface:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        if source := self._settings.source:
            self._socket.bind(sockets.to_socket_address(str(source), 0))

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def suits(self, address: str) -> bool:
        """Return False once the IP version has changed, or the interface was plugged in anew."""
        return self._binding == _find_binding(self._settings, address)

    def send(self, packet: bytes, address: str) -> None:
        """Send a packet to the far end's port at this address."""
        # The socket is not connected, as that would pin a source address that may change.
        destination = sockets.to_socket_address(address, self._settings.far_port)
        try:
            self._socket.sendto(packet, destination)
        except OSError as error:
            if error.errno != errno.EMSGSIZE:
                raise
            # A router's "too large" for an earlier packet is raised once. Our own MTU's is again.
            self._socket.sendto(packet, destination)

    def receive(self) -> list[sockets.Datagram]:
        """Return the packets that have arrived. `MAX_BURST` of them mean that there may be more."""
        packets = []
        for _ in range(MAX_BURST):
            try:
                packets.append(sockets.receive(self._socket))
            except BlockingIOError:
                break
            except OSError:  # an ICMP error for an earlier packet, which `read_refusals` has too
                continue
        return packets

    def read_refusals(self) -> set[str]:
        """Return the hosts that have answered "port unreachable" since the last call."""
        return sockets.read_refusals(self._socket, MAX_BURST)

    def check_overflow(self) -> bool:
        """Return whether this machine threw packets away since the last call."""
        before = self._drops
        self._drops = sockets.count_drops(self._socket)
        return self._drops != before


def _find_binding(settings: ProbeSettings, address: str) -> _Binding:
    index = None
    if settings.interface:
        with suppress(OSError):
            index = socket.if_nametoindex(settings.interface)
    return _Binding(ipaddress.ip_address(address).version, index)


def diagnose_send_error(
    error: OSError, settings: ProbeSettings, *, has_worked: bool
) -> DeviceError | None:
    """Return the error that kept a packet from being sent, or None if the link is to blame.

    A modem takes its interface and address with it when it goes. But one that was never there
    (`has_worked` is False) is more likely a typing error than an outage.
    """
    number = error.errno or errno.ENODEV  # an unknown interface in an IPv6 zone has no number
    if number in _LINK_DOWN | _LINK_STUCK or (has_worked and number in _LINK_GONE):
        return None
    problem = f"cannot send to {settings.target}: {explain(error)}"
    if number in _LINK_GONE:
        return DeviceError(f"{problem}; check interface and source against `ip address`")
    if number == errno.EMSGSIZE:
        return DeviceError(f"{problem}; size_bytes is over the interface's MTU in `ip link`")
    if number in (errno.EPERM, errno.EACCES):
        return Refused(f"{problem}; check this machine's firewall, and that host is no broadcast")
    return DeviceError(f"{problem}; check host, source and `ip route`")
