"""Entering what has arrived: each reading once, and each stream's holes kept up to date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

from daq.backend.decode import GONE, Announcement, Item, Loss, Refusal, set_aside
from daq.backend.gaps import Gap, cut, given_up
from daq.backend.status import state_of
from daq.storage.database.base import Database, Row, ValueRejectedError
from daq.storage.database.schema import ReceivedReading, StationRow, StreamRow
from daq.util.ranges import Range, clip_ranges, count_numbers, merge_ranges
from daq.util.times import parse_time

REFUSALS_KEPT = 100
"""For each station."""


def ingest(db: Database, items: Sequence[Item], now: float, ask_after_s: float) -> list[Refusal]:
    """Durably. Returns what was set aside. After an error, the same items may be entered again."""
    try:
        with db.transaction():
            db.check_version()
            _Transaction(db, items, now, ask_after_s).write()
    except ValueRejectedError as refusal:
        if half := len(items) // 2:
            parts = [items[:half], items[half:]]
        elif isinstance(only := items[0], ReceivedReading):
            parts = [list(set_aside(only.station, str(refusal), only.original or only.body))]
        else:
            raise
        return [each for part in parts for each in ingest(db, part, now, ask_after_s)]
    return [item for item in items if isinstance(item, Refusal)]


@dataclass
class _StreamUpdate:
    """What a batch tells of one stream."""

    row: StreamRow
    due: int = 0
    """The highest `seq` that it shows should have arrived."""
    readings: list[ReceivedReading] = field(default_factory=list)
    lost: dict[str, list[Range]] = field(default_factory=lambda: defaultdict(list))


class _Transaction:
    """One transaction's work."""

    def __init__(self, db: Database, items: Sequence[Item], now: float, ask_after_s: float) -> None:
        self._db = db
        self._now = now
        self._ask_after_s = ask_after_s
        self._stations = db.lock_stations({item.station for item in items})
        found = db.execute(f"SELECT * FROM daq_stream WHERE station {db.AMONG}", [*self._stations])
        self._streams = {(row[0], row[1]): row for row in found}
        self._news: dict[tuple[str, str], _StreamUpdate] = {}
        self._readings: list[ReceivedReading] = []
        self._refusals: dict[str, list[Row]] = defaultdict(list)
        self._holes_gone: list[Gap] = []
        self._holes_new: list[Gap] = []
        for item in items:
            self._note(self._stations[item.station], item)

    def write(self) -> None:
        db = self._db
        for news in self._news.values():
            self._settle(self._stations[news.row.station], news)
        db.add_readings(self._readings)
        db.execute_many(
            "DELETE FROM daq_hole WHERE station = ? AND stream = ? AND first_seq = ?",
            [hole[:3] for hole in self._holes_gone],
        )
        db.put("daq_hole", "station, stream, first_seq", [h._asdict() for h in self._holes_new])
        db.put("daq_stream", "station, stream", [vars(news.row) for news in self._news.values()])
        db.put("daq_station", "station", [vars(row) for row in self._stations.values()])
        for name, rows in self._refusals.items():
            db.execute_many("INSERT INTO daq_refused VALUES (?, ?, ?, ?, ?)", rows[-REFUSALS_KEPT:])
            oldest = self._stations[name].refused - REFUSALS_KEPT
            db.execute("DELETE FROM daq_refused WHERE station = ? AND number <= ?", name, oldest)

    def _note(self, station: StationRow, item: Item) -> None:
        match item:
            case ReceivedReading():
                self._news_of(item.station, item.stream).readings.append(item)
                self._heard(station)
            case Loss():
                news = self._news_of(item.station, item.stream)
                news.lost[item.reason] += item.ranges
                if item.reason != GONE:  # which echoes a request, and proves no reading
                    news.due = max(news.due, *(last for _, last in item.ranges))
            case Announcement():
                self._note_state(station, item)
                self._note_streams(item)
            case Refusal():
                station.refused += 1
                row = (item.station, station.refused, self._now, item.reason, item.excerpt)
                self._refusals[item.station].append(row)

    def _heard(self, station: StationRow) -> None:
        if station.last_seen != self._now:
            if state_of(station, self._now) == "silent":
                station.wait_s = 0
            station.last_seen = self._now

    def _note_state(self, station: StationRow, announcement: Announcement) -> None:
        status = announcement.status
        if status.state == "online" and station.state != "online":
            station.wait_s = 0  # it forgets requests while it is away
        station.state = status.state
        if announcement.retained:
            with suppress(ValueError, OverflowError):
                written = min(parse_time(status.time or ""), self._now)
                station.last_seen = max(station.last_seen or 0, written)
        elif status.time or status.state == "online":  # a last will is the broker speaking
            self._heard(station)

    def _note_streams(self, announcement: Announcement) -> None:
        """Figures only ever rise, so that those of a last will or a late status do no harm."""
        status = announcement.status
        for held in [*(status.earlier_streams or ()), status]:
            news = self._news_of(announcement.station, held.stream)
            row = news.row
            row.announced_last_seq = max(row.announced_last_seq, held.last_seq)
            if held is status and status.state == "online":
                news.due = max(news.due, held.last_seq - max(status.backlog or 0, 0))
            else:
                news.due = max(news.due, row.announced_last_seq)
            if (first_seq := min(held.first_seq, held.last_seq + 1)) > row.announced_first_seq:
                news.lost[GONE].append((row.announced_first_seq, first_seq - 1))
                news.due, row.announced_first_seq = max(news.due, first_seq - 1), first_seq

    def _news_of(self, station: str, stream: str) -> _StreamUpdate:
        if not (news := self._news.get(key := (station, stream))):
            row = StreamRow(*self._streams.get(key, (*key, self._now)))
            news = self._news[key] = _StreamUpdate(row)
        return news

    def _settle(self, station: StationRow, news: _StreamUpdate) -> None:
        row = news.row
        arrived = _runs(sorted({reading.seq for reading in news.readings}))
        lost = {reason: merge_ranges(ranges) for reason, ranges in news.lost.items()}
        before = self._holes_near(
            row, merge_ranges(each for r in (arrived, *lost.values()) for each in r)
        )
        holes = list(before)
        if (due := max(news.due, arrived[-1][1] if arrived else 0)) > row.last_seq:
            holes.append(Gap(row.station, row.stream, row.last_seq + 1, due, self._now))
            row.last_seq = due
        filled, holes = cut(holes, arrived)
        for reason in sorted(lost, key=GONE.__eq__):  # any other reason says more
            holes = given_up(holes, lost[reason], reason)
        self._keep(station, news.readings, [hole.span for hole in filled])
        row.received += count_numbers(hole.span for hole in filled)
        answered = set(before).difference(holes)
        self._holes_gone += answered
        self._holes_new += set(holes).difference(before)
        if any(self._now - hole.since >= self._ask_after_s for hole in answered):
            # Old readings are coming in. To ask now would bring those on their way twice.
            station.wait_from, station.wait_s = self._now, self._ask_after_s

    def _holes_near(self, row: StreamRow, ranges: list[Range]) -> list[Gap]:
        if not (known := list(clip_ranges(ranges, 1, row.last_seq))):
            return []
        holes, key = "FROM daq_hole WHERE station = ? AND stream = ?", (row.station, row.stream)
        start = f"(SELECT coalesce(max(first_seq), 0) {holes} AND first_seq <= ?)"
        query = f"SELECT * {holes} AND first_seq BETWEEN {start} AND ? ORDER BY first_seq"
        return [Gap(*r) for r in self._db.execute(query, *key, *key, known[0][0], known[-1][1])]

    def _keep(self, station: StationRow, readings: list[ReceivedReading], new: list[Range]) -> None:
        """Keep the first of each new identity, and any other that differs from all like it."""
        if len(readings) == count_numbers(new):
            self._readings += readings
            return
        awaited = {seq for first, last in new for seq in range(first, last + 1)}
        seen = set(self._stored_like([each for each in readings if each.seq not in awaited]))
        for reading in readings:
            if (sent := reading.original or reading.body) in seen:
                station.duplicates += 1
                continue
            conflict = reading.seq not in awaited
            station.conflicts += conflict
            self._readings.append(reading._replace(conflict=conflict))
            awaited.discard(reading.seq)
            seen.add(sent)

    def _stored_like(self, readings: list[ReceivedReading]) -> Iterator[str]:
        """An exact copy has the same kind and time, so the index on those finds it."""
        query = (
            "SELECT coalesce(original, CAST(body AS text)) FROM daq_reading "
            f"WHERE station = ? AND stream = ? AND kind {self._db.AMONG} "
            "AND time BETWEEN ? AND ? AND seq BETWEEN ? AND ?"
        )
        by_time = sorted(readings, key=lambda reading: reading.time)
        for _, of_one_hour in groupby(by_time, lambda reading: reading.time[:13]):
            group = list(of_one_hour)
            kinds, seqs = list({each.kind for each in group}), [each.seq for each in group]
            bounds = group[0].time, group[-1].time, min(seqs), max(seqs)
            for (sent,) in self._db.execute(query, *group[0][:2], kinds, *bounds):
                yield sent


def _runs(seqs: list[int]) -> list[Range]:
    """`merge_ranges`, with a short cut for the usual batch."""
    if seqs and seqs[-1] - seqs[0] + 1 == len(seqs):
        return [(seqs[0], seqs[-1])]
    return merge_ranges((seq, seq) for seq in seqs)
