"""The part of a collector that blocks. It runs in one thread, which owns the database."""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import closing

from paho.mqtt.client import MQTTMessage

from daq.collector import asking, intake, ledger
from daq.collector.database import DatabaseTrouble, open_database
from daq.collector.views import define_views
from daq.config.collector import CollectorConfig
from daq.logs import get_logger
from daq.mqtt.messages import SeqRanges
from daq.readings import Data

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

    def unpack(self, messages: deque[MQTTMessage]) -> tuple[list[MQTTMessage], list[intake.Item]]:
        """Take from the front as many as one commit may hold. Any thread may call this."""
        taken: list[MQTTMessage] = []
        items: list[intake.Item] = []
        chars = 0
        while messages and len(items) < ITEMS_PER_COMMIT and chars < CHARS_PER_COMMIT:
            taken.append(messages.popleft())
            unpacked = self._unpack(taken[-1])
            items += unpacked
            chars += sum(map(_weight, unpacked))
        return taken, items

    def write(self, items: list[intake.Item]) -> None:
        """Commit what `unpack` gave."""
        self._maintain()
        if items:
            ask_after_s = self._config.backfill.ask_after
            self._log(ledger.enter(self._db, items, time.time(), ask_after_s))

    def requests(self) -> list[tuple[str, SeqRanges]]:
        """What to ask stations for now."""
        return asking.claim_requests(self._db, self._config, time.time())

    def close(self) -> None:
        self._db.close()

    def _unpack(self, message: MQTTMessage) -> list[intake.Item]:
        payload = bytes(message.payload)
        try:
            station, _, channel = message.topic.removeprefix(self._prefix).partition("/")
        except UnicodeError:
            return [intake.Refusal.of(intake.NO_STATION, "a topic is not UTF-8", payload)]
        if not self._config.collects(station):
            return []
        return intake.unpack(station, channel, payload, retained=message.retain)

    def _maintain(self) -> None:
        if time.monotonic() >= self._next_maintenance:
            self._next_maintenance = time.monotonic() + MAINTAIN_EVERY_S
            try:
                self._db.maintain(time.time())
            except DatabaseTrouble as trouble:
                get_logger().warning("maintenance_put_off", error=str(trouble))

    def _log(self, refusals: list[intake.Refusal]) -> None:
        self._refusals_not_logged += len(refusals)
        if refusals and time.monotonic() >= self._next_refusal_logged:
            self._next_refusal_logged = time.monotonic() + LOG_REFUSALS_EVERY_S
            count, self._refusals_not_logged = self._refusals_not_logged, 0
            station, reason, _ = refusals[-1]
            get_logger().warning("set_aside", count=count, station=station, reason=reason)


def _weight(item: intake.Item) -> int:
    if isinstance(item, intake.Arrival):
        return len(item.body)
    return len(item.excerpt) if isinstance(item, intake.Refusal) else 0
