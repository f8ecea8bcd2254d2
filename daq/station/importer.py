"""Imports recordings into a store, each reading once however often a file is imported."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from daq.config.setup import Setup
from daq.pipeline.chain import Chain, make_processors
from daq.pipeline.clock import Clock
from daq.pipeline.replay import PROGRESS_EVERY_S, Recording, replay
from daq.pipeline.stamping import Batch
from daq.storage.store.blocks import PendingReading
from daq.storage.store.log import Commit
from daq.storage.store.store import Store
from daq.util.errors import UsageError
from daq.util.logs import get_logger
from daq.util.times import format_time

_FILE_PREFIX = "import/file/"
"""With a digest, the state key of an imported file: `[size, number of samples]`."""
_UNFINISHED_KEY = "import/unfinished"
"""The state key of imports that were cut short: `{job: [digests, readings stored]}`."""

_CHUNK_BYTES = 1 << 20
_END_OF_ANY_FILE = 2**63


@dataclass
class ImportResult:
    """What an import did."""

    added: int
    known: list[str]
    """The files that had been imported before."""
    evicted: int
    """Unsent readings that the store's cap pushed out meanwhile."""


class _ImportedFile:
    """A recording, and how much of it earlier imports took."""

    def __init__(self, recording: Recording, imported: Mapping[str, Any]) -> None:
        """`imported` has the size and the number of samples of each earlier file, by its digest."""
        self.recording = recording
        self.size = 0
        self.samples = 0
        self._samples_imported = 0

        # A file that has grown since its import begins with the bytes that it had then, so look
        # its digest up at the size of each earlier file.
        earlier_sizes = sorted({size for size, _ in imported.values()})
        sha256 = hashlib.sha256()
        for stop in [*earlier_sizes, _END_OF_ANY_FILE]:
            while self.size < stop:
                chunk = recording.file.read(min(stop - self.size, _CHUNK_BYTES))
                if not chunk:
                    break
                sha256.update(chunk)
                self.size += len(chunk)
            if earlier := imported.get(sha256.hexdigest()):
                _, self._samples_imported = earlier
        recording.file.seek(0)
        self.digest = sha256.hexdigest()
        self.known = self.digest in imported

    def batches(self) -> Iterator[Batch]:
        """Yield the file's batches. One imported before keeps only its fixes, to place others."""
        for batch in self.recording.batches():
            self.samples += 1
            if self.known or self.samples <= self._samples_imported:
                batch.readings = []
            if batch.readings or batch.fixes:
                yield batch


def import_recordings(setup: Setup, recordings: Sequence[Recording]) -> ImportResult:
    """Merge recordings by time, run them through the processors, and store what is new.

    An import that was cut short is resumed.
    """
    config = setup.config
    with Store(config.data_dir, config.station, config.max_store_size, Clock().now) as store:
        imported = store.use(lambda log: log.read_state(_FILE_PREFIX))
        by_digest = {}  # so that a file that is given twice counts once
        for recording in recordings:
            file = _ImportedFile(recording, imported)
            by_digest[file.digest] = file
        files = list(by_digest.values())

        added = 0
        if any(not file.known for file in files):
            added = _store_readings(store, setup, files)
        known = [file.recording.label for file in files if file.known]
        return ImportResult(added=added, known=known, evicted=store.evicted_unsent)


def _store_readings(store: Store, setup: Setup, files: list[_ImportedFile]) -> int:
    """Replay the files into the store, and return the number of readings added.

    Each commit notes how far the job has come, and the last notes the files as imported.
    """
    new_files = [file for file in files if not file.known]
    digests = [file.digest for file in new_files]
    job = _name_job(setup, files)
    unfinished: dict[str, Any] = store.use(lambda log: log.read_state(_UNFINISHED_KEY)).get("", {})
    for other_job, (other_digests, _) in unfinished.items():
        if other_job != job and set(other_digests) & set(digests):
            raise UsageError(
                "an import of these files was cut short; finish it first, "
                "with the same files and settings"
            )
    stored_before = 0
    if job in unfinished:
        _, stored_before = unfinished.pop(job)

    chain = Chain(make_processors(setup))
    readings = replay([file.batches() for file in files], chain, setup.config.fix_max_age)
    stored = stored_before
    commit = Commit()
    commit_bytes = 0
    progress_due = time.monotonic() + PROGRESS_EVERY_S
    for reading in islice(readings, stored_before, None):
        if setup.config.simulated:
            reading.simulated = True
        pending = PendingReading.of(reading)
        commit.readings.append(pending)
        stored += 1
        commit_bytes += len(pending.members)
        if commit_bytes >= store.space.commit_bytes // 2:
            commit.state[_UNFINISHED_KEY] = json.dumps(unfinished | {job: (digests, stored)})
            store.commit(commit)
            commit = Commit()
            commit_bytes = 0
            if time.monotonic() > progress_due:
                get_logger().info("importing", readings=stored, reached=format_time(pending.time))
                progress_due = time.monotonic() + PROGRESS_EVERY_S

    for file in new_files:
        commit.state[_FILE_PREFIX + file.digest] = json.dumps([file.size, file.samples])
    commit.state[_UNFINISHED_KEY] = json.dumps(unfinished)
    store.commit(commit)
    return stored - stored_before


def _name_job(setup: Setup, files: list[_ImportedFile]) -> str:
    """Return a digest of all that decides which readings come out, and in which order.

    The name is stored. If the `repr` of the settings changes, an unfinished job cannot be resumed.
    """
    inputs = [(file.digest, file.recording.source.settings) for file in files]
    settings = [processor.settings for processor in make_processors(setup).values()]
    return hashlib.sha256(repr((inputs, settings)).encode()).hexdigest()
