"""From a test packet and its replies to a `Probe`, without I/O."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, NonNegativeInt, PositiveFloat, PositiveInt

from daq.api import Probe, Record
from daq_probe import icmp, stamp
from daq_probe.clock import ClockPair
from daq_probe.loss_direction import Direction, LossDirections
from daq_probe.settings import Dscp

CODECS = {"icmp": icmp, "stamp": stamp}
MAX_KEPT_BYTES = 128
"""How much of a request or reply is kept. Nothing beyond that has a meaning."""


class Exchange(Record):
    """One test packet and what came of it, as a line of a recording holds it."""

    model_config = ConfigDict(ser_json_bytes="hex", val_json_bytes="hex")

    time: float
    method: Literal["icmp", "stamp"]
    target: str
    sequence: NonNegativeInt
    interval_s: PositiveFloat
    wait_s: PositiveFloat
    request: bytes
    reply: bytes | None = None
    delay_ns: Annotated[int, Field(ge=0, le=10**12)] | None = None
    """From sending to the first reply's arrival."""
    duplicates: NonNegativeInt = 0
    reordered: bool = False
    size_bytes: PositiveInt | None = None
    dscp: Dscp | None = None
    lost_direction: Direction | None = None

    def to_reading(self) -> Probe:
        """Work out the packet's reading. Raises ValueError if the reply is not this request's."""
        probe = Probe(
            method=self.method,
            target=self.target,
            sequence=self.sequence,
            interval_s=self.interval_s,
            wait_s=self.wait_s,
            lost=self.reply is None,
            size_bytes=self.size_bytes,
            dscp=self.dscp,
        )
        if self.reply is None and self.delay_ns is None:
            probe.lost_direction = self.lost_direction
            return probe
        if self.reply is None or self.delay_ns is None:
            raise ValueError("a reply and its delay go together")
        codec = CODECS[self.method]
        if codec.reply_key(self.reply) != codec.request_key(self.request):
            raise ValueError("the reply is not this request's")

        rtt_ms = self.delay_ns / 1e6
        if self.method == "stamp":
            reflector_ms = 1000 * stamp.reflector_time_s(self.reply)
            if 0 <= reflector_ms <= rtt_ms:  # any other claim cannot be true
                probe.reflector_ms = round(reflector_ms, 3)
                rtt_ms -= reflector_ms
        probe.rtt_ms = round(rtt_ms, 3)
        probe.duplicates = self.duplicates
        probe.reordered = self.reordered
        return probe


@dataclass(slots=True)
class SentPacket:
    """A test packet from when it is sent until its reading is handed on."""

    exchange: Exchange
    address: str
    sent: ClockPair
    uncertain: bool = False
    """Whether a reply may have been missed for a reason that is not the link's."""

    @property
    def deadline_ns(self) -> int:
        """The end of the wait for a reply, on the steady clock."""
        return self.sent.steady_ns + round(self.exchange.wait_s * 1e9)


class PacketsInFlight:
    """The packets that were sent and whose readings are not yet handed on."""

    def __init__(self) -> None:
        self.packets: dict[bytes, SentPacket] = {}
        """By the key that a reply quotes, in sending order."""
        self.directions = LossDirections()
        self._highest_answered = -1

    def add_reply(self, packet: SentPacket, reply: bytes, delay_ns: int | None) -> None:
        """Note a packet's reply, whose delay may be unknown. Call it in the order of arrival."""
        exchange = packet.exchange
        if delay_ns is None:
            packet.uncertain = True
            return
        if delay_ns > exchange.wait_s * 1e9:
            # A late reply stays lost, and either way may have delayed it.
            self.directions.distrust()
            return
        if exchange.method == "stamp":
            self.directions.add_reply(exchange.sequence, stamp.reply_number(reply))
        if exchange.reply is not None:
            exchange.duplicates += 1
        elif not packet.uncertain:
            exchange.reply = reply[:MAX_KEPT_BYTES]
            exchange.delay_ns = delay_ns
            exchange.reordered = exchange.sequence < self._highest_answered
            self._highest_answered = max(self._highest_answered, exchange.sequence)

    def mark_uncertain(self, since_ns: int) -> None:
        """Note that replies may have been missed after this time, so silence proves no loss."""
        for packet in self.packets.values():
            if packet.deadline_ns > since_ns:
                packet.uncertain = True

    def pop_finished(self, until_ns: int) -> list[SentPacket]:
        """Remove and return the packets whose wait was over by this time."""
        finished = []
        while self.packets:
            oldest_key = next(iter(self.packets))
            if self.packets[oldest_key].deadline_ns > until_ns:
                break
            packet = self.packets.pop(oldest_key)
            exchange = packet.exchange
            exchange.lost_direction = self.directions.pop_direction(exchange.sequence)
            finished.append(packet)
        return finished
