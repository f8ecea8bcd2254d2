"""A Quectel RM520N-GL in the demo's van, with a SIM of the test network 00101."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from daq.api import LineFramer
from daq.api.at import Reply, transcribe
from daq.api.simulation import Simulator, VirtualPort
from daq_modem.replay import CONNECTED_HEADING, POLL_HEADING, format_heading

BEST_PRIMARY_DBM = -82  # band 3, EARFCN 1300, 20 MHz
BEST_SECONDARY_DBM = -78  # band 20, EARFCN 6300, 10 MHz

_SERVING_QUERY = 'AT+QENG="servingcell"'
_IDENTITY_ANSWERS = {"AT+CGMI": "Quectel", "AT+CGMM": "RM520N-GL", "AT+CGMR": "SIMULATED"}
_STATUS_ANSWERS = {"AT+COPS?": "+COPS: 0", "AT+CFUN?": "+CFUN: 1", "AT+CPIN?": "+CPIN: READY"}


class ModemSimulator(Simulator):
    """Two aggregated LTE carriers that follow the scene's first operator."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        with VirtualPort(self.folder / "modem") as port:
            task = asyncio.create_task(self._answer_forever(port))
            try:
                yield {"modem": {"plugin": "modem", "port": str(port.path)}}
            finally:
                task.cancel()
                await asyncio.wait([task])

    def history(self, start: float, end: float) -> dict[str, bytes]:
        sections = [_format_section(CONNECTED_HEADING, _IDENTITY_ANSWERS, start)]
        for second in range(math.ceil(end - start)):
            at = start + second
            sections.append(_format_section(POLL_HEADING, self._poll_answers(at), at))
        return {"modem": b"".join(sections)}

    async def _answer_forever(self, port: VirtualPort) -> None:
        framer = LineFramer(lambda reason: None)
        while True:
            for line in framer.feed(await port.read()):
                command = line.decode(errors="replace")
                echo = f"{command}\r"
                port.write("\r\n".join([echo, *self._answer(command), ""]).encode())

    def _answer(self, command: str) -> list[str]:
        """Return the lines that answer a command, up to the result code."""
        poll_answers = self._poll_answers(self.scene.now())
        answers = {"AT": ""} | _IDENTITY_ANSWERS | _STATUS_ANSWERS | poll_answers
        for query, answer in answers.items():
            if query.upper() == command.upper():
                return [*answer.splitlines(), "", "OK"]
        return ["ERROR"]

    def _poll_answers(self, at: float) -> dict[str, str]:
        """Return the answer to each query at one time, in the order in which the plugin asks."""
        level_db = self.scene.cell_level_db(at, operator=0)
        if level_db is None:
            return {_SERVING_QUERY: '+QENG: "servingcell","SEARCH"'} | _STATUS_ANSWERS

        rsrp = round(BEST_PRIMARY_DBM + level_db)
        secondary_rsrp = round(BEST_SECONDARY_DBM + level_db)
        rsrq = round(-8 + level_db / 4)
        # RSSI is RSRP less RSRQ, plus 10 log10 of the resource blocks: 100 and 50 of them.
        rssi = rsrp - rsrq + 20
        secondary_rssi = secondary_rsrp - rsrq + 17
        # +QENG prints SINR in steps of 2 dB, on the scale 2x-20.
        sinr_db = 2 * round(12 + level_db / 2.6)
        sinr_raw = (sinr_db + 20) // 2
        cqi = round(15 + level_db / 3)
        mcs = 2 * cqi - 3
        layers = 2 if sinr_db >= 6 else 1
        return {
            _SERVING_QUERY: (
                '+QENG: "servingcell","NOCONN","LTE","FDD",001,01,1A2B01,101,1300,3,5,5,2A,'
                f"{rsrp},{rsrq},{rssi},{sinr_raw},{cqi},100,-"
            ),
            'AT+QNWCFG="lte_csi"': f'+QNWCFG: "lte_csi",{mcs},{layers},{cqi},0',
            'AT+QENG="neighbourcell"': (
                f'+QENG: "neighbourcell intra","LTE",1300,202,{rsrq - 3},{rsrp - 7},-,-,-,-,-,-,-'
            ),
            "AT+QCAINFO": (
                f'+QCAINFO: "PCC",1300,100,"LTE BAND 3",1,101,{rsrp},{rsrq},{rssi},{sinr_db}\n'
                f'+QCAINFO: "SCC",6300,50,"LTE BAND 20",2,102,{secondary_rsrp},{rsrq},'
                f"{secondary_rssi},{sinr_db},0,-,-"
            ),
        }


def _format_section(heading: str, answers: dict[str, str], at: float) -> bytes:
    """Return a heading and the replies under it, as `daq record` would have saved them."""
    section = format_heading(heading)
    for query, answer in answers.items():
        section += transcribe(Reply(query, lines=tuple(answer.splitlines()), time=at))
    return section
