"""The parts of iperf3's JSON report that are used, under iperf3's own names."""

import json

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveInt

DATAGRAM_BYTES = 1200
"""Fits the smallest MTU of IPv6, so that no datagram is fragmented."""

_IN_FLIGHT_S = 0.05
"""What was sent this close to a test's end may be on its way, or unread, and not lost."""
_LOSS_TOLERANCE = 0.05
"""The share of itself by which a loss may be too low."""


class IperfSum(BaseModel, allow_inf_nan=False):
    """One end's totals over all streams."""

    seconds: NonNegativeFloat
    bytes: int = Field(ge=0, lt=2**63)
    bits_per_second: NonNegativeFloat | None
    """None where iperf3 divided by no time."""
    retransmits: int = Field(default=0, lt=2**63)
    jitter_ms: NonNegativeFloat | None = None
    packets: float | None = None
    lost_packets: float | None = None
    lost_percent: float | None = None


class _IperfTestStart(BaseModel):
    num_streams: PositiveInt = Field(default=1, lt=2**31)
    blksize: PositiveInt = Field(default=DATAGRAM_BYTES, lt=2**31)
    duration: int = Field(default=0, ge=0, lt=2**31)


class _IperfStart(BaseModel):
    connected: list[object] | None = None
    test_start: _IperfTestStart | None = None
    """Present once every stream has connected, and the server has said to begin."""


class _IperfEnd(BaseModel):
    # Not `sum`: for UDP that has the sender's rate beside the receiver's loss.
    sum_sent: IperfSum | None = None
    sum_received: IperfSum | None = None


class IperfReport(BaseModel):
    """What iperf3 printed. With an `error`, the far end's totals are zeros that mean nothing."""

    start: _IperfStart = _IperfStart()
    end: _IperfEnd = _IperfEnd()
    error: str | None = None

    @classmethod
    def parse(cls, output: str) -> "IperfReport":
        """Parse the first JSON value that iperf3 printed. After some errors, more follows it."""
        text = output.strip()
        try:
            value, _ = json.JSONDecoder().raw_decode(text)
            return cls.model_validate(value)
        except (ValueError, RecursionError):
            first_line = text.partition("\n")[0]
            return cls(error=f"gave no report: {first_line!r}")

    def find_loss_percent(self) -> float | None:
        """Return the loss of a finished UDP test, or None if its other counts contradict it.

        iperf3 counts gaps in the datagrams' numbers. That misses all that is lost after the last
        arrival, and some pairs of versions report no gaps at all.
        """
        sender = self.end.sum_sent
        receiver = self.end.sum_received
        if not (sender and sender.bytes and sender.seconds and receiver):
            return None
        if not receiver.bytes:
            return 100
        test = self.start.test_start or _IperfTestStart()
        sent = sender.bytes / test.blksize
        arrived = receiver.bytes / test.blksize
        lost = receiver.lost_packets
        if lost is None and receiver.lost_percent is not None:
            lost = sent * receiver.lost_percent / 100
        if lost is None or lost < 0:
            return None

        counted = arrived + lost
        # A stream's count of packets can be one ahead of its bytes.
        slack = test.num_streams
        if receiver.packets is not None and abs(receiver.packets - counted) > slack:
            return None
        # In a download the server sends on until it hears of the end.
        in_flight_s = max(sender.seconds - receiver.seconds, 0) + _IN_FLIGHT_S
        in_flight = sent * in_flight_s / sender.seconds
        if not -slack <= sent - counted <= slack + in_flight + lost * _LOSS_TOLERANCE:
            return None
        return 100 * lost / counted
