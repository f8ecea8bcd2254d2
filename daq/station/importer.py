"""Recordings into a store, each reading once however often they are imported."""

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
from daq.storage.store.log import Commit
from daq.storage.store.rows import PendingReading
from daq.storage.store.store import Store
from daq.util.errors import UsageError
from daq.util.logs import get_logger
from daq.util.times import format_time

_FILE, _UNFINISHED = "import/file/", "import/unfinished"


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

    def __init__(self, recording: Recording, done: Mapping[str, Any]) -> None:
        """`done` has the size and the number of samples of each imported file, by its digest."""
        self.recording = recording
        self.size = self.samples = self._taken = 0
        digest, file = hashlib.sha256(), recording.file
        # A file that has grown since its import begins with the bytes that it had then.
        for stop in [*sorted({size for size, _ in done.values()}), 2**63]:
            while self.size < stop and (data := file.read(min(stop - self.size, 1 << 20))):
                digest.update(data)
                self.size += len(data)
            if earlier := done.get(digest.hexdigest()):
                self._taken = earlier[1]
        file.seek(0)
        self.digest = digest.hexdigest()
        self.known = self.digest in done

    def batches(self) -> Iterator[Batch]:
        """What was taken before gives no reading, though its fixes still place others."""
        for batch in self.recording.batches():
            self.samples += 1
            if self.known or self.samples <= self._taken:
                batch.readings = []
            if batch.readings or batch.fixes:
                yield batch


def import_recordings(setup: Setup, recordings: Sequence[Recording]) -> ImportResult:
    """Merge them by time, through the processors. An import that was cut short is taken up."""
    config = setup.config
    with Store(config.data_dir, config.station, config.max_store_size, Clock().now) as store:
        done = store.use(lambda log: log.saved(_FILE))
        sources = list(
            {s.digest: s for s in (_ImportedFile(each, done) for each in recordings)}.values()
        )
        new = [source for source in sources if not source.known]
        added = _add(store, setup, sources, new) if new else 0
        known = [source.recording.label for source in sources if source.known]
        return ImportResult(added, known, store.evicted_unsent)


def _add(store: Store, setup: Setup, sources: list[_ImportedFile], new: list[_ImportedFile]) -> int:
    digests = [source.digest for source in new]
    job = _job(setup, sources)
    unfinished: dict[str, Any] = store.use(lambda log: log.saved(_UNFINISHED)).get("", {})
    for other, (files, _) in unfinished.items():
        if other != job and set(files) & set(digests):
            raise UsageError(
                "an import of these files was cut short; finish it first, "
                "with the same files and settings"
            )
    skipped = stored = unfinished.pop(job, (digests, 0))[1]
    chain = Chain(make_processors(setup))
    readings = replay([source.batches() for source in sources], chain, setup.config.fix_max_age)
    commit, length, report_at = Commit(), 0, time.monotonic() + PROGRESS_EVERY_S
    for reading in islice(readings, skipped, None):
        reading.simulated |= setup.config.simulated
        commit.entries.append(entry := PendingReading.of(reading))
        stored, length = stored + 1, length + len(entry.members)
        if length >= store.space.commit_bytes // 2:
            commit.state[_UNFINISHED] = json.dumps(unfinished | {job: (digests, stored)})
            store.commit(commit)
            commit, length = Commit(), 0
            if time.monotonic() > report_at:
                get_logger().info("importing", readings=stored, reached=format_time(entry.time))
                report_at = time.monotonic() + PROGRESS_EVERY_S
    commit.state = {_FILE + each.digest: json.dumps([each.size, each.samples]) for each in new}
    commit.state[_UNFINISHED] = json.dumps(unfinished)
    store.commit(commit)
    return int(stored - skipped)


def _job(setup: Setup, sources: list[_ImportedFile]) -> str:
    """Names all that decides which readings come out, and in which order."""
    parts = [(each.digest, each.recording.source.settings) for each in sources]
    settings = [processor.settings for processor in make_processors(setup).values()]
    return hashlib.sha256(repr((parts, settings)).encode()).hexdigest()
