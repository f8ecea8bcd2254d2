"""Quantities for people to read."""


def format_bytes(count: float) -> str:
    """Format a size as `1.5 MB`, in powers of 1000."""
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:.1f} {unit}"
    return f"{count:.0f} B"


def format_duration(seconds: float) -> str:
    """Format a duration as `45 s`, `3 min 20 s`, `2 h 5 min` or `4 d 3 h`."""
    total_minutes, second = divmod(round(seconds), 60)
    total_hours, minute = divmod(total_minutes, 60)
    days, hour = divmod(total_hours, 24)
    if seconds < 60:
        return f"{seconds:.0f} s"
    if not total_hours:
        return f"{minute} min {second} s"
    if not days:
        return f"{hour} h {minute} min"
    return f"{days} d {hour} h"
