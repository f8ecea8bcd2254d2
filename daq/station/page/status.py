"""The present, as the page shows it."""

from collections.abc import Iterator
from typing import Any

from daq.readings import Data, Record
from daq.readings.cellular import Cell, NoService
from daq.readings.estimates import Coverage, ThroughputEstimate
from daq.readings.link_qos import LinkQos
from daq.readings.position import Position
from daq.readings.radio import Radio, RadioLink
from daq.station.page.latest import Aged, StationSnapshot

Json = dict[str, Any]

FORGET_AFTER_S = 3600
"""A peer, cell or operator that has not been heard for this long leaves the page."""

_OF_A_LINK = """peer peer_name path rx_chains_dbm remote_rx_signal_dbm snr_db frequency_mhz
    rx_capacity_bps tx_capacity_bps rx_phy_rate_bps tx_phy_rate_bps interval_s"""
_OF_A_CELL = "role rat band pci plmn operator rsrq_db sinr_db rsrp_chains_dbm state"
_OF_AN_ESTIMATE = "operator method throughput_mbps partial no_service assumptions"
_OF_A_CARRIER = "rat band band_mhz bandwidth_mhz rsrp_dbm cqi throughput_mbps reason"


def status(moment: StationSnapshot) -> Json:
    """All but the charts, the events and the track."""
    config = moment.config
    windows = list(moment.newest(LinkQos))
    signals = [*_radio_signals(moment, windows), *_modem_signals(moment)]
    return {
        "station": config.station,
        "time": moment.now.time,
        "clock": moment.now.clock,
        "simulated": [n for n, t in config.devices.items() if t.simulated or config.simulated],
        "health": moment.health.model_dump(exclude_none=True),
        "links": sorted({*config.links, *(window.data.link for window in windows)}),
        "unavailable": sorted(w.data.link for w in moment.live(LinkQos) if _was_out(w.data)),
        "signals": sorted(signals, key=lambda signal: (signal["kind"] == "cell", signal["id"])),
        "estimates": sorted(_estimates(moment), key=lambda e: (e["network"] or "", e["id"])),
        "positions": [
            _entry(fix, "speed_mps satellites lat lon") for fix in moment.newest(Position)
        ],
    }


def _was_out(window: LinkQos) -> bool:
    """Probes may find no service where the radio says that it is connected."""
    return window.availability_percent == 0


def _radio_signals(moment: StationSnapshot, windows: list[Aged[LinkQos]]) -> Iterator[Json]:
    named = {(window.device, window.data.peer): window.data for window in windows}
    alone = {radio.device: radio for radio in moment.live(Radio) if radio.data.peers == 0}
    for link in moment.newest(RadioLink):
        if link.age_s > FORGET_AFTER_S and link.live_for_s <= 0:
            continue
        data, witness = link.data, alone.get(link.device, link)
        signal = _entry(link, _OF_A_LINK, data.peer, data.path) | _age(witness)
        signal |= {"kind": "radio", "up": data.up and witness is link}
        if signal["up"] and data.rx_signal_dbm is not None:
            signal["level_dbm"] = data.rx_signal_dbm
        if window := named.get((link.device, data.peer)):
            signal |= _fields(
                window, "link" if data.path == "backup" else "link expected_signal_dbm"
            )
        yield signal
    heard = {link.device for link in moment.newest(RadioLink) if link.age_s <= FORGET_AFTER_S}
    for device in alone.keys() - heard:
        yield _entry(alone[device], "interval_s") | {"kind": "radio", "up": False}


def _modem_signals(moment: StationSnapshot) -> Iterator[Json]:
    unserved = {nothing.device: nothing for nothing in moment.live(NoService)}
    for nothing in unserved.values():
        yield _entry(nothing, "reason", "pcc") | {"kind": "cell", "role": "pcc", "up": False}
    for cell in moment.newest(Cell):
        data = cell.data
        if (cell.device in unserved and data.role == "pcc") or cell.age_s > FORGET_AFTER_S:
            continue
        signal = _entry(cell, _OF_A_CELL, data.role) | {"kind": "cell", "up": True}
        levels = {"RSRP": data.rsrp_dbm, "RSCP": data.rscp_dbm, "RSSI": data.rssi_dbm}
        for quantity, level in levels.items():
            if level is not None:
                signal |= {"quantity": quantity, "level_dbm": level}
                break
        yield signal


def _estimates(moment: StationSnapshot) -> Iterator[Json]:
    verdicts = {(each.device, each.data.network): each.data for each in moment.live(Coverage)}
    for each in moment.newest(ThroughputEstimate):
        if each.age_s > FORGET_AFTER_S:
            continue
        data = each.data
        estimate = _entry(each, _OF_AN_ESTIMATE, data.network, data.method)
        estimate["network"] = data.network
        estimate["carriers"] = [_fields(carrier, _OF_A_CARRIER) for carrier in data.carriers]
        estimate["left_out"] = [_fields(carrier, _OF_A_CARRIER) for carrier in data.left_out or ()]
        if coverage := verdicts.get((each.device, data.network)):
            estimate["coverage"] = _fields(coverage, "verdict land level_only partial")
        yield estimate


def _entry(aged: Aged[Data], names: str, *subject: str | None) -> Json:
    """Its `id` stays the same from one reading to the next."""
    return {
        "id": "/".join([aged.device, *filter(None, subject)]),
        "device": aged.device,
        "simulated": aged.reading.simulated,
        **_age(aged),
        **_fields(aged.data, names),
    }


def _age(aged: Aged[Data]) -> Json:
    return {"age_s": round(aged.age_s, 1), "live_for_s": round(aged.live_for_s, 1)}


def _fields(record: Record, names: str) -> Json:
    return {name: value for name in names.split() if (value := getattr(record, name)) is not None}
