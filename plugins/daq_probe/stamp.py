"""Unauthenticated STAMP (RFC 8762) and TWAMP Light (RFC 5357) packets, without I/O."""

import struct

PORT = 862
PACKET_BYTES = 44
MIN_REQUEST_BYTES = 14
MIN_REPLY_BYTES = 38
"""Less than the standard's 41: some reflectors stop after the sender's error estimate."""

_NS = 10**9
_UNIX_EPOCH_S = 2_208_988_800
_ERROR_ESTIMATE = 32 << 8 | 1  # not synchronised, NTP format, 1 s: no claim on one-way delay
_PTP_FORMAT = 0x40
_NEAR_S = 60


def request(sequence: int, unix_ns: int) -> bytes:
    """A test packet that is sent at this time."""
    return struct.pack("!I8sH30x", sequence % 2**32, _timestamp(unix_ns), _ERROR_ESTIMATE)


def request_key(packet: bytes) -> bytes:
    """The sequence number and time of sending. The time tells this run from an earlier one."""
    return packet[:12]


def reply_key(packet: bytes) -> bytes | None:
    """The key of the request that this answers, or None if it is no reply."""
    return packet[24:36] if len(packet) >= MIN_REPLY_BYTES else None


def held_s(reply: bytes) -> float:
    """T3 - T2: how long the reflector says that it kept the packet."""
    sent, received = reply[4:12], reply[16:24]
    sent_s, sent_ns, received_s, received_ns = struct.unpack("!4I", sent + received)
    if reply[12] & _PTP_FORMAT and max(sent_ns, received_ns) < _NS:
        return float(sent_s - received_s + (sent_ns - received_ns) / _NS)
    return _seconds_between(received, sent)


def reflect(packet: bytes, received_ns: int, sent_ns: int, ttl: int) -> bytes:
    """A stateless reflector's reply: 44 bytes, or as many as the request had."""
    return struct.pack(
        "!4s8sH2s8s14s2xB3x",
        packet[:4],
        _timestamp(sent_ns),
        _ERROR_ESTIMATE,
        packet[14:16],
        _timestamp(received_ns),
        packet[:14],
        ttl,
    ) + bytes(packet[PACKET_BYTES:])


def is_reflection(packet: bytes, unix_ns: int) -> bool:
    """Whether this is a reply, which must not be answered lest two reflectors play ping-pong.

    No bit says so, and a request's padding may be random. But a reply has a T2 close to its T3,
    and one that answers a reply of ours also quotes our present time.
    """
    if len(packet) < MIN_REPLY_BYTES:
        return False
    pairs = (packet[16:24], packet[4:12]), (packet[28:36], _timestamp(unix_ns))
    return any(any(field) and abs(_seconds_between(field, near)) < _NEAR_S for field, near in pairs)


def _timestamp(unix_ns: int) -> bytes:
    return ((((unix_ns + _UNIX_EPOCH_S * _NS) << 32) // _NS) % 2**64).to_bytes(8)


def _seconds_between(first: bytes, second: bytes) -> float:
    """The short way round, so that it holds when the seconds wrap in 2036."""
    ticks = (int.from_bytes(second) - int.from_bytes(first) + 2**63) % 2**64 - 2**63
    return ticks / 2**32
