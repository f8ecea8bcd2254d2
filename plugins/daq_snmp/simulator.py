"""The station end of an airFiber 60 link, for `daq demo`."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from daq.api.simulation import Simulator
from daq.api.snmp_agent import Counter64, ObjectId, SnmpAgent, TimeTicks, Value
from daq_snmp.poll import SYS_DESCR, SYS_OBJECT_ID
from daq_snmp.recording import write_poll

INTERVAL_S = 1
HISTORY_INTERVAL_S = 5

_AF60 = "1.3.6.1.4.1.41112.1.11.1"
_PEER = bytes.fromhex("02005e006001")
_NOISE_DBM = -72
_CAPACITY_MBPS = (190, 385, 580, 770, 960, 1150, 1350, 1540, 1800)
"""By MCS, from 1."""
_UPTIME_AT_START_S = 30 * 86400
_DOWNLOAD_BPS = 240e6
_UPLOAD_BPS = 30e6
_LOAD_SWING = 0.4
_LOAD_PERIOD_S = 75
_RIPPLE_DB = 0.6


class DropSimulator(Simulator):
    """A radio whose signal, modulation and capacity fall in the shower, until its peer is gone."""

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[dict[str, dict[str, Any]]]:
        async with SnmpAgent(refresh=lambda: self._make_values(self.scene.now())) as agent:
            table = {
                "plugin": "snmp",
                "host": agent.host,
                "port": agent.port,
                "interval": INTERVAL_S,
            }
            yield {"drop": table}

    def history(self, start: float, end: float) -> dict[str, bytes]:
        polls = math.ceil((end - start) / HISTORY_INTERVAL_S)
        times = (start + n * HISTORY_INTERVAL_S for n in range(polls))
        return {"drop": b"".join(self._record_poll(at) for at in times)}

    def _record_poll(self, at: float) -> bytes:
        values = self._make_values(at).items()
        raw = {oid: value for oid, value in values if isinstance(value, int | bytes | str)}
        return write_poll(at, HISTORY_INTERVAL_S, raw)

    def _make_values(self, at: float) -> dict[str, Value]:
        scene = self.scene
        uptime_s = max(at - scene.start + _UPTIME_AT_START_S, 0)
        values: dict[str, Value] = {
            SYS_DESCR: b"Linux (simulated)",
            SYS_OBJECT_ID: ObjectId("1.3.6.1.4.1.10002.1"),
            f"{_AF60}.1.1.1": 1,
            f"{_AF60}.1.2.1": round(scene.DROP_MHZ),
            f"{_AF60}.1.3.1": 2160,
            f"{_AF60}.2.2.1": b"AF60 (simulated)",
            f"{_AF60}.2.4.1": b"v2.6.0",
            f"{_AF60}.2.7.1": TimeTicks(uptime_s * 100),
        }
        if scene.drop_up(at):
            index = ".".join(map(str, (*_PEER, 1)))
            for column, value in self._make_peer_row(at, uptime_s).items():
                values[f"{_AF60}.3.1.{column}.{index}"] = value
        return values

    def _make_peer_row(self, at: float, uptime_s: float) -> dict[int, Value]:
        """Make the peer's cells by column number. profiles/af60.toml says what each is."""
        signal_dbm = self.scene.CLEAR_SIGNAL_DBM - self.scene.rain_loss_db(at)
        local_dbm = round(signal_dbm + _RIPPLE_DB * math.sin(at / 2.3))
        remote_dbm = round(signal_dbm + _RIPPLE_DB * math.sin(at / 3.1))
        rx_mcs = _choose_mcs(local_dbm)
        tx_mcs = _choose_mcs(remote_dbm)
        # The integral of a load that swings about its mean.
        phase = math.tau * uptime_s / _LOAD_PERIOD_S
        busy_s = uptime_s + _LOAD_SWING * _LOAD_PERIOD_S / math.tau * math.sin(phase)
        return {
            1: _PEER,
            2: b"main",
            3: local_dbm,
            4: local_dbm - _NOISE_DBM,
            5: tx_mcs,
            6: rx_mcs,
            7: _CAPACITY_MBPS[tx_mcs - 1] * 1000,
            8: _CAPACITY_MBPS[rx_mcs - 1] * 1000,
            9: Counter64(busy_s * _UPLOAD_BPS / 8),
            10: Counter64(busy_s * _DOWNLOAD_BPS / 8),
            14: b"mast",
            15: round(self.scene.DROP_M),
            18: remote_dbm,
            19: remote_dbm - _NOISE_DBM,
        }


def _choose_mcs(signal_dbm: int) -> int:
    """Choose one step of MCS for each 2 dB of SNR."""
    snr_db = signal_dbm - _NOISE_DBM
    return min(max(snr_db // 2 - 1, 1), len(_CAPACITY_MBPS))
