"""UKE's estimate for one place, from the estimates of all its intervals.

The point report, each point of an area and `estimate_point` all come through here, so the same
measurement gives the same figure in each.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from daq.config.station import Config
from daq.methods import point, uke
from daq.processors.cellular.interval_samples import (
    CarrierShape,
    CellId,
    IntervalSamples,
    describe_carrier,
)
from daq.processors.cellular.observations import NOT_REVISITED
from daq.processors.cellular.processor import MethodProcessorSettings
from daq.processors.cellular.scan_cycles import FIRST_CYCLE
from daq.processors.cellular.summing import NOT_MISSING, USED_BRIEFLY, sum_shares
from daq.processors.cellular.throughput import IN_MILLIWATTS, ThroughputEstimator, read_cqi
from daq.readings import Reading
from daq.readings.estimates import CarrierShare, ThroughputEstimate


class TableReader:
    """Reads Tables 1 and 2. Those of another edition are learnt from the results made with it."""

    def __init__(self, tables: uke.Tables) -> None:
        self.tables = tables
        self.edition = tables.edition
        self._learnt: dict[CarrierShape, dict[int, float]] = defaultdict(dict)

    def learn(self, estimate: ThroughputEstimate) -> None:
        """Take in the rows that a passive estimate read, if it was made with other tables."""
        if estimate.edition in (None, self.tables.edition):
            return
        self.edition = estimate.edition or self.edition
        for share in (*estimate.carriers, *(estimate.left_out or ())):
            if share.rsrp_dbm is not None and share.throughput_mbps is not None:
                shape = describe_carrier(share, estimate.source == "modem")
                self._learnt[shape][math.floor(share.rsrp_dbm)] = share.throughput_mbps

    def read(self, shape: CarrierShape, rsrp_dbm: float) -> tuple[float, bool]:
        """A carrier's throughput, and whether that is exact rather than a lower bound."""
        if rows := self._learnt.get(shape):
            below = max((mbps for level, mbps in rows.items() if level <= rsrp_dbm), default=0)
            return below, math.floor(rsrp_dbm) in rows
        assert shape.bandwidth_mhz and shape.duplex
        mbps = uke.passive_mbps(
            rsrp_dbm, shape.bandwidth_mhz, shape.rat, shape.duplex, shape.dl_slot_ratio, self.tables
        )
        return mbps, True


@dataclass
class _CarrierMeans:
    """One carrier at the place, from the best sort of sample that it has."""

    shape: CarrierShape
    rank: tuple[bool, ...]
    means: point.CellMeans[CellId]
    times: list[float] = field(default_factory=list)
    layers: int | None = None

    @property
    def held(self) -> bool:
        return self.rank[-1]


def _average(intervals: Iterable[IntervalSamples], averaging: uke.Averaging) -> list[_CarrierMeans]:
    """Each cell's mean. A scanner's values go before a modem's, and fresh ones before held ones."""
    carriers: dict[object, _CarrierMeans] = {}
    for interval in intervals:
        for shape, cell, value, samples, held, layers in interval.cells:
            rank = shape.reason == NOT_REVISITED, shape.reason is not None, shape.from_modem, held
            carrier = carriers.get(shape.key)
            if carrier is None or rank < carrier.rank:
                carrier = _CarrierMeans(shape, rank, point.CellMeans(averaging))
                carriers[shape.key] = carrier
            elif rank > carrier.rank:
                continue
            carrier.shape = shape
            if layers:
                carrier.layers = max(layers, carrier.layers or 0)
            if not carrier.times or carrier.times[-1] != interval.time:
                carrier.times.append(interval.time)
            if value is not None:
                carrier.means.add(cell, value, samples)
    return list(carriers.values())


class PointEstimator:
    """One operator at one place."""

    def __init__(
        self, intervals: Iterable[IntervalSamples], tables: TableReader, **fields: Any
    ) -> None:
        """The intervals are in the order of time. `fields` are the estimates' other fields."""
        self._tables = tables
        self._fields = fields
        self._passive: list[IntervalSamples] = []
        active: list[IntervalSamples] = []
        for interval in intervals:
            (active if interval.active else self._passive).append(interval)
        # If a download ran for part of the time, the active estimate uses that part alone.
        self._active = [interval for interval in active if interval.under_load] or active
        self._notes = _gather_assumptions(self._passive)

        carriers = _average(self._passive, "mw" if IN_MILLIWATTS in self._notes else "dbm")
        # A value from before this place stands only while nothing here has disproved it.
        last = self._passive[-1].time if self._passive else 0
        self._carriers = [one for one in carriers if not one.held or one.times[-1] == last]
        self._active_carriers = _average(self._active, "dbm")

    @property
    def intervals(self) -> int:
        return len(self._passive)

    @property
    def served(self) -> float:
        """The share of the intervals with service, among those in which that is known."""
        without = sum(interval.weight for interval in self._passive if interval.no_service)
        heard = sum(interval.weight for interval in self._passive if interval.cells)
        return 1 - without / max(without + heard, 1)

    @property
    def active_s(self) -> float:
        """For how long CQI was sampled, on the carrier that was sampled longest."""
        sampled = (carrier.times for carrier in self._active_carriers if carrier.means.samples)
        return max(
            (point.sampled_s(times, self._active[0].length_s) for times in sampled), default=0
        )

    @property
    def has_seldom_cells(self) -> bool:
        """Whether the best cell of any carrier was seldom heard."""
        return any(
            carrier.means.find_best() != carrier.means.find_best(least)
            for carrier, least in self._with_least_samples()
        )

    def _with_least_samples(self) -> Iterator[tuple[_CarrierMeans, float]]:
        """Each carrier, with the samples that a cell on it needs so as not to be seldom heard."""
        commonest: dict[object, int] = defaultdict(int)
        for carrier in self._carriers:
            group = carrier.shape.rat, carrier.shape.from_modem
            commonest[group] = max(commonest[group], *carrier.means.samples.values(), 0)
        for carrier in self._carriers:
            group = carrier.shape.rat, carrier.shape.from_modem
            yield carrier, 0 if carrier.held else point.SELDOM * commonest[group]

    def passive(
        self, *, steady: bool = False, unknown: int = 0, unknown_dbm: float = 0
    ) -> ThroughputEstimate | None:
        """The passive estimate, or a bound on it.

        `steady` leaves out the cells that were seldom heard. So many `unknown` intervals are
        added to each mean, at the level `unknown_dbm`.
        """
        if not self._passive:
            return None
        shares = []
        exact = True
        for carrier, least in self._with_least_samples():
            cell = carrier.means.find_best(least if steady else 0)
            share = _make_share(carrier, cell)
            if cell is not None:
                known = len(self._passive)
                share.rsrp_dbm = point.bound_mean(
                    carrier.means.mean(cell), known, unknown, unknown_dbm
                )
                if share.reason is None:
                    mbps, exact_row = self._tables.read(carrier.shape, share.rsrp_dbm)
                    share.throughput_mbps = round(mbps, 4)
                    exact = exact and exact_row
            if cell is not None or share.reason:
                shares.append(share)
        return self._sum(
            shares,
            self._passive,
            self._notes,
            incomplete=not exact or _is_incomplete(self._passive),
            method="passive",
            edition=self._tables.edition,
        )

    def active(self, *, unknown: int = 0) -> ThroughputEstimate | None:
        """The active estimate. So many `unknown` intervals are added to each mean, at CQI 0."""
        if not self._active:
            return None
        last = self._active[-1]
        cqi_table = last.cqi_table or "256qam"
        polls = [
            interval.time
            for interval in self._active
            if any(sample.shape.reason is None for sample in interval.cells)
        ]
        shares = []
        for carrier in self._active_carriers:
            means = carrier.means
            cell = means.find_best(point.SELDOM * max(means.samples.values(), default=0))
            share = _make_share(carrier, cell)
            if share.reason not in NOT_MISSING and polls:
                adds = point.adds_to_active_sum(carrier.times, polls, last.length_s)
                share.reason = share.reason if adds else USED_BRIEFLY
            cqi = None
            if cell is not None:
                cqi = point.bound_mean(means.mean(cell), len(self._passive), unknown, 0)
            read_cqi(share, cqi, carrier.layers, cqi_table)
            shares.append(share)
        return self._sum(
            shares,
            self._active,
            _gather_assumptions(self._active),
            incomplete=_is_incomplete(self._active),
            method="active",
            cqi_table=cqi_table,
            under_load=last.under_load,
        )

    def _sum(
        self,
        shares: list[CarrierShare],
        intervals: list[IntervalSamples],
        notes: list[str],
        **fields: Any,
    ) -> ThroughputEstimate:
        from_modem = all(interval.from_modem for interval in intervals)
        no_service = not shares and any(interval.no_service for interval in intervals)
        if not fields["incomplete"]:
            notes = [note for note in notes if note != FIRST_CYCLE]
        return sum_shares(
            shares,
            notes,
            source="modem" if from_modem else "scan",
            interval_s=intervals[-1].time + intervals[-1].length_s - intervals[0].time,
            no_service=no_service or None,
            **self._fields,
            **fields,
        )


def _gather_assumptions(intervals: list[IntervalSamples]) -> list[str]:
    distinct = dict.fromkeys(interval.assumptions for interval in intervals)
    return [note for notes in distinct for note in notes]


def _is_incomplete(intervals: list[IntervalSamples]) -> bool:
    """A scanner's first cycle is incomplete, which the rest of a measurement makes up for."""
    count = sum(interval.incomplete for interval in intervals)
    return intervals[-1].incomplete and 2 * count > len(intervals)


def _make_share(carrier: _CarrierMeans, cell: CellId | None) -> CarrierShare:
    fields = carrier.shape._asdict()
    del fields["from_modem"]
    pci, beam = cell or (None, None)
    samples = carrier.means.samples[cell] if cell else len(carrier.times)
    return CarrierShare(**fields, pci=pci, beam=beam, samples=samples, held=carrier.held or None)


def estimate_point(
    readings: Iterable[Reading[Any]], config: Config
) -> list[Reading[ThroughputEstimate]]:
    """Apply UKE's point measurement to each device's readings, which are in the order of time.

    If a download ran for part of the time, the active estimate uses that part alone.
    """
    readings = list(readings)
    by_source: dict[tuple[str, str | None], list[Reading[Any]]] = defaultdict(list)
    for result in estimate_each_second(readings, config):
        by_source[result.device, result.data.network].append(result)

    tables = TableReader(config.uke.tables)
    estimates: list[Reading[Any]] = []
    for (device, _), results in by_source.items():
        intervals = (IntervalSamples.of(result.data, result.at.time) for result in results)
        latest = results[-1].data
        estimator = PointEstimator(intervals, tables, plmn=latest.plmn, operator=latest.operator)
        cells = [
            r for r in readings if r.device == device and r.data.kind in ("cell", "no_service")
        ]
        at = cells[0].at
        placed = [result for result in results if result.lat is not None] or results
        middle = placed[len(placed) // 2]
        simulated = any(result.simulated for result in results)
        for estimate in (estimator.passive(), estimator.active()):
            if estimate:
                estimate.interval_s = round(cells[-1].at.time - at.time, 3)
                estimates.append(Reading(device, estimate, at, middle.lat, middle.lon, simulated))
    return estimates


def estimate_each_second(
    readings: Iterable[Reading[Any]], config: Config
) -> Iterator[Reading[Any]]:
    """Each device's estimates in the order of time, whatever `uke.interval` is."""
    method = config.uke.model_copy(update={"interval": 1})
    estimator = ThroughputEstimator(
        MethodProcessorSettings(method=method, band_plan=config.band_plan)
    )
    cells = []
    for reading in readings:
        if reading.data.kind == "speed_test":
            # A test that was never announced tells of its download only at the end.
            estimator.process(reading)
        elif reading.data.kind in estimator.kinds:
            cells.append(reading)
    return estimator.in_order(sorted(cells, key=lambda reading: reading.at.time))
