"""The station's connection to a broker: made again for ever, with a status and a last will."""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Literal

from aiomqtt import Will

from daq.config.mqtt import MqttSettings
from daq.mqtt.brokers import Brokers
from daq.mqtt.connection import BrokerError, Connection, Session
from daq.mqtt.messages import MAX_REQUEST_BYTES, Status, StreamHeld, Topics
from daq.pipeline.health_tracker import HealthTracker
from daq.readings import Instant
from daq.readings.station import UplinkHealth
from daq.station.uplink.backfill import Backfill
from daq.station.uplink.budget import DailyBudget
from daq.station.uplink.flow import Freshness
from daq.station.uplink.sender import Sender, UplinkState
from daq.storage.store.buffer import Buffer
from daq.storage.store.log import Log
from daq.util.backoff import Backoff
from daq.util.logs import get_logger
from daq.util.times import format_time
from daq.util.waiting import wait_at_most

FAREWELL_S = 3
EARLIER_STREAMS = 4


class Uplink:
    """Runs in a task of its own, from `start` to `stop`. Measuring never waits for it."""

    def __init__(
        self,
        settings: MqttSettings,
        station: str,
        buffer: Buffer,
        budget: DailyBudget,
        now: Callable[[], Instant],
    ) -> None:
        self.settings = settings
        self._station = station
        self._topics = Topics(settings.prefix, station)
        self._buffer = buffer
        self._now = now
        self._brokers = Brokers(settings)
        self._vitals = HealthTracker("uplink", "mqtt", get_logger())
        self._wake = asyncio.Event()
        self._sender: Sender | None = None
        self._stopping = False
        budget.limit = settings.daily_budget
        freshness = Freshness(buffer.log.high, settings.batch_interval)
        self._memory = UplinkState(freshness, budget, Backfill(settings.backfill_rate))

    def start(self) -> None:
        self._buffer.on_commit = self._committed
        self._task = asyncio.create_task(self._run(), name="uplink")

    async def stop(self) -> None:
        """Send what a few seconds allow, and say that the station is offline."""
        self._stopping = True
        self._wake.set()
        if self._sender:
            await asyncio.wait([self._task], timeout=FAREWELL_S + 2)
        self._task.cancel()
        await asyncio.wait([self._task])

    def health(self) -> UplinkHealth:
        memory, sender = self._memory, self._sender
        memory.budget.roll(self._now())
        age_s = None if memory.last_ack is None else round(time.monotonic() - memory.last_ack, 1)
        refusal = sender and sender.side_refusal
        return UplinkHealth(
            connected=sender is not None and self._vitals.state == "up",
            broker=self._brokers.url,
            last_ack_age_s=age_s,
            sent_today_bytes=memory.budget.spent,
            daily_budget_bytes=memory.budget.limit,
            last_error=str(refusal) if refusal else self._vitals.last_error,
        )

    def _committed(self) -> None:
        self._memory.freshness.committed(self._buffer.log.high)
        self._wake.set()

    async def _run(self) -> None:
        # The wait grows slowly, so that a short outage ends promptly and a long one costs little.
        backoff = Backoff(0.5, 60, factor=1.3)
        while not self._stopping:
            last_ack = self._memory.last_ack
            try:
                async with self._brokers.connect(await self._session()) as connection:
                    await self._serve(connection)
            except Exception as error:
                self._vitals.failed(error)
            self._sender = None
            if self._memory.last_ack != last_ack:
                backoff.reset()
            if not self._stopping:
                await asyncio.sleep(backoff.next())

    async def _session(self) -> Session:
        will = (await self._status("offline")).model_copy(update={"time": None, "backlog": None})
        return Session(
            client_id=re.sub(r"[/.]", "_", f"{self.settings.prefix}-{self._station}"),
            will=Will(self._topics.status, will.encode(), qos=1, retain=True),
            max_packet_bytes=2 * MAX_REQUEST_BYTES,
        )

    async def _serve(self, connection: Connection) -> None:
        memory, wake = self._memory, self._wake
        sender = Sender(
            connection, self.settings, self._topics, self._buffer, memory, self._now, wake.set
        )
        connection.ended.add_done_callback(lambda _: wake.set())
        listening = await self._listen(connection)
        self._sender, ack_before = sender, memory.last_ack
        announced, status_due = None, 0.0
        while not self._stopping:
            wake.clear()
            if time.monotonic() >= status_due:
                status_due = time.monotonic() + self.settings.status_interval
                announced = await self._announce(sender, announced)
                listening = listening or await self._listen(connection)
            while not connection.inbox.empty():
                if not (request := connection.inbox.get_nowait()).retain:
                    memory.backfill.request(bytes(request.payload))
            await sender.pump()
            # A broker that takes the connection may yet refuse every reading.
            if memory.last_ack != ack_before or not sender.flights:
                self._vitals.succeeded()
            await wait_at_most(wake, min(memory.backfill.wait_s() or 1, 1))
        await self._take_leave(sender, connection)

    async def _listen(self, connection: Connection) -> bool:
        """False if the broker refuses, as a cluster may while it elects a leader."""
        return not self.settings.backfill_rate or await connection.listen(self._topics.backfill)

    async def _announce(self, sender: Sender, before: Status | None) -> Status | None:
        status = await self._status("online")
        if before and self._memory.budget.for_live(self._now()) <= len(status.encode()):
            return before
        if before and before.model_copy(update={"time": status.time}) == status:
            return before
        sender.publish(self._topics.status, status.encode(), retain=True)
        return status

    async def _take_leave(self, sender: Sender, connection: Connection) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(FAREWELL_S):
                await sender.pump(stopping=True)
                while sender.flights:
                    self._wake.clear()
                    await self._wake.wait()
                    await sender.pump(stopping=True)
        status = await self._status("offline")
        with suppress(BrokerError):
            await connection.deliver(self._topics.status, status.encode(), retain=True)
        await connection.close()

    async def _status(self, state: Literal["online", "offline"]) -> Status:
        *earlier, current = await self._buffer.use(Log.held)
        return Status(
            **asdict(current),
            station=self._station,
            state=state,
            time=format_time(self._now().time),
            backlog=self._buffer.backlog,
            earlier_streams=[StreamHeld(**asdict(h)) for h in earlier[-EARLIER_STREAMS:]] or None,
        )
