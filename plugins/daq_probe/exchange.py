"""From a test packet and its replies to a `Probe`, without I/O."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, NonNegativeInt, PositiveFloat

from daq.api import Probe, Record
from daq_probe import icmp, stamp
from daq_probe.clock import Moment

CODECS = {"icmp": icmp, "stamp": stamp}
MAX_REPLY_BYTES = 128
"""All that means anything in a reply is within these."""


class Exchange(Record):
    """One test packet whose wait is over, as a line of a recording holds it."""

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

    def reading(self) -> Probe:
        """Raises ValueError if the reply is not this request's."""
        probe = Probe(
            method=self.method,
            target=self.target,
            sequence=self.sequence,
            interval_s=self.interval_s,
            wait_s=self.wait_s,
            lost=self.reply is None,
        )
        if self.reply is None and self.delay_ns is None:
            return probe
        if self.reply is None or self.delay_ns is None:
            raise ValueError("a reply and its delay go together")
        codec = CODECS[self.method]
        if codec.reply_key(self.reply) != codec.request_key(self.request):
            raise ValueError("the reply is not this request's")
        rtt_ms = self.delay_ns / 1e6
        if self.method == "stamp" and 0 <= (held_ms := 1000 * stamp.held_s(self.reply)) <= rtt_ms:
            probe.reflector_ms, rtt_ms = round(held_ms, 3), rtt_ms - held_ms
        probe.rtt_ms = round(rtt_ms, 3)
        probe.duplicates, probe.reordered = self.duplicates, self.reordered
        return probe


@dataclass(slots=True)
class Flight:
    """An exchange whose wait is not over, or that is not yet handed on."""

    exchange: Exchange
    address: str
    sent: Moment
    doubtful: bool = False
    """A reply may have been missed for a reason that is not the link's."""

    @property
    def ends_ns(self) -> int:
        """The end of its wait, on the steady clock."""
        return self.sent.steady_ns + round(self.exchange.wait_s * 1e9)


class InFlight:
    """The packets in flight, by key, in sending order."""

    def __init__(self) -> None:
        self.flights: dict[bytes, Flight] = {}
        self._highest = -1

    def answer(self, flight: Flight, reply: bytes, delay_ns: int | None) -> None:
        """Take a reply. They must come in their order of arrival."""
        exchange = flight.exchange
        if delay_ns is None:
            flight.doubtful = True
        elif delay_ns > exchange.wait_s * 1e9:
            return
        elif exchange.reply is not None:
            exchange.duplicates += 1
        elif not flight.doubtful:
            exchange.reply, exchange.delay_ns = reply[:MAX_REPLY_BYTES], delay_ns
            exchange.reordered = exchange.sequence < self._highest
            self._highest = max(self._highest, exchange.sequence)

    def doubt(self, since_ns: int) -> None:
        """Replies may have been missed after this time: silence since then proves no loss."""
        for flight in self.flights.values():
            flight.doubtful |= flight.ends_ns > since_ns

    def settle(self, until_ns: int) -> list[Flight]:
        """Remove and return those whose wait was over by then."""
        over = []
        while self.flights and self.flights[key := next(iter(self.flights))].ends_ns <= until_ns:
            over.append(self.flights.pop(key))
        return over
