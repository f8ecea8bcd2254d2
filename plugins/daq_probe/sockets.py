"""Datagram sockets that tell when a packet arrived, and what the kernel knows besides."""

import errno
import socket
import struct
import time
from contextlib import suppress
from typing import Any, NamedTuple

from daq.api import Refused
from daq_probe import icmp

FAMILIES = {4: socket.AF_INET, 6: socket.AF_INET6}

# Linux's numbers for options that the socket module does not name.
_SO_TIMESTAMPNS = 35
_SO_MEMINFO = 55
_SOL_RAW = 255
_ICMP_FILTER = 1
_RECEIVE_ERRORS = {4: (socket.IPPROTO_IP, 11), 6: (socket.IPPROTO_IPV6, 25)}
_RECEIVE_TTL = {4: (socket.IPPROTO_IP, 12), 6: (socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT)}
_TTL = (socket.IPPROTO_IP, socket.IP_TTL), (socket.IPPROTO_IPV6, socket.IPV6_HOPLIMIT)
_ANCILLARY_BYTES = 512


class Datagram(NamedTuple):
    """A packet as it arrived. `ttl` is 0 where the kernel was not asked for it."""

    data: bytes
    origin: tuple[Any, ...]
    unix_ns: int
    ttl: int


def udp_socket(version: int, *, errors: bool = False) -> socket.socket:
    """With `errors`, ICMP's complaints queue up, and `refusers` must be called to take them."""
    sock = _stamped(socket.socket(FAMILIES[version], socket.SOCK_DGRAM))
    sock.setsockopt(*_RECEIVE_TTL[version], 1)
    sock.setsockopt(*_RECEIVE_ERRORS[version], errors)
    return sock


def icmp_socket(version: int) -> socket.socket:
    """A datagram socket, which needs no privilege, or else a raw one."""
    protocol = socket.IPPROTO_ICMP if version == 4 else socket.IPPROTO_ICMPV6
    with suppress(PermissionError):
        return _stamped(socket.socket(FAMILIES[version], socket.SOCK_DGRAM, protocol))
    try:
        sock = socket.socket(FAMILIES[version], socket.SOCK_RAW, protocol)
    except PermissionError:
        raise Refused(
            "this user may not send ICMP echo; allow its group, for IPv6 too, with "
            "sysctl -w net.ipv4.ping_group_range='0 2147483647' (keep it in /etc/sysctl.d), "
            "or grant CAP_NET_RAW"
        ) from None
    word, bit = divmod(icmp.ECHO_REPLY[version], 32)
    blocked = [0xFFFFFFFF ^ (index == word) << bit for index in range(8)]
    level = _SOL_RAW if version == 4 else protocol
    sock.setsockopt(level, _ICMP_FILTER, struct.pack("8I", *blocked))
    return _stamped(sock)


def _stamped(sock: socket.socket) -> socket.socket:
    sock.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    return sock


def receive(sock: socket.socket) -> Datagram:
    """The next packet, without the IP header that a raw IPv4 socket leaves on."""
    data, ancillary, _, origin = sock.recvmsg(65535, _ANCILLARY_BYTES)
    unix_ns, ttl = time.time_ns(), 0
    for level, kind, value in ancillary:
        if (level, kind) == (socket.SOL_SOCKET, _SO_TIMESTAMPNS):
            seconds, nanoseconds = struct.unpack("2L", value)
            unix_ns = seconds * 10**9 + nanoseconds
        elif (level, kind) in _TTL:
            (ttl,) = struct.unpack("i", value)
    if (sock.family, sock.type) == (socket.AF_INET, socket.SOCK_RAW):
        data = data[(data[0] & 0x0F) * 4 :]
    return Datagram(data, origin, unix_ns, ttl)


def refusers(sock: socket.socket, limit: int) -> set[str]:
    """Take up to `limit` queued errors. Returns the hosts that said "port unreachable"."""
    hosts = set()
    address = slice(20, 24) if sock.family == socket.AF_INET else slice(24, 40)
    with suppress(BlockingIOError):
        for _ in range(limit):
            for level, kind, error in sock.recvmsg(0, _ANCILLARY_BYTES, socket.MSG_ERRQUEUE)[1]:
                is_error = (level, kind) in _RECEIVE_ERRORS.values()
                if is_error and struct.unpack_from("I", error)[0] == errno.ECONNREFUSED:
                    hosts.add(socket.inet_ntop(sock.family, error[address]))
    return hosts


def drops(sock: socket.socket) -> int:
    """How many packets reached this machine and found no room in the socket's buffer."""
    return int(struct.unpack("9I", sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36))[8])


def socket_address(address: str, port: int) -> tuple[Any, ...]:
    """For `bind` and `sendto`, which would ignore the zone in `fe80::1%eth0`."""
    host, _, zone = address.partition("%")
    if not zone:
        return host, port
    return host, port, 0, int(zone) if zone.isdecimal() else socket.if_nametoindex(zone)
