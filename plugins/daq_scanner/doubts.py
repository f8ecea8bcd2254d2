"""Merges the doubts about an export's rows, so that each second gives only a few readings."""

from dataclasses import dataclass, field

from daq.api import Doubt, Sample

MAX_PER_SECOND = 32
"""Beyond this many kinds of doubt in one second, the rest are counted together."""

_JITTER_S = 1
"""A second stays open while the rows are this close to it, since more of it may come."""
_OTHER = "other"

_Kind = tuple[str, str, str | None, str | None, bool | None]
"""A doubt's reason, detail, PLMN and operator, and whether its time is unknown."""


@dataclass(slots=True)
class DoubtState:
    """What dates the rows that have no readable time. Bookmarks and recordings store it."""

    has_row: bool = False
    latest_time: float | None = None
    """The time of the latest row that gave a sample. None if the export has no times."""
    early_rows: dict[str, int] = field(default_factory=dict)
    """How many came before the first such row and still wait for it, by detail."""


def is_doubt(sample: Sample) -> bool:
    """Whether a sample is a doubt, rather than a measurement."""
    return type(sample.data) is Doubt  # for every row, and pydantic makes other tests slow


class DoubtMerger:
    """Holds the doubts of the latest seconds, and gives them out once the rows have moved on."""

    def __init__(self, state: DoubtState) -> None:
        self.state = state
        self._open: dict[float | None, dict[_Kind, Sample]] = {}
        """By second."""

    @property
    def is_holding(self) -> bool:
        """Whether `flush` has anything to give."""
        return bool(self._open)

    def advance_to(self, time: float | None) -> list[Sample]:
        """Note a row's time, and return the doubts that must go ahead of its samples."""
        self.state.has_row = True
        self.state.latest_time = time
        if self.state.early_rows:
            self._date_early_rows()
        if not self._open or time is None:
            return []
        over = [second for second in self._open if abs(time // 1 - (second or 0)) > _JITTER_S]
        return [sample for second in over for sample in self._open.pop(second).values()]

    def add(self, sample: Sample) -> None:
        """Take the doubt about a row that has its time."""
        doubt = sample.data
        assert isinstance(doubt, Doubt)
        kinds = self._open.setdefault(None if sample.time is None else sample.time // 1, {})
        if _kind_of(doubt) not in kinds and len(kinds) >= MAX_PER_SECOND:
            doubt = doubt.model_copy(update={"detail": _OTHER, "plmn": None, "operator": None})
            sample.data = doubt
        first = kinds.setdefault(_kind_of(doubt), sample)
        if first is sample:
            return
        assert isinstance(first.data, Doubt)
        first.data.count += doubt.count
        if first.lat is None:
            first.lat = sample.lat
            first.lon = sample.lon

    def add_untimed(self, sample: Sample) -> None:
        """Take the doubt about a row whose time cannot be read."""
        doubt = sample.data
        assert isinstance(doubt, Doubt)
        if self.state.has_row:
            doubt.time_unknown = True
            sample.time = self.state.latest_time
            self.add(sample)
            return
        early_rows = self.state.early_rows
        has_room = doubt.detail in early_rows or len(early_rows) < MAX_PER_SECOND
        detail = doubt.detail if has_room else _OTHER
        early_rows[detail] = early_rows.get(detail, 0) + 1

    def flush(self) -> list[Sample]:
        """Return the doubts that are held. Rows that wait for a first time stay in the state."""
        samples = [sample for kinds in self._open.values() for sample in kinds.values()]
        self._open.clear()
        return samples

    def finish(self) -> list[Sample]:
        """Return all doubts, once no further row can come."""
        self._date_early_rows()
        return self.flush()

    def _date_early_rows(self) -> None:
        for detail, count in self.state.early_rows.items():
            doubt = Doubt(reason="unreadable", detail=detail, count=count, time_unknown=True)
            self.add(Sample(doubt, self.state.latest_time))
        self.state.early_rows.clear()


def _kind_of(doubt: Doubt) -> _Kind:
    return doubt.reason, doubt.detail, doubt.plmn, doubt.operator, doubt.time_unknown
