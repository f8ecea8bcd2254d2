"""A scripted modem on a pty, and transcripts as files."""

import asyncio
import time

import pytest

from daq.api import Device, LineFramer
from daq.api.simulation import VirtualPort
from daq.config.registry import Registry
from daq_modem.settings import ModemSettings
from daq_modem.source import Modem
from tests.support import decode


class ScriptedModem:
    """Answers from `answers`: text, a list that is used up to its last item, or a coroutine."""

    def __init__(self, path, answers, *, echo=True):
        self.port = VirtualPort(path)
        self.answers = {"AT": "OK"} | answers
        self.echo = echo
        self.received = []
        self._task = None

    def plug(self):
        self.port.plug()
        self._task = asyncio.create_task(self._serve())

    async def unplug(self):
        self._task.cancel()
        await asyncio.wait([self._task])
        self.port.unplug()

    def say(self, text):
        self.port.write("".join(f"\r\n{line}\r\n" for line in text.splitlines()).encode())

    async def _serve(self):
        framer = LineFramer(print)
        while True:
            for line in framer.feed(await self.port.read()):
                self.received.append(line.decode())
                self.port.write(line + b"\r" if self.echo else b"")
                answer = self.answers.get(line.decode(), "ERROR")
                if isinstance(answer, list):
                    answer = answer.pop(0) if len(answer) > 1 else answer[0]
                self.say(await answer() if callable(answer) else answer)


@pytest.fixture
async def plug_in(tmp_path):
    modems = []

    def plug_in(answers, name="modem", **options):
        modem = ScriptedModem(tmp_path / name, answers, **options)
        modems.append(modem)
        modem.plug()
        return modem

    yield plug_in
    for modem in modems:
        await modem.unplug()


@pytest.fixture(scope="session")
def registry():
    return Registry.installed()


@pytest.fixture
def device(registry):
    return Device("modem", time.time, registry.extensions)


@pytest.fixture
def decoded(tmp_path):
    """The data of each reading in a transcript, with its kind."""

    def decoded(text, **settings):
        path = tmp_path / "transcript.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        readings = decode("modem", path, **settings)
        return [reading["data"] | {"kind": reading["kind"]} for reading in readings]

    return decoded


@pytest.fixture
def polled(plug_in, device):
    """The data of some live polls of a scripted modem, less its identity, and the modem."""

    async def polled(answers, polls=1, **settings):
        modem = plug_in(answers)
        source = Modem(ModemSettings(port=str(modem.port.path), **settings), device)
        async with source.connect():
            found = [sample.data for _ in range(polls) for sample in await source.read()]
        dumps = [data.model_dump(exclude_none=True) | {"kind": data.kind} for data in found]
        return [data for data in dumps if data.get("type") != "modem_identified"], modem

    return polled
