"""A Hydreon RG-15 optical rain gauge."""

import re
from collections.abc import Iterator

from pydantic import NonNegativeFloat

from daq import api

DAQ_API = 1
MM_PER_UNIT = {"mm": 1, "mmph": 1, "in": 25.4, "iph": 25.4}


class Rain(api.Data):
    kind = "rain"
    lasting = True  # it explains a link's fades, so keep it as long as they are kept

    rate_mm_h: NonNegativeFloat
    total_mm: NonNegativeFloat
    """Since the gauge's counter was last reset."""


class GaugeSettings(api.SerialSettings):
    interval: api.Seconds = 60
    """Seconds from one question to the next."""


class Gauge(api.LineSource[GaugeSettings]):
    """A Hydreon RG-15 rain gauge on a serial port."""

    settings_model = GaugeSettings

    async def read(self) -> list[api.Item]:
        await self.port.write(b"P\nR\n")  # speak only when asked; read all values
        return await super().read()

    def parse(self, line: str) -> Iterator[Rain]:
        if line.startswith("Acc"):  # other lines are echoes and start-up messages
            yield Rain(rate_mm_h=millimetres("RInt", line), total_mm=millimetres("TotalAcc", line))


def millimetres(name: str, line: str) -> float:
    if not (found := re.search(rf"\b{name} +([\d.]+) (mmph|iph|mm|in)\b", line)):
        raise ValueError(f"no {name}")  # the core counts the line, and skips it
    return round(float(found[1]) * MM_PER_UNIT[found[2]], 3)


@api.hookimpl
def register_sources(register: api.RegisterSource) -> None:
    register("rain_gauge", Gauge)


@api.hookimpl
def register_kinds(register: api.RegisterKind) -> None:
    register(Rain)
