"""iperf3's command line and its JSON report, without I/O."""

import json
import math
from typing import Literal

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveFloat

from daq.api import Record, SpeedTest
from daq_probe.settings import OVERHEAD, ProbeSettings

DATAGRAM_BYTES = 1200
"""Fits the smallest MTU of IPv6, so that no datagram is fragmented."""
MAX_BLOCK_BYTES = 128 * 1024
MAX_REPORT_BYTES = 256 * 1024
_MAX_ERROR_CHARS = 200


def build_options(settings: ProbeSettings, address: str, direction: str) -> list[str]:
    """Build iperf3's command-line options for one test."""
    connect_timeout_ms = round(1000 * settings.grace / 2)
    options = [
        "--json",
        "--interval=0",
        f"--client={address}",
        f"--port={settings.far_port}",
        f"--time={settings.duration}",
        f"--bitrate={settings.max_bps}",
        f"--connect-timeout={connect_timeout_ms}",
    ]
    if direction == "down":
        options.append("--reverse")
    if settings.protocol == "udp":
        options += ["--udp", f"--length={DATAGRAM_BYTES}"]
    else:
        # A millisecond's worth: larger blocks carry a slow test past its rate.
        bytes_per_ms = settings.max_bps // 8000
        block_bytes = min(max(bytes_per_ms, DATAGRAM_BYTES), MAX_BLOCK_BYTES)
        options.append(f"--length={block_bytes}")
    if settings.interface:
        options.append(f"--bind-dev={settings.interface}")
    if settings.source:
        options.append(f"--bind={settings.source}")
    return options


class _IperfSum(BaseModel, allow_inf_nan=False):
    seconds: NonNegativeFloat
    bytes: int = Field(ge=0, lt=2**63)
    bits_per_second: NonNegativeFloat
    jitter_ms: NonNegativeFloat | None = None
    lost_percent: float | None = None


class _IperfStart(BaseModel):
    connected: list[object] | None = None


class _IperfEnd(BaseModel):
    # Not `sum`: for UDP that has the sender's rate beside the receiver's loss.
    sum_sent: _IperfSum | None = None
    sum_received: _IperfSum | None = None


class _IperfOutput(BaseModel):
    """The parts of iperf3's JSON that are used, under iperf3's own names."""

    start: _IperfStart = _IperfStart()
    end: _IperfEnd = _IperfEnd()
    error: str | None = None


class SpeedTestStep(Record):
    """One step of a speed test, as a line of a recording holds it."""

    time: float
    method: Literal["iperf3"] = "iperf3"
    target: str
    protocol: Literal["tcp", "udp"]
    direction: Literal["down", "up"]
    offered_bps: PositiveFloat
    loads: str | None = None
    deadline_s: PositiveFloat | None = None
    """Given only in the step that announces a test."""
    output: str | None = None
    """What iperf3 printed."""
    exit_status: int | None = None
    failure: str | None = None
    """Why iperf3 was not run, or did not finish."""

    def to_reading(self) -> SpeedTest:
        """Work out the step's reading. The totals of a run that failed are no measurement."""
        test = SpeedTest(
            status="running",
            target=self.target,
            protocol=self.protocol,
            direction=self.direction,
            offered_bps=self.offered_bps,
            loads=self.loads,
            deadline_s=self.deadline_s,
        )
        if self.deadline_s:
            return test
        report = self._parse_output()
        received = report.end.sum_received
        test.reason = self._find_failure(report)
        if test.reason or not received:
            test.status = "not_measured"
            return test
        test.status = "measured"
        test.duration_s = round(received.seconds, 3)
        test.throughput_bps = received.bits_per_second
        test.transferred_bytes = received.bytes
        test.interarrival_jitter_ms = received.jitter_ms
        if received.lost_percent is not None and 0 <= received.lost_percent <= 100:
            test.loss_percent = received.lost_percent
        return test

    @property
    def server_busy(self) -> bool:
        """Whether the server was running someone else's test."""
        return "server is busy" in (self._parse_output().error or "")

    @property
    def used_bytes(self) -> int | None:
        """The bytes that the test cost on the link, or None if that is unknown."""
        report = self._parse_output()
        if report.error and report.start.connected == []:
            return 0  # it never connected
        sent = report.end.sum_sent
        received = report.end.sum_received
        if report.error or not (sent and received):
            return None
        return math.ceil(max(sent.bytes, received.bytes) * OVERHEAD)

    def _parse_output(self) -> _IperfOutput:
        """Parse the first JSON value that iperf3 printed. After some errors, more follows it."""
        text = (self.output or "").strip()
        try:
            value, _ = json.JSONDecoder().raw_decode(text)
            return _IperfOutput.model_validate(value)
        except (ValueError, RecursionError):
            first_line = text.partition("\n")[0]
            return _IperfOutput(error=f"gave no report: {first_line!r}")

    def _find_failure(self, report: _IperfOutput) -> str | None:
        """Return why the run measured nothing, or None. Status 0 alone is no proof of success."""
        received = report.end.sum_received
        if self.failure:
            return self.failure
        if report.error:
            return f"iperf3: {report.error[:_MAX_ERROR_CHARS]}"
        if self.exit_status != 0:
            return f"iperf3 ended with status {self.exit_status}"
        if not received:
            return "iperf3 gave no receiver's totals; UDP tests need version 3.11 or later"
        if not (received.bytes and received.seconds):
            return "the test's data never arrived; check firewalls on the way"
        return None
