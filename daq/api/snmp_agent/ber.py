"""As much of ASN.1's Basic Encoding Rules as an SNMP agent needs. Bad bytes raise ValueError."""

from collections.abc import Iterator
from functools import lru_cache

INTEGER, OCTET_STRING, NULL, OBJECT_ID, SEQUENCE = 0x02, 0x04, 0x05, 0x06, 0x30

Arcs = tuple[int, ...]


def element(tag: int, content: bytes = b"") -> bytes:
    """A tag, a length and the content."""
    size = len(content)
    length = bytes([size]) if size < 0x80 else b"\x82" + size.to_bytes(2)
    return bytes([tag]) + length + content


def integer(number: int, tag: int = INTEGER) -> bytes:
    """A whole element, in the fewest bytes of two's complement."""
    size = max(number, ~number).bit_length() // 8 + 1
    return element(tag, number.to_bytes(size, signed=True))


@lru_cache(maxsize=4096)
def object_id(arcs: Arcs) -> bytes:
    """A whole element."""
    first, second, *rest = arcs
    content = bytearray()
    for arc in (40 * first + second, *rest):
        shifts = range((arc.bit_length() - 1) // 7 * 7, 0, -7)
        content += bytes([*(arc >> shift & 0x7F | 0x80 for shift in shifts), arc & 0x7F])
    return element(OBJECT_ID, bytes(content))


def elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The tag and content of each element at the top level."""
    while data:
        tag, size = data[:2]
        start = 2
        if size & 0x80:
            start += size & 0x7F
            size = int.from_bytes(data[2:start])
        if start + size > len(data):
            raise ValueError("an element is cut short")
        yield tag, data[start : start + size]
        data = data[start + size :]


@lru_cache(maxsize=4096)
def arcs_of(content: bytes) -> Arcs:
    """The numbers in an object identifier's content."""
    numbers, number = [], 0
    for byte in content:
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            numbers.append(number)
            number = 0
    head, *rest = numbers
    first = min(head // 40, 2)
    return (first, head - 40 * first, *rest)
