"""Finds rows in the pages of a database that SQLite itself can no longer follow.

The layout is that of https://www.sqlite.org/fileformat.html. Nothing found here is trusted
until its checksum holds.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from daq.storage.store.layout import PAGE_BYTES

_TABLE_LEAF = 0x0D
_WAL_HEADER, _FRAME_HEADER = 32, 24
_MAX_LOCAL = PAGE_BYTES - 35
_MIN_LOCAL = (PAGE_BYTES - 12) * 32 // 255 - 23
_MAX_PAYLOAD = 16 * 1024 * 1024
_COLUMNS = 6
_TYPE_ONE = 9

Carved = tuple[int, int, bytes]
"""A row's `high`, `count` and `body`."""


class PageScanner:
    """Reads a database file, and the write-ahead log that went with it."""

    def __init__(self, database: BinaryIO, wal: bytes) -> None:
        self._file = database.fileno()
        self._frames = list(_frames(wal))
        self._newest = dict(self._frames)

    def rows(self) -> Iterator[Carved]:
        """All that looks like a row of a tier. Some come twice."""
        for _, page in self._frames:
            yield from self._in_page(page)
        for offset in range(0, os.fstat(self._file).st_size, PAGE_BYTES):
            yield from self._in_page(os.pread(self._file, PAGE_BYTES, offset))

    def _in_page(self, page: bytes) -> Iterator[Carved]:
        if page[0] != _TABLE_LEAF:
            return
        for index in range(min(int.from_bytes(page[3:5]), PAGE_BYTES // 16)):
            with suppress(IndexError, ValueError):
                yield self._cell(page, int.from_bytes(page[8 + 2 * index : 10 + 2 * index]))

    def _cell(self, page: bytes, at: int) -> Carved:
        length, at = _varint(page, at)
        row_id, at = _varint(page, at)
        if length > _MAX_PAYLOAD:
            raise ValueError("too long for a row")
        local = length
        if length > _MAX_LOCAL:
            local = _MIN_LOCAL + (length - _MIN_LOCAL) % (PAGE_BYTES - 4)
            local = local if local <= _MAX_LOCAL else _MIN_LOCAL
        record, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
        while len(record) < length:
            overflow = self._page(int.from_bytes(link))
            link = overflow[:4]
            record += overflow[4:]
        header, at = [], 0
        for _ in range(1 + _COLUMNS):  # the header's length, then each column's type
            number, at = _varint(record, at)
            header.append(number)
        count = 1 if header[2] == _TYPE_ONE else int.from_bytes(record[at : at + header[2]])
        return row_id, count, bytes(record[length - (header[-1] - 12) // 2 : length])

    def _page(self, number: int) -> bytes:
        page = self._newest.get(number) or os.pread(
            self._file, PAGE_BYTES, max(number - 1, 0) * PAGE_BYTES
        )
        if not number or len(page) < PAGE_BYTES:
            raise ValueError("no such page")
        return page


def _frames(wal: bytes) -> Iterator[tuple[int, bytes]]:
    """The pages of the log's present round, including those after a frame that SQLite rejects."""
    salts = {wal[16:24], wal[_WAL_HEADER + 8 : _WAL_HEADER + 16]}
    frame = _FRAME_HEADER + PAGE_BYTES
    for at in range(_WAL_HEADER, len(wal) - frame + 1, frame):
        if wal[at + 8 : at + 16] in salts:
            yield int.from_bytes(wal[at : at + 4]), wal[at + _FRAME_HEADER : at + frame]


def _varint(data: bytes | bytearray, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError("longer than any number in a store")
