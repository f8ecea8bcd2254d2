"""`traffic`: rates from the byte counters of radios and their links.

A rate is given only where the counters allow no other: never across a reboot, a reset, or a gap
in which a 32-bit counter could have gone round unseen.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from daq.api import Instant, Processor, Radio, RadioLink, Reading, Settings, Traffic
from daq.methods.counters import increase, rebooted
from daq.readings import Data
from daq.readings.radio import Path
from daq.util.bounded import remember

MAX_COUNTERS = 4096
"""Of one radio."""
MAX_GAP_S = 86400
MIN_STEPS = 20
"""A counter that moves in steps is read over this many, which holds the error to 5%."""
DEFAULT_MAX_BPS = {32: 1e9, 64: 100e9}

Pair = tuple[int | None, int | None]
Key = tuple[Literal["radio", "ethernet"], str | None, Path | None]
"""The interface, the peer and the path."""


@dataclass(slots=True)
class _Counters:
    """A pair of counters at one poll."""

    at_s: float
    counts: Pair
    bits: int
    uptime_s: float | None
    connected_s: float | None
    max_bps: float | None = None
    step_s: float = 0
    peak_bps: float = 0
    """The higher of the two rates that led here."""


@dataclass
class _Radio:
    """One device's counters. Those that a poll leaves out are forgotten at the next."""

    boot: str | None
    seen_s: float = 0
    previous: dict[Key, _Counters] = field(default_factory=dict)
    current: dict[Key, _Counters] = field(default_factory=dict)
    links_to_come: int = 0
    """While above 0, the links' rates are being added up for the whole radio."""
    shares: list[Traffic] = field(default_factory=list)

    def rate(self, key: Key, new: _Counters, data: Radio | RadioLink) -> Traffic | None:
        if new.counts == (None, None):
            return None
        old = self.current.pop(key, None) or self.previous.pop(key, None)
        remember(self.current, key, new, MAX_COUNTERS)
        if old is None or not _continuous(old, new, data.interval_s):
            return None
        elapsed_s = new.at_s - old.at_s
        if elapsed_s < MIN_STEPS * new.step_s and not any(_falls(old, new)):
            self.current[key] = old
            return None
        rx_bps, tx_bps = _rates(old, new)
        if rx_bps is None and tx_bps is None:
            return None
        new.peak_bps = max(rx_bps or 0, tx_bps or 0)
        interface, peer, path = key
        about = ("rx_bytes", "tx_bytes") if interface == "radio" else ("ethernet_",)
        return Traffic(
            interface=interface,
            peer=peer,
            path=path,
            interval_s=round(elapsed_s, 3),
            rx_bps=rx_bps,
            tx_bps=tx_bps,
            assumptions=[text for text in data.assumptions or () if text.startswith(about)] or None,
        )


class TrafficRates(Processor[Settings]):
    """For each link with counters, for the whole radio, and for its Ethernet port.

    Where the radio's own counters give no rate, it is the sum of its links', if all have one.
    """

    kinds = ("radio", "radio_link")

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._radios: dict[str, _Radio] = {}

    def process(self, reading: Reading[Any]) -> list[Reading[Data]]:
        at, data = reading.at, reading.data
        radio = self._radios.get(reading.device)
        if radio is None or radio.boot != at.boot:
            radio = self._radios[reading.device] = _Radio(at.boot)
        radio.seen_s = at.monotonic
        rates = _of_radio(radio, data, at) if isinstance(data, Radio) else _of_link(radio, data, at)
        return [reading.derive(rate) for rate in rates if rate]

    def tick(self, now: Instant) -> tuple[()]:
        for name in [n for n, r in self._radios.items() if now.monotonic - r.seen_s > MAX_GAP_S]:
            del self._radios[name]
        return ()


def _of_radio(radio: _Radio, data: Radio, at: Instant) -> Iterator[Traffic | None]:
    radio.previous, radio.current = radio.current, {}
    whole = radio.rate(("radio", None, None), _over_the_air(data, at), data)
    covered = whole or data.counter_step_s  # a rate over many steps will include this poll
    radio.links_to_come, radio.shares = 0 if covered else data.links or 0, []
    yield whole
    counts = data.ethernet_rx_bytes, data.ethernet_tx_bytes
    port = _Counters(at.monotonic, counts, 64, data.uptime_s, None, None, data.counter_step_s or 0)
    yield radio.rate(("ethernet", None, None), port, data)


def _of_link(radio: _Radio, link: RadioLink, at: Instant) -> Iterator[Traffic | None]:
    key: Key = "radio", link.peer, link.path
    if link.up:
        share = radio.rate(key, _over_the_air(link, at, link.connected_s), link)
        yield share
    else:
        share = None
        radio.current.pop(key, None)
    if not radio.links_to_come:
        return
    radio.links_to_come -= 1
    if share:
        radio.shares.append(share)
    elif link.up or key in radio.previous:  # it carried traffic, and how much is not known
        radio.links_to_come, radio.shares = 0, []
    if radio.shares and not radio.links_to_come:
        yield _sum(radio.shares)


def _over_the_air(data: Radio | RadioLink, at: Instant, age_s: float | None = None) -> _Counters:
    return _Counters(
        at.monotonic,
        (data.rx_bytes, data.tx_bytes),
        data.counter_bits or 64,
        data.uptime_s,
        age_s,
        data.counter_max_bps,
        data.counter_step_s or 0,
    )


def _continuous(old: _Counters, new: _Counters, interval_s: float | None) -> bool:
    """Whether these are the same counters, running without a break."""
    elapsed_s = new.at_s - old.at_s
    if not 0 < elapsed_s <= MAX_GAP_S or old.bits != new.bits:
        return False
    ages = (old.uptime_s, new.uptime_s), (old.connected_s, new.connected_s)
    known = [(before, after) for before, after in ages if before is not None and after is not None]
    if known:
        return not any(rebooted(before, after, elapsed_s) for before, after in known)
    # With no uptime, a wrap looks like a reboot, and missed polls may hide one.
    missed = interval_s is not None and elapsed_s > 1.5 * interval_s + MIN_STEPS * new.step_s
    return not missed and not any(_falls(old, new))


def _rates(old: _Counters, new: _Counters) -> tuple[float | None, float | None]:
    elapsed_s = new.at_s - old.at_s
    max_bps = new.max_bps or DEFAULT_MAX_BPS[new.bits]
    rates: list[float | None] = []
    for before, after in zip(old.counts, new.counts, strict=True):
        if before is None or after is None:
            rates.append(None)
        elif (counted := increase(before, after, new.bits, elapsed_s, max_bps)) is None:
            return None, None  # what reset one counter may have reset both
        else:
            rates.append(round(8 * counted / elapsed_s, 1))
    return (None, None) if _cleared(old, new) else (rates[0], rates[1])


def _cleared(old: _Counters, new: _Counters) -> bool:
    """When every counter falls at once, it is a wrap only if each was about to go round."""
    within_reach = max(2 * old.peak_bps * (new.at_s - old.at_s) / 8, 2**new.bits / 32)
    far = any(count is not None and 2**new.bits - count > within_reach for count in old.counts)
    return far and all(_falls(old, new))


def _falls(old: _Counters, new: _Counters) -> list[bool]:
    pairs = zip(old.counts, new.counts, strict=True)
    return [after < before for before, after in pairs if before is not None and after is not None]


def _sum(shares: list[Traffic]) -> Traffic | None:
    if len({share.interval_s for share in shares}) > 1:
        return None
    assumptions = dict.fromkeys(text for share in shares for text in share.assumptions or ())
    return Traffic(
        interval_s=shares[0].interval_s,
        rx_bps=_total([share.rx_bps for share in shares]),
        tx_bps=_total([share.tx_bps for share in shares]),
        assumptions=list(assumptions) or None,
    )


def _total(rates: list[float | None]) -> float | None:
    return None if None in rates else round(sum(filter(None, rates)), 1)
