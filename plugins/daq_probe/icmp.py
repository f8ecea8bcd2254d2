"""ICMP echo packets for IPv4 and IPv6, without I/O."""

import struct

# The ICMP types, by IP version.
ECHO_REQUEST = {4: 8, 6: 128}
ECHO_REPLY = {4: 0, 6: 129}

PACKET_BYTES = 64
"""As ping's."""
TOKEN_BYTES = 8
_KEY = slice(8, 32)
"""The start of the payload: the token, the whole sequence number and the time of sending."""


def build_request(
    version: int, token: bytes, sequence: int, unix_ns: int, size: int = PACKET_BYTES
) -> bytes:
    """Build an echo request of `size` bytes. `token` names the sender."""
    identifier = token[:2]
    body = struct.pack("!2sH8sQq", identifier, sequence % 2**16, token, sequence, unix_ns)
    icmp_type = ECHO_REQUEST[version]
    checksum = 0  # the kernel fills in IPv6's, which covers the addresses
    if version == 4:
        # The ones' complement sum of 16-bit words is the whole number modulo 0xFFFF.
        checksum = -int.from_bytes(bytes([icmp_type, 0]) + body) % 0xFFFF
    packet = struct.pack("!BxH", icmp_type, checksum) + body
    return packet.ljust(size, b"\0")  # zeros change no checksum


def request_key(packet: bytes) -> bytes:
    """Return the bytes of a request by which its reply is known.

    The header will not do: its sequence number wraps, and its id is rewritten.
    """
    return packet[_KEY]


def reply_key(packet: bytes) -> bytes | None:
    """Return the key of the request that a packet answers, or None if it is no echo reply."""
    if len(packet) < _KEY.stop or packet[0] not in ECHO_REPLY.values():
        return None
    return packet[_KEY]
