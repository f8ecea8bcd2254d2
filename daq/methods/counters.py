"""What two polls of a device's uptime and byte counters say about the time between them."""

UPTIME_WRAP_S = 2**32 / 100
"""SNMP counts uptime in 32 bits of hundredths of a second: 497.1 days."""

_SLACK_S = 5  # a slow reply, and uptimes that are cached or in whole seconds
_DRIFT = 0.001  # between the device's clock and ours
_TOPS = frozenset(2**bits - 1 for bits in (31, 32, 63, 64))  # an agent's integers may be signed


def rebooted(old_uptime_s: float, new_uptime_s: float, elapsed_s: float) -> bool:
    """Whether the device started again between two polls, `elapsed_s` of monotonic time apart.

    An uptime that wrapped is no reboot. One that rose can still be: after missed polls, the new
    run may already be longer than the old one was.
    """
    expected_s = old_uptime_s + elapsed_s
    slack_s = _SLACK_S + _DRIFT * elapsed_s
    wrapped = abs(expected_s - UPTIME_WRAP_S - new_uptime_s) <= slack_s
    if wrapped:
        return False
    if new_uptime_s < old_uptime_s:
        return True
    started_since_last_poll = new_uptime_s <= elapsed_s + slack_s
    return started_since_last_poll and new_uptime_s < expected_s - slack_s


def increase(old: int, new: int, bits: int, elapsed_s: float, max_bps: float) -> int | None:
    """The bytes that a counter counted, given that it cannot run faster than `max_bps`.

    None if no answer fits (a reset), or more than one does (it had the time to go round unseen).
    """
    max_bytes = max_bps * elapsed_s / 8
    modulus = 2**bits
    counted = new - old
    if bits == 32:  # a 64-bit counter that went backwards was reset
        counted %= modulus
    is_possible = 0 <= counted <= max_bytes
    is_unique = max_bytes < counted + modulus
    return counted if is_possible and is_unique else None


def is_at_top(count: int | None) -> bool:
    """Whether a counter holds its highest value. Some agents stop there instead of wrapping."""
    return count in _TOPS
