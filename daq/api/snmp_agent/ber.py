"""As much of ASN.1's Basic Encoding Rules as an SNMP agent needs. Bad bytes raise ValueError."""

from collections.abc import Iterator
from functools import lru_cache

INTEGER = 0x02
OCTET_STRING = 0x04
NULL = 0x05
OBJECT_ID = 0x06
SEQUENCE = 0x30

# In a length's first byte, this says that the other seven bits count the length's bytes.
_LONG_FORM = 0x80
# An arc is written seven bits to a byte, with this set in all but the last.
_MORE = 0x80
_SEVEN_BITS = 0x7F
# An OID's first two arcs share one number: 40 * first + second.
_FIRST_ARC_FACTOR = 40

Arcs = tuple[int, ...]
"""The numbers of an object identifier."""


def encode(tag: int, content: bytes = b"") -> bytes:
    """Encode one element: its tag, its length and its content."""
    size = len(content)
    if size < _LONG_FORM:
        return bytes([tag, size]) + content
    return bytes([tag, _LONG_FORM | 2]) + size.to_bytes(2) + content


def encode_integer(number: int, tag: int = INTEGER) -> bytes:
    """Encode an integer element, in the fewest bytes of two's complement."""
    magnitude = ~number if number < 0 else number
    size = magnitude.bit_length() // 8 + 1
    return encode(tag, number.to_bytes(size, signed=True))


@lru_cache(maxsize=4096)
def encode_oid(arcs: Arcs) -> bytes:
    """Encode an object identifier element."""
    first, second, *rest = arcs
    content = bytearray()
    for arc in (_FIRST_ARC_FACTOR * first + second, *rest):
        top_shift = (arc.bit_length() - 1) // 7 * 7
        for shift in range(top_shift, 0, -7):
            content.append(_MORE | ((arc >> shift) & _SEVEN_BITS))
        content.append(arc & _SEVEN_BITS)
    return encode(OBJECT_ID, bytes(content))


def decode(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the tag and content of each element at the top level."""
    while data:
        tag, size = data[:2]
        start = 2
        if size & _LONG_FORM:
            start += size & _SEVEN_BITS
            size = int.from_bytes(data[2:start])
        end = start + size
        if end > len(data):
            raise ValueError("an element is cut short")
        yield tag, data[start:end]
        data = data[end:]


@lru_cache(maxsize=4096)
def decode_oid(content: bytes) -> Arcs:
    """Decode the content of an object identifier element."""
    numbers = []
    number = 0
    for byte in content:
        number = (number << 7) | (byte & _SEVEN_BITS)
        if not byte & _MORE:
            numbers.append(number)
            number = 0
    head, *rest = numbers
    first = min(head // _FIRST_ARC_FACTOR, 2)  # only under 2 may the second arc pass 39
    second = head - _FIRST_ARC_FACTOR * first
    return (first, second, *rest)
