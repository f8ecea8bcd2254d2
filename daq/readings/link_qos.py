"""How one link did in one window. `down` is towards the customer, `up` towards the network."""

from typing import Literal

from daq.readings.envelope import Data, Record

End = Literal["customer", "network"]


class Spread(Record):
    """One quantity over the window."""

    min: float
    mean: float
    max: float
    weight: int
    """What the mean is taken over: samples, or seconds for throughput."""


class Histogram(Record):
    """Bucket `i` holds the values above (101/99)^(i-1), up to (101/99)^i."""

    steps: list[int]
    """The first bucket's `i`, then the step to each next one that is not empty."""
    counts: list[int]


class Declared(Record):
    """The service that the link was held against."""

    down_bps: float | None = None
    up_bps: float | None = None
    rtt_ms: float | None = None
    loss_percent: float | None = None
    availability_percent: float | None = None
    rate_percent: float | None = None
    """The part of each rate that must be reached. Absent for all of it."""
    tests_percent: float | None = None
    """The share of speed tests that must reach it. Absent for 80."""
    rtt_percent: float | None = None
    """The share of probes that must be within `rtt_ms`. Absent for `availability_percent`."""
    jitter_ms: float | None = None
    """The limit on the difference between the round trips of neighbouring probes."""
    jitter_percent: float | None = None
    """The share of those differences that must be within it. Absent for 95."""


class ProbeTarget(Record):
    """The idle probes from one device to one target. The fields are as in `link_qos`."""

    probed_s: float
    probes_sent: int
    probes_lost: int
    probes_late: int | None = None
    probes_jittery: int | None = None
    rtt_ms: Spread | None = None
    rtt_ipdv_abs_ms: Spread | None = None


class LinkQos(Data):
    """One link, one window. Its time is the window's start.

    A link's windows follow each other without gap or overlap, and
    `daq.methods.qos.merge_windows` joins any number of them into one.
    """

    kind = "link_qos"
    lasting = True

    link: str
    """The name of its `[links.NAME]` table, or else `DEVICE/PEER`."""
    peer: str | None = None
    radio_end: End | None = None
    """Where the polled radio stands, and so where `rx_signal_dbm` and `snr_db` are measured."""
    declared: Declared | None = None

    duration_s: int
    """The sum of the next four. Shorter at a start or stop; longer only if all is unknown."""
    available_s: int
    """In service, and within all of the declared service that could be checked."""
    degraded_s: int
    """In service by the ten-second rule, but below the declared service or in a short outage."""
    unavailable_s: int
    """From the first of ten seconds in a row without service, to the first of ten with it."""
    unknown_s: int
    """Not measured, or set aside. These seconds are in none of the percentages."""
    availability_percent: float | None = None
    """G.826-style: available and degraded seconds, of those known."""
    within_declared_percent: float | None = None
    """Available seconds alone, of those known."""
    up_s: int | None = None
    """Seconds with service, each taken by itself, without the ten-second rule."""
    up_percent: float | None = None

    short_outage_s: int | None = None
    """Degraded seconds in an outage. This and the next nine are absent if there were none."""
    low_capacity_s: int | None = None
    """Degraded seconds with a capacity or PHY rate under the declared rate."""
    down_low_capacity_s: int | None = None
    up_low_capacity_s: int | None = None
    """The part of `low_capacity_s` in which this direction was under its declared rate."""
    high_delay_s: int | None = None
    """Degraded seconds with a round trip over the declared one. Absent with `rtt_percent`."""
    high_loss_s: int | None = None
    """Only without `rules`: degraded seconds that lost over the declared share of their probes."""
    radio_down_s: int | None = None
    """Seconds in which the radio answered, and was not connected to the peer."""
    backup_s: int | None = None
    """Seconds on the 5 GHz fallback."""
    probed_s: int | None = None
    """Seconds judged by probes. The other known seconds rest on the radio's word."""
    rate_checked_s: int | None = None
    """Seconds in which the radio's figures could settle whether the declared rates were met."""
    poll_interval_s: float | None = None
    probe_interval_s: float | None = None

    frequency_mhz: float | None = None
    rx_signal_dbm: Spread | None = None
    """Signal and SNR are those of the main path, never of the fallback."""
    remote_rx_signal_dbm: Spread | None = None
    snr_db: Spread | None = None
    remote_snr_db: Spread | None = None
    down_capacity_bps: Spread | None = None
    """While connected, on the path in use."""
    up_capacity_bps: Spread | None = None
    down_phy_rate_bps: Spread | None = None
    """Only from a radio that gives no capacity."""
    up_phy_rate_bps: Spread | None = None
    down_throughput_bps: Spread | None = None
    """The traffic that was carried, from byte counters."""
    up_throughput_bps: Spread | None = None
    down_speed_test_bps: Spread | None = None
    up_speed_test_bps: Spread | None = None
    down_tests_capped: int | None = None
    """Speed tests that ran at their own limit, which makes their figures a lower bound."""
    up_tests_capped: int | None = None
    down_tests_not_measured: int | None = None
    """Speed tests that gave no figure. These four are absent if there were none."""
    up_tests_not_measured: int | None = None
    speed_test: bool | None = None
    """True if a speed test loaded the link during the window."""

    probes_sent: int | None = None
    """This and all figures of loss and delay are of the best target, while the link was idle."""
    probes_lost: int | None = None
    probes_duplicated: int | None = None
    """Further copies of replies."""
    probes_reordered: int | None = None
    probe_wait_s: float | None = None
    """Tmax: a later reply counts as lost."""
    loss_percent: float | None = None
    """Round trip (RFC 6673), outages included."""
    rtt_ms: Spread | None = None
    """Of answered probes only, as are all figures of delay."""
    rtt_histogram: Histogram | None = None
    rtt_p50_ms: float | None = None
    """Percentiles are by nearest rank, from the histogram, and within 1% of the true value."""
    rtt_p95_ms: float | None = None
    """From 20 replies on."""
    rtt_p99_ms: float | None = None
    """From 100 replies on."""
    rtt_p999_ms: float | None = None
    """The 99.9th, from 1,000 replies on."""
    rtt_pdv_mean_ms: float | None = None
    """Packet delay variation (RFC 5481) of the round trip: its excess over the window's least."""
    rtt_pdv_p95_ms: float | None = None
    """This and the next are within 5% of their true values, or absent."""
    rtt_pdv_p999_ms: float | None = None
    rtt_ipdv_abs_ms: Spread | None = None
    """Inter-packet delay variation (RFC 3393) of the round trip, without its sign."""
    rtt_interarrival_jitter_ms: Spread | None = None
    """The running estimate of RFC 3550, of the round trip."""

    expected_signal_dbm: float | None = None
    """By the link budget, in clear air."""
    below_budget_db: float | None = None
    """How far the weakest signal was under the expected one."""
    baseline_signal_dbm: float | None = None
    """The link's own level in clear weather."""
    excess_loss_db: float | None = None
    """How far the weakest signal was under the baseline."""
    fade_margin_db: float | None = None
    """How far the weakest signal was over the receiver's sensitivity."""
    inferred_rain_mm_h: float | None = None
    """Not a measurement: at 60 GHz, the rain along the path that would explain the excess loss."""
    assumptions: list[str] | None = None

    rules: int | None = None
    """The edition of the rules that judged this window. Absent for the first."""
    setup: dict[str, list[str]] | None = None
    """What measured the link, in words. It comes once an hour, and when it changes."""
    stopped: bool | None = None
    """True if a clean stop or a reload closed the window."""
    port_down_s: int | None = None
    """Seconds in which the radio's data port was down. This and all below are absent if 0."""
    contradicted_s: int | None = None
    """Unknown seconds in which probes passed, while the radio had no peer or its port was down."""
    maintenance_s: int | None = None
    """Unknown seconds within a maintenance window."""
    own_load_s: int | None = None
    """Unknown seconds whose probes were lost during the station's own speed test."""
    few_probes_s: int | None = None
    """Unknown seconds whose lost probes were too few to tell an outage from packet loss."""
    unanswered_s: int | None = None
    """Unknown seconds in which the station ran, and none of the link's devices spoke for it."""
    unprobed_s: int | None = None
    """Seconds in service on the radio's word alone, since the link's probes did not run."""
    unpolled_s: int | None = None
    """Seconds in service on the probes' word alone, since the link's radio did not answer."""
    burst_delay_s: float | None = None
    """The time of late or jittery probes that bursts of the customer's traffic may explain."""
    burst_loss_s: float | None = None
    """The same for lost probes."""

    down_tests_passed: int | None = None
    """Speed tests that reached the declared rate, or its declared part."""
    up_tests_passed: int | None = None
    down_tests_failed: int | None = None
    """Speed tests that fell short of it, with no cap or other traffic to explain that."""
    up_tests_failed: int | None = None
    down_tests_busy: int | None = None
    """Speed tests that shared the link with other traffic, so their figures are a lower bound."""
    up_tests_busy: int | None = None
    down_speed_test_histogram: Histogram | None = None
    """In Mb/s."""
    up_speed_test_histogram: Histogram | None = None

    probes_late: int | None = None
    """Replies that took longer than the declared round trip."""
    probes_jittery: int | None = None
    """Replies whose IPDV was over the declared `jitter_ms`."""
    probes_lost_down: int | None = None
    """Lost probes whose direction the reflector showed."""
    probes_lost_up: int | None = None
    targets: dict[str, ProbeTarget] | None = None
    """Each target's own figures, by `DEVICE TARGET`, if there are several."""
    loaded_probes_sent: int | None = None
    """Probes that were sent while a speed test or the customer filled the link."""
    loaded_probes_lost: int | None = None
    loaded_rtt_ms: Spread | None = None
    loaded_rtt_histogram: Histogram | None = None
