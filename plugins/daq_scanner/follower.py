"""Follows a growing export, or a folder of them. All of it blocks: run it in a thread."""

import math
import os
import re
import stat
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

from daq.api import DaqError, Item, NotUnderstood, Refused, Sample, Unreachable, explain
from daq_scanner.bookmarks import Checkpoint, drop_oldest_absent, from_bookmark, to_bookmark
from daq_scanner.doubts import is_doubt
from daq_scanner.export_file import (
    ExportIdentity,
    NoMeasurementError,
    find_checkpoint,
    identify,
    read_step,
)
from daq_scanner.look_ahead import LookAhead
from daq_scanner.parser import ScannerJob

MAX_FILES = 1000
POLL_BYTES = 128 * 1024
"""A poll ends once it has read this much, so that a backlog comes in bounded batches."""
ROTATION_S = 5
"""How long the path may be missing before that is an error."""
SETTLE_S = 10
"""How long a file may go without a measurement before that is worth a warning."""

_HIDDEN_PREFIXES = (".", "~$")  # the second is that of Microsoft Office's lock files


class _UnreadReason(NamedTuple):
    """Why a file gives no measurements, and since when on the monotonic clock."""

    since: float
    text: str


@dataclass
class _WatchedFile:
    """What is known of one listed file."""

    path: Path
    status: os.stat_result
    identity: ExportIdentity | None = None
    pending: bool = True
    """Whether the file has changed since it was last read to its end."""
    refused: bool = False
    """Whether the file is unreadable, whatever is appended to it."""
    latest_time: float = 0
    """The time of the file's latest sample."""
    unread: _UnreadReason | None = None

    def update(self, status: os.stat_result) -> None:
        """Take in the file's current status, and mark it as pending if it has changed."""
        old = self.status
        self.status = status
        if not os.path.samestat(old, status) or status.st_size < old.st_size:
            self.refused = False  # replaced or truncated, so it gets another chance
        changed = (
            status.st_ino != old.st_ino
            or status.st_size != old.st_size
            or status.st_ctime_ns != old.st_ctime_ns
        )
        if changed:
            self.pending = not self.refused


class _OpenFile(NamedTuple):
    file: _WatchedFile
    handle: BinaryIO


class Follower:
    """Reads what is new in a file or a folder, starting from the device's bookmark.

    After an error, make a new one.
    """

    def __init__(
        self, path: Path, job: ScannerJob, look_aheads: dict[str, LookAhead] | None = None
    ) -> None:
        """`look_aheads` are by export. Give the same ones to the next follower, to save it time."""
        self._look_aheads = {} if look_aheads is None else look_aheads
        self._path = path
        self._job = job
        self._checkpoints = from_bookmark(job.device.bookmark)
        """The least recently read comes first."""
        self._files: dict[Path, _WatchedFile] = {}
        self._current: _OpenFile | None = None
        """The file read last. It stays open, so that it can be finished if moved or deleted."""
        self._is_folder = False
        self._missing_deadline = 0.0

    def poll(self) -> list[Item]:
        """Return the next samples and then their bookmark, or nothing if there is nothing new."""
        try:
            return self._poll()
        except PermissionError as error:
            raise Refused(f"cannot read {explain(error)}") from None
        except OSError as error:
            raise Unreachable(f"cannot read {explain(error)}") from None

    def close(self) -> None:
        """Close the file that was read last."""
        if self._current:
            self._current.handle.close()
        self._current = None

    def _poll(self) -> list[Item]:
        self._refresh_files()
        samples: list[Sample] = []
        bytes_read = 0
        paths_read = set()
        while bytes_read < POLL_BYTES:
            file = self._next_file()
            if file is None:
                break
            if size := self._step(file, samples):
                bytes_read += size
                paths_read.add(file.path)
        if not bytes_read:
            self._check_presence()
            return []
        if len(paths_read) > 1:  # some scanners write a file for each band
            samples.sort(key=lambda sample: sample.time or 0)
        return [*samples, to_bookmark(self._checkpoints)]

    def _refresh_files(self) -> None:
        """Note which files have come, gone or changed."""
        listed = self._list_files()
        if len(listed) > MAX_FILES:
            raise Refused(f"{self._path} has over {MAX_FILES} files; move finished exports away")
        if self._current:
            file, handle = self._current
            status = os.fstat(handle.fileno())
            if file.path not in listed or not os.path.samestat(status, listed[file.path]):
                # The open file has left its path. It is finished through its handle.
                self._files.pop(file.path, None)
                file.pending = True
        self._files = {
            path: self._files.get(path) or _WatchedFile(path, status)
            for path, status in listed.items()
        }
        for path, file in self._files.items():
            file.update(listed[path])
            if file.unread and time.monotonic() > file.unread.since + SETTLE_S:
                self._job.warn_once("file_not_read", str(path), hint=file.unread.text)

    def _list_files(self) -> dict[Path, os.stat_result]:
        """List a folder's files, or one file and those beside it that may be its rotations."""
        self._is_folder = self._path.is_dir()
        folder = self._path if self._is_folder else self._path.parent
        listed = {}
        with suppress(FileNotFoundError):
            for path in folder.iterdir():
                if not self._is_candidate(path.name):
                    continue
                try:
                    status = path.stat()
                except FileNotFoundError:
                    continue
                if stat.S_ISREG(status.st_mode):
                    listed[path] = status
        return listed

    def _is_candidate(self, name: str) -> bool:
        if self._is_folder:
            return not name.startswith(_HIDDEN_PREFIXES)
        return name.startswith(self._path.stem)

    def _next_file(self) -> _WatchedFile | None:
        """Pick the pending file to read next, if there is one."""
        if self._current:
            file = self._current.file
            if file.pending and file is not self._files.get(file.path):
                return file  # it has left its path, so opening another would lose its rest
        pending = (file for file in self._files.values() if file.pending)
        return min(pending, key=_reading_order, default=None)

    def _step(self, file: _WatchedFile, samples: list[Sample]) -> int:
        """Identify a file, or add its next samples. Return the number of bytes consumed."""
        file.pending = False
        try:
            handle = self._open(file)
            if not os.path.samestat(os.fstat(handle.fileno()), file.status):
                self.close()  # rotated since the listing: the next one finds both, in their order
                return 0
            if file.identity and file.identity.matches(handle):
                return self._read_samples(file, file.identity, handle, samples)
            self._identify(file, handle)
        except FileNotFoundError:
            pass
        except NoMeasurementError as error:
            reason = str(error)
            if reason and (self._is_folder or file.path == self._path):
                since = file.unread.since if file.unread else time.monotonic()
                file.unread = _UnreadReason(since, reason)
        except (NotUnderstood, PermissionError) as error:
            self._refuse(file, error)
        return 0

    def _identify(self, file: _WatchedFile, handle: BinaryIO) -> None:
        file.identity = None  # in case there is no measurement yet
        previous_state = self._checkpoints[-1].state if self._checkpoints else None
        file.identity = identify(handle, self._job, previous_state)
        file.pending = True
        file.latest_time = file.identity.first_time
        file.unread = None
        if file.identity.rejections and (self._is_folder or file.path == self._path):
            file.unread = _UnreadReason(time.monotonic(), file.identity.rejections)

    def _refuse(self, file: _WatchedFile, error: DaqError | OSError) -> None:
        """Raise if the configured file is unreadable. Skip any other, to get on with the rest."""
        if file.path == self._path:
            if isinstance(error, OSError):
                raise error
            raise NotUnderstood(f"{file.path}: {error}")
        file.refused = isinstance(error, DaqError)  # a lack of permission may be put right
        if self._is_folder:
            self._job.device.reject("file not read", file=str(file.path), why=explain(error))

    def _open(self, file: _WatchedFile) -> BinaryIO:
        if self._current is None or self._current.file is not file:
            self.close()
            self._current = _OpenFile(file, file.path.open("rb", buffering=0))
        return self._current.handle

    def _read_samples(
        self, file: _WatchedFile, identity: ExportIdentity, handle: BinaryIO, samples: list[Sample]
    ) -> int:
        """Add an identified file's next samples. Return the number of bytes consumed."""
        before = self._find_checkpoint(file, identity, handle)
        if before is None:
            return 0
        if before.cursor.offset >= os.fstat(handle.fileno()).st_size:
            return 0
        look_ahead = self._find_look_ahead(identity, handle)
        if not look_ahead.advance(handle):
            file.pending = True
            return POLL_BYTES  # which ends this poll
        step = read_step(handle, file.path.name, before, self._job)
        if step is None:
            return 0
        new_samples, after = step
        after.export = identity.export
        if not all(map(is_doubt, new_samples)):
            file.unread = None

        self._checkpoints = [other for other in self._checkpoints if other is not before]
        self._checkpoints.append(after)
        if before.cursor.offset == 0:  # a new export, so the list has grown
            self._checkpoints = drop_oldest_absent(self._checkpoints, self._list_exports())

        samples += look_ahead.add_doubts(new_samples)
        file.pending = True
        if new_samples:
            file.latest_time = new_samples[-1].time or file.latest_time
        return after.cursor.offset - before.cursor.offset

    def _list_exports(self) -> set[str]:
        return {file.identity.export for file in self._files.values() if file.identity}

    def _find_look_ahead(self, identity: ExportIdentity, handle: BinaryIO) -> LookAhead:
        """Return the search through this export, or begin one."""
        look_ahead = self._look_aheads.get(identity.export)
        if look_ahead is None or not look_ahead.matches(handle):
            for gone in self._look_aheads.keys() - self._list_exports():
                del self._look_aheads[gone]
            look_ahead = LookAhead(identity, self._job)
            self._look_aheads[identity.export] = look_ahead
        return look_ahead

    def _find_checkpoint(
        self, file: _WatchedFile, identity: ExportIdentity, handle: BinaryIO
    ) -> Checkpoint | None:
        """Find where to go on in a file, or return None if it is not to be read."""
        if checkpoint := find_checkpoint(handle, identity, self._checkpoints, self._list_exports()):
            return checkpoint
        if not self._is_wanted(file):
            return None
        same_export = [known for known in self._checkpoints if known.export == identity.export]
        if same_export:
            size = os.fstat(handle.fileno()).st_size
            if any(checkpoint.cursor.offset > size for checkpoint in same_export):
                reason = "it is a shorter copy of an export that has been read"
                file.unread = _UnreadReason(time.monotonic(), reason)
                return None
            self._job.device.log.warning("file_rewritten", file=str(file.path), hint="rows repeat")
        return identity.make_checkpoint()

    def _is_wanted(self, file: _WatchedFile) -> bool:
        """Whether a file that has no checkpoint is to be read from its start.

        Beside a single configured file, only one that was rotated before it could be read is.
        """
        if self._is_folder or file.path == self._path:
            return True
        if not re.fullmatch(rf"{re.escape(self._path.name)}[.-][\d-]+", file.path.name):
            return False
        oldest_read = min((known.modified for known in self._checkpoints), default=math.inf)
        return file.status.st_mtime >= oldest_read

    def _check_presence(self) -> None:
        """Raise Unreachable if the path has been missing for longer than a rotation takes."""
        if self._is_folder or self._path in self._files:
            self._missing_deadline = time.monotonic() + ROTATION_S
        elif time.monotonic() > self._missing_deadline:
            raise Unreachable(f"there is no file or folder {self._path}; check path, and any mount")


def _reading_order(file: _WatchedFile) -> tuple[bool, float, float]:
    """A sort key: files yet to be identified, and then the one whose rows are furthest behind."""
    return file.identity is not None, file.latest_time, file.status.st_mtime
