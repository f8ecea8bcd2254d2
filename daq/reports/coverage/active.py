"""UKE's active estimate over a whole run, as the point record makes it."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daq.methods import uke
from daq.readings.estimates import ThroughputEstimate
from daq.reports.arrays import Floats
from daq.reports.coverage.runs import Runs

_LONGEST_POLL_S = 10
"""A longer time between two polls is no part of the download."""


class Active(NamedTuple):
    mbps: float
    lower_bound: bool
    seconds: float


class _ActiveCarrier(NamedTuple):
    rat: str
    channel: float | None
    bandwidth_mhz: float
    duplex: str
    slot_ratio: float | None
    cqi_table: uke.CqiTable


class Downloads:
    """One operator's active estimates under load."""

    def __init__(self) -> None:
        self._intervals = array("d")
        """Interval, its seconds, whether it had service, and whether it lacks a carrier."""
        self._carriers: dict[_ActiveCarrier, array[float]] = {}
        """Interval, mean CQI, samples and layers."""

    def add(self, interval: int, result: ThroughputEstimate) -> None:
        lacking = bool(result.partial) or result.throughput_mbps is None
        self._intervals.extend((interval, result.interval_s, not result.no_service, lacking))
        for each in result.carriers:
            if each.mean_cqi is not None and each.layers and each.bandwidth_mhz and each.duplex:
                channel, table = each.frequency_mhz or each.band, result.cqi_table or "256qam"
                shape = each.bandwidth_mhz, each.duplex, each.dl_slot_ratio
                rows = self._carriers.setdefault(
                    _ActiveCarrier(each.rat, channel, *shape, table), array("d")
                )
                rows.extend((interval, each.mean_cqi, each.samples, each.layers))

    def assess(self, runs: Runs) -> Iterator[Active | None]:
        """For each run. Time without service counts as 0 Mb/s."""
        at, *columns = np.reshape(self._intervals, (-1, 4)).T
        length, served, lacking = (runs.spread(at, column, 0.0) for column in columns)
        count, with_service, incomplete = map(runs.total, (length > 0, served, lacking))
        mbps, counted = np.zeros((2, len(runs)))
        for carrier, rows in self._carriers.items():
            share = _share_mbps(carrier, rows, runs, with_service - incomplete)
            mbps, counted = mbps + np.nan_to_num(share), counted + ~np.isnan(share)
        mbps = (mbps * with_service / np.maximum(count, 1)).round(6)
        known = (count > 0) & ((counted > 0) | (with_service == 0))
        figures = mbps.tolist(), (2 * incomplete > count).tolist(), _seconds(runs, length).tolist()
        for is_known, *its in zip(known.tolist(), *figures, strict=True):
            yield Active(*its) if is_known else None


def _share_mbps(
    carrier: _ActiveCarrier, rows: "array[float]", runs: Runs, complete: Floats
) -> Floats:
    """From its mean CQI and most layers in each run. NaN unless it was in use for most of it."""
    at, *columns = np.reshape(rows, (-1, 4)).T
    cqi, samples, layers = (runs.spread(at, column, 0.0) for column in columns)
    mean, most, mbps = runs.mean(cqi, samples), np.zeros(len(runs)), np.full(len(runs), np.nan)
    np.maximum.at(most, runs.run, layers)
    _, _, width, duplex, ratio, table = carrier
    for run in np.flatnonzero(2 * runs.total(samples > 0) > complete).tolist():
        mbps[run] = uke.active_mbps(mean[run], width, int(most[run]), duplex, ratio, table)
    return mbps


def _seconds(runs: Runs, length: Floats) -> Floats:
    """A modem that is polled slowly has results for only some of its download's intervals."""
    loaded = np.flatnonzero(length)
    run, step = runs.run[loaded], np.diff(runs.time[loaded], append=np.inf)
    goes_on = (np.diff(run, append=-1) == 0) & (step <= _LONGEST_POLL_S)
    seconds = np.where(goes_on, step, length[loaded])
    return np.asarray(np.bincount(run, seconds, len(runs)), float)
