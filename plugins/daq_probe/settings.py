"""The `[devices.NAME]` table of a probe."""

import ipaddress
import math
import re
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, IPvAnyAddress, ValidationInfo, model_validator

from daq.api import Name, Seconds, Size, SourceSettings
from daq_probe import stamp

MIN_INTERVAL_S = 0.01
OVERHEAD = 1.1
"""Bytes on the link for a byte of payload: headers, acknowledgements and retransmissions."""
BURST_BYTES = 256 * 1024
"""A stream of iperf3 may be a block ahead of its rate, and talks to its server besides."""
MIN_STREAM_BPS = 100_000

Dscp = Annotated[int, Field(ge=0, le=63)]

_DEFAULT_PORTS = {"icmp": 0, "stamp": stamp.PORT, "iperf3": 5201}
_DEFAULT_INTERVALS_S = {"icmp": 1, "stamp": 1, "iperf3": 3600}
_MAX_NAME_CHARS = 253
_IPERF_SETTINGS = (
    "protocol",
    "direction",
    "duration",
    "grace",
    "max_bps",
    "daily_budget",
    "loads",
    "streams",
)
_METHODS_BY_SETTING = {
    "port": ("stamp", "iperf3"),
    "wait": ("icmp", "stamp"),
    "size_bytes": ("icmp", "stamp"),
    **dict.fromkeys(_IPERF_SETTINGS, ("iperf3",)),
}


def _check_host(host: str) -> str:
    with suppress(ValueError):
        address = ipaddress.ip_address(host)
        if isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped:
            address = address.ipv4_mapped
        if not (address.is_unspecified or address.is_multicast):
            return str(address)
    # The resolver would take a mistyped "10.1.1" as 10.1.0.1.
    is_name = re.fullmatch(r"(\w[\w-]{0,62}\.)*(?!\d+\.?$)\w[\w-]{0,62}\.?", host, re.ASCII)
    if not is_name or len(host) > _MAX_NAME_CHARS:
        raise ValueError("give one host's name or IP address, with no port or brackets")
    return host


def _check_interface(name: str) -> str:
    if not re.fullmatch(r"[\w.@+-]{1,15}", name, re.ASCII):
        raise ValueError("give a name that `ip link` shows, such as wwan0")
    return name


class ProbeSettings(SourceSettings):
    """One probe: a stream of test packets, or a schedule of speed tests."""

    method: Literal["icmp", "stamp", "iperf3"] = "icmp"
    """ICMP echo, STAMP (which TWAMP Light reflectors answer too), or iperf3 speed tests."""
    host: Annotated[str, AfterValidator(_check_host)]
    """The far end's name or IP address."""
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """The far end's port: by default 862 for stamp, 5201 for iperf3."""
    interval: Annotated[Seconds, Field(ge=MIN_INTERVAL_S)] | None = None
    """Seconds between packets (by default 1), or between rounds of speed tests (3600)."""
    interface: Annotated[str, AfterValidator(_check_interface)] | None = None
    """Send through this interface, whatever the default route is."""
    source: IPvAnyAddress | None = None
    """Send from this address of the station."""
    ip_version: Annotated[int, Field(ge=4, le=6, multiple_of=2)] | None = None
    """4 or 6, for a name that has both kinds of address."""
    wait: Annotated[float, Field(gt=0, le=60)] = 2
    """Seconds after which an unanswered packet is lost (Tmax)."""
    size_bytes: Annotated[int, Field(ge=104, le=9000)] | None = None
    """The size of a probe's IP packet, such as 1500. It is then never sent in fragments."""
    dscp: Dscp = 0
    """The DSCP of the probes or of a speed test's data, such as 46 for expedited forwarding."""
    protocol: Literal["tcp", "udp"] = "tcp"
    """What a speed test uses."""
    direction: Literal["down", "up", "both"] = "both"
    """`down` is towards the station. `both` tests down, then up."""
    duration: Annotated[int, Field(ge=1, le=3600)] = 10
    """Seconds that a speed test loads the link."""
    grace: Annotated[float, Field(ge=1, le=600)] = 10
    """Seconds beyond `duration` after which a speed test is killed."""
    streams: Annotated[int, Field(ge=1, le=32)] = 1
    """The parallel streams of a speed test, which share `max_bps`."""
    max_bps: Annotated[int, Field(ge=MIN_STREAM_BPS, le=10**11)] = 10**9
    """The most that a speed test sends. Required for UDP, which sends it whatever arrives."""
    daily_budget: Size | None = None
    """Bytes that speed tests may use in a UTC day, such as "20 GB". Required for iperf3."""
    loads: Name | None = None
    """The modem whose connection the speed tests load, by device name."""

    @property
    def far_port(self) -> int:
        """`port`, or the method's own."""
        return self.port or _DEFAULT_PORTS[self.method]

    @property
    def interval_s(self) -> float:
        """`interval`, or the method's own."""
        return self.interval or _DEFAULT_INTERVALS_S[self.method]

    @property
    def target(self) -> str:
        """The far end, as readings name it."""
        if self.method == "icmp":
            return self.host
        if ":" in self.host:
            return f"[{self.host}]:{self.far_port}"
        return f"{self.host}:{self.far_port}"

    @property
    def version(self) -> int | None:
        """The IP version that the far end's address must have, if one is implied."""
        return self.source.version if self.source else self.ip_version

    @property
    def deadline_s(self) -> float:
        """The longest that a speed test runs."""
        return self.duration + self.grace

    @property
    def worst_case_bytes(self) -> int:
        """What one speed test uses if it runs at `max_bps` until it is killed."""
        return math.ceil(self.max_bps / 8 * self.deadline_s * OVERHEAD) + BURST_BYTES * self.streams

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if info.context and info.context.get("recording"):
            return self  # decoding a recording uses none of the settings
        for name, methods in _METHODS_BY_SETTING.items():
            if name in self.model_fields_set and self.method not in methods:
                raise ValueError(f"{name} is for method {' or '.join(methods)}, not {self.method}")
        versions = {self.ip_version, self.version}
        with suppress(ValueError):
            versions.add(ipaddress.ip_address(self.host).version)
        if {4, 6} <= versions:
            raise ValueError("host, source and ip_version must be all IPv4 or all IPv6")
        if self.method == "iperf3":
            self._check_speed_tests()
        return self

    def _check_speed_tests(self) -> None:
        if self.protocol == "udp" and "max_bps" not in self.model_fields_set:
            raise ValueError("a UDP test needs max_bps, the rate to send, such as 50_000_000")
        if self.max_bps < self.streams * MIN_STREAM_BPS:
            raise ValueError(
                f"each stream needs {MIN_STREAM_BPS:,} of max_bps; raise that, or lower streams"
            )
        if self.daily_budget is None:
            raise ValueError('speed tests need a daily_budget, such as "20 GB"')
        if self.daily_budget < self.worst_case_bytes:
            raise ValueError(
                f"one test may use {math.ceil(self.worst_case_bytes / 1e6):,} MB, more than the "
                "daily_budget; raise that, or lower max_bps, duration or grace"
            )
        tests_per_round = 2 if self.direction == "both" else 1
        load_s = self.duration * tests_per_round
        if self.interval_s < load_s:
            raise ValueError(f"a round of tests takes {load_s} s; make interval at least that")
