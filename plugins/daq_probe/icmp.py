"""ICMP echo packets for IPv4 and IPv6, without I/O."""

import struct

ECHO_REQUEST = {4: 8, 6: 128}
ECHO_REPLY = {4: 0, 6: 129}
_KEY = slice(8, 32)


def request(version: int, token: bytes, sequence: int, unix_ns: int) -> bytes:
    """An echo request of 64 bytes, as ping's is. The 8 bytes of `token` name the sender."""
    body = struct.pack("!2sH8sQq32x", token, sequence % 2**16, token, sequence, unix_ns)
    kind = ECHO_REQUEST[version]
    # The kernel fills in IPv6's checksum, which covers the addresses.
    checksum = -int.from_bytes(bytes([kind, 0]) + body) % 0xFFFF if version == 4 else 0
    return struct.pack("!BxH", kind, checksum) + body


def request_key(packet: bytes) -> bytes:
    """The start of the payload: the header's sequence number wraps, and its id is rewritten."""
    return packet[_KEY]


def reply_key(packet: bytes) -> bytes | None:
    """The key of the request that this answers, or None if it is no echo reply."""
    return packet[_KEY] if len(packet) >= _KEY.stop and packet[0] in ECHO_REPLY.values() else None
