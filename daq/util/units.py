"""Quantities for people to read."""


def format_bytes(count: float) -> str:
    """`1.5 MB`, in powers of 1000."""
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:.1f} {unit}"
    return f"{count:.0f} B"


def format_duration(seconds: float) -> str:
    """`45 s`, `3 min 20 s`, `2 h 5 min` or `4 d 3 h`."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    day, hour = divmod(hours, 24)
    if seconds < 60:
        return f"{seconds:.0f} s"
    if not hours:
        return f"{minute} min {second} s"
    return f"{day} d {hour} h" if day else f"{hour} h {minute} min"
