"""`throughput_estimate`: UKE's passive and active methods."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from daq.config.cellular import UkeSettings
from daq.config.station import Config
from daq.methods import ctu, uke
from daq.processors.cellular.band_plan import ResolvedCarrier, Tuning, tuning_of
from daq.processors.cellular.intervals import Interval, Intervals
from daq.processors.cellular.observations import NO_OPERATOR, CarrierObservation, OperatorView, Rows
from daq.processors.cellular.processor import MethodProcessor, MethodProcessorSettings, Receiver
from daq.processors.cellular.summing import BRIEF, INACTIVE, OTHER_RAT, summed
from daq.processors.cellular.survey import Survey
from daq.readings import Data, Reading
from daq.readings.estimates import CarrierShare, ThroughputEstimate
from daq.readings.probe import SpeedTest

T = TypeVar("T")

IN_MILLIWATTS = "RSRP is averaged in milliwatts"
MAX_LOADS = 256

_RATS = ("lte", "nr")


@dataclass(slots=True)
class _Load:
    start: float
    end: float


class ThroughputEstimator(MethodProcessor[UkeSettings]):
    """An estimate for each device, operator, method and interval."""

    kinds = ("cell", "no_service", "speed_test")

    def __init__(self, settings: MethodProcessorSettings[UkeSettings]) -> None:
        super().__init__(settings)
        self._tables = self.method.tables
        self._cqi_tables = {self.plan.network(k): v for k, v in self.method.cqi_table.items()}
        self._loads: defaultdict[str, deque[_Load]] = defaultdict(lambda: deque(maxlen=MAX_LOADS))
        self._running: dict[tuple[str, str], _Load] = {}
        self._gives_cqi: set[str] = set()

    def new_receiver(self, device: str) -> Receiver:
        survey = Survey(self.method, self.plan, _RATS, self.method.averaging)
        return Receiver(device, Intervals(self.method.interval), survey)

    def process(self, reading: Reading[Any]) -> Iterable[Reading[Data]]:
        if reading.data.kind != "speed_test":
            return super().process(reading)
        self._note_load(reading)
        return ()

    def _note_load(self, reading: Reading[SpeedTest]) -> None:
        test, time = reading.data, reading.at.time
        if not test.loads or test.direction != "down":
            return
        if load := self._running.pop((reading.device, test.loads), None):
            load.end = load.start if test.status == "not_measured" else min(load.end, time)
        if test.status == "running":
            load = _Load(time, time + (test.deadline_s or test.duration_s or uke.MIN_ACTIVE_S))
            self._running[reading.device, test.loads] = load
            self._loads[test.loads].append(load)
        elif test.status == "measured" and load is None and test.duration_s:
            self._loads[test.loads].append(_Load(time - test.duration_s, time))

    def assess(self, view: OperatorView, interval: Interval, receiver: Receiver) -> Iterator[Data]:
        head = receiver.survey.sorter.identity(view.network)
        head |= {"source": view.source, "interval_s": interval.length}
        yield self._passive(view, interval.start, head)
        if view.source == "scan":
            return
        loads = [x for x in self._loads.get(receiver.device, ()) if x.end >= interval.start]
        loaded = [r for r in view.serving if any(x.start <= r.at.time < x.end for x in loads)]
        if any(reading.data.cqi is not None for reading in view.serving):
            self._gives_cqi.add(receiver.device)
        elif not (loaded or (view.no_service and receiver.device in self._gives_cqi)):
            return
        head["under_load"] = bool(loaded) or (
            view.no_service
            and any(x.start < min(x.end, interval.start + interval.length) for x in loads)
        )
        yield self._active(view, loaded or view.serving, receiver.survey, head)

    def _passive(
        self, view: OperatorView, start: float, head: dict[str, Any]
    ) -> ThroughputEstimate:
        shares = [each.row_from(start, self._passive_share) for each in view.heard]
        if view.network is None and view.source == "scan":
            shares = [_left_out(share, NO_OPERATOR) for share in shares]
        for each, why in view.doubtful:
            shares.append(_left_out(each.row_from(start, self._passive_share), why))
        notes = [*view.assumptions, *filter(None, [view.incomplete])]
        if view.source == "modem" and view.heard:
            notes.append("a modem hears only some of its operator's carriers")
        if self.method.averaging == "mw" and view.heard:
            notes.append(IN_MILLIWATTS)
        for each in view.heard:
            notes += each.assumptions
        return summed(
            shares,
            notes,
            incomplete=bool(view.incomplete),
            method="passive",
            edition=self._tables.edition,
            no_service=view.no_service or None,
            **head,
        )

    def _passive_share(self, sighting: CarrierObservation) -> CarrierShare:
        carrier, cell, rsrp = sighting.carrier, sighting.cell, sighting.level_dbm
        rat, ratio, notes = carrier.tuning.rat, carrier.slot_ratio, sighting.assumptions
        if rat not in _RATS:
            return _share(sighting, None, OTHER_RAT)
        if rsrp is not None and (cell.antenna_gain_dbi or cell.cable_loss_db):
            if self.method.correct_antenna:
                rsrp = ctu.isotropic_dbm(rsrp, cell.antenna_gain_dbi or 0, cell.cable_loss_db or 0)
            how = "corrected" if self.method.correct_antenna else "not corrected"
            notes.append(f"RSRP is {how} for antenna gain and cable loss")
        try:
            level, (width, duplex) = _known(rsrp, "RSRP"), _shape(carrier)
            mbps = uke.passive_mbps(level, width, rat, duplex, ratio, self._tables)
        except ValueError as error:
            return _share(sighting, None, str(error), rsrp, ratio)
        if duplex == "tdd" and ratio is None:
            ratio = uke.TABLE_2_SLOT_RATIO
            notes.append(f"{carrier.name}: slot ratio taken as Table 2's {ratio}")
        if uke.outside_tables(width, rat, duplex, self._tables):
            notes.append(f"{carrier.name}: {width:g} MHz is outside the tables, so scaled")
        return _share(sighting, mbps, None, rsrp, ratio)

    def _active(
        self, view: OperatorView, rows: Rows, survey: Survey, head: dict[str, Any]
    ) -> ThroughputEstimate:
        table = self._cqi_tables.get(view.network or "") or self._cqi_tables.get(head["operator"])
        shares, notes = [], list(view.assumptions)
        if rows and not table:
            notes.append("CQI is taken to refer to the 256QAM table")
        if rows and not head["under_load"]:
            notes.append("no download was announced, and CQI means little without one")
        for at, its_rows, why_not in _aggregated(rows):
            sighting = survey.sorter.strongest(view.network, at, [its_rows])
            share = _active_share(sighting, table or "256qam")
            shares.append(_left_out(share, why_not) if why_not else share)
            notes += sighting.assumptions
        return summed(
            shares,
            notes,
            incomplete=bool(view.incomplete),
            method="active",
            cqi_table=table or "256qam",
            no_service=view.no_service or None,
            **head,
        )


def _aggregated(rows: Rows) -> Iterator[tuple[Tuning, Rows, str | None]]:
    """A modem's rows by carrier, each with the reason if it was not among those used together.

    After a handover within the interval, the old and the new carriers must not be added up.
    """
    by_carrier: defaultdict[Tuning, Rows] = defaultdict(list)
    for reading in rows:
        by_carrier[tuning_of(reading.data)].append(reading)
    polls = [reading.at.time for reading in rows if reading.data.role == "pcc"]
    for at, its_rows in by_carrier.items():
        used = [reading for reading in its_rows if reading.data.active is not False]
        if not used:
            yield at, its_rows, INACTIVE
            continue
        lead = 2 * len(used) - len(polls)
        yield at, used, None if lead > 0 or (not lead and used[-1].at.time >= polls[-1]) else BRIEF


def _active_share(sighting: CarrierObservation, table: uke.CqiTable) -> CarrierShare:
    carrier, cells = sighting.carrier, [reading.data for reading in sighting.rows]
    if carrier.tuning.rat not in _RATS:
        return _share(sighting, None, OTHER_RAT)
    cqis = [cell.cqi for cell in cells if cell.cqi is not None and 0 <= cell.cqi <= 15]
    mean = sum(cqis) / len(cqis) if cqis else None
    layers = max((cell.layers for cell in cells if cell.layers), default=None)
    if layers is None and (layers := carrier.planned_layers):
        sighting.assumptions.append(f"{carrier.name}: layers from the band plan")
    ratio = carrier.slot_ratio
    try:
        cqi, (width, duplex) = _known(mean, "CQI"), _shape(carrier)
        mbps = uke.active_mbps(cqi, width, _known(layers, "layers"), duplex, ratio, table)
        share = _share(sighting, mbps, None, slot_ratio=ratio)
    except ValueError as error:
        share = _share(sighting, None, str(error), slot_ratio=ratio)
    share.layers = layers
    if mean is not None:
        share.samples, share.mean_cqi, share.cqi = len(cqis), round(mean, 3), uke.whole_cqi(mean)
        share.efficiency_bps_per_hz = uke.efficiency(mean, table)
    return share


def _known(value: T | None, what: str) -> T:
    if value is None:
        raise ValueError(f"{what} unknown")
    return value


def _shape(carrier: ResolvedCarrier) -> tuple[float, str]:
    return _known(carrier.bandwidth_mhz, "bandwidth"), _known(carrier.duplex, "duplex mode")


def _share(
    sighting: CarrierObservation,
    mbps: float | None,
    reason: str | None,
    rsrp_dbm: float | None = None,
    slot_ratio: float | None = None,
) -> CarrierShare:
    carrier, cell, at = sighting.carrier, sighting.cell, sighting.carrier.tuning
    return CarrierShare(
        rat=at.rat,
        band=carrier.band,
        band_mhz=carrier.band_mhz,
        arfcn=cell.arfcn,
        frequency_mhz=at.frequency_mhz,
        pci=cell.pci,
        beam=cell.beam,
        reason=reason,
        duplex=carrier.duplex,
        bandwidth_mhz=carrier.bandwidth_mhz,
        carrier_frequency_mhz=carrier.centre_mhz if at.rat == "nr" else None,
        dl_slot_ratio=slot_ratio,
        samples=len(sighting.rows),
        rsrp_dbm=rsrp_dbm,
        throughput_mbps=round(mbps, 4) if mbps and mbps % 1 else mbps,
    )


def _left_out(share: CarrierShare, reason: str) -> CarrierShare:
    return share.model_copy(update={"throughput_mbps": None, "reason": reason})


def estimate_point(
    readings: Iterable[Reading[Any]], config: Config
) -> list[Reading[ThroughputEstimate]]:
    """UKE's point measurement: each device's readings, in time order, as one single interval.

    If a download ran for part of the time, the active estimate uses that part alone.
    """
    estimator = ThroughputEstimator(
        MethodProcessorSettings(method=config.uke, band_plan=config.band_plan)
    )
    by_device = defaultdict(list)
    for reading in readings:
        if reading.data.kind == "speed_test":
            estimator.process(reading)
        elif reading.data.kind in estimator.kinds:
            by_device[reading.device].append(reading)
    results: list[Reading[Any]] = []
    for device, rows in by_device.items():
        start = rows[0].at.time
        whole = Interval(start, round(rows[-1].at.time - start, 3), rows)
        receiver = estimator.new_receiver(device)
        receiver.survey.rounds.first_round = whole.length < config.uke.hold_s
        results += estimator.results(receiver, [whole])
    return results
