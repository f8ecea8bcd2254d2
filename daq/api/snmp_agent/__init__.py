"""A small SNMP v1 and v2c agent on loopback, to stand in for a device.

async with SnmpAgent({"1.3.6.1.2.1.1.3.0": TimeTicks(4200)}) as agent:
    ...  # poll agent.host and agent.port; change agent.values as you go
"""

import asyncio
import socket
from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextlib import suppress
from ipaddress import IPv4Address
from typing import Self, TypeAlias

from daq.api.snmp_agent import ber
from daq.api.snmp_agent.ber import Arcs

__all__ = ["Counter32", "Counter64", "Gauge32", "ObjectId", "SnmpAgent", "TimeTicks", "Value"]

_V1, _V2C = b"\x00", b"\x01"
_GET, _GET_NEXT, _RESPONSE, _GET_BULK = 0xA0, 0xA1, 0xA2, 0xA5
_NO_SUCH_INSTANCE, _END_OF_VIEW = ber.element(0x81), ber.element(0x82)
_NO_SUCH_NAME = 2
_IP_ADDRESS = 0x40
_MAX_BULK_VALUES = 50


class Counter32(int):
    """Wraps at 32 bits as it is sent."""


class Gauge32(int):
    """A level from 0 up."""


class TimeTicks(int):
    """Hundredths of a second. Wraps at 32 bits as it is sent."""


class Counter64(int):
    """Hidden from SNMPv1, unless the agent is `v1_only`."""


class ObjectId(str):
    """A value that is an OID, such as sysObjectID."""


Value: TypeAlias = int | str | bytes | IPv4Address
"""A plain `int` is an INTEGER, and a plain `str` or `bytes` an OCTET STRING."""

_UNSIGNED: dict[type, tuple[int, int]] = {
    Counter32: (0x41, 32),
    Gauge32: (0x42, 32),
    TimeTicks: (0x43, 32),
    Counter64: (0x46, 64),
}


class SnmpAgent:
    """Answers GET, GETNEXT and GETBULK inside `async with`. Its attributes may change meanwhile."""

    def __init__(
        self,
        values: Mapping[str, Value] | None = None,
        *,
        community: str = "public",
        v1_only: bool = False,
        silent: bool = False,
        refresh: Callable[[], Mapping[str, Value]] | None = None,
        ipv6: bool = False,
        port: int = 0,
    ) -> None:
        self.values = dict(values or {})
        """By numeric OID, with no leading dot."""
        self.community = community
        self.v1_only = v1_only
        """As an airFiber: it ignores v2c, and sends Counter64 in v1 although v1 has none."""
        self.silent = silent
        """As a device without power: it answers nothing."""
        self.refresh = refresh
        """If given, it is called at each request, and what it returns replaces `values`."""
        self.host = "::1" if ipv6 else "127.0.0.1"
        self.port = port
        """With 0, a free one is chosen on entry."""
        self.requests = 0
        """How many datagrams have come, answered or not."""
        self._names: dict[Arcs, str] = {}
        self._order: list[Arcs] = []
        self._indexed: set[str] = set()

    async def __aenter__(self) -> Self:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        self._socket = socket.socket(family, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        try:
            self._socket.bind((self.host, self.port))
        except OSError:
            self._socket.close()
            raise
        self.port = self._socket.getsockname()[1]
        asyncio.get_running_loop().add_reader(self._socket, self._receive)
        return self

    async def __aexit__(self, *_: object) -> None:
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()

    def _receive(self) -> None:
        with suppress(OSError):
            request, sender = self._socket.recvfrom(65535)
            self.requests += 1
            if not self.silent and (reply := self._reply(request)):
                self._socket.sendto(reply, sender)

    def _reply(self, request: bytes) -> bytes | None:
        try:
            [(_, message)] = ber.elements(request)
            (_, version), (_, community), (kind, pdu) = ber.elements(message)
            (_, request_id), (_, singles), (_, repeats), (_, bindings) = ber.elements(pdu)
            pairs = [tuple(ber.elements(pair)) for _, pair in ber.elements(bindings)]
            asked = [ber.arcs_of(oid) for (_, oid), _ in pairs]
        except ValueError:
            return None
        v1 = version == _V1
        spoken = (_V1,) if self.v1_only else (_V1, _V2C)
        if version not in spoken or community != self.community.encode():
            return None
        self._index()
        if kind == _GET:
            found = [self._get(oid, v1) for oid in asked]
        elif kind == _GET_NEXT:
            found = [self._next(oid, v1) for oid in asked]
        elif kind == _GET_BULK and not v1:
            found = self._bulk(asked, int.from_bytes(singles), int.from_bytes(repeats))
        else:
            return None
        body = ber.element(ber.INTEGER, request_id) + _outcome(asked, found, v1)
        head = ber.element(ber.INTEGER, version) + ber.element(ber.OCTET_STRING, community)
        return ber.element(ber.SEQUENCE, head + ber.element(_RESPONSE, body))

    def _index(self) -> None:
        if self.refresh:
            self.values = dict(self.refresh())
        if self.values.keys() != self._indexed:
            self._indexed = set(self.values)
            self._names = {_arcs(name): name for name in self.values}
            self._order = sorted(self._names)

    def _get(self, oid: Arcs, v1: bool) -> tuple[Arcs, bytes]:
        value = self.values.get(self._names.get(oid, ""))
        if value is None or (v1 and isinstance(value, Counter64) and not self.v1_only):
            return oid, _NO_SUCH_INSTANCE
        return oid, _encode(value)

    def _next(self, oid: Arcs, v1: bool) -> tuple[Arcs, bytes]:
        for position in range(bisect_right(self._order, oid), len(self._order)):
            if (found := self._get(self._order[position], v1))[1] != _NO_SUCH_INSTANCE:
                return found
        return oid, _END_OF_VIEW

    def _bulk(self, asked: list[Arcs], singles: int, repeats: int) -> list[tuple[Arcs, bytes]]:
        found = [self._next(oid, v1=False) for oid in asked[:singles]]
        columns = asked[singles:]
        for _ in range(repeats):
            row = [self._next(oid, v1=False) for oid in columns]
            found += row
            if len(found) >= _MAX_BULK_VALUES or all(value == _END_OF_VIEW for _, value in row):
                break
            columns = [oid for oid, _ in row]
        return found


def _outcome(asked: list[Arcs], found: list[tuple[Arcs, bytes]], v1: bool) -> bytes:
    """The error status, its index, and the values. In v1, one unknown OID fails them all."""
    status = index = 0
    unknown = [n for n, (_, v) in enumerate(found, 1) if v in (_NO_SUCH_INSTANCE, _END_OF_VIEW)]
    if v1 and unknown:
        status, index = _NO_SUCH_NAME, unknown[0]
        found = [(oid, ber.element(ber.NULL)) for oid in asked]
    pairs = b"".join(ber.element(ber.SEQUENCE, ber.object_id(oid) + value) for oid, value in found)
    return ber.integer(status) + ber.integer(index) + ber.element(ber.SEQUENCE, pairs)


def _encode(value: Value) -> bytes:
    if isinstance(value, int):
        if unsigned := _UNSIGNED.get(type(value)):
            tag, bits = unsigned
            return ber.integer(value % 2**bits, tag)
        return ber.integer(value)
    if isinstance(value, ObjectId):
        return ber.object_id(_arcs(value))
    if isinstance(value, IPv4Address):
        return ber.element(_IP_ADDRESS, value.packed)
    return ber.element(ber.OCTET_STRING, value.encode() if isinstance(value, str) else value)


def _arcs(oid: str) -> Arcs:
    return tuple(map(int, oid.removeprefix(".").split(".")))
