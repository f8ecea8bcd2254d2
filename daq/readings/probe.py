"""Test packets and test transfers. `down` is towards the station, `up` away from it."""

from typing import Literal

from daq.readings.envelope import Data


class Probe(Data):
    """The fate of one test packet. Its time is when it was sent; it appears in sending order."""

    kind = "probe"

    method: Literal["icmp", "stamp"]
    target: str
    sequence: int
    interval_s: float
    """The time between packets, which this one stands for."""
    wait_s: float
    """Tmax: a reply later than this stays lost."""
    lost: bool
    rtt_ms: float | None = None
    reflector_ms: float | None = None
    """The far end's own time, which `rtt_ms` leaves out. If absent, `rtt_ms` includes it."""
    duplicates: int | None = None
    """Further copies of the reply, within the wait."""
    reordered: bool | None = None
    size_bytes: int | None = None
    """The size of the IP packet, with its headers. Absent for the method's usual small packet."""
    dscp: int | None = None
    """The DSCP that it was sent with. Absent for 0, which is best effort."""
    lost_direction: Literal["down", "up"] | None = None
    """`up` if the packet was lost, `down` if its reply was. Absent if that is not known."""


class SpeedTest(Data):
    """One transfer in one direction. Its time is when it ended, or when it began if `running`."""

    kind = "speed_test"
    lasting = True

    status: Literal["running", "measured", "not_measured"]
    """`running` announces the load. One of the other two follows within `deadline_s`."""
    target: str
    protocol: Literal["tcp", "udp"]
    direction: Literal["down", "up"]
    deadline_s: float | None = None
    duration_s: float | None = None
    throughput_bps: float | None = None
    """As the receiving end counted it. 0 if the test connected and moved nothing."""
    offered_bps: float | None = None
    """The rate that the test was limited to, which throughput cannot exceed."""
    transferred_bytes: int | None = None
    loss_percent: float | None = None
    interarrival_jitter_ms: float | None = None
    """RFC 3550."""
    loads: str | None = None
    """The modem whose connection this transfer loads, by device name."""
    reason: str | None = None
    """Why it was not measured, or how the link failed a test that was."""
    streams: int | None = None
    """The number of parallel streams. Absent for one. Rates and bytes are their total."""
    dscp: int | None = None
    """The DSCP of the test's data. Absent for 0."""
    other_traffic_bps: float | None = None
    """Other traffic on the station's interface around the test, in its busier direction.

    With it, the throughput is only a lower bound of the link's rate. Absent if none was seen.
    """
