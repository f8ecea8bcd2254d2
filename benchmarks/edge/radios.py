"""What the SNMP agents serve, and how to find it again in any contender's messages."""

import random
import re
import time

from daq.api.snmp_agent import Counter64, ObjectId, TimeTicks, Value

SUBTREE = "1.3.6.1.4.1.32473.1"
FILLERS = range(9, 101)

PROFILE = f"""
family = "bench"
match = {{ object_ids = ["{SUBTREE}"] }}

[radio.fields]
uptime_s = "{SUBTREE}.1"
frequency_mhz = "{SUBTREE}.2"

[[links]]
counters = [{{ rx = "{SUBTREE}.3", tx = "{SUBTREE}.4", bits = 64 }}]

[links.fields]
rx_signal_dbm = "{SUBTREE}.5"
snr_db = "{SUBTREE}.6"
rx_capacity_bps = {{ oid = "{SUBTREE}.7", scale = 1000 }}
tx_capacity_bps = {{ oid = "{SUBTREE}.8", scale = 1000 }}

[links.extra]
""" + "".join(f'value_{n} = "{SUBTREE}.{n}"\n' for n in FILLERS)
"""Eight of the hundred values make a link, so that `traffic` and `link_qos` are worked out too."""

_SYS_OBJECT_ID = "1.3.6.1.2.1.1.2.0"
_AF60 = "1.3.6.1.4.1.41112.1.11.1"
_FILLER = re.compile(rb"(?<![\d.])77\d{7}(?!\d)")


def hundred_values() -> dict[str, Value]:
    """A hundred numbers under SUBTREE. Most are fillers, which are new at each request."""
    link = [int(time.monotonic()), 60480, _counter(240e6), _counter(30e6), *_levels()]
    fillers = [random.randrange(770_000_000, 780_000_000) for _ in FILLERS]
    values = {f"{SUBTREE}.{n}": value for n, value in enumerate(link + fillers, 1)}
    return {_SYS_OBJECT_ID: ObjectId(SUBTREE), **values, "1.3.6.1.4.1.32473.2.0": b"the end"}


def polls_in(payload: bytes) -> float:
    """How many polls' worth of those fillers a message holds, whatever its format."""
    return len(_FILLER.findall(payload)) / len(FILLERS)


def af60(peers: int) -> dict[str, Value]:
    """An airFiber 60 with so many peers, for the built-in profile."""
    values: dict[str, Value] = {
        _SYS_OBJECT_ID: ObjectId("1.3.6.1.4.1.10002.1"),
        f"{_AF60}.1.1.1": int(peers == 1),
        f"{_AF60}.1.2.1": 60480,
        f"{_AF60}.1.3.1": 2160,
        f"{_AF60}.2.2.1": b"airFiber 60 LR",
        f"{_AF60}.2.4.1": b"v2.6.0",
        f"{_AF60}.2.7.1": TimeTicks(time.monotonic() * 100),
    }
    for peer in range(peers):
        mac = bytes([2, 0, 94, 0, 96, peer])
        signal, snr, rx_kbps, tx_kbps = _levels()
        row: dict[int, Value] = {1: mac, 2: b"main", 14: b"roof %d" % peer, 15: 300 + peer}
        row |= {3: signal, 4: snr, 5: 9, 6: 8, 7: tx_kbps, 8: rx_kbps, 18: signal - 1, 19: snr - 1}
        row |= {9: _counter(30e6), 10: _counter(240e6)}
        index = ".".join(map(str, (*mac, 1)))
        values |= {f"{_AF60}.3.1.{column}.{index}": value for column, value in row.items()}
    return values


def _counter(bps: float) -> int:
    return Counter64(10**12 + (time.monotonic() + random.random() / 10) * bps / 8)


def _levels() -> list[int]:
    """Signal, SNR, and the capacity each way in kbit/s."""
    signal = random.randint(-51, -48)
    return [signal, signal + 72, *random.choices([1_540_000, 1_800_000], k=2)]
