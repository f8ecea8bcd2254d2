"""From a run of iperf3 to a `SpeedTest`, without I/O."""

import math
import re
from typing import Literal

from pydantic import PositiveFloat, PositiveInt

from daq.api import Record, SpeedTest
from daq_probe.iperf_report import IperfReport
from daq_probe.settings import OVERHEAD, Dscp
from daq_probe.stall import Stall

MAX_REPORT_BYTES = 256 * 1024
MIN_SILENCE_S = 5
"""A shorter silence after a UDP upload may be the test's own datagrams, waiting in a queue."""

_MAX_ERROR_CHARS = 200
_SEGMENT_BYTES = 1460
_NO_ROUTE = re.compile("write to stream socket: .*(unreachable|No route|Network is down)")
_NO_UDP_GREETING = "unable to read from stream socket: Resource temporarily unavailable"

_NEVER_ARRIVED = "the test's data never arrived; check the MTU and firewalls on the way"
_LINK_DIED = "the link stopped carrying the test"
_LINK_DIED_UNCOUNTED = f"{_LINK_DIED}, and nothing is known to have arrived"


class SpeedTestStep(Record):
    """One step of a speed test, as a line of a recording holds it."""

    time: float
    method: Literal["iperf3"] = "iperf3"
    target: str
    protocol: Literal["tcp", "udp"]
    direction: Literal["down", "up"]
    offered_bps: PositiveFloat
    streams: PositiveInt | None = None
    dscp: Dscp | None = None
    loads: str | None = None
    deadline_s: PositiveFloat | None = None
    """Given only in the step that announces a test."""
    output: str | None = None
    """What iperf3 printed."""
    exit_status: int | None = None
    failure: str | None = None
    """Why iperf3 was not run, or did not finish."""
    stall: Stall | None = None
    always_blocked: bool | None = None
    """Whether `streams_blocked` held for every try of this test, and this was the last."""
    other_traffic_bps: PositiveFloat | None = None

    def to_reading(self) -> SpeedTest:
        """Work out the step's reading. A run that failed is a measurement if the link failed it."""
        test = SpeedTest(
            status="running",
            target=self.target,
            protocol=self.protocol,
            direction=self.direction,
            offered_bps=self.offered_bps,
            streams=self.streams,
            dscp=self.dscp,
            loads=self.loads,
            deadline_s=self.deadline_s,
            other_traffic_bps=self.other_traffic_bps,
        )
        if self.deadline_s:
            return test
        report = self._parse_output()
        test.reason = self._find_failure(report)
        if test.reason:
            self._add_link_failure(test, report)
        else:
            self._add_totals(test, report)
        test.status = "not_measured" if test.throughput_bps is None else "measured"
        return test

    @property
    def server_busy(self) -> bool:
        """Whether the server was running someone else's test."""
        return "server is busy" in (self._parse_output().error or "")

    @property
    def streams_blocked(self) -> bool:
        """Whether the server took the test on, and its streams then did not get through.

        Once proves little: iperf3 opens a UDP stream with one datagram, which it never repeats.
        """
        report = self._parse_output()
        if report.start.test_start or report.start.connected is None:
            return False
        if self.stall:
            return self.stall.streams_opened
        return _NO_UDP_GREETING in (report.error or "")

    @property
    def used_bytes(self) -> int | None:
        """The bytes that the test cost on the link, or None if that is unknown."""
        if self.streams_blocked:
            return 0
        if self.failure:
            return None
        report = self._parse_output()
        if report.error and report.start.connected == []:
            return 0  # it never connected
        sent = report.end.sum_sent
        received = report.end.sum_received
        if report.error or not (sent and received):
            return None
        return math.ceil(max(sent.bytes, received.bytes) * OVERHEAD)

    @property
    def interface_bytes(self) -> int | None:
        """The most payload that crossed the station's interface in the test's time, if known."""
        if self.streams_blocked:
            return 0
        report = self._parse_output()
        sent = report.end.sum_sent
        arrived_bytes = self.to_reading().transferred_bytes
        if not sent or arrived_bytes is None:
            return None
        if self.protocol == "tcp":
            return arrived_bytes + max(sent.retransmits, 0) * _SEGMENT_BYTES
        # A lost datagram may have crossed the interface, and then have found the socket full.
        return max(sent.bytes, arrived_bytes)

    def _parse_output(self) -> IperfReport:
        return IperfReport.parse(self.output or "")

    def _find_failure(self, report: IperfReport) -> str | None:
        """Return why the run has no totals to trust, or None. Status 0 is no proof of success."""
        sent = report.end.sum_sent
        received = report.end.sum_received
        if self.failure:
            return self.failure
        if report.error:
            return f"iperf3: {report.error[:_MAX_ERROR_CHARS]}"
        if self.exit_status != 0:
            return f"iperf3 ended with status {self.exit_status}"
        if not received:
            return "iperf3 gave no receiver's totals; UDP tests need version 3.11 or later"
        if not received.seconds or received.bits_per_second is None:
            return "iperf3's receiver counted for no time"
        if self.protocol == "udp" and not received.bytes and not (sent and sent.bytes):
            return "iperf3 sent nothing"
        return None

    def _add_totals(self, test: SpeedTest, report: IperfReport) -> None:
        """Add the figures of a run that finished."""
        received = report.end.sum_received
        assert received
        test.duration_s = round(received.seconds, 3)
        test.transferred_bytes = received.bytes
        if self.protocol == "udp":
            test.loss_percent = report.find_loss_percent()
        if received.bytes:
            test.throughput_bps = received.bits_per_second
            test.interarrival_jitter_ms = received.jitter_ms
        else:
            test.throughput_bps = 0.0
            test.reason = _NEVER_ARRIVED

    def _add_link_failure(self, test: SpeedTest, report: IperfReport) -> None:
        """Add the figures of a run that did not finish, if the link is shown to be the cause."""
        if self.always_blocked:
            test.throughput_bps = 0.0
            test.transferred_bytes = 0
            test.reason = _NEVER_ARRIVED
            return
        start = report.start.test_start
        if not (start and start.duration):
            return
        arrived_bytes = self._count_stalled_bytes(report)
        if arrived_bytes is not None:
            test.duration_s = float(start.duration)
            test.throughput_bps = 8 * arrived_bytes / start.duration
            test.transferred_bytes = arrived_bytes
            test.reason = _LINK_DIED if arrived_bytes else _NEVER_ARRIVED
        elif self._died_in_udp_upload(report, start.duration):
            test.duration_s = float(start.duration)
            test.throughput_bps = 0.0
            test.reason = _LINK_DIED_UNCOUNTED

    def _count_stalled_bytes(self, report: IperfReport) -> int | None:
        """Return what arrived of a test that the link stalled. None if either is not known."""
        stall = self.stall
        sent = report.end.sum_sent
        received = report.end.sum_received
        if not (stall and sent and received):
            return None
        if self.direction == "down":
            # A server that froze would have sent something first, having just begun the test.
            return received.bytes if stall.link_silent or not received.bytes else None
        if self.protocol == "tcp" and stall.link_silent and stall.undelivered_bytes is not None:
            return max(sent.bytes - stall.undelivered_bytes, 0)
        return None

    def _died_in_udp_upload(self, report: IperfReport, duration_s: int) -> bool:
        """Return whether the link died in the one kind of test that only the server counts."""
        if self.protocol != "udp" or self.direction != "up":
            return False
        if _NO_ROUTE.search(report.error or ""):
            return True
        sent = report.end.sum_sent
        if not (sent and self.stall and self.stall.link_silent):
            return False
        return sent.seconds - duration_s >= MIN_SILENCE_S
