"""Datagram sockets that report when a packet arrived, and what else the kernel knows."""

import errno
import socket
import struct
import sys
import time
from contextlib import suppress
from typing import Any, NamedTuple

from daq.api import Refused
from daq_probe import icmp

FAMILIES = {4: socket.AF_INET, 6: socket.AF_INET6}

# Linux's numbers for what the socket module does not name.
_SO_TIMESTAMPNS = 35
_SO_MEMINFO = 55
_SK_MEMINFO_DROPS = 8
_SOL_RAW = 255
_ICMP_FILTER = 1
_IP_RECVERR = 11
_IP_RECVTTL = 12
_IPV6_RECVERR = 25
_IP_MTU_DISCOVER = 10
_IPV6_MTU_DISCOVER = 23
_PMTUDISC_PROBE = 3

# An option's level and name, by IP version.
_RECEIVE_ERRORS = {
    4: (socket.IPPROTO_IP, _IP_RECVERR),
    6: (socket.IPPROTO_IPV6, _IPV6_RECVERR),
}
_RECEIVE_TTL = {
    4: (socket.IPPROTO_IP, _IP_RECVTTL),
    6: (socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT),
}
_RECEIVE_TRAFFIC_CLASS = {
    4: (socket.IPPROTO_IP, socket.IP_RECVTOS),
    6: (socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS),
}
_TRAFFIC_CLASS = {
    4: (socket.IPPROTO_IP, socket.IP_TOS),
    6: (socket.IPPROTO_IPV6, socket.IPV6_TCLASS),
}
_TTL_MESSAGES = ((socket.IPPROTO_IP, socket.IP_TTL), (socket.IPPROTO_IPV6, socket.IPV6_HOPLIMIT))

_ERROR_SENDER = {socket.AF_INET: slice(20, 24), socket.AF_INET6: slice(24, 40)}
"""Where a queued error has its sender's address: in the sockaddr after `sock_extended_err`."""
_MEMINFO = struct.Struct("9I")
_MAX_DATAGRAM_BYTES = 65535
_ANCILLARY_BYTES = 512
_ECN_BITS = 2


class Datagram(NamedTuple):
    """A packet as it arrived. `ttl` and `dscp` are 0 where the kernel was not asked for them."""

    data: bytes
    origin: tuple[Any, ...]
    unix_ns: int
    ttl: int
    dscp: int = 0


def open_udp(version: int, *, queue_errors: bool = False) -> socket.socket:
    """Open a UDP socket. With `queue_errors`, ICMP errors pile up until `read_refusals` is run."""
    sock = _enable_timestamps(socket.socket(FAMILIES[version], socket.SOCK_DGRAM))
    sock.setsockopt(*_RECEIVE_TTL[version], 1)
    sock.setsockopt(*_RECEIVE_TRAFFIC_CLASS[version], 1)
    sock.setsockopt(*_RECEIVE_ERRORS[version], queue_errors)
    return sock


def open_icmp(version: int) -> socket.socket:
    """Open an ICMP datagram socket, which needs no privilege, or else a raw one."""
    protocol = socket.IPPROTO_ICMP if version == 4 else socket.IPPROTO_ICMPV6
    with suppress(PermissionError):
        return _enable_timestamps(socket.socket(FAMILIES[version], socket.SOCK_DGRAM, protocol))
    try:
        sock = socket.socket(FAMILIES[version], socket.SOCK_RAW, protocol)
    except PermissionError:
        raise Refused(
            "this user may not send ICMP echo; allow its group, for IPv6 too, with "
            "sysctl -w net.ipv4.ping_group_range='0 2147483647' (keep it in /etc/sysctl.d), "
            "or grant CAP_NET_RAW"
        ) from None
    level = _SOL_RAW if version == 4 else protocol
    sock.setsockopt(level, _ICMP_FILTER, _block_all_but(icmp.ECHO_REPLY[version]))
    return _enable_timestamps(sock)


def _block_all_but(icmp_type: int) -> bytes:
    """Build a raw socket's filter: a bit for each of the 256 types, which is set to block it."""
    blocked = [0xFFFFFFFF] * 8
    word, bit = divmod(icmp_type, 32)
    blocked[word] &= ~(1 << bit)
    return struct.pack("8I", *blocked)


def _enable_timestamps(sock: socket.socket) -> socket.socket:
    sock.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    return sock


def to_traffic_class(dscp: int) -> int:
    """Return the byte of an IP header that has this DSCP, and no ECN."""
    return dscp << _ECN_BITS


def set_dscp(sock: socket.socket, version: int, dscp: int) -> None:
    """Mark the packets that a socket sends from now on."""
    sock.setsockopt(*_TRAFFIC_CLASS[version], to_traffic_class(dscp))


def forbid_fragments(sock: socket.socket, version: int) -> None:
    """Send every packet whole, even after a router has said that it is too large."""
    if version == 4:
        sock.setsockopt(socket.IPPROTO_IP, _IP_MTU_DISCOVER, _PMTUDISC_PROBE)
    else:
        sock.setsockopt(socket.IPPROTO_IPV6, _IPV6_MTU_DISCOVER, _PMTUDISC_PROBE)
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_DONTFRAG, 1)


def receive(sock: socket.socket) -> Datagram:
    """Receive the next packet, without the IP header that a raw IPv4 socket leaves on."""
    data, ancillary, _, origin = sock.recvmsg(_MAX_DATAGRAM_BYTES, _ANCILLARY_BYTES)
    unix_ns = time.time_ns()
    ttl = 0
    dscp = 0
    for level, kind, value in ancillary:
        if level == socket.SOL_SOCKET and kind == _SO_TIMESTAMPNS:
            seconds, nanoseconds = struct.unpack("2L", value)
            unix_ns = seconds * 10**9 + nanoseconds
        elif (level, kind) in _TTL_MESSAGES:
            (ttl,) = struct.unpack("i", value)
        elif (level, kind) in _TRAFFIC_CLASS.values():
            dscp = int.from_bytes(value, sys.byteorder) >> _ECN_BITS
    if sock.family == socket.AF_INET and sock.type == socket.SOCK_RAW:
        header_words = data[0] & 0x0F
        data = data[header_words * 4 :]
    return Datagram(data, origin, unix_ns, ttl, dscp)


def read_refusals(sock: socket.socket, limit: int) -> set[str]:
    """Take up to `limit` queued errors, and return the hosts that said "port unreachable"."""
    hosts = set()
    sender = _ERROR_SENDER[sock.family]
    with suppress(BlockingIOError):
        for _ in range(limit):
            _data, ancillary, _flags, _to = sock.recvmsg(0, _ANCILLARY_BYTES, socket.MSG_ERRQUEUE)
            for level, kind, error in ancillary:
                if (level, kind) not in _RECEIVE_ERRORS.values():
                    continue
                (number,) = struct.unpack_from("I", error)
                if number == errno.ECONNREFUSED:
                    hosts.add(socket.inet_ntop(sock.family, error[sender]))
    return hosts


def count_drops(sock: socket.socket) -> int:
    """Return how many packets reached this machine and found no room in the socket's buffer."""
    meminfo = _MEMINFO.unpack(sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size))
    return int(meminfo[_SK_MEMINFO_DROPS])


def to_socket_address(address: str, port: int) -> tuple[Any, ...]:
    """Make an address for `bind` and `sendto`, which would ignore the zone in `fe80::1%eth0`."""
    host, _, zone = address.partition("%")
    if not zone:
        return host, port
    flow_info = 0
    scope_id = int(zone) if zone.isdecimal() else socket.if_nametoindex(zone)
    return host, port, flow_info, scope_id
