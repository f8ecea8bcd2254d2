"""The part of a collector that blocks. It runs in one thread, which owns the database."""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import closing

from paho.mqtt.client import MQTTMessage

from daq.backend import backfill, decode, ingest
from daq.config.collector import CollectorConfig
from daq.mqtt.messages import SeqRanges
from daq.readings import Data
from daq.storage.database.base import DatabaseError
from daq.storage.database.connect import open_database
from daq.storage.database.schema import ReceivedReading
from daq.storage.database.views import define_views
from daq.util.logs import get_logger

ITEMS_PER_COMMIT = 10_000
CHARS_PER_COMMIT = 8 * 1024 * 1024
MAINTAIN_EVERY_S = 3600
LOG_REFUSALS_EVERY_S = 60


class Writer:
    """One connection's worth. After DatabaseTrouble, close it and make another."""

    def __init__(
        self, config: CollectorConfig, prefix: str, kinds: Mapping[str, type[Data]]
    ) -> None:
        self._config = config
        self._prefix = f"{prefix}/"
        self._next_maintenance = self._next_refusal_logged = 0.0
        self._refusals_not_logged = 0
        self._db = open_database(config, writing=True)
        try:
            self.database_id = self._db.meta("id")
            self._maintain()
            define_views(self._db, kinds)
        except BaseException:
            with closing(self._db):
                raise

    def unpack(self, messages: deque[MQTTMessage]) -> tuple[list[MQTTMessage], list[decode.Item]]:
        """Take from the front as many as one commit may hold. Any thread may call this."""
        taken: list[MQTTMessage] = []
        items: list[decode.Item] = []
        chars = 0
        while messages and len(items) < ITEMS_PER_COMMIT and chars < CHARS_PER_COMMIT:
            taken.append(messages.popleft())
            unpacked = self._unpack(taken[-1])
            items += unpacked
            chars += sum(map(_weight, unpacked))
        return taken, items

    def write(self, items: list[decode.Item]) -> None:
        """Commit what `unpack` gave."""
        self._maintain()
        if items:
            ask_after_s = self._config.backfill.ask_after
            self._log(ingest.ingest(self._db, items, time.time(), ask_after_s))

    def requests(self) -> list[tuple[str, SeqRanges]]:
        """What to ask stations for now."""
        return backfill.claim_requests(self._db, self._config, time.time())

    def close(self) -> None:
        self._db.close()

    def _unpack(self, message: MQTTMessage) -> list[decode.Item]:
        payload = bytes(message.payload)
        try:
            station, _, channel = message.topic.removeprefix(self._prefix).partition("/")
        except UnicodeError:
            return [decode.Refusal.of(decode.NO_STATION, "a topic is not UTF-8", payload)]
        if not self._config.collects(station):
            return []
        return decode.decode_message(station, channel, payload, retained=message.retain)

    def _maintain(self) -> None:
        if time.monotonic() >= self._next_maintenance:
            self._next_maintenance = time.monotonic() + MAINTAIN_EVERY_S
            try:
                self._db.maintain(time.time())
            except DatabaseError as trouble:
                get_logger().warning("maintenance_put_off", error=str(trouble))

    def _log(self, refusals: list[decode.Refusal]) -> None:
        self._refusals_not_logged += len(refusals)
        if refusals and time.monotonic() >= self._next_refusal_logged:
            self._next_refusal_logged = time.monotonic() + LOG_REFUSALS_EVERY_S
            count, self._refusals_not_logged = self._refusals_not_logged, 0
            station, reason, _ = refusals[-1]
            get_logger().warning("set_aside", count=count, station=station, reason=reason)


def _weight(item: decode.Item) -> int:
    if isinstance(item, ReceivedReading):
        return len(item.body)
    return len(item.excerpt) if isinstance(item, decode.Refusal) else 0
