"""A Quectel 5G modem as a scanner of all operators, through `AT+QSCAN`."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import BinaryIO

from daq.api import Cell, Item, NoService, Refused, Sample
from daq.api.at import Reply, open_at, read_transcript, scan_cells
from daq_scanner.inputs import Read
from daq_scanner.parser import Job

COMMAND = "AT+QSCAN=3,1"
SCAN_S = 240
PAUSE_S = 1


@asynccontextmanager
async def from_modem(address: str, job: Job) -> AsyncIterator[Read]:
    pause_s = 0

    async def read() -> list[Item]:
        nonlocal pause_s
        await asyncio.sleep(pause_s)
        pause_s = 0 if job.settings.interval else PAUSE_S
        reply = await modem.ask(COMMAND, SCAN_S)
        if not reply.ok:
            raise Refused(
                f"{address} answered {COMMAND} with {reply.result}; it takes a Quectel 5G modem "
                "such as the RM520N, best without a SIM"
            )
        return [Sample(data, age_s=reply.duration_s / 2) for data in _heard(reply, job)]

    async with open_at(address, job.device, job.settings.baudrate) as modem:
        yield read


def decode_scans(recording: BinaryIO, job: Job) -> Iterator[Sample]:
    for reply in read_transcript(recording, job.device.reject):
        time = reply.time and reply.time + reply.duration_s / 2
        if not reply.ok:
            job.device.reject("command failed", command=reply.command, result=reply.result)
        else:
            yield from (Sample(data, time) for data in _heard(reply, job))


def _heard(reply: Reply, job: Job) -> list[Cell | NoService]:
    heard: list[Cell | NoService] = [*scan_cells(reply, job.device.reject)]
    assumed = []
    if reply.duration_s >= 1:
        assumed.append(
            f"the time and place are those halfway through a {reply.duration_s:.0f} s scan"
        )
    if reply.command.upper().startswith("AT+QSCAN=") and _is_empty_scan(reply):
        heard.append(NoService(source="scan"))
        assumed.append(
            "an empty scan is taken as nothing heard; a connected modem may give one too"
        )
    update = {**job.settings.antenna, "assumptions": assumed or None}
    return [data.model_copy(update=update) for data in heard]


def _is_empty_scan(reply: Reply) -> bool:
    return reply.result == "OK" and "?" not in reply.command and not reply.rows("+QSCAN")
