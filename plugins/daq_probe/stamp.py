"""Unauthenticated STAMP (RFC 8762) and TWAMP Light (RFC 5357) packets, without I/O.

A request is sent at T1 and reaches the reflector at T2. The reply leaves it at T3.
"""

import struct

PORT = 862
PACKET_BYTES = 44
MIN_REQUEST_BYTES = 14
MIN_REPLY_BYTES = 38
"""Less than the standard's 41: some reflectors stop after the sender's error estimate."""

# The fields of a request.
_SEQUENCE = slice(0, 4)
_SEQUENCE_AND_T1 = slice(0, 12)
_SENDER_FIELDS = slice(0, 14)  # those two and the error estimate, which a reply quotes
_SESSION_ID = slice(14, 16)
_MUST_BE_ZERO = slice(16, 44)

# The fields of a reply.
_T3 = slice(4, 12)
_ERROR_FLAGS = 12
_T2 = slice(16, 24)
_QUOTED_SEQUENCE_AND_T1 = slice(24, 36)
_QUOTED_T1 = slice(28, 36)

_NS_PER_S = 10**9
_NTP_TO_UNIX_S = 2_208_988_800
_ERROR_ESTIMATE = 32 << 8 | 1  # not synchronised, NTP format, 1 s: no claim on one-way delay
_PTP_FORMAT = 0x40
_NEAR_S = 60
_TLV_HEADER = struct.Struct("!BBH")  # flags, type and length (RFC 8972)
_TLV_UNRECOGNISED = 0x80  # a sender sets it, and a reflector that knows the type clears it
_TLV_EXTRA_PADDING = 1


def build_request(sequence: int, unix_ns: int, size: int = PACKET_BYTES) -> bytes:
    """Build a test packet that is sent at this time. A `size` above 44 must be at least 48."""
    packet = struct.pack("!I8sH30x", sequence % 2**32, _to_ntp(unix_ns), _ERROR_ESTIMATE)
    if size == PACKET_BYTES:
        return packet
    padding = bytes(size - PACKET_BYTES - _TLV_HEADER.size)
    return packet + _TLV_HEADER.pack(_TLV_UNRECOGNISED, _TLV_EXTRA_PADDING, len(padding)) + padding


def build_reply(
    request: bytes, received_ns: int, sent_ns: int, ttl: int, number: int | None = None
) -> bytes:
    """Build a reply: 44 bytes, or as many as a longer request had.

    A stateful reflector gives its own `number`. A stateless one copies the request's.
    """
    reply = struct.pack(
        "!4s8sH2s8s14s2xB3x",
        request[_SEQUENCE] if number is None else (number % 2**32).to_bytes(4),
        _to_ntp(sent_ns),
        _ERROR_ESTIMATE,
        request[_SESSION_ID],
        _to_ntp(received_ns),
        request[_SENDER_FIELDS],
        ttl,
    )
    return reply + bytes(request[PACKET_BYTES:])


def request_key(packet: bytes) -> bytes:
    """Return the bytes of a request by which its reply is known.

    T1 is among them, to tell this run's sequence numbers from an earlier run's.
    """
    return packet[_SEQUENCE_AND_T1]


def reply_key(packet: bytes) -> bytes | None:
    """Return the key of the request that a packet answers, or None if it is no reply."""
    if len(packet) < MIN_REPLY_BYTES:
        return None
    return packet[_QUOTED_SEQUENCE_AND_T1]


def session_id(request: bytes) -> bytes:
    """Return the bytes that tell a sender's sessions apart (RFC 8972).

    A TWAMP Light request has padding there, which may be random. It has none of STAMP's zeros then.
    """
    return b"" if any(request[_MUST_BE_ZERO]) else request[_SESSION_ID]


def reply_number(reply: bytes) -> int:
    """Return the sequence number that the reflector gave its reply."""
    return int.from_bytes(reply[_SEQUENCE])


def reflector_time_s(reply: bytes) -> float:
    """Return T3 - T2: how long the reflector says that it kept the packet."""
    if reply[_ERROR_FLAGS] & _PTP_FORMAT:
        # PTP counts nanoseconds where NTP has a binary fraction.
        received_s, received_ns = struct.unpack("!2I", reply[_T2])
        sent_s, sent_ns = struct.unpack("!2I", reply[_T3])
        if max(sent_ns, received_ns) < _NS_PER_S:
            return float(sent_s - received_s + (sent_ns - received_ns) / _NS_PER_S)
    return _seconds_between(reply[_T2], reply[_T3])


def is_reply(packet: bytes, unix_ns: int) -> bool:
    """Return whether a packet is a reply, which two reflectors would pass to and fro for ever.

    No bit says so, and a request's padding may be random. But a reply has a T2 close to its T3,
    and one that answers a reply of ours also quotes our present time.
    """
    if len(packet) < MIN_REPLY_BYTES:
        return False
    return _is_near(packet[_T2], packet[_T3]) or _is_near(packet[_QUOTED_T1], _to_ntp(unix_ns))


def _is_near(field: bytes, timestamp: bytes) -> bool:
    """Return whether a field is a time close to this one. All zeros is a request's padding."""
    return any(field) and abs(_seconds_between(field, timestamp)) < _NEAR_S


def _to_ntp(unix_ns: int) -> bytes:
    """Encode a time as NTP does: 32 bits of seconds since 1900, and 32 of their fraction."""
    ntp_ns = unix_ns + _NTP_TO_UNIX_S * _NS_PER_S
    ticks = (ntp_ns << 32) // _NS_PER_S
    return (ticks % 2**64).to_bytes(8)


def _seconds_between(first: bytes, second: bytes) -> float:
    """Subtract two NTP times the short way round, which holds when the seconds wrap in 2036."""
    ticks = int.from_bytes(second) - int.from_bytes(first)
    signed_ticks = (ticks + 2**63) % 2**64 - 2**63
    return signed_ticks / 2**32
