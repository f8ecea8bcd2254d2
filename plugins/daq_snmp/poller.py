"""Fetches just what a profile reads, in few round trips.

A profile notes what it looks for as it reads. Each poll fetches what the last one looked for, and
goes round again only if the profile then wants more, as it does for a new peer.
"""

import time
from collections.abc import Iterator
from itertools import groupby

from daq.api import NotUnderstood
from daq_snmp.parser import Parser, Survey
from daq_snmp.poll import NO_ROW, SYS_OBJECT_ID, Names, Poll, Raw, RowId
from daq_snmp.session import Session

MAX_PASSES = 20
REMEMBER_S = 60
"""The longest that interface names, or a value's absence in version 1, are taken as known."""


class Poller:
    """Of one connection."""

    def __init__(self, session: Session, parser: Parser) -> None:
        self.values: dict[str, Raw] = {}
        """Of the last poll."""
        self._session = session
        self._parser = parser
        self._wanted: dict[str, RowId] = {SYS_OBJECT_ID: NO_ROW}
        self._rows: dict[str, list[str]] = {}
        self._names: dict[str, Names] = {}
        self._names_due = 0.0
        self._absent: dict[str, tuple[float, float]] = {}
        """Since when each OID has been missing, and when to ask for it again."""
        self._bulk = False
        self._planned: tuple[dict[str, RowId], int] = {}, 0
        self._plan: list[list[str]] = []
        """The requests for those values at that size, which seldom change from poll to poll."""

    async def poll(self) -> Survey:
        """A whole poll, or a DeviceError."""
        survey = await self._poll_once()
        if self._parser.peers_changed(survey):
            # Rows may have shifted under the walk, and a new link brings new values: look again.
            self._names_due = 0
            self._absent = {o: t for o, t in self._absent.items() if self._wanted.get(o) != NO_ROW}
            survey = await self._poll_once()
        return survey

    async def _poll_once(self) -> Survey:
        if (now := time.monotonic()) >= self._names_due:
            self._names = {column: await self._walk_names(column) for column in self._names}
            self._names_due = now + REMEMBER_S
        rows = {column: await self._walk_rows(column) for column in self._rows}
        present = {NO_ROW, *((column, index) for column in rows for index in rows[column])}
        wanted = {o: r for o, r in self._wanted.items() if r in present or r[0] not in rows}
        patient = True
        for _ in range(MAX_PASSES):
            resent = self._session.resent
            poll = Poll(await self._get(wanted), rows, self._names)
            if patient and self._session.resent != resent:
                patient = False  # its counters are not all of one moment, so fetch them again
                continue
            outcome = self._survey(poll)
            more = poll.wanted.keys() - wanted.keys()
            for column in sorted(poll.wanted_rows - rows.keys()):
                rows[column] = await self._walk_rows(column)
                more.add(column)
            for column in sorted(poll.wanted_names - self._names.keys()):
                self._names[column] = await self._walk_names(column)
                more.add(column)
            wanted = poll.wanted
            if not more:
                if isinstance(outcome, NotUnderstood):
                    raise outcome
                self._keep(poll)
                return outcome
        raise NotUnderstood(f"its tables were still changing after {MAX_PASSES} tries to read them")

    def _survey(self, poll: Poll) -> Survey | NotUnderstood:
        """An error counts only once all that was looked for has been fetched."""
        try:
            survey = self._parser.survey(poll)
        except NotUnderstood as error:
            return error
        self._bulk = survey.profile.bulk
        return survey

    def _keep(self, poll: Poll) -> None:
        self.values = dict(poll.values)
        if poll.wanted != self._wanted:
            self._wanted = poll.wanted
            self._absent = {oid: times for oid, times in self._absent.items() if oid in poll.wanted}
        self._rows = {
            column: [index for index in poll.rows[column] if f"{column}.{index}" in poll.values]
            for column in sorted(poll.wanted_rows)
        }
        self._names = {column: self._names[column] for column in sorted(poll.wanted_names)}

    async def _walk_rows(self, column: str) -> list[str]:
        before = self._rows.get(column, [])
        indexes = list(await self._session.walk(column, self._bulk * (len(before) + 2)))
        if self._session.version == "3":  # an error would pass for the end, so ask for them too
            return list(dict.fromkeys(indexes + before))
        return indexes

    async def _walk_names(self, column: str) -> Names:
        return Names(await self._session.walk(column, self._bulk * self._session.max_oids))

    async def _get(self, wanted: dict[str, RowId]) -> dict[str, Raw]:
        """In version 1 a missing value costs a round trip, so it is asked for less and less."""
        now, absent = time.monotonic(), self._absent
        if absent:
            wanted = {o: row for o, row in wanted.items() if o not in absent or absent[o][1] <= now}
        if (needed := (wanted, self._session.max_oids)) != self._planned:
            self._planned, self._plan = needed, list(_requests(*needed))
        values: dict[str, Raw] = {}
        for oids in self._plan:
            values |= await self._session.get(oids)
        if self._session.version == "1":
            for oid in absent.keys() & values.keys():
                del absent[oid]
            for oid in wanted.keys() - values.keys():
                since, _ = absent.get(oid, (now, now))
                absent[oid] = since, now + min(now - since, REMEMBER_S)
        return values


def _requests(wanted: dict[str, RowId], size: int) -> Iterator[list[str]]:
    """A row stays within one request if it can, since some radios renumber rows between two."""
    request: list[str] = []
    for _, group in groupby(wanted, wanted.__getitem__):
        row = list(group)
        if request and len(request) + len(row) > size:
            yield request
            request = []
        request += row
        while len(request) > size:
            yield request[:size]
            request = request[size:]
    if request:
        yield request
