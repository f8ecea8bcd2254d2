"""A modem on a port."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import Any, BinaryIO

from daq.api import Device, NotUnderstood, Refused, Sample, Search, Source
from daq.api.at import NoAnswer, Reply, open_at, read_transcript
from daq_modem.discovery import find_modems
from daq_modem.interpreter import Interpreter
from daq_modem.poll import Poll
from daq_modem.replay import CONNECTED, POLL, polls
from daq_modem.settings import ModemSettings

INIT_TIMEOUT_S = 30
SILENCES_BEFORE_REST = 3
REST_POLLS = 60


class Modem(Source[ModemSettings]):
    """Polls the serving cells, their secondary carriers and their neighbours."""

    settings_model = ModemSettings

    def __init__(self, settings: ModemSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._interpreter = Interpreter(settings, device)

    @property
    def deadline(self) -> float:
        """Each command has its own, which names it. This one is only a backstop."""
        return 30 + 20 * self.settings.timeout + INIT_TIMEOUT_S * len(self.settings.init)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[None]:
        settings, interpreter = self.settings, self._interpreter
        async with open_at(
            settings.port,
            self.device,
            settings.baudrate,
            record_identifiers=settings.record_identifiers,
        ) as self._port:
            self._silences: Counter[str] = Counter()
            self._mark(CONNECTED)
            interpreter.connected()
            for query in interpreter.identity.queries():
                interpreter.reports(await self._port.ask(query, settings.timeout))
            for command in settings.init:
                reply = await self._port.ask(command, INIT_TIMEOUT_S)
                if not reply.ok:
                    raise Refused(
                        f"the modem answers {reply.command} with {reply.result}; see init"
                    )
            yield

    async def read(self) -> list[Sample]:
        interpreter, loop = self._interpreter, asyncio.get_running_loop()
        poll = Poll()
        queries = poll.queries(interpreter.dialect, self.settings.extra_queries)
        self._mark(POLL)
        first = await self._port.ask(next(queries), self.settings.timeout)
        measured = loop.time() - first.duration_s
        poll.add(first, interpreter.reports(first), self.device.reject)
        for query in queries:
            if reply := await self._ask_if_it_answers(query):
                poll.add(reply, interpreter.reports(reply), self.device.reject)
            else:
                poll.assumptions.append(f"no answer to {query}")
        if not (poll.service or poll.obstacle or poll.cells()):
            raise NotUnderstood(
                f"the modem on {self.settings.port} tells neither its cell nor its registration; "
                "check the model and dialect settings, and see what `daq record` saves"
            )
        age_s = loop.time() - measured
        return [Sample(data, age_s=age_s) for data in interpreter.readings(poll)]

    def decode(self, recording: BinaryIO) -> Iterator[Sample]:
        interpreter, reject = Interpreter(self.settings, self.device), self.device.reject
        is_understood = False
        for poll in polls(read_transcript(recording, reject), interpreter, reject):
            readings = interpreter.readings(poll)
            is_understood |= bool(readings or poll.service)
            yield from (Sample(data, poll.time) for data in readings)
        if not (is_understood or self.device.rejected):
            raise NotUnderstood(
                "it has no answer about cells or service; give a transcript of AT commands, such "
                'as AT+QENG="servingcell", and check the model setting'
            )

    @classmethod
    async def discover(cls, search: Search) -> list[dict[str, Any]]:
        return [{"port": port} for port in await find_modems(search.ports)]

    async def _ask_if_it_answers(self, query: str) -> Reply | None:
        """A query that this firmware never answers must not hold up every poll."""
        silences = self._silences[query]
        self._silences[query] += 1
        if silences >= SILENCES_BEFORE_REST and silences % REST_POLLS:
            return None
        try:
            reply = await self._port.ask(query, self.settings.timeout)
        except NoAnswer:
            self.device.reject("query not answered", query=query)
            return None
        del self._silences[query]
        return reply

    def _mark(self, heading: str) -> None:
        self.device.record(f"## {heading}\n".encode())
