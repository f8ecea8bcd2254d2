"""Following a growing export, or a folder of them. All of it blocks: run it in a thread."""

import os
import re
import stat
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from daq.api import DaqError, Item, NotUnderstood, Refused, Sample, Unreachable, explain
from daq_scanner.bookmarks import Mark, from_bookmark, to_bookmark, without_oldest_absent
from daq_scanner.export_file import Identity, NoMeasurement, advance, ends_in, identify
from daq_scanner.parser import Job

MAX_FILES = 1000
POLL_BYTES = 128 * 1024
ROTATION_S = 5
"""How long the path may be missing before that is an error."""
SETTLE_S = 10
"""How long a file may go without a measurement before that is worth a warning."""


@dataclass
class _File:
    path: Path
    status: os.stat_result
    identity: Identity | None = None
    pending: bool = True
    """It has changed since it was last read to its end."""
    refused: bool = False
    """No further bytes can make it readable."""
    time: float = 0
    """Of its latest sample."""
    trouble: tuple[float, str] | None = None
    """Since when it has had no measurement, and why."""

    def update(self, status: os.stat_result) -> None:
        old, self.status = self.status, status
        if not os.path.samestat(old, status) or status.st_size < old.st_size:
            self.refused = False
        if (old.st_ino, old.st_size, old.st_ctime_ns) != (
            status.st_ino,
            status.st_size,
            status.st_ctime_ns,
        ):
            self.pending = not self.refused


class Follower:
    """Starts from the device's bookmark. After an error, make a new one."""

    def __init__(self, path: Path, job: Job) -> None:
        self._path = path
        self._job = job
        self._marks = from_bookmark(job.device.bookmark)
        self._files: dict[Path, _File] = {}
        self._held: tuple[_File, BinaryIO] | None = None
        self._is_folder = False
        self._missing_after = 0.0

    def poll(self) -> list[Item]:
        """The next samples and their bookmark, or nothing if there is nothing new."""
        try:
            return self._poll()
        except PermissionError as error:
            raise Refused(f"cannot read {explain(error)}") from None
        except OSError as error:
            raise Unreachable(f"cannot read {explain(error)}") from None

    def close(self) -> None:
        if self._held:
            self._held[1].close()
        self._held = None

    def _poll(self) -> list[Item]:
        self._look()
        samples: list[Sample] = []
        taken, read = 0, set()
        while taken < POLL_BYTES and (file := self._most_behind()):
            if size := self._step(file, samples):
                taken += size
                read.add(file.path)
        if not taken:
            self._check_presence()
            return []
        if len(read) > 1:  # some scanners write a file for each band
            samples.sort(key=lambda sample: sample.time or 0)
        return [*samples, to_bookmark(self._marks)]

    def _look(self) -> None:
        """Note what has changed. A file that left while it was open stays until it is finished."""
        listed = self._list()
        if len(listed) > MAX_FILES:
            raise Refused(f"{self._path} has over {MAX_FILES} files; move finished exports away")
        if self._held:
            file, handle = self._held
            status = os.fstat(handle.fileno())
            if file.path not in listed or not os.path.samestat(status, listed[file.path]):
                self._files.pop(file.path, None)
                file.pending = True
        self._files = {p: self._files.get(p) or _File(p, status) for p, status in listed.items()}
        for path, file in self._files.items():
            file.update(listed[path])
            if file.trouble and time.monotonic() > file.trouble[0] + SETTLE_S:
                self._job.warn_once("file_not_read", str(path), hint=file.trouble[1])

    def _list(self) -> dict[Path, os.stat_result]:
        """A folder's files, or one file and those beside it that may be its former selves."""
        self._is_folder = self._path.is_dir()
        folder = self._path if self._is_folder else self._path.parent
        listed = {}
        with suppress(FileNotFoundError):
            for path in folder.iterdir():
                hidden = path.name.startswith((".", "~$"))
                if not hidden if self._is_folder else path.name.startswith(self._path.stem):
                    with suppress(FileNotFoundError):
                        if stat.S_ISREG((status := path.stat()).st_mode):
                            listed[path] = status
        return listed

    def _most_behind(self) -> _File | None:
        if (
            self._held
            and (file := self._held[0]).pending
            and file is not self._files.get(file.path)
        ):
            return file
        pending = (file for file in self._files.values() if file.pending)
        return min(
            pending, key=lambda f: (bool(f.identity), f.time, f.status.st_mtime), default=None
        )

    def _step(self, file: _File, samples: list[Sample]) -> int:
        """Identify a file, or add its next samples. Returns the number of bytes taken."""
        file.pending = False
        try:
            handle = self._open(file)
            if not os.path.samestat(os.fstat(handle.fileno()), file.status):
                self.close()  # rotated since the look: the next one finds both, in their order
                return 0
            if file.identity and file.identity.holds_for(handle):
                return self._advance(file, file.identity, handle, samples)
            file.identity = None
            previous = self._marks[-1].state if self._marks else None
            file.identity = identify(handle, self._job, previous)
            file.pending, file.time, file.trouble = True, file.identity.first_time, None
        except FileNotFoundError:
            pass
        except NoMeasurement as trouble:
            if str(trouble) and (self._is_folder or file.path == self._path):
                file.trouble = file.trouble[0] if file.trouble else time.monotonic(), str(trouble)
        except (NotUnderstood, PermissionError) as error:
            self._refuse(file, error)
        return 0

    def _refuse(self, file: _File, error: DaqError | OSError) -> None:
        """One file must not hold up the rest of a folder."""
        if file.path == self._path:
            raise error if isinstance(error, OSError) else NotUnderstood(f"{file.path}: {error}")
        file.refused = isinstance(error, DaqError)
        if self._is_folder:
            self._job.device.reject("file not read", file=str(file.path), why=explain(error))

    def _open(self, file: _File) -> BinaryIO:
        """The file read last is kept open, so that it can be finished if it is moved or deleted."""
        if not (self._held and self._held[0] is file):
            self.close()
            self._held = file, file.path.open("rb", buffering=0)
        return self._held[1]

    def _advance(
        self, file: _File, identity: Identity, handle: BinaryIO, samples: list[Sample]
    ) -> int:
        mark = self._mark(file, identity, handle)
        if not (mark and (step := advance(handle, file.path.name, mark, self._job))):
            return 0
        new, after = step
        self._marks = [*(each for each in self._marks if each is not mark), after]
        if not mark.cursor.offset:
            present = {f.identity.export for f in self._files.values() if f.identity}
            self._marks = without_oldest_absent(self._marks, present)
        samples += new
        file.pending, file.time = True, (new and new[-1].time) or file.time
        return after.cursor.offset - mark.cursor.offset

    def _mark(self, file: _File, identity: Identity, handle: BinaryIO) -> Mark | None:
        """Where to go on in this file, or None if it is not to be read."""
        marks = [mark for mark in self._marks if mark.export == identity.export]
        for mark in marks:
            if ends_in(handle, mark.cursor.offset, mark.tail):
                return mark
        if not self._is_wanted(file):
            return None
        if any(mark.cursor.offset > os.fstat(handle.fileno()).st_size for mark in marks):
            file.trouble = time.monotonic(), "it is a shorter copy of an export that has been read"
            return None
        if marks:
            self._job.device.log.warning("file_rewritten", file=str(file.path), hint="rows repeat")
        return Mark(identity.export, state=identity.start)

    def _is_wanted(self, file: _File) -> bool:
        """Beside a single file, only one that was rotated before it could be read is."""
        if self._is_folder or file.path == self._path:
            return True
        rotated = re.fullmatch(rf"{re.escape(self._path.name)}[.-][\d-]+", file.path.name)
        since = min((mark.modified for mark in self._marks), default=float("inf"))
        return bool(rotated) and file.status.st_mtime >= since

    def _check_presence(self) -> None:
        if self._is_folder or self._path in self._files:
            self._missing_after = time.monotonic() + ROTATION_S
        elif time.monotonic() > self._missing_after:
            raise Unreachable(f"there is no file or folder {self._path}; check path, and any mount")
