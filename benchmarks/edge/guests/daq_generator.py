"""A plugin that gives five-field readings as fast as they are taken, once a file appears."""

import asyncio

from daq.api import Data, FilePath, RegisterSource, Source, SourceSettings, hookimpl

PER_READ = 500


class Generated(Data):
    kind = "generated"

    serial: int
    signal_dbm: float
    noise_dbm: float
    mcs: int
    state: str


class GeneratorSettings(SourceSettings):
    readings: int
    go: FilePath


class Generator(Source[GeneratorSettings]):
    settings_model = GeneratorSettings
    deadline = None
    _done = 0

    async def read(self) -> list[Generated]:
        while self._done == self.settings.readings or not self.settings.go.exists():
            await asyncio.sleep(0.01)
        first = self._done
        self._done = min(first + PER_READ, self.settings.readings)
        return [
            Generated(serial=n, signal_dbm=-50.5 - n % 23, noise_dbm=-90.5, mcs=n % 9, state="up")
            for n in range(first, self._done)
        ]


@hookimpl
def register_sources(register: RegisterSource) -> None:
    register("generator", Generator)
