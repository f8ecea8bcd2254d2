"""Input that a source could not trust, kept so that a later report knows of it."""

from typing import Literal

from daq.readings.cellular import Plmn
from daq.readings.envelope import Data


class Doubt(Data):
    """Rows of a drive, within one second, that were set aside or cannot be taken at face value.

    Its time and place are those of the rows, as far as they could be read.
    """

    kind = "doubt"
    interpolated = True

    reason: Literal["unreadable", "poor_fix", "out_of_order"]
    """`unreadable` rows gave no reading. Rows with a `poor_fix` did, but may lie far from their
    place. Rows are `out_of_order` if more rows of the same time may come later in their file."""
    detail: str
    """What was wrong, as a fixed phrase."""
    count: int = 1
    """How many rows."""
    plmn: Plmn | None = None
    operator: str | None = None
    """Whose rows they were. With `plmn` absent too, they may be anybody's."""
    time_unknown: bool | None = None
    """True if the rows had no readable time. The reading then has that of the nearest good row."""
