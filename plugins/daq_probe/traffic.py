"""Traffic on a speed test's interface that is neither the test's nor the station's probes'."""

import asyncio
import time
from dataclasses import dataclass
from typing import NamedTuple

from daq.api import Device, explain
from daq_probe.interface import Count, find_interface, read_interface
from daq_probe.settings import ProbeSettings

MIN_OTHER_BPS = 200_000
"""Less is the station's own housekeeping, such as its uplink and SNMP."""
MIN_OTHER_SHARE = 0.1
"""A smaller share of a test's rate is within the error of counting the test's own bytes."""
HEADER_BYTES = 86
"""Ethernet, IPv6 and TCP with timestamps. Leaving it out of each packet leaves out the ACKs."""


@dataclass(slots=True)
class ProbeTally:
    """The payload that this process's ICMP and STAMP probes have sent. As much comes back."""

    sent_bytes: int = 0


probe_tally = ProbeTally()


class Usage(NamedTuple):
    """The payload that an interface carried in a time, less the station's probes."""

    seconds: float
    payload_bytes: dict[str, int]
    """By direction."""
    loopback: bool

    def find_other_bps(self, direction: str, test_bytes: int = 0) -> float:
        """Return the rate in the busier direction, without a test's bytes in the given one."""
        other_bytes = dict(self.payload_bytes)
        other_bytes[direction] -= test_bytes
        # A loopback counts every packet in both directions.
        most_bytes = other_bytes[direction] if self.loopback else max(other_bytes.values())
        return max(8 * most_bytes / self.seconds, 0)


def is_significant(other_bps: float, test_bps: float) -> bool:
    """Return whether other traffic is enough to lower a test of this rate."""
    return other_bps > max(MIN_OTHER_BPS, MIN_OTHER_SHARE * test_bps)


async def measure_usage(
    settings: ProbeSettings, address: str, seconds: float, device: Device
) -> Usage | None:
    """Watch the interface that leads to an address. Return None if it has nothing to tell."""
    try:
        index = find_interface(settings, address)
        before = read_interface(index)
        if before.loopback and not before.has_queue:
            return None  # it has no rate to share, unless it is shaped to stand for a link
        started = time.monotonic()
        probe_bytes_before = probe_tally.sent_bytes
        await asyncio.sleep(seconds)
        after = read_interface(index)
    except OSError as error:
        device.log.warning("other_traffic_not_watched", cause=explain(error))
        return None
    probe_bytes = probe_tally.sent_bytes - probe_bytes_before
    if after.loopback:
        probe_bytes *= 2  # requests and replies are in the same count
    payload_bytes = {
        direction: _count_payload(before.counts[direction], count) - probe_bytes
        for direction, count in after.counts.items()
    }
    return Usage(time.monotonic() - started, payload_bytes, after.loopback)


def _count_payload(before: Count, after: Count) -> int:
    if after.packets < before.packets:
        return 0  # the driver has reset its counters
    return after.bytes - before.bytes - HEADER_BYTES * (after.packets - before.packets)
