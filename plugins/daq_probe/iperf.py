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


def arguments(settings: ProbeSettings, address: str, direction: str) -> list[str]:
    """The options for one test."""
    options = ["--json", "--interval=0", f"--client={address}", f"--port={settings.far_port}"]
    options += [f"--time={settings.duration}", f"--bitrate={settings.max_bps}"]
    options.append(f"--connect-timeout={round(1000 * settings.grace / 2)}")
    if direction == "down":
        options.append("--reverse")
    if settings.protocol == "udp":
        options += ["--udp", f"--length={DATAGRAM_BYTES}"]
    else:  # a millisecond's worth: larger blocks carry a slow test past its rate
        block = min(max(settings.max_bps // 8000, DATAGRAM_BYTES), MAX_BLOCK_BYTES)
        options.append(f"--length={block}")
    if settings.interface:
        options.append(f"--bind-dev={settings.interface}")
    if settings.source:
        options.append(f"--bind={settings.source}")
    return options


class _Sum(BaseModel, allow_inf_nan=False):
    seconds: NonNegativeFloat
    bytes: int = Field(ge=0, lt=2**63)
    bits_per_second: NonNegativeFloat
    jitter_ms: NonNegativeFloat | None = None
    lost_percent: float | None = None


class _Start(BaseModel):
    connected: list[object] | None = None


class _End(BaseModel):
    # Not `sum`: for UDP that has the sender's rate beside the receiver's loss.
    sum_sent: _Sum | None = None
    sum_received: _Sum | None = None


class _Report(BaseModel):
    start: _Start = _Start()
    end: _End = _End()
    error: str | None = None


class Transfer(Record):
    """One step of a speed test, as a line of a recording holds it."""

    time: float
    method: Literal["iperf3"] = "iperf3"
    target: str
    protocol: Literal["tcp", "udp"]
    direction: Literal["down", "up"]
    offered_bps: PositiveFloat
    loads: str | None = None
    deadline_s: PositiveFloat | None = None
    """Only in the announcement."""
    output: str | None = None
    """What iperf3 printed."""
    exit_status: int | None = None
    failure: str | None = None
    """Why iperf3 was not run, or did not finish."""

    def reading(self) -> SpeedTest:
        """Status 0 is no proof of success, and a failure's totals are no measurement."""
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
        report = self._report()
        received, test.reason = report.end.sum_received, self._objection(report)
        if test.reason or not received:
            test.status = "not_measured"
            return test
        test.status, test.duration_s = "measured", round(received.seconds, 3)
        test.throughput_bps, test.transferred_bytes = received.bits_per_second, received.bytes
        test.interarrival_jitter_ms = received.jitter_ms
        if received.lost_percent is not None and 0 <= received.lost_percent <= 100:
            test.loss_percent = received.lost_percent
        return test

    @property
    def busy(self) -> bool:
        """Whether the server was running someone else's test."""
        return "server is busy" in (self._report().error or "")

    @property
    def used_bytes(self) -> int | None:
        """What it cost on the link, or None if that is unknown."""
        report = self._report()
        if report.error and report.start.connected == []:
            return 0
        sent, received = report.end.sum_sent, report.end.sum_received
        if report.error or not (sent and received):
            return None
        return math.ceil(max(sent.bytes, received.bytes) * OVERHEAD)

    def _report(self) -> _Report:
        """After some errors, more follows the first JSON value."""
        text = (self.output or "").strip()
        try:
            return _Report.model_validate(json.JSONDecoder().raw_decode(text)[0])
        except (ValueError, RecursionError):
            first_line = text.partition("\n")[0]
            return _Report(error=f"gave no report: {first_line!r}")

    def _objection(self, report: _Report) -> str | None:
        received = report.end.sum_received
        if self.failure:
            return self.failure
        if report.error:
            return f"iperf3: {report.error[:200]}"
        if self.exit_status != 0:
            return f"iperf3 ended with status {self.exit_status}"
        if not received:
            return "iperf3 gave no receiver's totals; UDP tests need version 3.11 or later"
        if not (received.bytes and received.seconds):
            return "the test's data never arrived; check firewalls on the way"
        return None
