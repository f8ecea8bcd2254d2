"""A poll's capacities and traffic, turned to `down` and `up`, into a window's tallies."""

from collections.abc import Iterable

from daq.processors.links import timeline as second
from daq.processors.links.customer import FULL_SHARE, Flow
from daq.processors.links.radios import Paths, RadioPoll
from daq.processors.links.service import find_required_bps
from daq.processors.links.window import Window
from daq.readings.link_qos import Declared, End
from daq.readings.radio import RadioLink

Pair = tuple[float | None, float | None]
"""A value for down, and one for up."""

_DIRECTIONS = ("down", "up")
_LOW_FLAGS = (second.LOW_DOWN, second.LOW_UP)
_USED_FIELDS = ("rx_signal", "snr", "remote_", "rx_capacity", "tx_capacity", "rx_phy", "tx_phy")


def take_capacity(
    row: RadioLink, poll: RadioPoll, end: End | None, declared: Declared | None, window: Window
) -> int:
    """Count the rates that a connected peer could carry, and return their flags.

    A PHY rate, or a port's speed by itself, can show that a rate is missed but not that it is met.
    """
    capacities = _orient(row.rx_capacity_bps, row.tx_capacity_bps, end, window)
    phy_rates = _orient(row.rx_phy_rate_bps, row.tx_phy_rate_bps, end, window)
    port_bps = poll.radio.ethernet_speed_bps if poll.radio else None
    low = 0
    judged = False
    unproven = False
    for direction, capacity, phy_rate, low_flag in zip(
        _DIRECTIONS, capacities, phy_rates, _LOW_FLAGS, strict=True
    ):
        most_bps = phy_rate if capacity is None else capacity
        if port_bps and (most_bps is None or port_bps < most_bps):
            if most_bps is not None:
                window.assume("the speed of the radio's data port limits its rates")
            most_bps = port_bps
        if capacity is not None:
            window.spread(f"{direction}_capacity_bps", most_bps)
        elif phy_rate is not None:
            window.spread(f"{direction}_phy_rate_bps", most_bps)

        if required_bps := find_required_bps(declared, direction):
            judged = True
            if most_bps is not None and most_bps < required_bps:
                low |= low_flag
            elif capacity is None:
                unproven = True

    for assumption in row.assumptions or ():
        if assumption.startswith(_USED_FIELDS):
            window.assume(assumption)
    if low or (judged and not unproven):
        return second.RATE_CHECKED | low
    return 0


def take_traffic(
    poll: RadioPoll, paths: Paths, end: End | None, window: Window, *, sole: bool
) -> Flow | None:
    """Count the traffic that a peer carried since the poll before, and return it if it is known."""
    traffic = poll.find_traffic(paths.rows, sole=sole)
    if not traffic:
        return None
    rx_bps = _add_up(part.rx_bps for part in traffic)
    tx_bps = _add_up(part.tx_bps for part in traffic)
    down_bps, up_bps = _orient(rx_bps, tx_bps, end, window)
    interval_s = traffic[0].interval_s
    weight = max(round(interval_s), 1)
    window.spread("down_throughput_bps", down_bps, weight)
    window.spread("up_throughput_bps", up_bps, weight)
    for assumption in traffic[0].assumptions or ():
        window.assume(assumption)
    return Flow(poll.at - interval_s, poll.at, down_bps, up_bps, full=False)


def weigh_flow(flow: Flow, row: RadioLink, end: End | None, declared: Declared | None) -> Flow:
    """Note how near traffic came to the declared rate or the capacity, in either direction."""
    capacities = _turn(row.rx_capacity_bps, row.tx_capacity_bps, end)
    promises = (declared.down_bps, declared.up_bps) if declared else (None, None)
    rates = (flow.down_bps, flow.up_bps)
    share = 0.0
    for rate_bps, capacity_bps, promised_bps in zip(rates, capacities, promises, strict=True):
        limits = [limit for limit in (capacity_bps, promised_bps) if limit]
        if rate_bps and limits:
            share = max(share, rate_bps / min(limits))
    burst_s = round((flow.end - flow.start) * share / FULL_SHARE, 3)
    return flow._replace(full=share >= FULL_SHARE, burst_s=burst_s)


def _orient(rx: float | None, tx: float | None, end: End | None, window: Window) -> Pair:
    """Turn a radio's two values to down and up, and note it if its end had to be assumed."""
    if end is None and (rx is not None or tx is not None):
        window.assume("the polled radio is the customer's; set radio_end")
    return _turn(rx, tx, end)


def _turn(rx: float | None, tx: float | None, end: End | None) -> Pair:
    return (tx, rx) if end == "network" else (rx, tx)


def _add_up(rates: Iterable[float | None]) -> float | None:
    """The sum of some rates, which is unknown if any of them is."""
    total = 0.0
    for rate in rates:
        if rate is None:
            return None
        total += rate
    return total
