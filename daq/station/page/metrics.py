"""The present, in the text format of Prometheus. What is unknown or stale is absent."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from daq.readings import Data
from daq.readings.cellular import Cell
from daq.readings.estimates import Coverage, ThroughputEstimate
from daq.readings.link_qos import LinkQos
from daq.readings.position import Position
from daq.readings.radio import Radio, RadioLink, Traffic
from daq.station.page.latest import StationSnapshot

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

Subject = tuple[Mapping[str, object], Any]
"""Labels, and what the values are read from."""


class Metric(NamedTuple):
    """A name that ends in `_total` is a counter's."""

    name: str
    help: str
    value: str | Callable[[Any], float | None]
    """A field, with dots between its levels, or a function."""
    scale: float = 1

    def of(self, subject: Any) -> float | None:
        if callable(self.value):
            return self.value(subject)
        for field in self.value.split("."):
            if (subject := getattr(subject, field)) is None:
                return None
        return float(subject * self.scale)


def _is_up(part: Any) -> bool | None:
    return {"up": True, "down": False}.get(part.state)


_STATION = (
    Metric("healthy", "1 if /healthz finds no problem.", lambda health: not health.problems),
    Metric("uptime_seconds", "Since the daemon started.", "uptime_s"),
    Metric("memory_bytes", "Resident memory.", "memory_bytes"),
    Metric("store_size_bytes", "What the store takes.", "store.size_bytes"),
    Metric("store_max_size_bytes", "The store's cap.", "store.max_size_bytes"),
    Metric("store_disk_free_bytes", "Free on the store's disk.", "store.disk_free_bytes"),
    Metric("backlog_readings", "Stored, and acknowledged by no broker.", "store.backlog"),
    Metric("backlog_age_seconds", "The age of the oldest of those.", "store.backlog_age_s"),
    Metric("lost_readings_total", "Readings given up.", "store.lost"),
    Metric("uplink_connected", "1 while connected to a broker.", "uplink.connected"),
    Metric("uplink_ack_age_seconds", "Since the last acknowledgement.", "uplink.last_ack_age_s"),
    Metric("uplink_sent_today_bytes", "MQTT since 00:00 UTC.", "uplink.sent_today_bytes"),
    Metric("uplink_daily_budget_bytes", "The most to send a day.", "uplink.daily_budget_bytes"),
)
_DEVICE = (
    Metric("device_up", "1 if it answers, 0 if it is down. Absent while starting.", _is_up),
    Metric("device_readings_total", "Readings from it.", "readings"),
    Metric("device_failures_total", "Failed connections and reads.", "failures"),
    Metric("device_reading_age_seconds", "Since its last reading.", "last_reading_age_s"),
)
_REJECTED = (Metric("device_rejected_total", "Input that was skipped.", float),)
_PROCESSOR = (Metric("processor_up", "1 if it works, 0 if it fails.", _is_up),)
_INFO = (Metric("info", "The station's name and version.", float),)

_OF_READINGS: dict[type[Data], tuple[str, tuple[Metric, ...]]] = {
    Radio: ("", (Metric("radio_peers", "Peers that are connected.", "peers"),)),
    RadioLink: (
        "peer path",
        (
            Metric("peer_up", "1 while the radio is connected to this peer.", "up"),
            Metric("peer_rx_signal_dbm", "Signal at the polled radio.", "rx_signal_dbm"),
            Metric("peer_remote_rx_signal_dbm", "Signal at the peer.", "remote_rx_signal_dbm"),
            Metric("peer_snr_db", "SNR at the polled radio.", "snr_db"),
            Metric("peer_rx_capacity_bps", "Capacity from the peer.", "rx_capacity_bps"),
            Metric("peer_tx_capacity_bps", "Capacity to the peer.", "tx_capacity_bps"),
        ),
    ),
    Traffic: (
        "interface peer path",
        (
            Metric("traffic_rx_bps", "Received, between the last two polls.", "rx_bps"),
            Metric("traffic_tx_bps", "Sent, between the last two polls.", "tx_bps"),
        ),
    ),
    LinkQos: (
        "link",
        (
            Metric("link_availability_ratio", "In the last window.", "availability_percent", 0.01),
            Metric("link_unknown_seconds", "Not measured, of the last window.", "unknown_s"),
            Metric("link_loss_ratio", "Probes lost in the last window.", "loss_percent", 0.01),
            Metric("link_rtt_mean_seconds", "Round trip in the last window.", "rtt_ms.mean", 1e-3),
            Metric("link_rtt_p95_seconds", "Its 95th percentile.", "rtt_p95_ms", 1e-3),
            Metric("link_fade_margin_db", "The least in the last window.", "fade_margin_db"),
        ),
    ),
    Cell: (
        "role rat plmn band",
        (
            Metric("cell_rsrp_dbm", "RSRP of a modem's serving cell.", "rsrp_dbm"),
            Metric("cell_rsrq_db", "RSRQ of a modem's serving cell.", "rsrq_db"),
            Metric("cell_sinr_db", "SINR of a modem's serving cell.", "sinr_db"),
        ),
    ),
    ThroughputEstimate: (
        "network method partial",
        (
            Metric(
                "estimate_bps",
                "UKE's estimate; a lower bound if partial. Never add up devices or methods.",
                "throughput_mbps",
                1e6,
            ),
        ),
    ),
    Coverage: (
        "network partial",
        (
            Metric(
                "covered",
                "CTU's verdict: 1 covered, 0 not covered. Absent if not assessed.",
                lambda coverage: {"covered": 1, "not_covered": 0}.get(coverage.verdict),
            ),
        ),
    ),
    Position: ("", (Metric("gnss_satellites", "Satellites used in the fix.", "satellites"),)),
}
"""For each kind: the fields that become labels, and its metrics."""


def exposition(moment: StationSnapshot) -> str:
    """The body of `/metrics`."""
    health = moment.health
    info = {"station": moment.config.station, "version": health.version, "clock": moment.now.clock}
    devices = health.devices.items()
    rejected = [
        ({"device": name, "reason": reason}, count)
        for name, device in devices
        for reason, count in (device.rejected or {}).items()
    ]
    lines = [
        *_lines(_INFO, [(info, 1)]),
        *_lines(_STATION, [({}, health)]),
        *_lines(_DEVICE, [({"device": name, "plugin": d.plugin}, d) for name, d in devices]),
        *_lines(_REJECTED, rejected),
        *_lines(_PROCESSOR, [({"processor": n}, p) for n, p in health.processors.items()]),
    ]
    for kind, (labels, metrics) in _OF_READINGS.items():
        lines += _lines(metrics, _subjects(moment, kind, labels.split()))
    return "".join(lines)


def _subjects(moment: StationSnapshot, kind: type[Data], fields: list[str]) -> Iterator[Subject]:
    for each in moment.live(kind):
        labels = {field: getattr(each.data, field) for field in fields}
        yield {"device": each.device, **labels, "simulated": each.reading.simulated}, each.data


def _lines(metrics: Iterable[Metric], subjects: Iterable[Subject]) -> Iterator[str]:
    labelled = {_labels(labels): subject for labels, subject in subjects}
    for metric in metrics:
        name = f"daq_{metric.name}"
        samples = [
            f"{name}{labels} {value:.15g}\n"
            for labels, subject in labelled.items()
            if (value := metric.of(subject)) is not None
        ]
        if samples:
            yield f"# HELP {name} {metric.help}\n"
            yield f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}\n"
            yield from samples


def _labels(labels: Mapping[str, object]) -> str:
    pairs = [
        f'{name}="{"true" if value is True else str(value).translate(_ESCAPES)}"'
        for name, value in labels.items()
        if value is not None and value is not False
    ]
    return f"{{{','.join(pairs)}}}" if pairs else ""
