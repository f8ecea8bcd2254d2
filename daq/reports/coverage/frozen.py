"""Finds values that stood still while the vehicle moved, as those of a hung receiver do."""

from collections.abc import Iterable, Iterator

import numpy as np

from daq.reports.account import Reason
from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.evidence import CarrierColumns, Evidence, Status

_FROZEN_S = 60
_FROZEN_M = 300
"""Values with decimals that stay equal for this long, and this far, are frozen in any case."""
_LEAST_REPEATS = 10
_LEAST_REPEATS_M = 100
_FROZEN_CHANCE = 1e-5
"""Other repeats are frozen if they are less likely than this, by how often values change."""
_LEAST_CHANGES = 10
_FLOOR_DBM = -120
_CEILING_DBM = -51
"""A carrier's extreme at or beyond these can be an end of the receiver's scale, which repeats."""


def mark_frozen(operators: Iterable[tuple[Evidence, Iterable[CarrierColumns]]]) -> None:
    """Void the repeats that are too unlikely. Those of all carriers at one time count together."""
    found = [
        (evidence, [run for carrier in carriers for run in _find_repeats(evidence, carrier)])
        for evidence, carriers in operators
    ]
    chance = np.ones(max((len(evidence.time) for evidence, _ in found), default=0))
    for _, runs in found:
        for rows, own_chance in runs:
            chance[rows] *= own_chance
    for evidence, runs in found:
        repeating = np.zeros(len(chance), bool)
        for rows, _ in runs:
            repeating[rows] = True
        evidence.mark(repeating & (chance < _FROZEN_CHANCE), Reason.FROZEN, void=True)


def _find_repeats(evidence: Evidence, carrier: CarrierColumns) -> Iterator[tuple[slice, float]]:
    """The intervals of each long run of equal values, after its first, and the run's chance."""
    fresh = carrier.status == Status.FRESH
    interval: Ints = carrier.interval[fresh]
    if not len(interval):
        return
    values: Floats = np.column_stack([carrier.level_dbm, np.nan_to_num(carrier.sinr_db)])[fresh]
    changes = np.diff(values, axis=0).any(axis=1) | (np.diff(evidence.vehicle[interval]) != 0)
    firsts = np.flatnonzero(np.insert(changes, 0, True))
    counts = np.diff(firsts, append=len(interval))
    starts = interval[firsts]
    ends = interval[firsts + counts - 1]
    travelled_m = np.cumsum(evidence.step_m)
    distance_m = travelled_m[ends] - travelled_m[starts]
    duration_s = evidence.time[ends] - evidence.time[starts]
    long = counts >= _LEAST_REPEATS

    others = np.count_nonzero(~long)
    changing = others / counts[~long].sum() if others >= _LEAST_CHANGES else 0
    chance = (1.0 - changing) ** counts
    # Whole decibels repeat by chance, and a phone's do for long. Hundredths do not.
    whole = (values[firsts] % 1 == 0).all(axis=1)
    chance[~whole & (duration_s >= _FROZEN_S) & (distance_m >= _FROZEN_M)] = 0
    suspect = long & (distance_m >= _LEAST_REPEATS_M) & (chance < 1)

    level_dbm = values[firsts, 0]
    at_floor = level_dbm <= min(level_dbm.min(), _FLOOR_DBM)
    at_ceiling = level_dbm >= max(level_dbm.max(), _CEILING_DBM)
    chance[whole & (at_floor | at_ceiling)] = 1
    for run in np.flatnonzero(suspect).tolist():
        yield slice(starts[run] + 1, ends[run] + 1), float(chance[run])
