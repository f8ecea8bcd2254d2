"""Finding blocks in the pages of a database that SQLite itself can no longer follow.

The layout is that of https://www.sqlite.org/fileformat.html. Nothing found here is trusted
until its checksum holds.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from daq.storage.store.layout import PAGE_BYTES

_TABLE_LEAF = 0x0D
_LEAF_HEADER_BYTES = 8
_CELL_COUNT = slice(3, 5)
_CELL_POINTER_BYTES = 2
_MAX_CELLS = PAGE_BYTES // 16
_PAGE_NUMBER_BYTES = 4

# SQLite's bounds on how much of a record stays in its leaf page. The rest is in overflow pages.
_MAX_LOCAL_BYTES = PAGE_BYTES - 35
_MIN_LOCAL_BYTES = (PAGE_BYTES - 12) * 32 // 255 - 23
_MAX_RECORD_BYTES = 16 * 1024 * 1024

_TIER_COLUMNS = 6
_SERIAL_TYPE_ONE = 9
_SERIAL_TYPE_EMPTY_BLOB = 12

_WAL_HEADER_BYTES = 32
_WAL_SALT = slice(16, 24)
_FRAME_HEADER_BYTES = 24
_FRAME_SALT = slice(8, 16)

SalvagedRow = tuple[int, int, bytes]
"""The `high`, `count` and `body` of what may be a block."""


class PageScanner:
    """Reads every page of a database file, and of the write-ahead log that went with it."""

    def __init__(self, database: BinaryIO, wal: bytes) -> None:
        self._fd = database.fileno()
        self._wal_pages = list(_read_wal_pages(wal))
        self._newest_wal_pages = dict(self._wal_pages)

    def scan(self) -> Iterator[SalvagedRow]:
        """Yield all that looks like a row of a tier. Some rows come more than once."""
        for _, page in self._wal_pages:
            yield from self._scan_page(page)
        for offset in range(0, os.fstat(self._fd).st_size, PAGE_BYTES):
            yield from self._scan_page(os.pread(self._fd, PAGE_BYTES, offset))

    def _scan_page(self, page: bytes) -> Iterator[SalvagedRow]:
        if page[0] != _TABLE_LEAF:
            return
        cell_count = min(int.from_bytes(page[_CELL_COUNT]), _MAX_CELLS)
        for index in range(cell_count):
            pointer = _LEAF_HEADER_BYTES + index * _CELL_POINTER_BYTES
            cell_offset = int.from_bytes(page[pointer : pointer + _CELL_POINTER_BYTES])
            with suppress(IndexError, ValueError):
                yield self._read_cell(page, cell_offset)

    def _read_cell(self, page: bytes, offset: int) -> SalvagedRow:
        record_bytes, offset = _read_varint(page, offset)
        row_id, offset = _read_varint(page, offset)
        if record_bytes > _MAX_RECORD_BYTES:
            raise ValueError("too long for a row")
        local_end = offset + _local_bytes(record_bytes)
        record = bytearray(page[offset:local_end])
        next_page = page[local_end : local_end + _PAGE_NUMBER_BYTES]
        while len(record) < record_bytes:
            overflow = self._read_page(int.from_bytes(next_page))
            next_page = overflow[:_PAGE_NUMBER_BYTES]
            record += overflow[_PAGE_NUMBER_BYTES:]
        count, body = _parse_record(record, record_bytes)
        return row_id, count, body

    def _read_page(self, number: int) -> bytes:
        """Return a page's newest version. Pages count from 1."""
        page = self._newest_wal_pages.get(number)
        if not page:
            page = os.pread(self._fd, PAGE_BYTES, max(number - 1, 0) * PAGE_BYTES)
        if number == 0 or len(page) < PAGE_BYTES:
            raise ValueError("no such page")
        return page


def _local_bytes(record_bytes: int) -> int:
    """Return how much of a record SQLite keeps in the leaf page."""
    if record_bytes <= _MAX_LOCAL_BYTES:
        return record_bytes
    overflow_page_bytes = PAGE_BYTES - _PAGE_NUMBER_BYTES
    local_bytes = _MIN_LOCAL_BYTES + (record_bytes - _MIN_LOCAL_BYTES) % overflow_page_bytes
    return local_bytes if local_bytes <= _MAX_LOCAL_BYTES else _MIN_LOCAL_BYTES


def _parse_record(record: bytearray, record_bytes: int) -> tuple[int, bytes]:
    """Return the `count` and `body` of a tier's record."""
    _, offset = _read_varint(record, 0)  # the header's length
    serial_types = []
    for _ in range(_TIER_COLUMNS):
        serial_type, offset = _read_varint(record, offset)
        serial_types.append(serial_type)
    _, count_type, *_, body_type = serial_types

    # `high` is the row id, and takes no room here, so `count` is the first value.
    if count_type == _SERIAL_TYPE_ONE:
        count = 1
    else:
        count_bytes = count_type  # true of integers of up to four bytes
        count = int.from_bytes(record[offset : offset + count_bytes])
    body_bytes = (body_type - _SERIAL_TYPE_EMPTY_BLOB) // 2
    return count, bytes(record[record_bytes - body_bytes : record_bytes])


def _read_wal_pages(wal: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the number and content of each page that the log has gained since its last reset.

    That includes the pages after a frame that SQLite rejects.
    """
    # Frames from before the reset have another salt. Either copy of the present one may be damaged.
    first_frame_header = wal[_WAL_HEADER_BYTES : _WAL_HEADER_BYTES + _FRAME_HEADER_BYTES]
    salts = {wal[_WAL_SALT], first_frame_header[_FRAME_SALT]}
    frame_bytes = _FRAME_HEADER_BYTES + PAGE_BYTES
    for offset in range(_WAL_HEADER_BYTES, len(wal) - frame_bytes + 1, frame_bytes):
        frame = wal[offset : offset + frame_bytes]
        if frame[_FRAME_SALT] in salts:
            yield int.from_bytes(frame[:_PAGE_NUMBER_BYTES]), frame[_FRAME_HEADER_BYTES:]


def _read_varint(data: bytes | bytearray, start: int) -> tuple[int, int]:
    """Return a variable-length integer, and the offset that follows it."""
    value = 0
    for offset in range(start, start + 8):
        value = (value << 7) | (data[offset] & 0x7F)
        if data[offset] < 0x80:
            return value, offset + 1
    raise ValueError("longer than any number in a store")
