"""Derives `throughput_estimate` readings, by UKE's passive and active methods."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from daq.config.cellular import UkeSettings
from daq.methods import ctu, uke
from daq.methods.point import SELDOM, CellMeans, adds_to_active_sum
from daq.processors.cellular.band_plan import Tuning, tuning_of
from daq.processors.cellular.cell_resolver import CellResolver
from daq.processors.cellular.intervals import Interval, IntervalBuffer
from daq.processors.cellular.observations import (
    NO_OPERATOR,
    CarrierObservation,
    CellReadings,
    OperatorView,
)
from daq.processors.cellular.processor import MethodProcessor, MethodProcessorSettings, Receiver
from daq.processors.cellular.summing import INACTIVE, OTHER_RAT, USED_BRIEFLY, sum_shares
from daq.processors.cellular.survey import Survey
from daq.readings import Data, Reading
from daq.readings.estimates import CarrierShare, CellLevel, ThroughputEstimate
from daq.readings.probe import SpeedTest

T = TypeVar("T")

IN_MILLIWATTS = "RSRP is averaged in milliwatts"
MAX_DOWNLOADS = 256
"""How many downloads are remembered for each modem."""
MAX_OTHER_CELLS = 32

_RATS = ("lte", "nr")
_MAX_CQI = 15
_DEFAULT_CQI_TABLE: uke.CqiTable = "256qam"


@dataclass(slots=True)
class _Download:
    """The time for which a speed test loaded a modem. While it runs, `end` is its deadline."""

    start: float
    end: float


class ThroughputEstimator(MethodProcessor[UkeSettings]):
    """Estimates throughput for each device, operator and interval.

    The passive estimate rests on RSRP. A modem that reports CQI gets an active estimate too.
    """

    kinds = ("cell", "no_service", "doubt", "speed_test")

    def __init__(self, settings: MethodProcessorSettings[UkeSettings]) -> None:
        super().__init__(settings)
        self._tables = self.method.tables
        self._cqi_tables = {
            self.plan.resolve_network(operator): table
            for operator, table in self.method.cqi_table.items()
        }
        self._downloads: defaultdict[str, deque[_Download]] = defaultdict(
            lambda: deque(maxlen=MAX_DOWNLOADS)
        )
        """By modem."""
        self._running: dict[tuple[str, str], _Download] = {}
        """The downloads that have not ended yet, by probe and modem."""
        self._modems_with_cqi: set[str] = set()

    def new_receiver(self, device: str) -> Receiver:
        survey = Survey(self.method, self.plan, _RATS, self.method.averaging)
        return Receiver(device, IntervalBuffer(self.method.interval), survey)

    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        if reading.data.kind != "speed_test":
            return super().process(reading)
        self._record_download(reading)
        return ()

    def _record_download(self, reading: Reading[SpeedTest]) -> None:
        test = reading.data
        time = reading.at.time
        modem = test.loads
        if not modem or test.direction != "down":
            return
        announced = self._running.pop((reading.device, modem), None)
        if announced and test.status == "not_measured":
            announced.end = announced.start  # a test that failed counts as no load at all
        elif announced:
            announced.end = min(announced.end, time)

        if test.status == "running":
            longest_s = test.deadline_s or test.duration_s or uke.MIN_ACTIVE_S
            download = _Download(start=time, end=time + longest_s)
            self._running[reading.device, modem] = download
            self._downloads[modem].append(download)
        elif test.status == "measured" and announced is None and test.duration_s:
            self._downloads[modem].append(_Download(start=time - test.duration_s, end=time))

    def assess(self, view: OperatorView, interval: Interval, receiver: Receiver) -> Iterator[Data]:
        resolver = receiver.survey.resolver
        fields = resolver.operator_fields(view.network)
        fields["source"] = view.source
        fields["interval_s"] = interval.length_s
        yield self._estimate_passive(view, interval.start, fields)
        if view.source == "scan":
            return

        modem = receiver.device
        downloads = [d for d in self._downloads.get(modem, ()) if d.end >= interval.start]
        loaded = [
            reading
            for reading in view.serving
            if any(d.start <= reading.at.time < d.end for d in downloads)
        ]
        has_cqi = any(reading.data.cqi is not None for reading in view.serving)
        if has_cqi:
            self._modems_with_cqi.add(modem)
        # A modem that gives active estimates also gives their zeros, where it has no service.
        lost_service = view.no_service and modem in self._modems_with_cqi
        if not (has_cqi or loaded or lost_service):
            return

        under_load = bool(loaded)
        if not loaded and view.no_service:
            interval_end = interval.start + interval.length_s
            under_load = any(d.start < min(d.end, interval_end) for d in downloads)
        fields["under_load"] = under_load
        yield self._estimate_active(view, loaded or view.serving, resolver, fields)

    def _estimate_passive(
        self, view: OperatorView, interval_start: float, fields: dict[str, Any]
    ) -> ThroughputEstimate:
        shares = []
        for observation in view.observed:
            share = observation.result(interval_start, self._passive_share)
            if observation.other_cells:
                share = _add_other_cells(share, observation)
            shares.append(share)
        if view.network is None and view.source == "scan":
            shares = [_leave_out(share, NO_OPERATOR) for share in shares]
        for observation, why in view.in_doubt:
            share = observation.result(interval_start, self._passive_share)
            shares.append(_leave_out(share, why))

        notes = list(view.assumptions)
        if view.incomplete_reason:
            notes.append(view.incomplete_reason)
        if view.source == "modem" and view.observed:
            notes.append("a modem hears only some of its operator's carriers")
        if self.method.averaging == "mw" and view.observed:
            notes.append(IN_MILLIWATTS)
        for observation in view.observed:
            notes += observation.assumptions
        return sum_shares(
            shares,
            notes,
            incomplete=bool(view.incomplete_reason),
            method="passive",
            edition=self._tables.edition,
            no_service=view.no_service or None,
            **fields,
        )

    def _passive_share(self, observation: CarrierObservation) -> CarrierShare:
        """Estimate one carrier from its RSRP, adding what is assumed to the observation."""
        carrier = observation.carrier
        cell = observation.cell
        notes = observation.assumptions
        rat = carrier.tuning.rat
        if rat not in _RATS:
            return _build_share(observation, reason=OTHER_RAT)

        rsrp_dbm = observation.level_dbm
        if rsrp_dbm is not None and (cell.antenna_gain_dbi or cell.cable_loss_db):
            if self.method.correct_antenna:
                gain_dbi = cell.antenna_gain_dbi or 0
                loss_db = cell.cable_loss_db or 0
                rsrp_dbm = ctu.isotropic_dbm(rsrp_dbm, gain_dbi, loss_db)
                notes.append("RSRP is corrected for antenna gain and cable loss")
            else:
                notes.append("RSRP is not corrected for antenna gain and cable loss")

        slot_ratio = carrier.slot_ratio
        try:
            level_dbm = _require(rsrp_dbm, "RSRP")
            width_mhz = _require(carrier.bandwidth_mhz, "bandwidth")
            duplex = _require(carrier.duplex, "duplex mode")
            mbps = uke.passive_mbps(level_dbm, width_mhz, rat, duplex, slot_ratio, self._tables)
        except ValueError as error:
            return _build_share(
                observation, reason=str(error), rsrp_dbm=rsrp_dbm, slot_ratio=slot_ratio
            )
        if duplex == "tdd" and slot_ratio is None:
            slot_ratio = uke.TABLE_2_SLOT_RATIO
            notes.append(f"{carrier.name}: slot ratio taken as Table 2's {slot_ratio}")
        if uke.outside_tables(width_mhz, rat, duplex, self._tables):
            notes.append(f"{carrier.name}: {width_mhz:g} MHz is outside the tables, so scaled")
        return _build_share(observation, mbps=mbps, rsrp_dbm=rsrp_dbm, slot_ratio=slot_ratio)

    def _estimate_active(
        self,
        view: OperatorView,
        readings: CellReadings,
        resolver: CellResolver,
        fields: dict[str, Any],
    ) -> ThroughputEstimate:
        configured_table = self._cqi_tables.get(view.network or "")
        if not configured_table:
            configured_table = self._cqi_tables.get(fields["operator"])
        cqi_table = configured_table or _DEFAULT_CQI_TABLE

        notes = list(view.assumptions)
        if readings and not configured_table:
            notes.append("CQI is taken to refer to the 256QAM table")
        if readings and not fields["under_load"]:
            notes.append("no download was announced, and CQI means little without one")

        shares = []
        for tuning, carrier_readings, why_left_out in _group_by_carrier(readings):
            best = _select_best_station(carrier_readings)
            observation = resolver.observe_strongest(view.network, tuning, [best])
            share = _active_share(observation, cqi_table)
            if why_left_out:
                share = _leave_out(share, why_left_out)
            shares.append(share)
            notes += observation.assumptions
        return sum_shares(
            shares,
            notes,
            incomplete=bool(view.incomplete_reason),
            method="active",
            cqi_table=cqi_table,
            no_service=view.no_service or None,
            **fields,
        )


def _group_by_carrier(readings: CellReadings) -> Iterator[tuple[Tuning, CellReadings, str | None]]:
    """Yield each of a modem's carriers with its readings, and any reason to leave it out.

    After a handover within the interval, the old and the new carriers must not be added up.
    """
    by_carrier: defaultdict[Tuning, CellReadings] = defaultdict(list)
    for reading in readings:
        by_carrier[tuning_of(reading.data)].append(reading)
    poll_times = [reading.at.time for reading in readings if reading.data.role == "pcc"]
    for tuning, carrier_readings in by_carrier.items():
        used = [reading for reading in carrier_readings if reading.data.active is not False]
        if not used:
            yield tuning, carrier_readings, INACTIVE
        elif adds_to_active_sum([reading.at.time for reading in used], poll_times):
            yield tuning, used, None
        else:
            yield tuning, used, USED_BRIEFLY


def _add_other_cells(share: CarrierShare, observation: CarrierObservation) -> CarrierShare:
    """Add the weaker cells to a share, with its own antenna correction. Each is given once."""
    others = observation.other_cells
    observation.other_cells = []
    if share.rsrp_dbm is None or observation.level_dbm is None:
        return share
    correction_db = share.rsrp_dbm - observation.level_dbm
    if len(others) > MAX_OTHER_CELLS:
        others = heapq.nlargest(MAX_OTHER_CELLS, others, key=lambda other: other.level_dbm)
    levels = [
        CellLevel(
            pci=readings[0].data.pci,
            beam=readings[0].data.beam,
            samples=len(readings),
            rsrp_dbm=round(level_dbm + correction_db, 6) if correction_db else level_dbm,
        )
        for readings, level_dbm in others
    ]
    return share.model_copy(update={"other_cells": levels})


def _select_best_station(readings: CellReadings) -> CellReadings:
    """Of two stations on a carrier, the one with the higher mean CQI counts."""
    if len(readings) == 1:
        return readings
    means: CellMeans[tuple[int | None]] = CellMeans()
    for reading in readings:
        if reading.data.cqi is not None:
            means.add((reading.data.pci,), reading.data.cqi)
    best = means.find_best(SELDOM * max(means.samples.values(), default=0))
    return [reading for reading in readings if best in (None, (reading.data.pci,))]


def _active_share(observation: CarrierObservation, cqi_table: uke.CqiTable) -> CarrierShare:
    """Estimate one carrier from its mean CQI, adding what is assumed to the observation."""
    carrier = observation.carrier
    if carrier.tuning.rat not in _RATS:
        return _build_share(observation, reason=OTHER_RAT)

    cells = [reading.data for reading in observation.readings]
    cqis = [cell.cqi for cell in cells if cell.cqi is not None and 0 <= cell.cqi <= _MAX_CQI]
    mean_cqi = sum(cqis) / len(cqis) if cqis else None
    layers = max((cell.layers for cell in cells if cell.layers), default=None)
    if layers is None:
        layers = carrier.planned_layers
        if layers:
            observation.assumptions.append(f"{carrier.name}: layers from the band plan")

    share = _build_share(observation, slot_ratio=carrier.slot_ratio)
    share.samples = len(cqis) or share.samples
    read_cqi(share, mean_cqi, layers, cqi_table)
    return share


def read_cqi(
    share: CarrierShare, mean_cqi: float | None, layers: int | None, cqi_table: uke.CqiTable
) -> None:
    """Fill in a share from its mean CQI. It gets a throughput unless it has a reason not to."""
    share.layers = layers
    if mean_cqi is not None:
        share.mean_cqi = round(mean_cqi, 3)
        share.cqi = uke.whole_cqi(mean_cqi)
        share.efficiency_bps_per_hz = uke.efficiency(mean_cqi, cqi_table)
    if share.reason:
        return
    try:
        cqi = _require(mean_cqi, "CQI")
        width_mhz = _require(share.bandwidth_mhz, "bandwidth")
        duplex = _require(share.duplex, "duplex mode")
        known_layers = _require(layers, "layers")
        mbps = uke.active_mbps(cqi, width_mhz, known_layers, duplex, share.dl_slot_ratio, cqi_table)
        share.throughput_mbps = round(mbps, 4)
    except ValueError as error:
        share.reason = str(error)


def _require(value: T | None, what: str) -> T:
    """Return a value, or raise a ValueError whose text is the reason to leave its carrier out."""
    if value is None:
        raise ValueError(f"{what} unknown")
    return value


def _build_share(
    observation: CarrierObservation,
    *,
    mbps: float | None = None,
    reason: str | None = None,
    rsrp_dbm: float | None = None,
    slot_ratio: float | None = None,
) -> CarrierShare:
    """Describe a carrier, with either its throughput or the reason why it has none."""
    carrier = observation.carrier
    cell = observation.cell
    tuning = carrier.tuning
    if mbps and mbps % 1:
        mbps = round(mbps, 4)
    return CarrierShare(
        rat=tuning.rat,
        band=carrier.band,
        band_mhz=carrier.band_mhz,
        arfcn=cell.arfcn,
        frequency_mhz=tuning.frequency_mhz,
        pci=cell.pci,
        beam=cell.beam,
        reason=reason,
        duplex=carrier.duplex,
        bandwidth_mhz=carrier.bandwidth_mhz,
        carrier_frequency_mhz=carrier.centre_mhz if tuning.rat == "nr" else None,
        dl_slot_ratio=slot_ratio,
        samples=len(observation.readings),
        rsrp_dbm=rsrp_dbm,
        throughput_mbps=mbps,
    )


def _leave_out(share: CarrierShare, reason: str) -> CarrierShare:
    return share.model_copy(update={"throughput_mbps": None, "reason": reason})
