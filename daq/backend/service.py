"""A running collector: it waits out the database and the broker, and acknowledges after commit."""

import asyncio
import time
import zlib
from collections import deque
from collections.abc import Mapping
from functools import partial

from daq.backend.decode import MAX_MESSAGE_BYTES
from daq.backend.writer import DecodedBatch, Writer
from daq.config.collector import CollectorConfig
from daq.config.mqtt import BrokerSettings
from daq.mqtt.brokers import Brokers
from daq.mqtt.connection import BrokerError, Connection, Session
from daq.mqtt.messages import Topics
from daq.pipeline.health_tracker import HealthTracker
from daq.readings import Data
from daq.storage.database.base import DatabaseError
from daq.util import systemd
from daq.util.backoff import Backoff
from daq.util.logs import get_logger
from daq.util.threads import Worker
from daq.util.waiting import wait_at_most

MAX_UNACKNOWLEDGED = 1000
"""Messages that the broker may send ahead of their acknowledgement."""
SESSION_EXPIRY_S = 7 * 86400
SHARED_SESSION_EXPIRY_S = 60
"""Short, because a broker goes on queueing a share for a member that is away."""
LINGER_STEP_S = 0.01
LINGER_STEPS = 20
MAX_IDLE_S = 0.5
MAX_BACKFILL_INTERVAL_S = 5
SHUTDOWN_GRACE_S = 5
WATCHDOG_EVERY_S = 5


class Collector:
    """Moves readings from a broker into a database, and requests those that are missing.

    While the database is down it stays away from the broker, which queues for it.
    """

    def __init__(
        self, config: CollectorConfig, mqtt: BrokerSettings, kinds: Mapping[str, type[Data]]
    ) -> None:
        self._config = config
        self._prefix = mqtt.prefix
        self._kinds = kinds
        self._brokers = Brokers(mqtt)
        self._worker = Worker("database")
        self._log = get_logger()
        self._broker_health = HealthTracker("broker", "mqtt", self._log)
        self._database_health = HealthTracker("database", "database", self._log)
        self._backfill_health = HealthTracker("backfill", "mqtt", self._log)
        self._backoff = Backoff(0.25, 15, factor=1.5)
        self._commit_task: asyncio.Task[None] | None = None
        self._stopping = False

    async def run(self, stop: asyncio.Event) -> None:
        """Collect until `stop` is set. Raises DaqError for what waiting cannot mend."""
        collecting = asyncio.create_task(self._keep_collecting(), name="collecting")
        collecting.add_done_callback(lambda _: stop.set())
        systemd.notify("READY=1")
        self._log.info("started")
        while not await wait_at_most(stop, WATCHDOG_EVERY_S):
            systemd.notify("WATCHDOG=1")
        systemd.notify("STOPPING=1")
        self._stopping = True
        if self._broker_health.state == "up" and self._database_health.state == "up":
            await asyncio.wait([collecting], timeout=SHUTDOWN_GRACE_S)
        collecting.cancel()
        await asyncio.wait([collecting])
        self._worker.finish()
        if not collecting.cancelled():
            collecting.result()
        self._log.info("stopped")

    async def _keep_collecting(self) -> None:
        """Open the database and collect into it, starting again after each database error."""
        while not self._stopping:
            try:
                open_writer = partial(Writer, self._config, self._prefix, self._kinds)
                writer = await self._worker.run(open_writer)
                try:
                    await self._stay_connected(writer)
                finally:
                    # Only queued here, so that a database that hangs cannot delay a cancellation.
                    closed = self._worker.submit(writer.close)
                await asyncio.wrap_future(closed)
            except DatabaseError as error:
                self._database_health.failed(error)
                await asyncio.sleep(self._backoff.next())

    async def _stay_connected(self, writer: Writer) -> None:
        """Connect to a broker and serve the connection, starting again after each broker error."""
        while not self._stopping:
            try:
                async with self._brokers.connect(self._make_session(writer)) as connection:
                    await self._serve(connection, writer)
            except BrokerError as error:
                self._broker_health.failed(error)
                await asyncio.sleep(self._backoff.next())

    def _make_session(self, writer: Writer) -> Session:
        # A collector with another database, or other stations, must not take this one's queue.
        config = self._config
        scope = " ".join([self._prefix, config.share_group or "", *config.stations])
        scope_checksum = f"{zlib.crc32(scope.encode()):08x}"
        parts = ["collector", writer.database_id, scope_checksum, config.name]
        client_id = "-".join(part for part in parts if part)
        return Session(
            client_id=client_id.replace(".", "_"),
            expiry_s=SHARED_SESSION_EXPIRY_S if config.share_group else SESSION_EXPIRY_S,
            manual_ack=True,
            max_incoming=MAX_UNACKNOWLEDGED,
            max_packet_bytes=4 * MAX_MESSAGE_BYTES,
        )

    async def _serve(self, connection: Connection, writer: Writer) -> None:
        """Store messages and send backfill requests, until the connection ends or it is stopped."""
        # A session's queue comes ahead of the answer to a subscription, so both go on at once.
        subscribing = asyncio.create_task(self._subscribe(connection), name="subscribing")
        backfill_interval_s = min(self._config.backfill.ask_after / 2, MAX_BACKFILL_INTERVAL_S)
        backfill_due = time.monotonic() + backfill_interval_s
        try:
            while not self._stopping:
                await _wait_for_batch(connection, timeout_s=min(backfill_interval_s, MAX_IDLE_S))
                behind = connection.inbox_full
                await self._store_inbox(connection, writer)
                if subscribing.done():
                    subscribing.result()  # raises if a subscription failed
                if connection.ended.done():
                    raise connection.ended.result()
                # While the collector is behind, what seems missing may be in the broker's queue.
                if subscribing.done() and not behind and time.monotonic() >= backfill_due:
                    backfill_due = time.monotonic() + backfill_interval_s
                    await self._request_backfill(connection, writer)
        finally:
            subscribing.cancel()
            await asyncio.gather(subscribing, return_exceptions=True)
            await self._finish_commit()
        await connection.close()

    async def _subscribe(self, connection: Connection) -> None:
        topics = Topics(self._prefix, "+")
        filters = [topics.readings(compressed=False), topics.readings(compressed=True), topics.gone]
        group = self._config.share_group
        if group:
            # With MQTT 3.1.1 a broker that cannot share accepts the filter, and sends nothing.
            can_share = getattr(connection.connack_properties, "SharedSubscriptionAvailable", True)
            if not (connection.version_5 and can_share):
                raise BrokerError(
                    "share_group needs MQTT 5's shared subscriptions; split the stations"
                )
            filters = [f"$share/{group}/{topic}" for topic in filters]
        # Statuses are not shared, because a shared subscription gets no retained message.
        filters.append(topics.status)
        for topic in filters:
            if not await connection.listen(topic):
                raise BrokerError(f"the broker refuses a subscription to {topic}; check its ACL")
        self._broker_health.succeeded()

    async def _store_inbox(self, connection: Connection, writer: Writer) -> None:
        """Commit the inbox in batches, decoding each while the database writes the one before.

        The last commit may still be running when this returns.
        """
        messages = deque(connection.take())
        while messages:
            batch = writer.decode_batch(messages)
            await self._finish_commit()
            self._commit_task = asyncio.create_task(self._commit(connection, writer, batch))
            await asyncio.sleep(0)  # lets the commit begin
        if self._commit_task and self._commit_task.done():
            await self._finish_commit()

    async def _commit(self, connection: Connection, writer: Writer, batch: DecodedBatch) -> None:
        await self._worker.run(partial(writer.write, batch.items))
        # Only now: until a message is acknowledged, the broker can deliver it again.
        for message in batch.messages:
            connection.acknowledge(message)
        self._database_health.succeeded()
        self._backoff.reset()

    async def _finish_commit(self) -> None:
        """Wait for the running commit, if there is one, and raise any error that it met."""
        task = self._commit_task
        self._commit_task = None
        if task:
            await task

    async def _request_backfill(self, connection: Connection, writer: Writer) -> None:
        await self._finish_commit()
        for station, request in await self._worker.run(writer.claim_requests):
            outcome = connection.send(Topics(self._prefix, station).backfill, request.encode())
            outcome.add_done_callback(partial(self._note_request_outcome, connection))
        self._database_health.succeeded()
        self._backoff.reset()

    def _note_request_outcome(
        self, connection: Connection, outcome: asyncio.Future[BrokerError | None]
    ) -> None:
        error = outcome.result()
        if error is None:
            self._backfill_health.succeeded()
        elif not connection.ended.done():  # a lost connection counts against the broker's health
            self._backfill_health.failed(error)


async def _wait_for_batch(connection: Connection, timeout_s: float) -> None:
    """Wait for a message, and briefly for as long as more follow: a larger commit costs less."""
    await wait_at_most(connection.has_messages, timeout_s)
    count = 0
    for _ in range(LINGER_STEPS):
        if connection.inbox_full or connection.inbox.qsize() == count:
            return
        count = connection.inbox.qsize()
        await asyncio.sleep(LINGER_STEP_S)
