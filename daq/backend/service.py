"""A running collector: it waits out the database and the broker, and acknowledges after commit."""

import asyncio
import time
import zlib
from collections import deque
from collections.abc import Mapping
from functools import partial

from paho.mqtt.client import MQTTMessage

from daq.backend.decode import MAX_MESSAGE_BYTES, Item
from daq.backend.writer import Writer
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

WINDOW = 1000
"""Messages that the broker may send ahead of their acknowledgement."""
SESSION_EXPIRY_S = 7 * 86400
SHARED_SESSION_EXPIRY_S = 60
"""Short, because a broker goes on queueing a share for a member that is away."""
GATHER_STEP_S, GATHER_STEPS = 0.01, 20
FAREWELL_S = 5
WATCHDOG_EVERY_S = 5


class Collector:
    """While the database is down it stays away from the broker, which queues for it."""

    def __init__(
        self, config: CollectorConfig, mqtt: BrokerSettings, kinds: Mapping[str, type[Data]]
    ) -> None:
        self._config = config
        self._prefix = mqtt.prefix
        self._kinds = kinds
        self._brokers = Brokers(mqtt)
        self._worker = Worker("database")
        self._log = get_logger()
        self._broker_vitals = HealthTracker("broker", "mqtt", self._log)
        self._database_vitals = HealthTracker("database", "database", self._log)
        self._request_vitals = HealthTracker("backfill", "mqtt", self._log)
        self._backoff = Backoff(0.25, 15, factor=1.5)
        self._committing: asyncio.Task[None] | None = None
        self._stopping = False

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop` is set. Raises DaqError for what waiting cannot mend."""
        work = asyncio.create_task(self._keep_collecting(), name="collecting")
        work.add_done_callback(lambda _: stop.set())
        systemd.notify("READY=1")
        self._log.info("started")
        while not await wait_at_most(stop, WATCHDOG_EVERY_S):
            systemd.notify("WATCHDOG=1")
        systemd.notify("STOPPING=1")
        self._stopping = True
        if self._broker_vitals.state == self._database_vitals.state == "up":
            await asyncio.wait([work], timeout=FAREWELL_S)
        work.cancel()
        await asyncio.wait([work])
        self._worker.finish()
        if not work.cancelled():
            work.result()
        self._log.info("stopped")

    async def _keep_collecting(self) -> None:
        while not self._stopping:
            try:
                opening = partial(Writer, self._config, self._prefix, self._kinds)
                writer = await self._worker.run(opening)
                try:
                    await self._stay_connected(writer)
                finally:
                    closed = self._worker.submit(writer.close)
                await asyncio.wrap_future(closed)
            except DatabaseError as trouble:
                self._database_vitals.failed(trouble)
                await asyncio.sleep(self._backoff.next())

    async def _stay_connected(self, writer: Writer) -> None:
        while not self._stopping:
            try:
                async with self._brokers.connect(self._session(writer)) as connection:
                    await self._serve(connection, writer)
            except BrokerError as error:
                self._broker_vitals.failed(error)
                await asyncio.sleep(self._backoff.next())

    def _session(self, writer: Writer) -> Session:
        # A collector with another database, or other stations, must not take this one's queue.
        config = self._config
        task = " ".join([self._prefix, config.share_group or "", *config.stations])
        parts = ["collector", writer.database_id, f"{zlib.crc32(task.encode()):08x}", config.name]
        return Session(
            client_id="-".join(filter(None, parts)).replace(".", "_"),
            expiry_s=SHARED_SESSION_EXPIRY_S if config.share_group else SESSION_EXPIRY_S,
            manual_ack=True,
            max_incoming=WINDOW,
            max_packet_bytes=4 * MAX_MESSAGE_BYTES,
        )

    async def _serve(self, connection: Connection, writer: Writer) -> None:
        # A session's queue comes ahead of the answer to a subscription, so both go on at once.
        subscribing = asyncio.create_task(self._subscribe(connection), name="subscribing")
        ask_every_s = min(self._config.backfill.ask_after / 2, 5)
        next_ask = time.monotonic() + ask_every_s
        try:
            while not self._stopping:
                await _gather(connection, min(ask_every_s, 0.5))
                behind = connection.crowded
                await self._store(connection, writer)
                if subscribing.done():
                    subscribing.result()
                if connection.ended.done():
                    raise connection.ended.result()
                # While it is behind, what seems missing may be in the broker's queue.
                if subscribing.done() and not behind and time.monotonic() >= next_ask:
                    next_ask = time.monotonic() + ask_every_s
                    await self._ask(connection, writer)
        finally:
            subscribing.cancel()
            await asyncio.gather(subscribing, return_exceptions=True)
            await self._finish_commit()
        await connection.close()

    async def _subscribe(self, connection: Connection) -> None:
        topics, group = Topics(self._prefix, "+"), self._config.share_group
        shared = [topics.readings(compressed=False), topics.readings(compressed=True), topics.gone]
        # With MQTT 3.1.1 a broker that cannot share accepts the subscription, and sends nothing.
        can_share = getattr(connection.announced, "SharedSubscriptionAvailable", True)
        if group and not (connection.version_5 and can_share):
            raise BrokerError("share_group needs MQTT 5's shared subscriptions; split the stations")
        # Statuses are not shared, because a shared subscription gets no retained message.
        for topic in [*(f"$share/{group}/{t}" if group else t for t in shared), topics.status]:
            if not await connection.listen(topic):
                raise BrokerError(f"the broker refuses a subscription to {topic}; check its ACL")
        self._broker_vitals.succeeded()

    async def _store(self, connection: Connection, writer: Writer) -> None:
        """Unpack what has come while the database is busy with what came before."""
        messages = deque(connection.take())
        while messages:
            unpacked = writer.unpack(messages)
            await self._finish_commit()
            self._committing = asyncio.create_task(self._commit(connection, writer, *unpacked))
            await asyncio.sleep(0)  # lets it begin
        if self._committing and self._committing.done():
            await self._finish_commit()

    async def _commit(
        self, connection: Connection, writer: Writer, messages: list[MQTTMessage], items: list[Item]
    ) -> None:
        await self._worker.run(partial(writer.write, items))
        for message in messages:
            connection.acknowledge(message)
        self._database_vitals.succeeded()
        self._backoff.reset()

    async def _finish_commit(self) -> None:
        committing, self._committing = self._committing, None
        if committing:
            await committing

    async def _ask(self, connection: Connection, writer: Writer) -> None:
        await self._finish_commit()
        for station, request in await self._worker.run(writer.requests):
            sent = connection.send(Topics(self._prefix, station).backfill, request.encode())
            sent.add_done_callback(partial(self._asked, connection))
        self._database_vitals.succeeded()
        self._backoff.reset()

    def _asked(self, connection: Connection, sent: asyncio.Future[BrokerError | None]) -> None:
        if not (failure := sent.result()):
            self._request_vitals.succeeded()
        elif not connection.ended.done():
            self._request_vitals.failed(failure)


async def _gather(connection: Connection, patience_s: float) -> None:
    """Wait for a message, and briefly for as long as more follow: a larger commit costs less."""
    await wait_at_most(connection.has_mail, patience_s)
    count = 0
    for _ in range(GATHER_STEPS):
        if connection.crowded or connection.inbox.qsize() == count:
            return
        count = connection.inbox.qsize()
        await asyncio.sleep(GATHER_STEP_S)
