"""The interface that a test leaves by, and its counters, as Linux's routing socket gives them."""

import ipaddress
import os
import socket
import struct
from typing import NamedTuple

from daq_probe.settings import ProbeSettings
from daq_probe.sockets import FAMILIES

# Linux's numbers, from rtnetlink(7).
_NLMSG_ERROR = 2
_NLM_F_REQUEST = 1
_RTM_GETLINK = 18
_RTM_GETROUTE = 26
_RTA_DST = 1
_RTA_SRC = 2
_RTA_OIF = 4
_IFLA_QDISC = 6
_IFLA_STATS64 = 23
_IFF_LOOPBACK = 8

_HEADER = struct.Struct("IHH8x")  # length, type and flags
_ATTRIBUTE = struct.Struct("HH")  # length and type
_ROUTE = struct.Struct("BBB9x")  # family, and the prefix lengths of destination and source
_LINK = struct.Struct("4xiI4x")  # index and flags
_MAX_REPLY_BYTES = 32768


class Count(NamedTuple):
    """What an interface has carried in one direction."""

    packets: int
    bytes: int


class InterfaceState(NamedTuple):
    """An interface at one moment."""

    counts: dict[str, Count]
    """By direction: `down` is what it received."""
    loopback: bool
    has_queue: bool


def find_interface(settings: ProbeSettings, address: str) -> int:
    """Return the index of the interface that leads to an address. Raises OSError."""
    host, _, zone = address.partition("%")
    if zone.isdecimal():
        return int(zone)
    if name := settings.interface or zone:
        return socket.if_nametoindex(name)
    destination = ipaddress.ip_address(host)
    bits = destination.max_prefixlen
    request = _ROUTE.pack(FAMILIES[destination.version], bits, bits if settings.source else 0)
    request += _pack_address(_RTA_DST, destination.packed)
    if settings.source:
        request += _pack_address(_RTA_SRC, settings.source.packed)
    attributes = _parse_attributes(_ask(_RTM_GETROUTE, request)[_ROUTE.size :])
    if _RTA_OIF not in attributes:
        raise OSError("the route names no interface")
    return int(struct.unpack("I", attributes[_RTA_OIF])[0])


def read_interface(index: int) -> InterfaceState:
    """Read an interface's counters. Raises OSError."""
    reply = _ask(_RTM_GETLINK, _LINK.pack(index, 0))
    _, flags = _LINK.unpack_from(reply)
    attributes = _parse_attributes(reply[_LINK.size :])
    if _IFLA_STATS64 not in attributes:
        raise OSError("the interface has no counters")
    rx_packets, tx_packets, rx_bytes, tx_bytes = struct.unpack_from("4Q", attributes[_IFLA_STATS64])
    return InterfaceState(
        counts={"down": Count(rx_packets, rx_bytes), "up": Count(tx_packets, tx_bytes)},
        loopback=bool(flags & _IFF_LOOPBACK),
        has_queue=attributes.get(_IFLA_QDISC) not in (None, b"noqueue\0"),
    )


def _ask(message_type: int, request: bytes) -> bytes:
    """Send the kernel a request, and return its reply, which is ready when the request returns."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as sock:
        sock.send(_HEADER.pack(_HEADER.size + len(request), message_type, _NLM_F_REQUEST) + request)
        reply = sock.recv(_MAX_REPLY_BYTES, socket.MSG_DONTWAIT)
    length, reply_type, _ = _HEADER.unpack_from(reply)
    body = reply[_HEADER.size : length]
    if reply_type == _NLMSG_ERROR:
        number = -struct.unpack_from("i", body)[0]
        raise OSError(number, os.strerror(number))
    return body


def _pack_address(attribute_type: int, address: bytes) -> bytes:
    return _ATTRIBUTE.pack(_ATTRIBUTE.size + len(address), attribute_type) + address


def _parse_attributes(data: bytes) -> dict[int, bytes]:
    attributes = {}
    while len(data) >= _ATTRIBUTE.size:
        length, attribute_type = _ATTRIBUTE.unpack_from(data)
        attributes[attribute_type] = data[_ATTRIBUTE.size : length]
        padded_length = (length + 3) // 4 * 4
        data = data[max(padded_length, _ATTRIBUTE.size) :]
    return attributes
