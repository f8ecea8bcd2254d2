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
from typing import NamedTuple, Self, TypeAlias

from daq.api.snmp_agent import ber
from daq.api.snmp_agent.ber import Arcs

__all__ = ["Counter32", "Counter64", "Gauge32", "ObjectId", "SnmpAgent", "TimeTicks", "Value"]

_V1 = b"\x00"
_V2C = b"\x01"

# The tags of PDUs.
_GET = 0xA0
_GET_NEXT = 0xA1
_RESPONSE = 0xA2
_GET_BULK = 0xA5

# Error statuses.
_NO_ERROR = 0
_NO_SUCH_NAME = 2

# What v2c sends in place of a value.
_NO_SUCH_INSTANCE = ber.encode(0x81)
_END_OF_VIEW = ber.encode(0x82)

_IP_ADDRESS = 0x40
_MAX_BULK_VALUES = 50
_MAX_DATAGRAM_BYTES = 65535


class Counter32(int):
    """A counter that wraps at 32 bits as it is sent."""


class Gauge32(int):
    """A level from 0 up."""


class TimeTicks(int):
    """Hundredths of a second. Wraps at 32 bits as it is sent."""


class Counter64(int):
    """A 64-bit counter. It is hidden from SNMPv1, unless the agent is `v1_only`."""


class ObjectId(str):
    """A value that is an OID, such as sysObjectID."""


Value: TypeAlias = int | str | bytes | IPv4Address
"""A plain `int` is an INTEGER, and a plain `str` or `bytes` an OCTET STRING."""

_TAG_AND_BITS: dict[type, tuple[int, int]] = {
    Counter32: (0x41, 32),
    Gauge32: (0x42, 32),
    TimeTicks: (0x43, 32),
    Counter64: (0x46, 64),
}


class _Binding(NamedTuple):
    """An OID with its encoded value."""

    oid: Arcs
    value: bytes


class _Request(NamedTuple):
    """A decoded request. The last two fields mean something in GETBULK only."""

    version: bytes
    community: bytes
    pdu_type: int
    request_id: bytes
    oids: list[Arcs]
    non_repeaters: int
    max_repetitions: int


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
        """Act as an airFiber does: ignore v2c, and send Counter64 in v1 although v1 has none."""
        self.silent = silent
        """Act as a device without power: answer nothing."""
        self.refresh = refresh
        """If given, it is called at each request, and what it returns replaces `values`."""
        self.host = "::1" if ipv6 else "127.0.0.1"
        self.port = port
        """With 0, a free one is chosen on entry."""
        self.requests = 0
        """How many datagrams have come, answered or not."""
        self._keys_by_oid: dict[Arcs, str] = {}
        self._sorted_oids: list[Arcs] = []
        self._indexed_keys: set[str] = set()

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
            datagram, sender = self._socket.recvfrom(_MAX_DATAGRAM_BYTES)
            self.requests += 1
            if self.silent:
                return
            if response := self._reply(datagram):
                self._socket.sendto(response, sender)

    def _reply(self, datagram: bytes) -> bytes | None:
        """Return the response to a datagram, or None if it is to be ignored."""
        try:
            request = _decode_request(datagram)
        except ValueError:
            return None
        versions = (_V1,) if self.v1_only else (_V1, _V2C)
        if request.version not in versions or request.community != self.community.encode():
            return None
        self._update_index()
        v1 = request.version == _V1
        if request.pdu_type == _GET:
            bindings = [self._get(oid, v1) for oid in request.oids]
        elif request.pdu_type == _GET_NEXT:
            bindings = [self._get_next(oid, v1) for oid in request.oids]
        elif request.pdu_type == _GET_BULK and not v1:
            bindings = self._get_bulk(request)
        else:
            return None
        return _encode_response(request, bindings)

    def _update_index(self) -> None:
        """Refresh the values, and sort their OIDs again if any came or went."""
        if self.refresh:
            self.values = dict(self.refresh())
        if self.values.keys() != self._indexed_keys:
            self._indexed_keys = set(self.values)
            self._keys_by_oid = {_parse_oid(key): key for key in self.values}
            self._sorted_oids = sorted(self._keys_by_oid)

    def _get(self, oid: Arcs, v1: bool) -> _Binding:
        value = self.values.get(self._keys_by_oid.get(oid, ""))
        is_hidden = v1 and isinstance(value, Counter64) and not self.v1_only
        if value is None or is_hidden:
            return _Binding(oid, _NO_SUCH_INSTANCE)
        return _Binding(oid, _encode_value(value))

    def _get_next(self, oid: Arcs, v1: bool) -> _Binding:
        oids = self._sorted_oids
        for position in range(bisect_right(oids, oid), len(oids)):
            binding = self._get(oids[position], v1)
            if binding.value != _NO_SUCH_INSTANCE:
                return binding
        return _Binding(oid, _END_OF_VIEW)

    def _get_bulk(self, request: _Request) -> list[_Binding]:
        scalars = request.oids[: request.non_repeaters]
        columns = request.oids[request.non_repeaters :]
        bindings = [self._get_next(oid, v1=False) for oid in scalars]
        for _ in range(request.max_repetitions):
            row = [self._get_next(oid, v1=False) for oid in columns]
            bindings += row
            at_end = all(value == _END_OF_VIEW for _, value in row)
            if at_end or len(bindings) >= _MAX_BULK_VALUES:
                break
            columns = [oid for oid, _ in row]
        return bindings


def _decode_request(datagram: bytes) -> _Request:
    """Decode an SNMP message. Raises ValueError."""
    [(_, message)] = ber.decode(datagram)
    (_, version), (_, community), (pdu_type, pdu) = ber.decode(message)
    (_, request_id), (_, non_repeaters), (_, max_repetitions), (_, bindings) = ber.decode(pdu)
    oids = []
    for _, binding in ber.decode(bindings):
        (_, oid), _value = ber.decode(binding)
        oids.append(ber.decode_oid(oid))
    return _Request(
        version=version,
        community=community,
        pdu_type=pdu_type,
        request_id=request_id,
        oids=oids,
        non_repeaters=int.from_bytes(non_repeaters),
        max_repetitions=int.from_bytes(max_repetitions),
    )


def _encode_response(request: _Request, bindings: list[_Binding]) -> bytes:
    error_status = _NO_ERROR
    error_index = 0
    unknown = [
        position
        for position, (_, value) in enumerate(bindings, 1)
        if value in (_NO_SUCH_INSTANCE, _END_OF_VIEW)
    ]
    if unknown and request.version == _V1:  # in v1, one unknown OID fails them all
        error_status = _NO_SUCH_NAME
        error_index = unknown[0]
        bindings = [_Binding(oid, ber.encode(ber.NULL)) for oid in request.oids]
    encoded = [ber.encode(ber.SEQUENCE, ber.encode_oid(oid) + value) for oid, value in bindings]
    pdu = (
        ber.encode(ber.INTEGER, request.request_id)
        + ber.encode_integer(error_status)
        + ber.encode_integer(error_index)
        + ber.encode(ber.SEQUENCE, b"".join(encoded))
    )
    message = (
        ber.encode(ber.INTEGER, request.version)
        + ber.encode(ber.OCTET_STRING, request.community)
        + ber.encode(_RESPONSE, pdu)
    )
    return ber.encode(ber.SEQUENCE, message)


def _encode_value(value: Value) -> bytes:
    if isinstance(value, int):
        if unsigned := _TAG_AND_BITS.get(type(value)):
            tag, bits = unsigned
            return ber.encode_integer(value % 2**bits, tag)
        return ber.encode_integer(value)
    if isinstance(value, ObjectId):
        return ber.encode_oid(_parse_oid(value))
    if isinstance(value, IPv4Address):
        return ber.encode(_IP_ADDRESS, value.packed)
    if isinstance(value, str):
        return ber.encode(ber.OCTET_STRING, value.encode())
    return ber.encode(ber.OCTET_STRING, value)


def _parse_oid(oid: str) -> Arcs:
    return tuple(map(int, oid.removeprefix(".").split(".")))
