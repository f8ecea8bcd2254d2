"""What goes over one connection: fresh readings first, then the backlog, then backfill."""

import asyncio
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from daq.config.mqtt import MqttSettings
from daq.mqtt.connection import (
    BrokerError,
    Connection,
    ConnectionDroppedError,
    MessageTooLargeError,
)
from daq.mqtt.messages import MAX_REQUEST_RANGES, SeqRanges, Topics
from daq.readings import Instant
from daq.station.uplink.backfill import Backfill, look_up
from daq.station.uplink.budget import DailyBudget
from daq.station.uplink.flow import LEAST_WINDOW_BYTES, Freshness, SendWindow, SizeLimit
from daq.storage.store import notices, streams
from daq.storage.store.buffer import Buffer
from daq.storage.store.log import Line
from daq.storage.store.rows import ENVELOPE
from daq.storage.store.unsent import END
from daq.util.ranges import Range, merge_ranges, subtract_ranges

MAX_IN_FLIGHT = 16
PACKET_OVERHEAD_BYTES = 10
PUBACK_BYTES = 4
COMPRESSION_RATIO = 6


@dataclass
class UplinkState:
    """What the uplink knows that outlives a connection."""

    freshness: Freshness
    budget: DailyBudget
    backfill: Backfill
    size_limit: SizeLimit = field(default_factory=SizeLimit)
    last_ack: float | None = None


@dataclass(eq=False)
class _Flight:
    length: int
    spans: list[Range]
    sent_at: float


class Sender:
    """Keeps several messages in flight, and tells the buffer of each that is acknowledged."""

    def __init__(
        self,
        connection: Connection,
        settings: MqttSettings,
        topics: Topics,
        buffer: Buffer,
        memory: UplinkState,
        now: Callable[[], Instant],
        wake: Callable[[], None],
    ) -> None:
        """`wake` is called whenever `pump` may have more to do."""
        self.flights: list[_Flight] = []
        self.side_refusal: BrokerError | None = None
        """Why a message other than readings was refused. That does not stop the readings."""
        self._connection = connection
        self._settings = settings
        self._topics = topics
        self._buffer = buffer
        self._memory = memory
        self._now = now
        self._wake = wake
        self._window = SendWindow()
        self._refusal: BrokerError | None = None
        self._latest: dict[str, bytes] = {}
        self._live_due = 0.0
        self._live_up_to = 0
        announced = connection.announced
        self._max_flights = min(getattr(announced, "ReceiveMaximum", END), MAX_IN_FLIGHT)
        memory.size_limit.announced = getattr(announced, "MaximumPacketSize", float("inf"))

    async def pump(self, *, stopping: bool = False) -> None:
        """Send what may go now. Raises BrokerError once this connection is of no more use."""
        self._check()
        if stopping or time.monotonic() >= self._live_due:
            self._live_due = time.monotonic() + self._settings.batch_interval
            self._live_up_to = self._buffer.log.high
        while len(self.flights) < self._max_flights and (
            await self._send_live()
            or self._send_latest()
            or await self._send_backlog()
            or (not stopping and await self._send_backfill())
        ):
            self._check()

    def publish(
        self, topic: str, payload: bytes, spans: list[Range] | None = None, *, retain: bool = False
    ) -> None:
        """Put one message in flight. `spans` are the positions of the readings in it."""
        flight = _Flight(_packet_length(topic, payload), spans or [], time.monotonic())
        if flight.length > self._memory.size_limit.announced:
            self.side_refusal = BrokerError(f"a message to {topic} is over the broker's size limit")
            return
        self.flights.append(flight)
        self._memory.budget.spent += flight.length + PUBACK_BYTES
        outcome = self._connection.send(topic, payload, retain=retain)
        outcome.add_done_callback(partial(self._landed, flight))

    def _check(self) -> None:
        if self._refusal:  # first, since a broker may hang up after it has refused
            raise self._refusal
        if self._connection.ended.done():
            reason = self._connection.ended.result()
            oldest = self.flights[0] if self.flights else None
            if (
                oldest
                and oldest.spans
                and isinstance(reason, ConnectionDroppedError | MessageTooLargeError)
            ):
                self._memory.size_limit.dropped(oldest.length, oldest.spans)
            raise self.side_refusal or reason
        if self.flights and time.monotonic() - self.flights[0].sent_at > self._settings.ack_timeout:
            raise BrokerError(f"no acknowledgement in {self._settings.ack_timeout:g} s")

    def _landed(self, flight: _Flight, outcome: asyncio.Future[BrokerError | None]) -> None:
        self._wake()
        failure, now = outcome.result(), time.monotonic()
        ended = self._connection.ended
        if ended.done() and failure is ended.result():
            return
        if failure and flight.spans:
            self._refusal = failure
            return
        self._window.acknowledged(flight.length, now - flight.sent_at, self._in_flight())
        self.flights.remove(flight)
        if flight.spans:
            self._buffer.acknowledge(flight.spans)
            self._memory.size_limit.accepted(flight.length)
            self._memory.last_ack = now
        elif failure:
            self.side_refusal = failure

    async def _send_live(self) -> bool:
        # Fresh readings have a window of their own, on top of the backlog's.
        allowance = self._memory.budget.for_live(self._now())
        if self._in_flight() >= 2 * self._window.size or allowance <= 0:
            return False
        max_bytes = self._message_bytes(max(self._window.size // 4, 4 * LEAST_WINDOW_BYTES))
        lines = await self._unsent(
            (self._memory.freshness.stale_up_to() + 1, self._live_up_to), max_bytes
        )
        sent = self._send_readings(lines, allowance)
        for _, line in lines[:sent] if self._settings.latest else ():
            if head := ENVELOPE.match(line):
                topic = self._topics.latest(head["device"].decode(), head["kind"].decode())
                self._latest[topic] = line
        return sent > 0

    def _send_latest(self) -> bool:
        if not self._latest or self._in_flight() >= self._window.size:
            return False
        topic = next(iter(self._latest))
        payload = self._latest.pop(topic)
        length = _packet_length(topic, payload)
        affordable = length < self._memory.budget.for_backlog(self._now())
        if affordable and not self._memory.size_limit.refuses(length):
            self.publish(topic, payload, retain=True)
        return True

    async def _send_backlog(self) -> bool:
        if not (allowance := self._backlog_allowance()):
            return False
        max_bytes = self._message_bytes(self._window.size // 2)
        lines = await self._unsent((1, self._memory.freshness.stale_up_to()), max_bytes)
        return self._send_readings(lines, allowance) > 0

    async def _send_backfill(self) -> bool:
        backfill = self._memory.backfill
        if backfill.wait_s() != 0 or not (allowance := self._backlog_allowance()):
            return False
        (stream, seqs), max_bytes = backfill.next(), self._message_bytes(self._window.size // 2)
        answer = await self._buffer.use(lambda log: look_up(log, stream, seqs, max_bytes))
        if answer.lines:
            if not (sent := self._send_readings(answer.lines, allowance, announce_loss=False)):
                return False
            answer.cut_to(sent)
            if self._too_large(answer.lines):
                answer.gone.append((answer.reached, answer.reached))
        for start in range(0, len(answer.gone), MAX_REQUEST_RANGES):
            gone = SeqRanges(stream=stream, ranges=answer.gone[start : start + MAX_REQUEST_RANGES])
            self.publish(self._topics.gone, gone.encode())
        backfill.answered(answer)
        return True

    def _send_readings(
        self, lines: list[Line], allowance: float, *, announce_loss: bool = True
    ) -> int:
        """Send the first of these that fit in one message. Returns how many are dealt with."""
        topic = self._topics.readings(compressed=self._settings.compress)
        most = min(self._memory.size_limit.for_batches, allowance - PUBACK_BYTES)
        while lines:
            payload = self._payload(lines)
            length = _packet_length(topic, payload)
            if len(lines) > 1 and length > most:
                lines = lines[: max(int(len(lines) * most / length), 1)]
            elif self._too_large(lines):
                if announce_loss:
                    self._set_aside(*lines[0])
                return 1
            elif length + PUBACK_BYTES > allowance:
                break
            else:
                self.publish(topic, payload, merge_ranges((at, at) for at, _ in lines))
                return len(lines)
        return 0

    def _payload(self, lines: list[Line]) -> bytes:
        text = b"[%b]" % b",".join([line for _, line in lines])
        return zlib.compress(text) if self._settings.compress else text

    def _too_large(self, lines: list[Line]) -> bool:
        topic = self._topics.readings(compressed=self._settings.compress)
        return len(lines) == 1 and (
            len(lines[0][1]) + 2 > self._settings.max_message_size
            or self._memory.size_limit.refuses(_packet_length(topic, self._payload(lines)))
        )

    def _set_aside(self, position: int, line: bytes) -> None:
        self._buffer.acknowledge([(position, position)])
        if not any(notices.find_named_losses([line])):  # or each notice would beget another
            lost = streams.by_stream(self._buffer.log.streams, [(position, position)])
            self._buffer.add_events(list(notices.make_loss_notices("too_large", lost)))

    async def _unsent(self, span: Range, max_bytes: int) -> list[Line]:
        in_flight = (each for flight in self.flights for each in flight.spans)
        taken = merge_ranges([*self._buffer.acknowledged, *in_flight])
        if not self._buffer.log.backlog or not any(subtract_ranges([span], taken)):
            return []
        return await self._buffer.use(lambda log: log.unsent_lines(span, taken, max_bytes))

    def _backlog_allowance(self) -> float:
        allowance = self._memory.budget.for_backlog(self._now())
        return allowance if allowance > 0 and self._in_flight() < self._window.size else 0

    def _message_bytes(self, wire_bytes: int) -> int:
        ratio = COMPRESSION_RATIO if self._settings.compress else 1
        return min(wire_bytes * ratio, self._settings.max_message_size - 1)

    def _in_flight(self) -> int:
        return sum(flight.length for flight in self.flights)


def _packet_length(topic: str, payload: bytes) -> int:
    return PACKET_OVERHEAD_BYTES + len(topic) + len(payload)
