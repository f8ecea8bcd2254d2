"""Times as text. Inside the program a time is Unix seconds, as a float."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

EARLIEST_TIME = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
"""No live clock can be right that is before this program was written."""


def format_time(time: float) -> str:
    """Format Unix seconds as `2026-03-01T10:15:02.000Z`, which sorts in the order of time."""
    second, millisecond = divmod(round(time * 1000), 1000)
    return f"{_format_second(second)}.{millisecond:03}Z"


@lru_cache(maxsize=8)
def _format_second(second: int) -> str:
    return (_EPOCH + timedelta(seconds=second)).isoformat().removesuffix("+00:00")


def parse_time(text: str) -> float:
    """Parse an ISO 8601 date or time, taken as UTC if it names no offset. Raises ValueError."""
    parsed = datetime.fromisoformat(text)
    if parsed.tzinfo is None:
        parsed = parsed.replace(tzinfo=UTC)
    return parsed.timestamp()
