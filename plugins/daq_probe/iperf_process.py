"""One run of iperf3: its command line, its deadline and its end."""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from daq.api import explain
from daq_probe.iperf import MAX_REPORT_BYTES
from daq_probe.iperf_report import DATAGRAM_BYTES
from daq_probe.settings import ProbeSettings
from daq_probe.sockets import to_traffic_class
from daq_probe.stall import Stall, inspect_stall

MAX_BLOCK_BYTES = 128 * 1024
LAST_REPORT_S = 1
"""Time for an iperf3 that is told to stop to print what it has counted."""
REAP_S = 2
"""Time for a killed iperf3 to exit."""


class IperfRun(NamedTuple):
    """How a run ended, in the fields of a `SpeedTestStep`."""

    output: str | None = None
    exit_status: int | None = None
    failure: str | None = None
    stall: Stall | None = None


def build_options(settings: ProbeSettings, address: str, direction: str) -> list[str]:
    """Build iperf3's command-line options for one test."""
    connect_timeout_ms = round(1000 * settings.grace / 2)
    stream_bps = settings.max_bps // settings.streams  # iperf3's limit is for each stream
    options = [
        "--json",
        "--interval=0",
        f"--client={address}",
        f"--port={settings.far_port}",
        f"--time={settings.duration}",
        f"--parallel={settings.streams}",
        f"--bitrate={stream_bps}",
        f"--connect-timeout={connect_timeout_ms}",
    ]
    if direction == "down":
        options.append("--reverse")
    if settings.protocol == "udp":
        options += ["--udp", f"--length={DATAGRAM_BYTES}"]
    else:
        # A millisecond's worth: larger blocks carry a slow test past its rate.
        bytes_per_ms = stream_bps // 8000
        block_bytes = min(max(bytes_per_ms, DATAGRAM_BYTES), MAX_BLOCK_BYTES)
        options.append(f"--length={block_bytes}")
    if settings.dscp:
        options.append(f"--tos={to_traffic_class(settings.dscp)}")
    if settings.interface:
        options.append(f"--bind-dev={settings.interface}")
    if settings.source:
        options.append(f"--bind={settings.source}")
    return options


async def run_iperf(options: list[str], deadline_s: float) -> IperfRun:
    """Run iperf3 until it ends or its deadline passes. No process is left behind."""
    try:
        process = await asyncio.create_subprocess_exec(
            "iperf3",
            *options,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            start_new_session=True,  # so that a Ctrl-C meant for us does not reach it
        )
    except OSError as error:
        return IperfRun(failure=f"cannot run {explain(error)}")
    reading = asyncio.create_task(_read_output(process))
    try:
        await asyncio.wait([reading], timeout=deadline_s)
        if reading.done():
            return IperfRun(reading.result(), process.returncode)
        stall = inspect_stall(process.pid)
        with suppress(ProcessLookupError):
            process.terminate()
        await asyncio.wait([reading], timeout=LAST_REPORT_S)
        return IperfRun(
            output=reading.result() if reading.done() else None,
            failure=f"no result in {deadline_s:g} s: the server froze, or the link went down",
            stall=stall,
        )
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        with suppress(TimeoutError):
            await asyncio.wait_for(reading, REAP_S)


async def _read_output(process: asyncio.subprocess.Process) -> str:
    output, _ = await process.communicate()
    return output[:MAX_REPORT_BYTES].decode(errors="replace")
