"""From an interval of one device's readings to a view of each operator."""

from collections.abc import Collection

from daq.config.cellular import MethodSettings
from daq.methods import uke
from daq.methods.geo import Place
from daq.processors.cellular.band_plan import BandPlan
from daq.processors.cellular.cell_resolver import CellResolver
from daq.processors.cellular.intervals import MAX_READINGS, Interval, Readings
from daq.processors.cellular.observations import OperatorView, is_plmn
from daq.processors.cellular.polls import Polls
from daq.processors.cellular.scan_cycles import ScanCycleTracker
from daq.processors.cellular.scans import Scans


class Survey:
    """What one device has heard."""

    def __init__(
        self,
        settings: MethodSettings,
        plan: BandPlan,
        scanned_rats: Collection[str],
        averaging: uke.Averaging = "dbm",
        *,
        neighbours: bool = True,
    ) -> None:
        """`neighbours` says whether those that a modem lists are of use."""
        listed = [plan.network(each) for each in settings.operators or ()]
        self.sorter = CellResolver(plan, averaging)
        self.polls = Polls(self.sorter, scanned_rats)
        # A label that no cell has may be a misspelling, so only a PLMN is looked for unheard.
        self.rounds = ScanCycleTracker(
            settings.hold_s, settings.hold_m, list(filter(is_plmn, listed))
        )
        self._scans = Scans(self.sorter, self.rounds)
        self._wanted = {each.casefold() for each in listed}
        self._rats = scanned_rats
        self._neighbours = neighbours

    def views(self, interval: Interval, place: Place | None) -> list[OperatorView]:
        """Each operator that this interval says something about."""
        if interval.stepped_back:
            self.rounds.start_over(interval.start)
        if interval.late:
            self._scans.take(self._split(interval.late)[0])
        scans, polls = self._split(interval.readings)
        views = list(self.polls.views(polls)) if polls else []
        if scans:
            self.rounds.begin(interval)
            channels, swept = self._scans.take(scans)
            self.rounds.visited(channels, interval)
            views += self.rounds.views(interval, place, swept)
        if interval.overflowed:
            for view in views:
                view.incomplete = f"only the interval's first {MAX_READINGS:,} readings were used"
        return list(filter(self._is_wanted, views)) if self._wanted else views

    def _is_wanted(self, view: OperatorView) -> bool:
        names = self.sorter.identity(view.network).values()
        return any(name and name.casefold() in self._wanted for name in names)

    def _split(self, readings: Readings) -> tuple[Readings, Readings]:
        scans, polls = [], []
        for reading in readings:
            data = reading.data
            role = data.role if data.kind == "cell" else data.source
            if role == "scan":
                if data.rat is None or data.rat in self._rats:
                    scans.append(reading)
            elif role != "neighbour" or self._neighbours:
                polls.append(reading)
        return scans, polls
